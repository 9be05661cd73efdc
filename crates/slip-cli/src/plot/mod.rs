//! `--plot`: the data, the predictions, their band and the forecast.

mod axis;
mod trace;

use std::path::Path;

use kuva::PngBackend;
use kuva::backend::svg::SvgBackend;
use kuva::plot::legend::{LegendEntry, LegendShape};
use kuva::plot::{BandPlot, LinePlot, ScatterPlot};
use kuva::render::figure::Figure;
use kuva::render::layout::Layout;
use kuva::render::plots::Plot as Layer;

use self::axis::Scale;
pub use self::trace::Trace;
use self::trace::{Extent, Point};
use crate::error::{Error, Result};
use crate::output::Staged;
use crate::report::note;
use crate::text::brief;
use crate::time::TimeKind;

pub const MOST_PANELS: usize = 8;

/// From the Okabe–Ito palette, which colour-blind readers can tell apart.
const DATA: &str = "#777777";
const PREDICTION: &str = "#0072b2";
const BAND: &str = "#b9dcf2";
const FORECAST: &str = "#d55e00";
const FORECAST_BAND: &str = "#f6d3b3";

pub struct Panel<'a> {
    pub title: String,
    pub time_name: Option<String>,
    pub trace: &'a Trace,
}

pub struct Plot {
    file: Staged,
    is_png: bool,
    level: f64,
}

impl Plot {
    pub fn create(path: &Path, level: f64) -> Result<Self> {
        let is =
            |wanted: &str| path.extension().is_some_and(|found| found.eq_ignore_ascii_case(wanted));
        if !is("svg") && !is("png") {
            return Err(Error::Usage(format!(
                "--plot {}: give a name that ends in .svg or .png",
                path.display()
            )));
        }
        Ok(Self { file: Staged::create(path)?, is_png: is("png"), level })
    }

    /// Draws a row for each panel that is there: the whole series, and if it is long, its end.
    pub fn draw(mut self, all: &[Option<Panel>]) -> Result<Staged> {
        let panels: Vec<&Panel> = all.iter().flatten().collect();
        if panels.len() < all.len() {
            note(format!(
                "the plot shows the first {} of {} series and outputs",
                panels.len(),
                all.len()
            ));
        }
        let close_ups: Vec<_> = panels.iter().map(|panel| panel.trace.close_up()).collect();
        let columns = if close_ups.iter().any(Option::is_some) { 2 } else { 1 };
        let mut cells = Vec::new();
        for (panel, close_up) in panels.iter().zip(&close_ups) {
            let whole = &panel.trace.past.points;
            cells.push(cell(panel, &panel.title, whole, 7.0));
            if columns == 2 {
                cells.push(cell(
                    panel,
                    "the end, closer up",
                    close_up.as_ref().unwrap_or(whole),
                    5.0,
                ));
            }
        }
        let (layers, layouts): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        let scene = Figure::new(panels.len().max(1), columns)
            .with_cell_size(
                if columns == 2 { 820.0 } else { 1_100.0 },
                if panels.len() > 1 { 290.0 } else { 420.0 },
            )
            .with_col_width(1, 540.0)
            .with_plots(layers)
            .with_layouts(layouts)
            .with_shared_legend_bottom()
            .with_shared_legend_entries(self.legend(&panels))
            .render();
        let bytes = match self.is_png {
            true => (PngBackend::new().with_scale(1.25).render_scene(&scene))
                .map_err(|error| Error::Data(format!("cannot draw the plot: {error}")))?,
            false => SvgBackend::default().render_scene(&scene).into_bytes(),
        };
        self.file.write(&bytes)?;
        Ok(self.file)
    }

    fn legend(&self, panels: &[&Panel]) -> Vec<LegendEntry> {
        let past = || panels.iter().flat_map(|panel| &panel.trace.past.points);
        let ahead = || panels.iter().flat_map(|panel| &panel.trace.forecast.points);
        let interval = format!("{}% interval", (self.level * 1e8).round() / 1e6);
        let averaged =
            past().any(|point| point.prediction_line().width() < point.prediction.width());
        let entries = [
            (true, "data".into(), DATA, LegendShape::Line),
            (
                past().any(|point| !point.prediction.is_none()),
                if averaged { "prediction (local mean where crowded)" } else { "prediction" }
                    .into(),
                PREDICTION,
                LegendShape::Line,
            ),
            (past().any(|point| !point.band.is_none()), interval.clone(), BAND, LegendShape::Rect),
            (
                ahead().any(|point| !point.prediction.is_none()),
                "forecast".into(),
                FORECAST,
                LegendShape::Line,
            ),
            (
                ahead().any(|point| !point.band.is_none()),
                interval,
                FORECAST_BAND,
                LegendShape::Rect,
            ),
        ];
        let entry = |(_, label, color, shape): (bool, String, &str, _)| LegendEntry {
            label,
            color: color.into(),
            shape,
            dasharray: None,
        };
        entries.into_iter().filter(|entry| entry.0).map(entry).collect()
    }
}

fn cell(panel: &Panel, title: &str, past: &[Point], most_ticks: f64) -> (Vec<Layer>, Layout) {
    let forecast = &panel.trace.forecast.points;
    let over = |points: &[Point], part: fn(&Point) -> Extent| {
        points.iter().map(part).fold(Extent::NONE, Extent::union)
    };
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

    let calendar = axis::calendar(panel.trace.format, times, most_ticks);
    let in_seconds = calendar.is_none()
        && panel.trace.format.is_some_and(|format| format.kind != TimeKind::Number);
    let start = if in_seconds { times.low } else { 0.0 };
    let x = match calendar {
        Some(_) => Scale::identity(times),
        None => Scale::numeric(Extent { low: times.low - start, high: times.high - start }, 0.0),
    };
    let x_label = match (&panel.time_name, panel.trace.format) {
        (Some(name), Some(_)) if in_seconds => {
            format!("{} (seconds from the left edge)", brief(name))
        }
        (Some(name), Some(_)) => brief(name),
        _ => "step".into(),
    };

    let pen = Pen { x, y, start };
    let mut layers: Vec<Layer> =
        pen.bands(past, BAND).chain(pen.bands(forecast, FORECAST_BAND)).collect();

    layers.extend(pen.lines(past, |point| point.value, DATA));
    layers.extend(pen.lines(past, Point::prediction_line, PREDICTION));
    layers.extend(pen.lines(forecast, |point| point.prediction, FORECAST));

    let layout = Layout::new(x.range, y.range)
        .with_title(literal(title))
        .with_title_size(15)
        .with_x_label(literal(&x_label))
        .with_x_axis_min(x.range.0)
        .with_x_axis_max(x.range.1)
        .with_y_axis_min(y.range.0)
        .with_y_axis_max(y.range.1)
        .with_y_tick_step(1.0)
        .with_y_tick_format(y.labels());
    let layout = match calendar {
        Some(calendar) => layout.with_x_datetime(calendar),
        None => layout.with_x_tick_step(1.0).with_x_tick_format(x.labels()),
    };
    (layers, layout)
}

/// The plotting library reads text between dollar signs as mathematics.
fn literal(text: &str) -> String {
    text.replace('$', "\\$")
}

#[derive(Clone, Copy)]
struct Pen {
    x: Scale,
    y: Scale,
    start: f64,
}

impl Pen {
    fn across(self, point: &Point) -> f64 {
        self.x.place(point.x.low.midpoint(point.x.high) - self.start)
    }

    /// A line for each stretch between gaps, through both extremes of each point.
    fn lines(
        self,
        points: &[Point],
        part: fn(&Point) -> Extent,
        color: &'static str,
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
                    ScatterPlot::new().with_data(path).with_color(color).with_size(1.5),
                ),
                _ => Layer::Line(
                    LinePlot::new().with_data(path).with_color(color).with_stroke_width(1.1),
                ),
            }
        })
    }

    fn bands(self, points: &[Point], color: &'static str) -> impl Iterator<Item = Layer> {
        let stretches =
            points.split(|point| point.band.is_none()).filter(|stretch| stretch.len() > 1);
        stretches.map(move |stretch| {
            let edge = |side: fn(Extent) -> f64| {
                stretch.iter().map(move |point| self.y.place(side(point.band)))
            };
            let across = stretch.iter().map(|point| self.across(point));
            let band = BandPlot::new(across, edge(|band| band.low), edge(|band| band.high));
            Layer::Band(band.with_color(color).with_opacity(0.9))
        })
    }
}
