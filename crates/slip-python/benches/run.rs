//! What `cost.py` compares Python's `run` with: the same work in Rust, on a file of little-endian
//! pairs of an input and an output. It prints the seconds of CPU time.

use std::hint::black_box;

use slip_forecast::{Forecaster, Level, Predictor};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(path) = std::env::var_os("SLIP_ROWS") else { return Ok(()) };
    let bytes = std::fs::read(path)?;
    let values: Vec<f64> = bytes.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let (mut forecaster, level, mut mean) = (Forecaster::new(1, 1)?, Level::new(0.95)?, [0.0]);
    let start = cpu_time::ProcessTime::now();
    for row in values.chunks_exact(2) {
        forecaster.step(&row[..1], &row[1..], &mut mean)?;
        black_box((mean, forecaster.interval(0, level), forecaster.surprise(0)));
    }
    println!("{}", start.elapsed().as_secs_f64());
    Ok(())
}
