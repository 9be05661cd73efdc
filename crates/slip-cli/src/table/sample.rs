//! A table's first lines, split one way, and the run of like rows that makes them a table.

use std::collections::HashMap;

use super::alignment::Alignment;
use super::number::{Missing, evidence};
use super::record::{Delimiter, Fault, Record};
use crate::limits::LINES_IN_CELL;
use crate::time::{DateOrder, calendar};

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
        let is_time = |order| calendar::parse(cell, order).is_some();
        if cell.is_empty() {
            Self::Empty
        } else if evidence(cell).is_some() {
            Self::Number
        } else if missing.has_word(cell) {
            Self::Missing
        } else if DateOrder::ALL.into_iter().any(is_time) || dotted_clock() {
            Self::Time
        } else {
            Self::Text
        }
    }

    pub fn is_value(self) -> bool {
        matches!(self, Self::Number | Self::Time)
    }
}

/// A line that is not blank, and its number.
pub type Line = (u64, String);

#[derive(Debug)]
pub struct Row {
    pub record: Record,
    pub last_line: u64,
    /// A quote that is left open counts as one more cell of text.
    pub kinds: Vec<Kind>,
}

impl Row {
    pub fn kind(&self, column: usize) -> Kind {
        self.kinds.get(column).copied().unwrap_or(Kind::Empty)
    }

    fn values(&self) -> usize {
        self.kinds.iter().filter(|kind| kind.is_value()).count()
    }

    pub fn has_data(&self) -> bool {
        self.values() > 0 || self.kinds.contains(&Kind::Missing)
    }

    pub fn is_comment(&self) -> bool {
        self.record.text.starts_with('#') && self.kind(0) == Kind::Text
    }
}

#[derive(Debug)]
pub struct Sample {
    pub delimiter: Delimiter,
    /// The rows that have something in them.
    pub rows: Vec<Row>,
    /// The kinds of the columns in the prevailing sort of row. Empty if no row has data.
    pub shape: Vec<Kind>,
    /// The first line that has more cells than the limit.
    pub too_wide: Option<u64>,
    pub alignment: Option<Alignment>,
}

impl Sample {
    pub fn new(lines: &[Line], delimiter: Delimiter, missing: &Missing) -> Self {
        let mut sample = Self {
            delimiter,
            rows: Vec::new(),
            shape: Vec::new(),
            too_wide: None,
            alignment: None,
        };
        let mut next = 0;
        while next < lines.len() {
            let (record, taken, outcome) = split_row(&lines[next..], delimiter);
            next += taken;
            if outcome == Err(Fault::TooManyCells) {
                sample.too_wide.get_or_insert(record.line);
                break;
            }
            if record.filled_width() > 0 || outcome.is_err() {
                let mut kinds: Vec<_> =
                    record.cells().map(|cell| Kind::of(cell, missing)).collect();
                if outcome.is_err() {
                    kinds.push(Kind::Text);
                }
                sample.rows.push(Row { record, last_line: lines[next - 1].0, kinds });
            }
        }
        sample.shape = sample.prevailing_shape();
        if !matches!(delimiter, Delimiter::Char(_)) {
            sample.align(missing);
        }
        sample
    }

    /// Gives the rows their blank cells, if they stand in columns.
    fn align(&mut self, missing: &Missing) {
        let Some((alignment, header)) = Alignment::find(self, missing) else { return };
        for (index, row) in self.rows.iter_mut().enumerate() {
            let changed = match header {
                Some(header) if index < header => false,
                Some(header) if index == header => alignment.spread(&mut row.record),
                _ => alignment.fill_blanks(&mut row.record, missing),
            };
            if changed {
                row.kinds = row.record.cells().map(|cell| Kind::of(cell, missing)).collect();
            }
        }
        self.shape = self.prevailing_shape();
        self.alignment = Some(alignment);
    }

    /// Rows are of one sort if they have text in the same places. Settings above a table start
    /// with a word and may outnumber its rows, so such rows count for less.
    fn prevailing_shape(&self) -> Vec<Kind> {
        let mut sorts: HashMap<Vec<bool>, (usize, Vec<&Row>)> = HashMap::new();
        for row in self.rows.iter().filter(|row| row.has_data()) {
            let (weight, rows) = sorts
                .entry(row.kinds.iter().map(|&kind| kind == Kind::Text).collect())
                .or_default();
            *weight += (1 + 4 * row.values()) * if row.kind(0) == Kind::Text { 1 } else { 3 };
            rows.push(row);
        }
        let prevailing =
            sorts.into_values().max_by_key(|(weight, rows)| (*weight, rows[0].last_line));
        prevailing.map_or(Vec::new(), |(_, rows)| majority_kinds(&rows, rows[0].kinds.len()))
    }

    /// Whether the row is of the prevailing sort.
    pub fn fits(&self, row: &Row) -> bool {
        let allowed = |(&kind, &usual): (&Kind, &Kind)| kind != Kind::Text || usual == Kind::Text;
        row.kinds.len() == self.shape.len()
            && row.has_data()
            && row.kinds.iter().zip(&self.shape).all(allowed)
    }

    /// Whether the row has text that holds a likelier delimiter than ours.
    pub fn is_missplit(&self, row: &Row) -> bool {
        let likelier: &[char] = match self.delimiter {
            Delimiter::Char(b'\t') => &[],
            Delimiter::Char(b';') => &['\t'],
            Delimiter::Char(_) => &['\t', ';'],
            _ => &[';', ',', '|'],
        };
        row.record
            .cells()
            .zip(&row.kinds)
            .any(|(cell, &kind)| kind == Kind::Text && cell.contains(likelier))
    }

    /// How many digits this way of splitting accounts for as numbers and times.
    pub fn digits_explained(&self) -> usize {
        let of_row = |row: &Row| {
            let digits = row.record.cells().zip(&row.kinds).map(|(cell, kind)| match kind {
                Kind::Number | Kind::Time => cell.chars().filter(|c| c.is_numeric()).count(),
                Kind::Missing => 1,
                Kind::Empty | Kind::Text => 0,
            });
            digits.sum::<usize>() * if self.is_missplit(row) { 1 } else { 8 }
        };
        // Aligned columns must be even, but a delimited row may leave off its empty cells.
        let counts = |row: &&Row| {
            row.kinds.len() == self.shape.len() || matches!(self.delimiter, Delimiter::Char(_))
        };
        self.rows.iter().filter(counts).map(of_row).sum()
    }
}

/// The commonest of number, time and text in each column, or else `Empty`.
pub fn majority_kinds(rows: &[&Row], width: usize) -> Vec<Kind> {
    let of_column = |column| {
        let count = |kind| rows.iter().filter(|row| row.kind(column) == kind).count();
        let counts = [Kind::Text, Kind::Time, Kind::Number].map(|kind| (count(kind), kind));
        let most =
            counts.into_iter().filter(|&(count, _)| count > 0).max_by_key(|&(count, _)| count);
        most.map_or(Kind::Empty, |(_, kind)| kind)
    };
    (0..width).map(of_column).collect()
}

/// The row that starts at the first line, and how many lines it takes. A quote that is never
/// properly closed, as in a title, stays within its line.
fn split_row(lines: &[Line], delimiter: Delimiter) -> (Record, usize, Result<(), Fault>) {
    let mut record = Record::new(lines[0].0, &lines[0].1);
    let outcome = record.split(delimiter);
    if outcome == Err(Fault::OpenQuote) {
        let mut joined = record.clone();
        for (index, (_, line)) in lines.iter().enumerate().take(LINES_IN_CELL as usize).skip(1) {
            joined.text.extend(["\n", line]);
            match line.contains('"').then(|| joined.split(delimiter)) {
                Some(Ok(())) => return (joined, index + 1, Ok(())),
                None | Some(Err(Fault::OpenQuote)) => {}
                Some(Err(_)) => break,
            }
        }
    }
    (record, 1, outcome)
}
