//! Clocks against the calendar, and panels against series that run alone.

mod backtests;
mod clocks;
mod panels;

use slip_series::time::Instant;
use slip_series::{Forecaster, Level, Model};

type Rows = Vec<(String, Instant, [f64; 1])>;

fn forecaster() -> Model {
    Model::new(Forecaster::new(0, 1).unwrap())
}

fn level() -> Level {
    Level::new(0.9).unwrap()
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
