#![doc = include_str!("../README.md")]

mod bank;
mod error;
mod filters;
pub mod limits;

pub use bank::{FilterBank, FilterStream, Method};
#[cfg(feature = "serde")]
pub use bank::{SavedBank, SavedStream};
pub use error::{Error, Result};
pub use filters::{Filters, Solver};
