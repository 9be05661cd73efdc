//! A cell's text to a number, a time or "missing".

mod kind;
mod missing;
mod number;
mod summary;
mod time;

pub use kind::Kind;
pub use missing::{Missing, is_spreadsheet_error, is_usual_marker};
pub use number::{Decimal, Evidence, evidence, unit_of, without_marks};
pub use summary::{is_summary, is_whole_year, mentions_total};
pub use time::*;
