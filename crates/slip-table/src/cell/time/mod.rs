//! Dates, times of day and numbers to instants, and instants back to the same spelling.

mod calendar;
mod century;
mod fields;
mod format;
mod parts;
mod same_day;
mod spelling;
mod zone;

pub use calendar::{Instant, Stamp};
pub use century::Century;
pub use fields::{COLUMN_BREAK, DateOrder};
pub use format::{TimeFormat, TimeKind, parse_number};
pub use parts::{TimePart, compose, start_of};
pub use same_day::SameDay;
pub use slip_series::time::{UNIT, unix_scale};
#[cfg(feature = "parquet")]
pub use zone::zone_named;
pub use zone::{unknown_zone, zone_of};
