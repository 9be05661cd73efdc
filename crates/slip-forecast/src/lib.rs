#![doc = include_str!("../README.md")]

#[macro_use(keeps)]
extern crate lds_identify;

mod archive;
mod builder;
mod ensemble;
mod experts;
mod features;
mod forecaster;
mod history;
mod horizon;
mod insight;
mod job;
#[doc(hidden)]
pub mod known;
mod mixture;
mod numeric;
mod observation;
mod order_recursive;
mod outliers;
mod output;
mod report;
mod saved;
mod scale;
mod seasons;
mod settings;
mod uncertainty;

pub use builder::ForecasterBuilder;
pub use ensemble::MAX_SUGGESTED_SEASONS;
pub use experts::contract::Kind;
pub use forecaster::Forecaster;
pub use horizon::{Forecast, MAX_FORECAST_WORK, MAX_PATH_STEPS, MAX_SAMPLED_VALUES};
pub use insight::{Insight, Pole};
pub use settings::{MAX_CHANNELS, MAX_SEASONAL_VALUES};
pub use slip::{Error, Predictor};
pub use uncertainty::{Alarm, Incident, Interval, Level};
