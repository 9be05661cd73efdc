//! Why a table cannot be read.

use std::fmt::Display;
use std::io;

use crate::cell::{COLUMN_BREAK, Decimal};

pub type Result<T> = std::result::Result<T, Error>;

/// A fault in the table or the options. Its text gives the line, the value and the cause, and the
/// mend unless that is an option. It quotes the table unescaped, so escape it for a terminal.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: Box<str>,
}

/// The kinds of [`Error`], by the option that can mend them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The input or a temporary file cannot be read or written.
    Io,
    /// The check given to `Source::stop_when` held.
    Interrupted,
    /// A fault that no option mends, or a size past the limits.
    Malformed,
    /// An option that makes no sense.
    Options,
    /// The name given for this role fits no column, or several.
    Column(Role),
    /// No rows of numbers were found.
    NoTable,
    /// The line above the rows has fewer cells than they have.
    ShortHeader,
    /// A row has too many cells, or too few.
    RowWidth,
    /// Rows follow a line that is not one.
    Prose,
    /// A key has bytes that the encoding does not allow.
    Encoding,
    /// More keys than the limit.
    TooManyKeys,
    /// More inputs and outputs than the limit.
    TooManyChannels,
    /// No column of numbers is left for an output.
    NoOutputs,
    /// Not given: a table whose rows are series is read as such.
    TimeAcross,
    /// A word in a column of numbers.
    NotANumber,
    /// A number that is infinite or past the limit.
    OutOfRange,
    /// A number with another decimal mark than its column has.
    DecimalMark,
    /// A number whose one mark, this one, may as well group thousands.
    AmbiguousNumber(Decimal),
    /// Dates that read as well in two orders.
    AmbiguousDate,
    /// A date that does not read in its column's order.
    DateOrder,
    /// A cell of the time column that is not a time like the others.
    NotATime,
    /// The names of another table follow the rows, and then its own rows.
    SecondTable,
}

/// What a column is used for.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Role {
    /// It says when.
    Time,
    /// It says which series a row belongs to.
    Key,
    /// Its value is known beforehand.
    Input,
    /// Its value is to be predicted.
    Output,
}

impl Error {
    /// What is wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<Box<str>>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn at(kind: ErrorKind, line: u64, problem: impl Display) -> Self {
        Self::new(kind, format!("line {line}: {problem}"))
    }

    pub(crate) fn io(action: &str, target: &str, error: io::Error) -> Self {
        Self::new(ErrorKind::Io, format!("cannot {action} {target}: {error}"))
    }

    pub(crate) fn interrupted() -> Self {
        Self::new(ErrorKind::Interrupted, "interrupted")
    }

    pub(crate) fn temporary(error: io::Error) -> Self {
        Self::io("use", "a temporary file", error)
    }
}

/// The start of a text, in quotes.
pub fn quoted(text: &str) -> String {
    let cut = text.char_indices().nth(60).map_or(text.len(), |(cut, _)| cut);
    let more = if cut < text.len() { "..." } else { "" };
    format!("'{}{more}'", text[..cut].replace(COLUMN_BREAK, " "))
}
