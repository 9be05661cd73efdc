//! A folder of series and its manifest.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::json;

/// The nonlinear peer. It has a column of its own, and is never the best peer that scores divide by.
pub const TREES: &str = "trees";

/// A mean squared error for each output; none where the peer failed.
pub type Errors = Vec<Option<f64>>;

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
    let read = |entry: Entry| {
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
}
