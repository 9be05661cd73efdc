//! `cargo xtask alarms`: false alarms on quiet streams, and delays on faulty ones.

mod faults;
mod quiet;

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use slip_forecast::{Forecaster, Predictor};

use crate::page;

/// The promise, at a sensitivity of 1.
const ROWS_PER_FALSE_ALARM: f64 = 20_000.0;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The same seed gives the same streams.
    #[arg(long, default_value_t = 2026)]
    seed: u64,
    /// Also replace the tables in docs/.
    #[arg(long)]
    write: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { seed, write } = *arguments;
    for (name, table) in [("quiet", quiet::table(seed)?), ("faults", faults::table(seed)?)] {
        println!("{table}");
        if write {
            page::replace("accuracy.md", &format!("alarms {name}"), &table)?;
        }
    }
    Ok(())
}

/// Each run has a stream of its own.
fn rng(seed: u64, run: usize) -> ChaCha8Rng {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    rng.set_stream(run as u64);
    rng
}

fn normal(rng: &mut ChaCha8Rng) -> f64 {
    rng.sample(StandardNormal)
}

/// Learns a row of inputs and then outputs, and counts its alarms.
fn alarms(forecaster: &mut Forecaster, row: &[f64]) -> Result<usize> {
    let (input, observation) = row.split_at(forecaster.inputs());
    forecaster.observe(input, observation)?;
    Ok((0..observation.len()).filter_map(|output| forecaster.alarm(output)).count())
}
