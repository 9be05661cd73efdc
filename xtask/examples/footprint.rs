//! For `cargo xtask bench memory`: the bytes that a forecaster saves, holds and holds at its peak
//! after so many rows, as JSON.

use anyhow::{Context, Result};
use lds_sim::NamedSystem;
use slip::Predictor;
use slip_forecast::Forecaster;

/// Each row holds the inputs and then one output.
fn footprint(name: &str, inputs: usize, rows: &[f64]) -> Result<serde_json::Value> {
    let run = || -> Result<Forecaster> {
        let mut forecaster = Forecaster::new(inputs, 1)?;
        for (input, output) in rows.chunks(inputs + 1).map(|row| row.split_at(inputs)) {
            forecaster.observe(input, output)?;
        }
        Ok(forecaster)
    };
    // The first run also makes what all the forecasters of a process share.
    run()?;
    let mut forecaster = None;
    let heap = allocation_counter::measure(|| forecaster = Some(run()));
    let saved = forecaster.context("nothing ran")??.to_bytes().len();
    let own = size_of::<Forecaster>() as i64;
    Ok(serde_json::json!([name, saved, own + heap.bytes_current, own + heap.bytes_max as i64]))
}

fn simulate(system: NamedSystem, steps: usize) -> Result<Vec<f64>> {
    let (mut simulator, mut rows) = (system.simulator().build()?, vec![]);
    for _ in 0..steps {
        let sample = simulator.step()?;
        rows.extend(sample.input.iter().chain(sample.output));
    }
    Ok(rows)
}

fn main() -> Result<()> {
    let steps = std::env::args().nth(1).context("give the number of rows")?.parse()?;
    let plain = simulate(NamedSystem::Paper2, steps)?;
    let wave =
        |step: usize, season: f64| 5.0 * (std::f64::consts::TAU * step as f64 / season).sin();
    let seasonal =
        plain.iter().enumerate().map(|(step, y)| y + wave(step, 24.0) + wave(step, 168.0));
    let footprints = [
        footprint("One series", 0, &plain)?,
        footprint("With two seasons", 0, &seasonal.collect::<Vec<_>>())?,
        footprint("With an input", 1, &simulate(NamedSystem::Paper1, steps)?)?,
    ];
    println!("{}", serde_json::json!(footprints));
    Ok(())
}
