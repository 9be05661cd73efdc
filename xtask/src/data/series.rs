//! A folder of series and its manifest.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::json;
use crate::mean::{geometric_mean, mean};

/// The nonlinear peer. It has a column of its own, and is never the best peer that scores divide by.
pub const TREES: &str = "trees";

/// A mean squared error for each output; none where the peer failed.
pub type Errors = Vec<Option<f64>>;

/// A peer's score on a series.
pub fn geometric_mean_error(errors: &[Option<f64>]) -> f64 {
    geometric_mean(errors.iter().map(|error| error.unwrap_or(f64::INFINITY)))
}

/// One entry of `manifest.json`.
#[derive(Debug, serde::Deserialize)]
pub struct Entry {
    pub name: String,
    file: String,
    outputs: Vec<String>,
    #[serde(default)]
    inputs: Vec<String>,
    pub season: Option<usize>,
    #[serde(default)]
    pub peer_mse: BTreeMap<String, Errors>,
}

pub struct Series {
    pub entry: Entry,
    pub trees_mse: Option<Errors>,
    /// Each row's inputs and outputs; an empty cell is NaN.
    pub rows: Vec<(Vec<f64>, Vec<f64>)>,
}

pub fn load(folder: &Path) -> Result<Vec<Series>> {
    let path = folder.join("manifest.json");
    let entries: Vec<Entry> = json::read(&path)?;
    ensure!(!entries.is_empty(), "{} lists no series", path.display());
    // The trees' errors on the manual's series, by `cargo xtask peers --only trees --out`.
    let mut recorded: BTreeMap<String, BTreeMap<String, Errors>> =
        serde_json::from_str(include_str!("../../peers/trees.json"))?;
    let read = |mut entry: Entry| {
        for (peer, errors) in recorded.remove(&entry.name).unwrap_or_default() {
            entry.peer_mse.entry(peer).or_insert(errors);
        }
        let path = folder.join(&entry.file);
        Series::read(entry, &path).with_context(|| format!("cannot read {}", path.display()))
    };
    entries.into_iter().map(read).collect()
}

impl Series {
    fn read(mut entry: Entry, path: &Path) -> Result<Self> {
        let mut reader = csv::ReaderBuilder::new().trim(csv::Trim::All).from_path(path)?;
        let header = reader.headers()?.clone();
        let find = |names: &[String]| -> Result<Vec<usize>> {
            let place = |name| header.iter().position(|column| column == name);
            names
                .iter()
                .map(|name| place(name).with_context(|| format!("no column {name:?}")))
                .collect()
        };
        let (inputs, outputs) = (find(&entry.inputs)?, find(&entry.outputs)?);
        let mut rows = vec![];
        for record in reader.records() {
            let record = record?;
            let cell = |&column: &usize| match &record[column] {
                "" => Ok(f64::NAN),
                text => text.parse().with_context(|| format!("row {}: {text:?}", rows.len() + 1)),
            };
            let cells = |columns: &[usize]| columns.iter().map(cell).collect::<Result<Vec<f64>>>();
            let row = (cells(&inputs)?, cells(&outputs)?);
            rows.push(row);
        }
        ensure!(rows.len() >= 4, "it has only {} rows", rows.len());
        Ok(Self { trees_mse: entry.peer_mse.remove(TREES), entry, rows })
    }

    pub fn inputs(&self) -> usize {
        self.entry.inputs.len()
    }

    pub fn outputs(&self) -> usize {
        self.entry.outputs.len()
    }

    /// The first row that is scored.
    pub fn half(&self) -> usize {
        self.rows.len() / 2
    }

    /// The errors of predictions of the scored rows, leaving out missing cells.
    pub fn errors(&self, predictions: &[Vec<f64>]) -> Errors {
        let error =
            |output: usize| {
                let pairs = self.rows[self.half()..].iter().zip(predictions);
                let known = pairs.filter(|((_, observed), _)| !observed[output].is_nan());
                mean(known.map(|((_, observed), predicted)| {
                    (observed[output] - predicted[output]).powi(2)
                }))
            };
        (0..self.outputs())
            .map(|output| Some(error(output)).filter(|mse| mse.is_finite()))
            .collect()
    }

    /// Each row's outputs and then its inputs, with gaps filled by straight lines, and the ends held.
    pub fn interpolated(&self) -> Vec<Vec<f64>> {
        let mut rows: Vec<_> = self.rows.iter().map(|(x, y)| [&y[..], x].concat()).collect();
        for channel in 0..self.inputs() + self.outputs() {
            let column = rows.iter().map(|row| row[channel]).enumerate();
            let known: Vec<(usize, f64)> = column.filter(|(_, value)| !value.is_nan()).collect();
            for (at, row) in rows.iter_mut().enumerate().filter(|(_, row)| row[channel].is_nan()) {
                let (before, after) =
                    known.split_at(known.partition_point(|&(place, _)| place < at));
                row[channel] = match (before.last(), after.first()) {
                    (Some(&(i, a)), Some(&(j, b))) => {
                        a + (b - a) * (at - i) as f64 / (j - i) as f64
                    }
                    (one, other) => one.or(other).map_or(0.0, |&(_, value)| value),
                };
            }
        }
        rows
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_are_filled_for_the_peers_and_not_scored() -> Result<()> {
        let entry = serde_json::from_str(r#"{"name": "", "file": "", "outputs": ["y"]}"#)?;
        let rows = [f64::NAN, 1.0, f64::NAN, f64::NAN, 7.0, 9.0].map(|y| (vec![], vec![y]));
        let series = Series { entry, trees_mse: None, rows: rows.into() };
        assert_eq!(series.interpolated().concat(), [1.0, 1.0, 3.0, 5.0, 7.0, 9.0]);
        assert_eq!(series.errors(&[vec![0.0], vec![6.0], vec![6.0]]), [Some((1.0 + 9.0) / 2.0)]);
        assert_eq!(series.errors(&[vec![0.0], vec![f64::NAN], vec![6.0]]), [None]);
        Ok(())
    }
}
