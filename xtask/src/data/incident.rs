//! Streams with labelled incidents.

use std::path::Path;

use anyhow::{Result, ensure};

use super::json;

#[derive(Debug, serde::Deserialize)]
pub struct Stream {
    pub name: String,
    /// The first and last row, from 0, of the window around each incident, in order.
    pub windows: Vec<(usize, usize)>,
    #[serde(deserialize_with = "json::values")]
    pub values: Vec<f64>,
}

pub fn load(path: &Path) -> Result<Vec<Stream>> {
    #[derive(serde::Deserialize)]
    struct File {
        streams: Vec<Stream>,
    }
    let File { streams } = json::read(path)?;
    for Stream { name, windows, .. } in &streams {
        let ends = windows.iter().flat_map(|&(first, last)| [first, last]);
        ensure!(ends.is_sorted(), "the windows of {name:?} overlap or are out of order");
    }
    Ok(streams)
}
