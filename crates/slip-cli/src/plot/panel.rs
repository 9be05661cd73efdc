//! One output of one series, on a pair of axes.

use kuva::plot::{BandPlot, LinePlot, ScatterPlot};
use kuva::render::layout::Layout;
use kuva::render::plots::Plot as Layer;

use super::axis::{Scale, TimeAxis};
use super::crowding;
use super::trace::{Extent, Point, Trace};
use crate::table::Columns;
use crate::text::brief;

/// A colour and a width in pixels. Colour-blind readers can tell these apart.
pub type Stroke = (&'static str, f64);

/// Darker and wider than the prediction, so that it shows on both sides where that lies over it.
pub const DATA: Stroke = ("#222222", 2.0);
pub const PREDICTION: Stroke = ("#1e90dc", 1.0);
pub const FORECAST: Stroke = ("#d55e00", 1.4);
/// A colour and a radius.
pub const ALARM: Stroke = ("#e6007e", 5.0);
pub const BAND: &str = "#cfe7f6";
pub const FORECAST_BAND: &str = "#f6d3b3";
/// Of the values themselves, in a crowded panel.
pub const DATA_RANGE: &str = "#b4b4b4";
pub const FORECAST_RANGE: &str = "#eaa66f";

type Part = fn(&Point) -> Extent;

pub struct Panel<'a> {
    pub title: String,
    pub time_name: Option<String>,
    pub trace: &'a Trace,
}

impl<'a> Panel<'a> {
    /// Every output of every series, given by its key and its traces; `None` if it has no trace.
    pub fn all(
        columns: &Columns,
        series: impl Iterator<Item = (&'a str, &'a [Trace])>,
    ) -> Vec<Option<Self>> {
        let mut panels = Vec::new();
        for (key, traces) in series {
            for (output, name) in columns.outputs.iter().enumerate() {
                let title = || match columns.keys.is_empty() {
                    true => brief(name),
                    false => format!("{}: {}", brief(key), brief(name)),
                };
                let time_name = || columns.time.first().cloned();
                panels.push(traces.get(output).map(|trace| Self {
                    title: title(),
                    time_name: time_name(),
                    trace,
                }));
            }
        }
        panels
    }

    /// One of its components.
    pub fn part(&self, name: &str, trace: &'a Trace) -> Self {
        Self {
            title: format!("{}, part: {}", self.title, brief(name)),
            time_name: self.time_name.clone(),
            trace,
        }
    }
}

pub fn cell(
    panel: &Panel,
    title: &str,
    [past, forecast]: [&[Point]; 2],
    most_ticks: f64,
) -> (Vec<Layer>, Layout) {
    let over =
        |points: &[Point], part: Part| points.iter().map(part).fold(Extent::NONE, Extent::union);
    let times = over(past, |point| point.x).union(over(forecast, |point| point.x));
    let data = over(past, |point| point.value);
    // A model's first guesses can be far off, and must not flatten the rest.
    let settled = over(&past[past.len() / 4..], |point| point.band.union(point.prediction));
    let reach = data.width() / 2.0;
    let settled = Extent {
        low: settled.low.max(data.low - reach),
        high: settled.high.min(data.high + reach),
    };
    let y = Scale::numeric(
        data.union(settled).union(over(forecast, |point| point.band.union(point.prediction))),
        0.04,
    );

    let x = TimeAxis::new(panel.trace.format, times, most_ticks);
    let x_label = match (&panel.time_name, panel.trace.format) {
        (Some(name), Some(_)) if x.counts_seconds => {
            format!("{} (seconds from the left edge)", brief(name))
        }
        (Some(name), Some(_)) => brief(name),
        _ => "step".into(),
    };

    let pen = Pen { x: &x, y };
    let (mut layers, band): (_, Part) = (Vec::new(), |point| point.band);
    if crowding::is_crowded(past, forecast) {
        let [past, forecast] = &crowding::stretches(past, forecast);
        layers.extend(pen.bands(past, band, BAND).chain(pen.bands(forecast, band, FORECAST_BAND)));
        layers.extend(pen.bands(past, |point| point.value, DATA_RANGE));
        layers.extend(pen.bands(forecast, |point| point.prediction, FORECAST_RANGE));
        layers.extend(pen.lines(past, Point::mean_value, DATA));
        layers.extend(pen.lines(past, Point::mean_prediction, PREDICTION));
        layers.extend(pen.lines(forecast, Point::mean_prediction, FORECAST));
    } else {
        layers.extend(pen.bands(past, band, BAND).chain(pen.bands(forecast, band, FORECAST_BAND)));
        layers.extend(pen.lines(past, |point| point.value, DATA));
        layers.extend(pen.lines(past, Point::prediction_line, PREDICTION));
        layers.extend(pen.lines(forecast, |point| point.prediction, FORECAST));
    }
    layers.extend(pen.alarms(past));

    let layout = axes(title, &x_label, x.scale, y);
    let layout = match x.calendar {
        Some(calendar) => layout.with_x_datetime(calendar),
        None => layout.with_x_tick_step(1.0).with_x_tick_format(x.scale.labels()),
    };
    (layers, layout)
}

/// All but the ticks across.
pub fn axes(title: &str, x_label: &str, x: Scale, y: Scale) -> Layout {
    Layout::new(x.range, y.range)
        .with_title(literal(title))
        .with_title_size(15)
        .with_x_label(literal(x_label))
        .with_x_axis_min(x.range.0)
        .with_x_axis_max(x.range.1)
        .with_y_axis_min(y.range.0)
        .with_y_axis_max(y.range.1)
        .with_y_tick_step(1.0)
        .with_y_tick_format(y.labels())
}

/// The plotting library reads text between dollar signs as mathematics.
fn literal(text: &str) -> String {
    text.replace('$', "\\$")
}

#[derive(Clone, Copy)]
struct Pen<'a> {
    x: &'a TimeAxis,
    y: Scale,
}

impl Pen<'_> {
    fn across(self, point: &Point) -> f64 {
        self.x.place(point.x.low.midpoint(point.x.high))
    }

    /// A line for each stretch between gaps, through both extremes of each point.
    fn lines(
        self,
        points: &[Point],
        part: Part,
        (color, width): Stroke,
    ) -> impl Iterator<Item = Layer> {
        let stretches =
            points.split(move |point| part(point).is_none()).filter(|stretch| !stretch.is_empty());
        stretches.map(move |stretch| {
            let ends = |point: &Point| {
                [part(point).low, part(point).high]
                    .map(|value| (self.across(point), self.y.place(value)))
            };
            let mut path: Vec<_> = stretch.iter().flat_map(ends).collect();
            path.dedup();
            match path.len() {
                1 => Layer::Scatter(
                    ScatterPlot::new().with_data(path).with_color(color).with_size(width),
                ),
                _ => Layer::Line(
                    LinePlot::new().with_data(path).with_color(color).with_stroke_width(width),
                ),
            }
        })
    }

    fn alarms(self, points: &[Point]) -> Option<Layer> {
        let alarms = points.iter().filter_map(|point| point.alarm);
        let marks: Vec<_> = alarms.map(|(x, y)| (self.x.place(x), self.y.place(y))).collect();
        let plot = ScatterPlot::new().with_color(ALARM.0).with_size(ALARM.1);
        (!marks.is_empty()).then(|| Layer::Scatter(plot.with_data(marks)))
    }

    fn bands(
        self,
        points: &[Point],
        part: Part,
        color: &'static str,
    ) -> impl Iterator<Item = Layer> {
        let stretches =
            points.split(move |point| part(point).is_none()).filter(|stretch| stretch.len() > 1);
        stretches.map(move |stretch| {
            let edge = |side: fn(Extent) -> f64| {
                stretch.iter().map(move |point| self.y.place(side(part(point))))
            };
            let across = stretch.iter().map(|point| self.across(point));
            let band = BandPlot::new(across, edge(|band| band.low), edge(|band| band.high));
            Layer::Band(band.with_color(color).with_opacity(0.9))
        })
    }
}
