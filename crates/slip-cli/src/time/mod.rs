//! Where each series stands in time.

mod days;
mod overlap;
mod timeline;

pub use slip_table::{COLUMN_BREAK, DateOrder, Every, Grid, Instant, TimeFormat, TimeKind};

pub use self::days::{Days, Opening};
pub use self::overlap::Overlap;
pub use self::timeline::{Arrival, Timeline};
