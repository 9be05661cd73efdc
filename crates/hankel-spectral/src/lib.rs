#![doc = include_str!("../README.md")]

mod bank;
mod error;
mod filters;
pub mod limits;
pub mod width;

pub use bank::{FilterBank, FilterStream, Method};
#[cfg(feature = "serde")]
pub use bank::{SavedBank, SavedStream};
pub use error::Error;
/// The linear algebra crate whose matrices [`width`] takes.
pub use faer;
pub use filters::{Filters, Solver};
