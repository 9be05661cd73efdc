//! The tasks of public leaderboards.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use slip_series::jiff::Span;
use slip_series::jiff::civil::DateTime;
use slip_series::time::{Instant, from_civil};

use super::json;

/// One data set, and the tasks on it.
#[derive(Debug, serde::Deserialize)]
pub struct Board {
    /// The step, as pandas spells it.
    freq: String,
    pub targets: Vec<String>,
    /// The columns that are known ahead.
    pub known: Vec<String>,
    pub series: Vec<Item>,
    pub tasks: Vec<Task>,
}

#[derive(Debug, serde::Deserialize)]
pub struct Item {
    start: String,
    values: BTreeMap<String, Column>,
}

#[derive(Debug, serde::Deserialize)]
struct Column(#[serde(deserialize_with = "json::values")] Vec<f64>);

#[derive(Debug, serde::Deserialize)]
pub struct Task {
    pub name: String,
    pub loss: Loss,
    pub horizon: usize,
    pub cutoffs: Vec<Cutoff>,
    /// The season that scales the errors.
    pub seasonality: usize,
    /// Each method's MASE and quantile loss.
    pub published: BTreeMap<String, [f64; 2]>,
    /// Those of the methods that are pretrained.
    pub networks: Vec<String>,
    /// Seasonal naive's two scores on this copy of the data.
    pub rebuilt_naive: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Deserialize)]
pub enum Loss {
    /// Scaled as MASE is, and averaged within each window and target.
    #[serde(rename = "SQL")]
    Scaled,
    /// Summed, over the sum of the values' sizes.
    #[serde(rename = "WQL")]
    Weighted,
}

#[derive(Debug, serde::Deserialize)]
#[serde(untagged)]
pub enum Cutoff {
    /// Negative.
    RowsFromTheEnd(isize),
    LastTime(String),
}

/// A time, and the known columns followed by the target.
pub type Row = (&'static str, Instant, Vec<f64>);

/// The packed JSON files of a folder, in order of name.
pub fn files(path: &Path) -> Result<Vec<PathBuf>> {
    let mut files: Vec<_> =
        path.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    files.retain(|file| file.to_string_lossy().ends_with(".json.gz"));
    files.sort();
    Ok(files)
}

pub fn load(path: &Path) -> Result<Vec<Board>> {
    files(path)?.iter().map(|file| json::read(file)).collect()
}

impl Board {
    /// Each target of each item is a series.
    pub fn each_series(&self) -> Vec<(&Item, &String)> {
        self.series.iter().flat_map(|item| self.targets.iter().map(move |it| (item, it))).collect()
    }

    /// Of one target of one item.
    pub fn rows(&self, item: &Item, target: &String) -> Result<Vec<Row>> {
        let column =
            |name| Ok(&item.values.get(name).with_context(|| format!("no column {name:?}"))?.0);
        let columns: Vec<_> =
            self.known.iter().chain([target]).map(column).collect::<Result<_>>()?;
        ensure!(
            columns.iter().all(|it| it.len() == columns[0].len()),
            "the columns differ in length"
        );
        let (start, step): (DateTime, _) = (item.start.parse()?, self.step()?);
        let row = |at: usize| {
            let time = from_civil(start.checked_add(step.checked_mul(at as i64)?)?);
            Ok(("", time, columns.iter().map(|column| column[at]).collect()))
        };
        (0..columns[0].len()).map(row).collect()
    }

    fn step(&self) -> Result<Span> {
        let unit = self.freq.trim_start_matches(|c: char| c.is_ascii_digit());
        let count = self.freq[..self.freq.len() - unit.len()].parse().unwrap_or(1);
        let one = match unit.split('-').next() {
            Some("s") => "1s",
            Some("min") => "1m",
            Some("h") => "1h",
            Some("D") => "1d",
            Some("W") => "1w",
            Some("MS" | "ME") => "1mo",
            Some("QS" | "QE") => "3mo",
            Some("YS" | "YE") => "1y",
            _ => bail!("the frequency {:?} is not understood", self.freq),
        };
        Ok(one.parse::<Span>()?.checked_mul(count)?)
    }
}

impl Cutoff {
    /// The rows that may be seen.
    pub fn rows(&self, all: &[Row]) -> Result<usize> {
        Ok(match self {
            Self::RowsFromTheEnd(rows) => all.len().saturating_add_signed(*rows),
            Self::LastTime(time) => {
                let last = from_civil(time.parse()?);
                all.partition_point(|row| row.1 <= last)
            }
        })
    }
}
