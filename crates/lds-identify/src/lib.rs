#![doc = include_str!("../README.md")]

#[macro_use]
mod ablation;
mod delay_line;
mod error;
#[cfg(feature = "toml")]
mod file;
mod findings;
mod fit;
mod identified;
mod identifier;
mod model;
#[doc(hidden)]
pub mod poles;
mod report;
mod smooth;
#[cfg(feature = "toml")]
#[doc(hidden)]
pub mod syntax;
mod validation;

pub use delay_line::DelayLine;
pub use error::Error;
pub use findings::Finding;
pub use identified::{Identified, Response};
pub use identifier::{Focus, Identifier};
pub use lds_sim::{self, faer};
pub use model::{Channel, Model};
pub use report::{Gain, InputReport, OutputReport, Pole, Report};
pub use smooth::Smoothed;
pub use validation::Validation;

/// The most inputs, and the most outputs, of a model that is identified.
pub const MAX_CHANNELS: usize = 16;

/// The most states of a model that is identified.
pub const MAX_ORDER: usize = 96;

/// The most that a given order times the inputs plus twice the outputs may be. A fit's time grows with
/// the square of that.
pub const MAX_PARAMETERS: usize = 1_000;

/// The longest dead time, in steps.
pub const MAX_DELAY: usize = 10_000;

/// The most rows times columns in a record, and the most numbers in a response.
pub const MAX_VALUES: usize = 1 << 24;

/// The largest size of a value. Its square is still far from overflow.
pub const MAX_MAGNITUDE: f64 = 1e100;
