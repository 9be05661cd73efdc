//! How far off the next prediction may be, learned from errors made before learning.

mod alarms;
mod interval;
mod pattern;
mod shape;
mod spread;
mod stage;

pub use alarms::{Alarm, Incident};
pub(crate) use alarms::{Monitor, Reading};
pub use interval::{Interval, Level};
pub(crate) use shape::Shape;
pub(crate) use stage::{Circumstances, Uncertainty};
