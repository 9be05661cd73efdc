//! How far off the next prediction may be, learned from errors made before learning.

mod alarms;
mod interval;
mod pattern;
mod shape;
mod spread;
mod stage;

pub use alarms::Alarm;
pub(crate) use alarms::{Detector, Reading};
pub use interval::{Interval, Level};
pub(crate) use shape::Shape;
pub(crate) use stage::{Circumstances, Uncertainty};
