//! `--plot`: the data, the predictions, their band and the forecast.

mod axis;
mod canvas;
mod crowding;
mod legend;
mod panel;
pub mod plant;
mod trace;

use std::path::Path;

use kuva::render::figure::Figure;

pub use self::canvas::Canvas;
use self::legend::{Entry, Sample};
pub use self::panel::Panel;
use self::panel::{
    ALARM, BAND, DATA, DATA_RANGE, FORECAST, FORECAST_BAND, FORECAST_RANGE, PREDICTION, Stroke,
    cell,
};
pub use self::trace::Trace;
use crate::error::Result;
use crate::output::Staged;
use crate::report::note;

pub const MOST_PANELS: usize = 8;

pub struct Plot {
    canvas: Canvas,
    level: f64,
    estimate: &'static str,
}

impl Plot {
    pub fn create(path: &Path, level: f64) -> Result<Self> {
        Ok(Self { canvas: Canvas::create(path)?, level, estimate: "prediction" })
    }

    /// With another name for the estimates.
    pub fn of(self, estimate: &'static str) -> Self {
        Self { estimate, ..self }
    }

    pub fn replaces(&self) -> bool {
        self.canvas.file.replaces()
    }

    /// Draws a row for each panel that is there: the whole series, and if it is long, its end.
    pub fn draw(self, all: &[Option<Panel>]) -> Result<Staged> {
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
            let whole = [&panel.trace.past.points[..], &panel.trace.forecast.points];
            cells.push(cell(panel, &panel.title, whole, 7.0));
            if columns == 2 {
                cells.push(cell(
                    panel,
                    "the end, closer up",
                    close_up.as_ref().map_or(whole, |[past, forecast]| [past, forecast]),
                    5.0,
                ));
            }
        }
        let (layers, layouts): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        let mut scene = Figure::new(panels.len().max(1), columns)
            .with_cell_size(
                if columns == 2 { 820.0 } else { 1_100.0 },
                if panels.len() > 1 { 290.0 } else { 420.0 },
            )
            .with_col_width(1, 540.0)
            .with_plots(layers)
            .with_layouts(layouts)
            .render();
        legend::draw(&mut scene, &self.legend(&panels));
        self.canvas.write(&scene)
    }

    fn legend(&self, panels: &[&Panel]) -> Vec<Entry> {
        let past = || panels.iter().flat_map(|panel| &panel.trace.past.points);
        let ahead = || panels.iter().flat_map(|panel| &panel.trace.forecast.points);
        let interval = format!("{}% interval", (self.level * 1e8).round() / 1e6);
        let is_crowded = panels.iter().any(|panel| panel.trace.is_crowded());
        let range = |color| Entry { label: "its range".into(), color, sample: Sample::Area };
        let averaged = !is_crowded
            && past().any(|point| point.prediction_line().width() < point.prediction.width());
        let line = |label: &str, (color, width): Stroke| Entry {
            label: label.into(),
            color,
            sample: Sample::Line(width),
        };
        let area = |color| Entry { label: interval.clone(), color, sample: Sample::Area };
        let prediction =
            self.estimate.to_owned() + if averaged { " (local mean where crowded)" } else { "" };
        let entries = [
            Some(line("data", DATA)),
            is_crowded.then(|| Entry {
                label: "its range where crowded, with lines for local means".into(),
                ..range(DATA_RANGE)
            }),
            past().any(|point| !point.prediction.is_none()).then(|| line(&prediction, PREDICTION)),
            past().any(|point| !point.band.is_none()).then(|| area(BAND)),
            past()
                .any(|point| point.alarm.is_some())
                .then(|| Entry { sample: Sample::Dot(ALARM.1), ..line("alarm", ALARM) }),
            ahead().any(|point| !point.prediction.is_none()).then(|| line("forecast", FORECAST)),
            (is_crowded && ahead().next().is_some()).then(|| range(FORECAST_RANGE)),
            ahead().any(|point| !point.band.is_none()).then(|| area(FORECAST_BAND)),
        ];
        entries.into_iter().flatten().collect()
    }
}
