//! What the reader assumed or passed over, for its caller to put into words.

use std::collections::HashSet;
use std::mem::{Discriminant, discriminant};
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::cell::{DateOrder, Decimal};
use crate::error::Role;

/// Something that the user may want to know. Of many like cases, only the first draws one.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// What happened.
    pub kind: NoteKind,
    /// Where, counted from 1. Empty if it concerns no line.
    pub lines: Range<u64>,
    /// The positions, from 0, and the names of the columns that it concerns.
    pub columns: Vec<(usize, String)>,
    /// The line or cell that it concerns, unescaped.
    pub text: String,
}

/// The kinds of [`Note`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum NoteKind {
    /// The line is not UTF-8, and is read as Windows-1252.
    NotUtf8,
    /// The line has bytes that its encoding does not allow.
    Undecodable,
    /// Lines above the table are skipped. The text is the table's first line.
    Preamble,
    /// Lines under the names are skipped as units.
    Units,
    /// A line that could be data is taken for the names.
    AssumedHeader,
    /// The first line is taken for data.
    AssumedNoHeader,
    /// The line is read as two columns, and could be one number with a decimal comma.
    MaybeOneNumber,
    /// Lines below the table are skipped.
    Footer,
    /// A comment is skipped.
    Comment,
    /// A line that repeats the names is skipped.
    RepeatedHeader,
    /// An empty row is read as a missing step.
    EmptyRow,
    /// Lines are joined by a quoted cell.
    JoinedLines,
    /// A short row of aligned columns is read by where its cells stand.
    BlankCells,
    /// The row is read, and may hold totals.
    MaybeTotal,
    /// The last line has no line end, and is read.
    Unterminated,
    /// The last line has no line end and is incomplete, so it is skipped.
    Unfinished,
    /// A field of JSON that the first lines lack is left out.
    LateField,
    /// A row with a remark and no values lies between two steps, and is skipped.
    EventRow,
    /// The key comes with and without padding, and is one series.
    PaddedKey,
    /// The key is spelled almost as this earlier one, and is a series of its own.
    SimilarKey(String),
    /// The key is a word such as "Total".
    TotalKey,
    /// The number given for this role is taken for a column's name.
    NumberIsName(Role),
    /// Columns of text are left out.
    TextColumns,
    /// Columns with no values are left out.
    EmptyColumns,
    /// Columns that count rows or tell the time are left out.
    IndexColumns,
    /// A column of so many words and so many numbers is left out.
    MixedColumn(u64, u64),
    /// A column of numbers is taken for the time.
    NumericTime,
    /// An output is named as a time is.
    MaybeTime,
    /// Columns that are named as times fall, and are not the time.
    MaybeNewestFirst,
    /// A column of dates that never change is not taken for the time.
    ConstantTime,
    /// The names of the columns are times, from this one on.
    TimeAcross,
    /// The time column is not understood, and is passed through.
    UnknownTimes,
    /// Dates are read in the first order, and could be in the second.
    AssumedDateOrder(DateOrder, DateOrder),
    /// From this date on, dates are read in this order.
    SettledDateOrder(DateOrder),
    /// The row has no time.
    MissingTime,
    /// The rows are handed out last first.
    NewestFirst,
    /// The line is out of order, and the rows are handed out sorted.
    Shuffled,
    /// The table holds several series, which these columns tell apart.
    Stacked,
    /// An input is missing.
    MissingInput,
    /// A spreadsheet's error is read as missing.
    SpreadsheetError,
    /// Text in a column that began empty is read as missing.
    TextAsMissing,
    /// An ambiguous number is read with this decimal mark, as this value.
    AssumedDecimal(Decimal, f64),
    /// This value looks like a mark for "missing", and is read as a number.
    Sentinel(f64),
    /// No zone has the name that the times give in brackets, so only their offsets count.
    UnknownZone,
    /// The text names the sheet that is read. These are the others.
    Sheet(Vec<String>),
    /// The text is the path to the table that is read in a JSON document. These lead to others.
    Records(Vec<String>),
    /// The text lists options that were given, and that this format has no use for.
    UnusedOptions,
    /// The columns together make the time, which gets this name.
    ComposedTime(String),
    /// Times run across from the first column to the second, and each cell is read as a row.
    ValuesAcross,
    /// The line declares this value to mean "missing", and it is read so.
    DeclaredMissing(f64),
    /// A bound such as `<1` is read as this value.
    Bound(f64),
    /// A number has a flag after it, such as that of an estimate, and is read without it.
    Flag,
    /// The row sums up a year among its months or quarters. It and others like it are passed over.
    TotalOfYear,
    /// Columns of ids and codes are left out.
    IdColumns,
    /// Another table stands above the one that is read, and is skipped. The text is its names.
    EarlierTable,
    /// Another table follows, and is left out. The text is its names.
    SecondTable,
}

/// Where notes go. The input is read several times, and no case may be reported twice.
#[derive(Clone)]
pub struct Notes {
    sink: Arc<dyn Fn(Note) + Send + Sync>,
    given: Arc<Mutex<HashSet<Discriminant<NoteKind>>>>,
}

impl Notes {
    pub fn new(sink: impl Fn(Note) + Send + Sync + 'static) -> Self {
        Self { sink: Arc::new(sink), given: Arc::default() }
    }

    pub fn line(&self, kind: NoteKind, line: u64, text: &str) {
        self.lines(kind, line..line + 1, text);
    }

    /// Gives the first note of each kind.
    pub fn lines(&self, kind: NoteKind, lines: Range<u64>, text: &str) {
        if self.given.lock().is_ok_and(|mut given| given.insert(discriminant(&kind))) {
            (self.sink)(Note { kind, lines, columns: Vec::new(), text: text.into() });
        }
    }

    /// Whether or not there was one of its kind.
    pub fn each(&self, kind: NoteKind, line: u64, text: &str) {
        (self.sink)(Note { kind, lines: line..line + 1, columns: Vec::new(), text: text.into() });
    }

    pub fn cell(&self, kind: NoteKind, line: u64, column: &(usize, String), text: &str) {
        let (lines, columns) = (line..line + 1, vec![column.clone()]);
        (self.sink)(Note { kind, lines, columns, text: text.into() });
    }

    /// Gives nothing if there are no columns.
    pub fn columns(&self, kind: NoteKind, columns: Vec<(usize, String)>) {
        if !columns.is_empty() {
            (self.sink)(Note { kind, lines: 0..0, columns, text: String::new() });
        }
    }
}
