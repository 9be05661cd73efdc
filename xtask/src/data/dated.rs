//! Dated series with their holidays, and their peers' errors.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result};
use slip_series::jiff::civil::{Date, DateTime};
use slip_series::time::from_civil;

use super::board::Row;
use super::json;

#[derive(serde::Deserialize)]
struct Manifest {
    sets: Vec<Entry>,
}

#[derive(Debug, serde::Deserialize)]
pub struct Entry {
    pub name: String,
    file: String,
    events: String,
    pub inputs: Vec<String>,
    pub horizon: usize,
    /// The times of the first rows that are forecast.
    origins: Vec<String>,
    /// Mean absolute errors: on all days, and on holidays.
    pub peer_mae: BTreeMap<String, f64>,
    pub peer_holiday_mae: BTreeMap<String, f64>,
}

pub struct Set {
    pub entry: Entry,
    pub rows: Vec<Row>,
    /// The number of rows before each origin.
    pub origins: Vec<usize>,
    pub events: Vec<(Date, String)>,
}

/// Whether a folder holds such sets.
pub fn is_in(folder: &Path) -> bool {
    json::read::<Manifest>(&folder.join("manifest.json")).is_ok()
}

pub fn load(folder: &Path) -> Result<Vec<Set>> {
    let read = |entry: Entry| {
        let name = entry.name.clone();
        Set::read(entry, folder).with_context(|| format!("in {name:?}"))
    };
    json::read::<Manifest>(&folder.join("manifest.json"))?.sets.into_iter().map(read).collect()
}

impl Set {
    fn read(entry: Entry, folder: &Path) -> Result<Self> {
        let instant = |text: &str| Ok::<_, anyhow::Error>(from_civil(text.parse::<DateTime>()?));
        let mut rows = vec![];
        for record in csv::Reader::from_path(folder.join(&entry.file))?.deserialize() {
            let record: BTreeMap<String, String> = record?;
            let cell = |name: &str| record.get(name).with_context(|| format!("no column {name:?}"));
            let number = |name: &str| {
                Ok(if cell(name)?.is_empty() { f64::NAN } else { cell(name)?.parse()? })
            };
            let names = entry.inputs.iter().map(String::as_str).chain(["y"]);
            rows.push(("", instant(cell("time")?)?, names.map(number).collect::<Result<_>>()?));
        }
        let place = |text: &String| {
            let time = instant(text)?;
            rows.iter().position(|row| row.1 == time).with_context(|| format!("no row at {text}"))
        };
        let origins = entry.origins.iter().map(place).collect::<Result<_>>()?;
        let mut events = csv::Reader::from_path(folder.join(&entry.events))?;
        Ok(Self { events: events.deserialize().collect::<Result<_, _>>()?, entry, rows, origins })
    }
}
