#![doc = include_str!("../README.md")]
#![cfg_attr(target_os = "none", no_std)]

extern crate alloc;

mod algorithm;
mod builder;
mod channel;
mod error;
mod features;
#[cfg(feature = "serde")]
mod format;
mod options;
mod order;
mod penalty;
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
