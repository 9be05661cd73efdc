//! A table's first lines, split one way, and the run of like rows that makes them a table.

use std::collections::HashMap;

use super::alignment::Alignment;
use super::row::{Row, majority_kinds};
use super::units;
use crate::cell::{Kind, Missing};
use crate::limits::LINES_IN_CELL;
use crate::record::{Delimiter, Fault, Record};

/// A line that is not blank, and its number.
pub type Line = (u64, String);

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
    pub units: Vec<String>,
}

impl Sample {
    pub fn new(lines: &[Line], delimiter: Delimiter, missing: &Missing) -> Self {
        let mut sample = Self {
            delimiter,
            rows: Vec::new(),
            shape: Vec::new(),
            too_wide: None,
            alignment: None,
            units: Vec::new(),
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
                let mut row = Row::new(record, lines[next - 1].0, missing);
                row.kinds.extend(outcome.is_err().then_some(Kind::Text));
                sample.rows.push(row);
            }
        }
        sample.units = units::find(&mut sample.rows, 1);
        sample.shape = sample.prevailing_shape();
        if !matches!(delimiter, Delimiter::Char(_)) {
            sample.align(missing);
        }
        sample
    }

    /// Gives the rows their blank cells, if they stand in columns.
    fn align(&mut self, missing: &Missing) {
        let first = self.rows.iter().position(|row| self.fits(row));
        let found =
            first.and_then(|first| Alignment::find(&self.rows, first, &self.shape, missing));
        let Some((alignment, header)) = found else { return };
        for (index, row) in self.rows.iter_mut().enumerate() {
            let changed = match header {
                Some(header) if index < header => false,
                Some(header) if index == header => alignment.spread(&mut row.record),
                _ => alignment.fill_blanks(&mut row.record, missing),
            };
            if changed || self.units.iter().any(|unit| !unit.is_empty()) {
                row.kinds = row.record.cells().map(|cell| Kind::of(cell, missing)).collect();
            }
        }
        self.units = units::find(&mut self.rows, 1);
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

    /// Whether the row is of the prevailing sort. One that has all its values may have remarks
    /// where others have nothing, as oscilloscopes write their settings beside the first rows.
    pub fn fits(&self, row: &Row) -> bool {
        let pairs = || row.kinds.iter().zip(&self.shape);
        let is_whole = || pairs().all(|(kind, usual)| !usual.is_value() || kind == usual);
        let allowed = |(&kind, &usual): (&Kind, &Kind)| {
            kind != Kind::Text || usual == Kind::Text || usual == Kind::Empty && is_whole()
        };
        row.kinds.len() == self.shape.len() && row.has_data() && pairs().all(allowed)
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
