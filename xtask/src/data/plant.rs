//! The series that are plants, and their peers' errors in a free run.

use std::collections::BTreeMap;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::json;
use super::series::{self, Series};
use crate::mean::{geometric_mean, mean};

/// The peers were run on no more.
const MOST_ROWS: usize = 6_000;

#[derive(serde::Deserialize)]
struct Listing {
    errors: BTreeMap<String, BTreeMap<String, f64>>,
}

/// Rows end to end, with gaps filled by straight lines.
pub struct Half {
    pub inputs: Vec<f64>,
    pub outputs: Vec<f64>,
}

pub struct Plant {
    pub series: Series,
    pub peers: BTreeMap<String, f64>,
    /// To fit on, and to run free through.
    pub halves: [Half; 2],
}

/// `path` is `plants.json`, with the folder `series` beside it.
pub fn load(path: &Path) -> Result<Vec<Plant>> {
    let mut listed = json::read::<Listing>(path)?.errors;
    let all = series::load(&path.with_file_name("series"))?.into_iter();
    let plants = Vec::from_iter(
        all.filter_map(|series| Some(Plant::new(listed.remove(&series.entry.name)?, series))),
    );
    ensure!(listed.is_empty(), "the manifest has none of {:?}", listed.keys());
    ensure!(!plants.is_empty(), "{} lists no plant", path.display());
    Ok(plants)
}

impl Plant {
    fn new(peers: BTreeMap<String, f64>, series: Series) -> Self {
        let (mut rows, outputs) = (series.interpolated(), series.outputs());
        rows.truncate(MOST_ROWS);
        let half = |rows: &[Vec<f64>]| Half {
            inputs: rows.iter().flat_map(|row| &row[outputs..]).copied().collect(),
            outputs: rows.iter().flat_map(|row| &row[..outputs]).copied().collect(),
        };
        Self { halves: <[_; 2]>::from(rows.split_at(rows.len() / 2)).map(half), series, peers }
    }

    pub fn best_peer(&self) -> Result<f64> {
        self.peers.values().copied().reduce(f64::min).context("no peer has an error")
    }

    /// The root mean squared error of a run through the second half, over that half's deviation; the
    /// geometric mean over outputs.
    pub fn error(&self, run: &[f64]) -> f64 {
        let (truth, outputs) = (&self.halves[1].outputs, self.series.outputs());
        let of_output = |output: usize| {
            let pairs = || truth.iter().zip(run).skip(output).step_by(outputs);
            let centre = mean(pairs().map(|(value, _)| *value));
            let spread = mean(pairs().map(|(value, _)| (value - centre).powi(2)));
            (mean(pairs().map(|(value, run)| (value - run).powi(2))) / spread).sqrt()
        };
        geometric_mean((0..outputs).map(of_output))
    }
}
