//! The peers' errors in a free run of each plant, made again beside the recorded ones.

use std::path::Path;

use anyhow::{Context, Result};
use serde_json::json;

use crate::data::plant::{self, Plant};
use crate::page::{header, row};
use crate::python;

const PEERS: [&str; 2] = ["arx", "n4sid"];

/// At the order that is best in hindsight.
fn error(peer: &str, plant: &Plant) -> Result<f64> {
    let ([past, future], m, p) = (&plant.halves, plant.series.inputs(), plant.series.outputs());
    let rows = |values: &[f64], width| Vec::from_iter(values.chunks(width).map(Vec::from));
    let inputs = [&past.inputs[..], &future.inputs].concat();
    let given = json!({ "inputs": rows(&inputs, m), "outputs": rows(&past.outputs, p) });
    let runs: Vec<Vec<f64>> = python::call("plants.py", peer, &given)?;
    runs.iter().map(|run| plant.error(run)).reduce(f64::min).context("every run diverged")
}

pub fn run(listing: &Path) -> Result<()> {
    print!(
        "Each error, and the recorded one.\n\n{}",
        header(&["<Plant", "arx", "Recorded", "n4sid", "Recorded"])
    );
    for plant in plant::load(listing)? {
        let mut cells = vec![plant.series.entry.name.clone()];
        for peer in PEERS {
            let found = error(peer, &plant).with_context(|| format!("{peer} on {:?}", cells[0]))?;
            cells.extend([
                format!("{found:.4}"),
                plant.peers.get(peer).map(f64::to_string).unwrap_or_default(),
            ]);
        }
        print!("{}", row(cells));
    }
    Ok(())
}
