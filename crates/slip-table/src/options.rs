//! What the caller knows of a table, and what it wants of it.

use unicode_normalization::UnicodeNormalization;

use crate::cell::{DateOrder, Decimal, TimeKind};
use crate::record::Encoding;

/// How to read a table. Whatever is left at its default is worked out from the table.
///
/// A column goes by its name or by its number from 1. A list may also be one text with commas.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The columns to predict.
    pub outputs: Vec<String>,
    /// The columns that are known beforehand.
    pub inputs: Vec<String>,
    /// The time column, or with commas the columns of its parts: `year,month,day`.
    pub time: Option<String>,
    /// The columns that say which series a row belongs to.
    pub keys: Vec<String>,
    /// Further such columns, which the table need not have.
    pub optional_keys: Vec<String>,
    /// Further spellings of "missing".
    pub missing: Vec<String>,
    /// An ASCII character, or a space for aligned columns.
    pub delimiter: Option<char>,
    /// The decimal mark.
    pub decimal: Option<Decimal>,
    /// How to read 01/02/2024.
    pub date_order: Option<DateOrder>,
    /// The encoding, unless a byte-order mark gives it.
    pub encoding: Option<Encoding>,
    /// The sheet of a workbook, by its name or its number from 1.
    pub sheet: Option<String>,
    /// Lines to pass over at the top.
    pub skip: u64,
    /// Whether there is a line of names.
    pub header: Option<bool>,
    /// Whether empty rows are missing steps, in a table with no time or key.
    pub empty_rows_are_steps: Option<bool>,
    /// The rows will be placed by their times, so a doubt about those is an error.
    pub needs_times: bool,
    /// The rows of each series are counted first. A pipe is then read to its end.
    pub needs_lengths: bool,
    /// No outputs are looked for.
    pub inputs_only: bool,
    /// The table is one piece of a longer series.
    pub continues: bool,
    /// What an earlier piece showed.
    pub precedent: Precedent,
}

/// What one table showed, which the next piece of the same series may be too short to show.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Precedent {
    /// If it has outputs, these columns keep their roles.
    pub columns: Columns,
    /// The decimal mark, if a number proved it.
    pub decimal: Option<Decimal>,
    /// What the time column held.
    pub time_kind: Option<TimeKind>,
    /// The order of day and month, if it was given or a date proved it.
    pub date_order: Option<DateOrder>,
}

/// The names of the columns in use.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Columns {
    /// None, one, or a date and a time of day. A time that is made of parts has one name.
    pub time: Vec<String>,
    /// Those that tell the series apart.
    pub keys: Vec<String>,
    /// The first values of a row.
    pub inputs: Vec<String>,
    /// The rest of them.
    pub outputs: Vec<String>,
}

impl Options {
    /// The columns of an earlier piece, if there was one.
    pub(crate) fn saved(&self) -> Option<&Columns> {
        Some(&self.precedent.columns).filter(|columns| !columns.outputs.is_empty())
    }

    pub(crate) fn finds_outputs(&self) -> bool {
        self.outputs.is_empty() && !self.inputs_only
    }

    pub(crate) fn named_columns(&self) -> Vec<&str> {
        let lists = self.outputs.iter().chain(&self.inputs).chain(&self.time).chain(&self.keys);
        lists.flat_map(|list| list.split(',')).map(str::trim).collect()
    }
}

impl Columns {
    pub(crate) fn all(&self) -> impl Iterator<Item = &String> {
        self.time.iter().chain(&self.keys).chain(&self.inputs).chain(&self.outputs)
    }
}

/// Whether two names mean one column: letter case, padding and Unicode form do not count.
pub fn same_name(a: &str, b: &str) -> bool {
    let folded = |name| str::trim(name).nfc().flat_map(char::to_lowercase);
    folded(a).eq(folded(b))
}
