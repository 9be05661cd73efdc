#![doc = include_str!("../README.md")]

mod algorithm;
mod builder;
mod error;
#[cfg(feature = "serde")]
mod format;
mod predictor;
#[cfg(feature = "serde")]
mod saved;
mod stand_in;

pub use algorithm::Slip;
pub use builder::SlipBuilder;
pub use error::Error;
#[cfg(feature = "serde")]
pub use format::SaveFormat;
pub use hankel_spectral::{self, FilterBank};
pub use online_ls;
pub use predictor::{MAX_MAGNITUDE, Predictor, check_input, check_length, check_observation};
pub use stand_in::ObservedRange;
