#![doc = include_str!("../README.md")]
#![cfg_attr(target_os = "none", no_std)]

extern crate alloc;

mod builder;
mod error;
mod factor;
mod float;
mod kernel;
mod least_squares;
mod residuals;
#[cfg(feature = "serde")]
mod saved;
mod uncertainty;

pub use builder::LeastSquaresBuilder;
pub use error::Error;
pub use least_squares::LeastSquares;
#[cfg(feature = "serde")]
pub use saved::SavedLeastSquares;

/// The most features, and the most targets, in one problem. Both at once take 200 MB.
pub const MAX_COLUMNS: usize = 4096;

/// The largest magnitude of a feature or target: its square over the least regularization is finite.
pub const MAX_MAGNITUDE: f64 = 1e100;
