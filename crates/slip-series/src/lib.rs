#![doc = include_str!("../README.md")]

#[cfg(feature = "models")]
#[macro_use(keeps)]
extern crate lds_identify;

#[cfg(feature = "models")]
mod backtest;
#[cfg(feature = "models")]
mod batch;
#[cfg(feature = "models")]
mod calendar;
mod error;
#[cfg(feature = "models")]
mod forecast;
#[cfg(feature = "models")]
mod model;
#[cfg(feature = "models")]
pub mod panel;
#[cfg(feature = "models")]
mod pool;
#[cfg(feature = "models")]
mod recording;
#[cfg(feature = "models")]
mod score;
#[cfg(feature = "models")]
mod series;
#[cfg(feature = "models")]
#[doc(hidden)]
pub mod state;
#[cfg(feature = "models")]
mod steps;
pub mod time;
#[cfg(feature = "models")]
mod timeline;

pub use error::Error;
pub use jiff;
pub use time::{Clock, Every, Stretch};
#[cfg(feature = "models")]
pub use {
    backtest::{Backtest, Hindcast, Lead, Trial, backtest},
    batch::{Batch, Row},
    calendar::{Events, MAX_EVENT_DAYS, Occasion},
    forecast::{Forecast, MAX_QUANTILES, Request},
    model::{Estimate, Model},
    panel::Panel,
    pool::{Excerpt, Pool},
    recording::Recording,
    score::Score,
    series::Series,
    slip_forecast::{Forecaster, Level, Predictor},
    steps::{Step, Steps},
    timeline::{MAX_GAP, Note, NoteKind, Timeline},
};
