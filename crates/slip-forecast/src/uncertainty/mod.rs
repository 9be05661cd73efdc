//! How far off the next prediction may be, learned from errors made before learning.

mod alarms;
mod correlation;
mod interval;
mod jumps;
mod pattern;
mod shape;
mod spread;
mod stage;

pub use alarms::Alarm;
pub(crate) use alarms::{Detector, Reading};
pub(crate) use correlation::Correlation;
pub use interval::{Interval, Level};
pub(crate) use shape::Shape;
pub(crate) use stage::{Circumstances, Uncertainty};
