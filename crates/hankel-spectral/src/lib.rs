#![doc = include_str!("../README.md")]
#![cfg_attr(target_os = "none", no_std)]

extern crate alloc;

mod bank;
mod error;
#[cfg(not(target_os = "none"))]
mod filters;
pub mod limits;
#[cfg(not(target_os = "none"))]
pub mod width;

pub use bank::{FilterBank, FilterStream, Method};
#[cfg(feature = "serde")]
pub use bank::{SavedBank, SavedStream};
pub use error::Error;
/// The linear algebra crate whose matrices [`width`] takes.
#[cfg(not(target_os = "none"))]
pub use faer;
#[cfg(not(target_os = "none"))]
pub use filters::{Filters, Solver};
