#![doc = include_str!("../README.md")]

mod builder;
mod envelope;
mod forecast;
mod forecaster;
mod gate;
mod health;
mod insight;
mod interval;
mod jumps;
mod ladder;
mod mixture;
mod output;
mod plan;
mod poles;
mod pool;
#[cfg(feature = "serde")]
mod saved;
mod season;
mod spread;
mod units;
mod warm_up;

pub use builder::ForecasterBuilder;
pub use forecast::Forecast;
pub use forecaster::Forecaster;
pub use insight::{Insight, Kind, Pole};
pub use interval::{Interval, Level};
pub use slip::{Error, Predictor};

/// The most inputs and outputs together. So many outputs take about 400 MB.
pub const MAX_CHANNELS: usize = 512;

/// The most that the season times the number of outputs may be, which takes 100 MB.
pub const MAX_SEASONAL_VALUES: usize = 4_000_000;

/// The most that a forecast's steps times the square of the number of outputs may be. The intervals
/// follow a shock from every output to every other.
pub const MAX_FORECAST_WORK: usize = 10_000_000;

/// The inner product over the shorter slice.
#[inline]
fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}
