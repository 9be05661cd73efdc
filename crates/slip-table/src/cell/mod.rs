//! A cell's text to a number, a time or "missing".

mod kind;
mod missing;
mod number;
mod time;

pub use kind::Kind;
pub use missing::{Missing, is_spreadsheet_error, is_usual_marker};
pub use number::{Decimal, Evidence, evidence, unit_of, without_bound};
pub use time::*;
