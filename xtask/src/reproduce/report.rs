//! What an experiment hands back, and its CSV, figure and summary.

use std::fmt::Write;
use std::path::Path;

use anyhow::{Context, Result};

use super::estimate::Estimate;
use super::method::Method;
use super::trial::Scores;
use crate::plot::{self, Axis, Curve, Panel};

pub const ERROR_LABEL: &str = "mean ‖prediction − Kalman‖²";

pub struct Series {
    pub label: &'static str,
    pub color: &'static str,
    pub dashed: bool,
    pub points: Vec<(f64, Estimate)>,
}

impl Series {
    pub fn new(method: Method, points: Vec<(f64, Estimate)>) -> Self {
        // The growing window ends on the fixed one, which would hide it.
        let dashed = method == Method::GrowingWindow;
        Self { label: method.label(), color: method.color(), dashed, points }
    }

    /// The ratio of the highest mean to the lowest, over the points from `first` on.
    pub fn spread_from(&self, first: f64) -> f64 {
        let means =
            || self.points.iter().filter(|point| point.0 >= first).map(|point| point.1.mean);
        means().fold(0.0, f64::max) / means().fold(f64::INFINITY, f64::min)
    }
}

pub struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Chart {
    /// Learning curves.
    pub fn against_time(title: &str, scores: &[Scores], x: Axis, y: Axis) -> Self {
        Self {
            title: title.to_owned(),
            x,
            y,
            series: scores.iter().map(|one| Series::new(one.method, one.against_time())).collect(),
        }
    }

    fn panel(&self) -> Panel {
        let curve = |series: &Series| {
            let means = series.points.iter().map(|&(x, estimate)| (x, estimate.mean));
            let edges = series.points.iter().map(|(_, estimate)| (estimate.low(), estimate.high()));
            let curve = Curve::new(series.label, series.color, means).band(edges);
            if series.dashed { curve.dashed() } else { curve }
        };
        let curves = self.series.iter().map(curve).collect();
        Panel { title: self.title.clone(), x: self.x.clone(), y: self.y.clone(), curves }
    }
}

pub struct Report {
    /// The CSV's name for the horizontal axis.
    variable: &'static str,
    pub charts: Vec<Chart>,
    /// The rows of the summary's table, the header first.
    table: Vec<Vec<String>>,
    verdicts: Vec<String>,
}

impl Report {
    pub fn new(variable: &'static str, header: &[&str]) -> Self {
        let table = vec![header.iter().map(|&cell| cell.to_owned()).collect()];
        Self { variable, charts: Vec::new(), table, verdicts: Vec::new() }
    }

    pub fn add_row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.table.push(cells.into_iter().collect());
    }

    pub fn judge(&mut self, claim: &str, holds: bool, evidence: &str) {
        self.verdicts.push(verdict(claim, holds, evidence));
    }

    /// Markdown that also reads well in a terminal.
    pub fn summary(&self) -> String {
        let width = |column: usize| {
            self.table.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).max(3)
        };
        let rule: Vec<String> = (0..self.table[0].len()).map(|at| "-".repeat(width(at))).collect();
        let mut text = String::new();
        for row in [&self.table[0], &rule].into_iter().chain(&self.table[1..]) {
            for (column, cell) in row.iter().enumerate() {
                let _ = write!(text, "| {cell:0$} ", width(column));
            }
            text += "|\n";
        }
        text += "\n";
        self.verdicts.iter().fold(text, |text, verdict| text + "- " + verdict + "\n")
    }

    /// Writes `stem` with the extensions csv, svg and png.
    pub fn save(&self, stem: &Path) -> Result<()> {
        let path = stem.with_extension("csv");
        self.write_csv(&path).with_context(|| format!("cannot write {}", path.display()))?;
        let panels: Vec<Panel> = self.charts.iter().map(Chart::panel).collect();
        plot::save(&panels, if panels.len() > 3 { 2 } else { panels.len() }, stem)
    }

    fn write_csv(&self, path: &Path) -> Result<()> {
        let mut csv = csv::Writer::from_path(path)?;
        csv.write_record(["panel", "method", self.variable, "mean", "low", "high"])?;
        for chart in &self.charts {
            for series in &chart.series {
                for &(x, at) in &series.points {
                    csv.serialize((&chart.title, series.label, x, at.mean, at.low(), at.high()))?;
                }
            }
        }
        Ok(csv.flush()?)
    }
}

pub fn verdict(claim: &str, holds: bool, evidence: &str) -> String {
    format!("{claim}: **{}** ({evidence}).", if holds { "holds" } else { "does not hold" })
}

/// Three significant digits, with no exponent.
pub fn rounded(value: f64) -> String {
    format!("{value:.0$}", (2.0 - value.abs().log10().floor()).clamp(0.0, 9.0) as usize)
}
