//! Timings of the library crates, and of irithyll.

use std::hint::black_box;

use anyhow::Result;
use irithyll::{RecursiveLeastSquares, StreamingLearner};
use lds_sim::NamedSystem;
use online_ls::LeastSquares;
use rand::{RngExt, SeedableRng};
use slip::{Predictor, Slip};
use slip_forecast::Forecaster;

use super::timing::{Table, digits, duration, least};

/// Each step's input and output.
pub type Rows = [([f64; 1], [f64; 1])];

pub fn system_1(steps: usize) -> Result<Box<Rows>> {
    let mut simulator = NamedSystem::Paper1.simulator().build()?;
    (0..steps)
        .map(|_| Ok(simulator.step().map(|sample| ([sample.input[0]], [sample.output[0]]))?))
        .collect()
}

pub fn uniform(count: usize) -> Vec<f64> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(0);
    (0..count).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// The time of a whole run from the first row, setup included.
pub fn run<P: Predictor>(
    make: impl Fn() -> Result<P, slip::Error>,
    rows: &Rows,
    repeats: usize,
) -> Result<f64> {
    least(repeats, || {
        let (mut model, mut prediction) = (make()?, [0.0]);
        rows.iter().try_for_each(|(input, output)| {
            model.step(input, output, black_box(&mut prediction))
        })?;
        Ok(())
    })
}

/// A step of `online-ls` and one of irithyll, on the same rows, timed in turns.
pub fn least_squares_steps(features: usize) -> Result<(f64, f64)> {
    let count = (2_000_000 / (features * features)).clamp(200, 2000);
    let values = uniform(count + features);
    let rows = || values.windows(features + 1).map(|row| row.split_at(1));
    let mut ours = LeastSquares::builder(features, 1).build()?;
    let mut theirs = RecursiveLeastSquares::with_fixed_forgetting(1.0, 100.0);
    let mut seconds = (f64::INFINITY, f64::INFINITY);
    for _ in 0..40 {
        let our_pass = || Ok(rows().try_for_each(|(y, f)| ours.step(f, y, black_box(&mut [0.0])))?);
        seconds.0 = seconds.0.min(least(1, our_pass)?);
        let their_pass = || {
            for (y, f) in rows() {
                black_box(theirs.predict(f));
                theirs.train_one(f, y[0], 1.0);
            }
            Ok(())
        };
        seconds.1 = seconds.1.min(least(1, their_pass)?);
    }
    Ok((seconds.0 / count as f64, seconds.1 / count as f64))
}

/// The mean step on noise, once the first rows, which take the slower update, are past.
pub fn settled_step(mut model: impl Predictor) -> Result<f64> {
    const STEPS: usize = 4096;
    let (inputs, outputs) = (model.inputs(), model.outputs());
    let (values, mut prediction) = (uniform(STEPS * (inputs + outputs)), vec![0.0; outputs]);
    let mut rows = values.chunks(inputs + outputs).map(|row| row.split_at(inputs)).cycle();
    let mut pass = || {
        Ok(rows.by_ref().take(STEPS).try_for_each(|(x, y)| model.step(x, y, &mut prediction))?)
    };
    // Quick models get more passes, so that every one is watched for about a second.
    let passes = (1.0 / least(1, &mut pass)?).clamp(3.0, 1000.0) as usize;
    Ok(least(passes, pass)? / STEPS as f64)
}

pub fn scaling() -> Result<Table> {
    let mut table = Table::new("Growth", &["Model", "Varied", "Step", "Over the first"]);
    let mut series = |model: &str, steps: Vec<(String, f64)>| {
        for (size, seconds) in &steps {
            table.row(&[model, size, &duration(*seconds), &digits(seconds / steps[0].1)]);
        }
    };
    let slip = |size: String, horizon, filters, channels| -> Result<(String, f64)> {
        Ok((
            size,
            settled_step(
                Slip::builder(channels, channels).horizon(horizon).filters(filters).build()?,
            )?,
        ))
    };
    let horizons =
        [4, 5, 6, 12].map(|power| slip(format!("T = 1e{power}"), 10u64.pow(power), 20, 1));
    series("`Slip`", horizons.into_iter().collect::<Result<_>>()?);
    let filters = [20, 60, 200].map(|filters| slip(format!("k = {filters}"), 10_000, filters, 1));
    series("`Slip`", filters.into_iter().collect::<Result<_>>()?);
    let label = |channels: usize| format!("{channels} in, {channels} out");
    let channels = [1, 3, 10].map(|channels| slip(label(channels), 10_000, 20, channels));
    series("`Slip`", channels.into_iter().collect::<Result<_>>()?);
    let forecasters = [1, 3, 10, 30].map(|channels| {
        let forecaster = Forecaster::builder(channels, channels).learn_poles(false).build()?;
        Ok((label(channels), settled_step(forecaster)?))
    });
    series("Forecaster, no poles", forecasters.into_iter().collect::<Result<_>>()?);
    Ok(table)
}
