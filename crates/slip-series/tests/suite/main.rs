//! Clocks against the calendar, and panels against series that run alone.

mod backtests;
mod calendars;
mod clocks;
mod gaps;
mod panels;
mod pools;

use rand::{RngExt, SeedableRng};
use slip_series::time::Instant;
use slip_series::{Forecaster, Level, Model, Series};

type Rows = Vec<(String, Instant, [f64; 1])>;

fn forecaster() -> Model {
    Model::new(Forecaster::new(0, 1).unwrap())
}

fn level() -> Level {
    Level::new(0.9).unwrap()
}

fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(seed);
    move || rng.sample(rand_distr::StandardNormal)
}

/// The root mean square.
fn size(errors: impl IntoIterator<Item = f64>) -> f64 {
    let squares = Vec::from_iter(errors.into_iter().map(|error| error * error));
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// The errors of a forecast of the last rows, which must have their times.
#[track_caller]
fn misses(mut series: Series, rows: &Rows, steps: usize) -> Vec<f64> {
    let (past, ahead) = rows.split_at(rows.len() - steps);
    series.update(past, None, |_, _| ()).unwrap();
    let forecast = series.forecast(steps, &[], level()).unwrap();
    assert_eq!(forecast.times, Vec::from_iter(ahead.iter().map(|row| Some(row.1))));
    forecast.estimates.iter().zip(ahead).map(|(it, row)| it.mean - row.2[0]).collect()
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
