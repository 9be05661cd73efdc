//! Tells a row of the table from a blank line, a comment, a total or prose.

use std::sync::Arc;

use super::layout::Layout;
use super::number::Missing;
use super::record::{Delimiter, Record};
use super::sample::Kind;
use crate::args::EmptyRows;
use crate::error::{Error, Result};
use crate::text::{counted, quoted};

const SUMMARIES: [&str; 18] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "min",
    "max",
    "count",
    "gesamt",
    "summe",
    "totale",
    "totaal",
    "итого",
    "合计",
    "合計",
];

/// What the caller knows that bears on which lines are rows.
#[derive(Clone, Debug)]
pub struct Rules {
    pub layout: Arc<Layout>,
    pub missing: Missing,
    pub key: Option<usize>,
    /// A row without a time or a key is no step.
    pub labelled: bool,
    pub empty_rows: Option<EmptyRows>,
    /// The input is one piece of a longer series, so empty rows at its end are steps too.
    pub continues: bool,
}

pub enum Sort {
    Data,
    /// Data with a label such as "Total 2024".
    PossibleTotal,
    Empty,
    Aside(&'static str),
    Prose,
}

pub struct Sorter {
    pub rules: Rules,
    /// A column of numbers, which is enough to tell most rows from other lines.
    probe: usize,
    /// A column of times, or else the probe.
    time: usize,
}

impl Sorter {
    pub fn new(rules: Rules) -> Self {
        let first = |wanted| rules.layout.shape.iter().position(|&kind| kind == wanted);
        let probe = first(Kind::Number).unwrap_or(0);
        Self { probe, time: first(Kind::Time).unwrap_or(probe), rules }
    }

    /// Gives a short row of an aligned table its blank cells, and says whether it did.
    #[inline]
    pub fn fill_blanks(&self, record: &mut Record) -> bool {
        let Rules { layout, missing, .. } = &self.rules;
        layout.alignment.as_ref().is_some_and(|alignment| alignment.fill_blanks(record, missing))
    }

    #[inline]
    pub fn sort(&self, record: &Record) -> Sort {
        if self.is_plain_row(record) { Sort::Data } else { self.sort_unusual(record) }
    }

    /// A quick test that passes nearly every row.
    #[inline]
    fn is_plain_row(&self, record: &Record) -> bool {
        let layout = &self.rules.layout;
        record.width() == layout.row_width
            && record.cell(self.probe).as_bytes().last().is_some_and(u8::is_ascii_digit)
            && match record.cell(0).as_bytes().first() {
                Some(b'0'..=b'9' | b'-') => true,
                Some(b'#') => false,
                _ => {
                    self.rules.key == Some(0)
                        && !record.cell(self.time).is_empty()
                        && layout.header.as_ref().is_none_or(|header| header.text != record.text)
                }
            }
    }

    fn sort_unusual(&self, record: &Record) -> Sort {
        let layout = &self.rules.layout;
        let Some((column, label)) = record.cells().enumerate().find(|(_, cell)| !cell.is_empty())
        else {
            return Sort::Empty;
        };
        let kind = |column| Kind::of(record.cell(column), &self.rules.missing);
        let usual = |column: usize| layout.shape.get(column).copied().unwrap_or(Kind::Text);
        let columns = || 0..record.width();
        let has_data = || {
            columns().any(|column| {
                usual(column) != Kind::Text && !matches!(kind(column), Kind::Text | Kind::Empty)
            })
        };
        let has_time =
            || columns().any(|column| usual(column) == Kind::Time && kind(column) == Kind::Time);
        if kind(column) != Kind::Text {
            return Sort::Data;
        }
        if layout.header.as_ref().is_some_and(|header| header.cells().eq(record.cells())) {
            return Sort::Aside("which repeats the names");
        }
        if record.text.starts_with('#') && (usual(0) != Kind::Text || !has_data()) {
            return Sort::Aside("a comment");
        }
        let is_key = self.rules.key == Some(column);
        let in_first_row = layout.rows.first().is_some_and(|row| is_summary(row.cell(column)));
        // A series may be called "Total", which only a missing time tells from a row of totals.
        let may_be_key = is_key && !layout.shape.contains(&Kind::Time);
        let is_total = !may_be_key && !in_first_row && is_summary(label) && !has_time();
        let is_worded_time = usual(column) == Kind::Time
            && (!label.contains(|c: char| c.is_ascii_digit()) || mentions_total(label));
        // One bad word where a number belongs is a fault in the data, wherever it stands.
        let is_sentence = || match usual(column) {
            _ if is_key => label.contains(": "),
            Kind::Text => label.contains(':') || label.split(' ').count() > 3,
            _ if label.starts_with(['<', '>', '~']) => false,
            _ => label.contains([' ', ':']) || !label.contains(char::is_alphanumeric),
        };
        let is_short =
            record.width() < layout.row_width && !label.starts_with(|c: char| c.is_ascii_digit());
        if is_total || is_worded_time || (is_short || is_sentence()) && !has_data() {
            Sort::Prose
        } else if !is_key && mentions_total(label) && !has_time() {
            Sort::PossibleTotal
        } else {
            Sort::Data
        }
    }

    pub fn empty_row_is_step(&self, record: &Record) -> bool {
        let layout = &self.rules.layout;
        match self.rules.empty_rows {
            _ if self.rules.labelled => false,
            Some(choice) => choice == EmptyRows::Missing,
            None => {
                (record.width() > 1 || layout.names.len() == 1)
                    && !layout.shape.contains(&Kind::Text)
            }
        }
    }

    /// Cells that are out of line would be read under the wrong names.
    pub fn check_width(&self, record: &Record) -> Result<()> {
        let layout = &self.rules.layout;
        let (found, usual) = (record.width(), layout.row_width);
        if found == usual {
            return Ok(());
        }
        let lacks_only_words = || {
            matches!(layout.delimiter, Delimiter::Char(_))
                && !layout.shape[found..].iter().any(|kind| kind.is_value())
        };
        let mend = if found > usual && record.filled_width() > layout.names.len() {
            "a cell that holds the delimiter needs quotes; if the delimiter is wrong, pass --delimiter"
        } else if found < usual && !lacks_only_words() {
            "write a missing value as NA; if the delimiter is wrong, pass --delimiter"
        } else {
            return Ok(());
        };
        let (text, found) = (quoted(&record.text), counted(found as u64, "cell"));
        Err(Error::at_line(
            record.line,
            format!("{text} has {found} where other rows have {usual}: {mend}"),
        ))
    }
}

pub fn is_summary(cell: &str) -> bool {
    let word = cell.trim_end_matches(':');
    SUMMARIES.iter().any(|summary| word.chars().flat_map(char::to_lowercase).eq(summary.chars()))
}

fn mentions_total(label: &str) -> bool {
    let is_total = |word: &str| {
        ["total", "totals", "subtotal"].iter().any(|total| word.eq_ignore_ascii_case(total))
    };
    label.split(|c: char| !c.is_alphabetic()).any(is_total)
}
