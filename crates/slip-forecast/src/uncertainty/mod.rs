//! How far off the next prediction may be, learned from errors made before learning.

mod correlation;
mod interval;
mod jumps;
mod shape;
mod spread;

pub(crate) use correlation::Correlation;
pub use interval::{Interval, Level};
pub(crate) use jumps::Jumps;
pub(crate) use shape::Shape;
pub(crate) use spread::Spread;
