//! How a table is written: all that it takes to split its lines and name its cells.

use std::collections::HashMap;

use super::alignment::Alignment;
use crate::cell::{Decimal, Evidence, Kind, Missing, evidence};
use crate::record::{Delimiter, Fault, Record, json};

#[derive(Debug)]
pub struct Dialect {
    pub delimiter: Delimiter,
    /// In JSON Lines, the column of each field.
    pub fields: Option<HashMap<String, usize>>,
    /// One for each column; empty where the table gives none.
    pub names: Vec<String>,
    pub header: Option<Record>,
    /// The first line that may hold a row.
    pub first_line: u64,
    pub shape: Vec<Kind>,
    /// Cells in a whole row, which may be fewer than there are names.
    pub row_width: usize,
    /// Where the columns stand, if they are lined up with spaces.
    pub alignment: Option<Alignment>,
    /// What follows every number of each column, if anything.
    pub units: Vec<String>,
    pub missing: Missing,
    /// The first rows.
    pub rows: Vec<Record>,
}

impl Dialect {
    /// A table with these names and no rows.
    pub fn of_names(names: Vec<String>, missing: &Missing) -> Self {
        Self {
            delimiter: Delimiter::Char(b','),
            fields: None,
            header: None,
            first_line: u64::MAX,
            shape: vec![Kind::Empty; names.len()],
            row_width: names.len(),
            names,
            alignment: None,
            units: Vec::new(),
            missing: missing.clone(),
            rows: Vec::new(),
        }
    }

    /// Splits the record's text. `unknown` hears of each field of JSON that has no column.
    #[inline]
    pub fn split(&self, record: &mut Record, mut unknown: impl FnMut(&str)) -> Result<(), Fault> {
        let Some(fields) = &self.fields else { return record.split(self.delimiter) };
        if !json::is_row(&record.text) {
            record.blank(0);
            return Ok(());
        }
        let text = record.text.clone();
        record.blank(self.names.len());
        json::fields(&text, &mut |name, cell| match fields.get(name) {
            Some(&column) => record.set(column, cell),
            None => unknown(name),
        })
    }

    /// Gives a short row of an aligned table its blank cells, and says whether it did.
    #[inline]
    pub fn fill_blanks(&self, record: &mut Record) -> bool {
        self.alignment.as_ref().is_some_and(|columns| columns.fill_blanks(record, &self.missing))
    }

    #[inline]
    pub fn unit(&self, column: usize) -> &str {
        self.units.get(column).map_or("", String::as_str)
    }

    /// The cell without its column's unit.
    #[inline]
    pub fn bare<'a>(&self, record: &'a Record, column: usize) -> &'a str {
        let cell = record.cell(column);
        match self.unit(column) {
            "" => cell,
            unit => cell.strip_suffix(unit).map_or(cell, str::trim_end),
        }
    }

    /// The decimal mark that the first rows prove, if they agree.
    pub fn decimal(&self) -> Option<Decimal> {
        let numeric = (0..self.shape.len()).filter(|&column| self.shape[column] == Kind::Number);
        let cells =
            numeric.flat_map(|column| self.rows.iter().map(move |row| self.bare(row, column)));
        let mut marks = cells.filter_map(|cell| match evidence(cell)? {
            Evidence::Only(mark) => Some(mark),
            _ => None,
        });
        let first = marks.next()?;
        marks.all(|mark| mark == first).then_some(first)
    }

    /// The column's name, or one made from its number.
    pub fn name(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => format!("column{}", column + 1),
            name => name.into(),
        }
    }

    /// The columns as a note lists them.
    pub fn named(&self, columns: impl IntoIterator<Item = usize>) -> Vec<(usize, String)> {
        columns.into_iter().map(|column| (column, self.name(column))).collect()
    }
}
