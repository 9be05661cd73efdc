//! Columns lined up with spaces, where only its place in the line tells which cell a row lacks.

use std::ops::Range;

use super::row::Row;
use crate::cell::{Kind, Missing};
use crate::record::Record;

/// Lines above the rows that may hold the names.
const HEADER_ROWS: usize = 3;

/// Characters in a line.
type Extent = Range<usize>;

#[derive(Clone, Debug)]
pub struct Alignment {
    /// What the cells of each column cover, from left to right.
    columns: Vec<Extent>,
    /// Whether each may be blank. Unless names vouch for it, a column one space from the next may
    /// be a part of it, as in "New York" or "1 234".
    may_be_blank: Vec<bool>,
    /// Whether a name stands over each.
    pub is_named: bool,
}

impl Alignment {
    /// The columns, if all rows keep to them, and which row names them. `fitting` is the first
    /// row of the prevailing `shape`.
    pub fn find(
        sample: &[Row],
        fitting: usize,
        shape: &[Kind],
        missing: &Missing,
    ) -> Option<(Self, Option<usize>)> {
        let is_row = |record: &Record| holds_values(record, missing);
        let belongs = |row: &&Row| {
            is_row(&row.record) && (row.kind(0) != Kind::Text || shape[0] == Kind::Text)
        };
        let first = fitting - sample[..fitting].iter().rev().take_while(belongs).count();
        let rows = sample[first..].iter().filter(belongs).map(|row| row.record.extents());
        let rows: Vec<Vec<Extent>> = rows.collect::<Option<_>>()?;
        let widest = rows.iter().map(Vec::len).max()?;
        let bare = Self::covering(rows.iter())?;

        let has_spaced_words =
            sample[first..].iter().filter(belongs).zip(&rows).any(|(row, cells)| {
                cells
                    .windows(2)
                    .zip(&row.kinds)
                    .any(|(pair, &kind)| kind == Kind::Text && is_tight(pair))
            });

        let named = (first.saturating_sub(HEADER_ROWS)..first).find_map(|index| {
            let header = &sample[index];
            let names = header.record.extents().filter(|_| !header.is_comment())?;
            let mut alignment = Self::covering(rows.iter().chain([&names]))?;
            let width = alignment.columns.len();
            let is_over_cells =
                |column: &Extent| bare.columns.iter().any(|cells| overlap(cells, column));
            let mut columns = alignment.columns.iter().zip(&alignment.may_be_blank);
            if names.len() == width
                && columns.all(|(column, &apart)| apart || is_over_cells(column))
            {
                if !has_spaced_words {
                    alignment.may_be_blank.fill(true);
                }
                alignment.is_named = true;
                return Some((alignment, Some(index)));
            }
            // A column of row labels or of remarks may have no name. A title has single spaces.
            let unnamed = |&column: &usize| {
                !names.iter().any(|name| overlap(name, &alignment.columns[column]))
            };
            let at_an_end = [0, width - 1].iter().any(unnamed);
            (width == widest
                && names.len() + 1 == width
                && names.len() > 1
                && at_an_end
                && !header.has_data()
                && !names.windows(2).any(is_tight))
            .then_some((alignment, Some(index)))
        });
        let (alignment, header) =
            named.or((bare.columns.len() == widest).then_some((bare, None)))?;
        // Single spaces may line up by chance.
        let padded = sample[header.unwrap_or(first)..]
            .iter()
            .any(|row| row.record.text.trim_end().contains("  "));
        (padded && rows.iter().all(|row| alignment.place(row).is_some()))
            .then_some((alignment, header))
    }

    /// `None` if two cells of one row would share a column.
    fn covering<'a>(rows: impl Iterator<Item = &'a Vec<Extent>> + Clone) -> Option<Self> {
        let mut cells: Vec<Extent> = rows.clone().flatten().cloned().collect();
        cells.sort_unstable_by_key(|cell| cell.start);
        let mut columns: Vec<Extent> = Vec::new();
        for cell in cells {
            match columns.last_mut() {
                Some(last) if cell.start < last.end => last.end = last.end.max(cell.end),
                _ => columns.push(cell),
            }
        }
        let mut alignment =
            Self { may_be_blank: vec![true; columns.len()], columns, is_named: false };
        let mut apart = alignment.may_be_blank.clone();
        for row in rows {
            let columns = alignment.place(row)?;
            for (cells, columns) in row.windows(2).zip(columns.windows(2)) {
                if is_tight(cells) {
                    (apart[columns[0]], apart[columns[1]]) = (false, false);
                }
            }
        }
        alignment.may_be_blank = apart;
        Some(alignment)
    }

    /// Gives a short row of values its blank cells, and says whether it did.
    #[inline]
    pub fn fill_blanks(&self, record: &mut Record, missing: &Missing) -> bool {
        record.width() < self.columns.len() && holds_values(record, missing) && self.spread(record)
    }

    /// Moves each cell to the column it stands in, if that is clear for all of them.
    pub fn spread(&self, record: &mut Record) -> bool {
        let columns = record.extents().and_then(|cells| self.place(&cells));
        columns.inspect(|columns| record.spread(columns, self.columns.len())).is_some()
    }

    /// The column of each cell. Each must touch exactly one, and have it alone.
    fn place(&self, cells: &[Extent]) -> Option<Vec<usize>> {
        let place = |cell: &Extent| {
            let index = self.columns.partition_point(|column| column.end <= cell.start);
            let touches =
                |index| self.columns.get(index).is_some_and(|column| overlap(column, cell));
            (touches(index) && !touches(index + 1)).then_some(index)
        };
        let places: Vec<usize> = cells.iter().map(place).collect::<Option<_>>()?;
        let is_allowed =
            |column| self.may_be_blank[column] || places.binary_search(&column).is_ok();
        (places.is_sorted_by(|a, b| a < b) && (0..self.columns.len()).all(is_allowed))
            .then_some(places)
    }
}

/// Whether just one space parts two cells.
fn is_tight(pair: &[Extent]) -> bool {
    pair[1].start - pair[0].end < 2
}

fn overlap(a: &Extent, b: &Extent) -> bool {
    a.start < b.end && b.start < a.end
}

/// Whether it is a row rather than prose or a comment: at least half its cells are not words.
fn holds_values(record: &Record, missing: &Missing) -> bool {
    let words = record.cells().filter(|cell| Kind::of(cell, missing) == Kind::Text).count();
    record.width() > 0 && 2 * words <= record.width() && !record.text.starts_with('#')
}
