#![doc = include_str!("../README.md")]

mod em;
mod error;
mod kalman;
mod last_value;
mod regression;
mod wave;
mod window;

pub use em::{Em, EmBuilder, EmFit, OnlineEm, OnlineEmBuilder};
pub use error::Error;
pub use kalman::Kalman;
pub use last_value::LastValue;
pub use lds_sim;
pub use slip::{self, Predictor};
pub use wave::{Wave, WaveBuilder, WaveFilters};
pub use window::{GrowingWindow, GrowingWindowBuilder, truncated};
