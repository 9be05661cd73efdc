//! What a cell holds, as far as its own text shows.

use super::missing::Missing;
use super::number::{evidence, without_marks};
use super::time::{Stamp, start_of};

/// What a cell holds, or most cells of a column.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Empty,
    Missing,
    Number,
    Time,
    Text,
}

impl Kind {
    pub fn of(cell: &str, missing: &Missing) -> Self {
        // 18.00.00 is a time only beside a date, but it is never a name.
        let dotted_clock =
            || matches!(cell.as_bytes(), [b'0'..=b'2', _, b'.', _, _, b'.', _, b'0'..=b'9']);
        let is_interval = || {
            cell.len() > 14
                && cell.starts_with(|c: char| c.is_ascii_digit())
                && Stamp::in_any_order(start_of(cell)).is_some_and(|stamp| stamp.has_date)
        };
        if cell.is_empty() {
            Self::Empty
        } else if evidence(without_marks(cell)).is_some() {
            Self::Number
        } else if missing.has_word(cell) {
            Self::Missing
        } else if Stamp::in_any_order(cell).is_some() || dotted_clock() || is_interval() {
            Self::Time
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Time)
    }
}
