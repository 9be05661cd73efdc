//! Rows whose cells are stored apart and with types, so that there are no lines to split.

use super::split::Record;
use crate::error::Result;

/// What a column is read for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Use {
    Text,
    /// A number needs no text.
    Value,
    /// As text, and as the record's time.
    Time,
}

pub trait Stored: Send {
    /// Goes back to the first row, and to all columns as text.
    fn rewind(&mut self);

    /// From here on only these columns are read. None of them has been left out since the rewind.
    fn narrow(&mut self, used: &[(usize, Use)]);

    /// Whether there was another row.
    fn read(&mut self, record: &mut Record) -> Result<bool>;

    /// The share of the rows that have been read.
    fn progress(&self) -> f64;
}
