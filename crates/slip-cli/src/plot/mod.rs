//! `--plot`: the data, the predictions, their band and the forecast.

mod axis;
mod legend;
mod panel;
mod trace;

use std::path::Path;

use kuva::PngBackend;
use kuva::backend::svg::SvgBackend;
use kuva::render::figure::Figure;

use self::legend::{Entry, Sample};
pub use self::panel::Panel;
use self::panel::{ALARM, BAND, DATA, FORECAST, FORECAST_BAND, PREDICTION, Stroke, cell};
pub use self::trace::Trace;
use crate::error::{Error, Result};
use crate::output::Staged;
use crate::report::note;

pub const MOST_PANELS: usize = 8;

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

    pub fn replaces(&self) -> bool {
        self.file.replaces()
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
        let bytes = match self.is_png {
            true => (PngBackend::new().with_scale(1.25).render_scene(&scene))
                .map_err(|error| Error::Data(format!("cannot draw the plot: {error}")))?,
            false => SvgBackend::default().render_scene(&scene).into_bytes(),
        };
        self.file.write(&bytes)?;
        Ok(self.file)
    }

    fn legend(&self, panels: &[&Panel]) -> Vec<Entry> {
        let past = || panels.iter().flat_map(|panel| &panel.trace.past.points);
        let ahead = || panels.iter().flat_map(|panel| &panel.trace.forecast.points);
        let interval = format!("{}% interval", (self.level * 1e8).round() / 1e6);
        let averaged =
            past().any(|point| point.prediction_line().width() < point.prediction.width());
        let line = |label: &str, (color, width): Stroke| Entry {
            label: label.into(),
            color,
            sample: Sample::Line(width),
        };
        let area = |color| Entry { label: interval.clone(), color, sample: Sample::Area };
        let prediction =
            if averaged { "prediction (local mean where crowded)" } else { "prediction" };
        let entries = [
            Some(line("data", DATA)),
            past().any(|point| !point.prediction.is_none()).then(|| line(prediction, PREDICTION)),
            past().any(|point| !point.band.is_none()).then(|| area(BAND)),
            past()
                .any(|point| point.alarm.is_some())
                .then(|| Entry { sample: Sample::Dot(ALARM.1), ..line("alarm", ALARM) }),
            ahead().any(|point| !point.prediction.is_none()).then(|| line("forecast", FORECAST)),
            ahead().any(|point| !point.band.is_none()).then(|| area(FORECAST_BAND)),
        ];
        entries.into_iter().flatten().collect()
    }
}
