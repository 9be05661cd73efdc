//! Dates, times of day and numbers to instants, and instants back to the same spelling.

mod calendar;
mod fields;
mod format;
mod same_day;
mod spelling;
mod zone;

pub use calendar::{DAY, Instant, SECOND, Stamp, civil, instant};
pub use fields::{COLUMN_BREAK, DateOrder};
pub use format::{TimeFormat, TimeKind, UNIT, parse_number, unix_scale};
pub use same_day::SameDay;
