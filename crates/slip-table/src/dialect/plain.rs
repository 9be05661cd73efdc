//! How a table is written: all that it takes to split its lines and name its cells.

use std::collections::HashMap;

use super::alignment::Alignment;
use super::row::{Row, majority_kinds};
use super::units;
use crate::cell::{Decimal, Evidence, Kind, Missing, evidence, without_marks};
use crate::record::{Delimiter, Fault, Record, json};

#[derive(Clone, Debug)]
pub struct Dialect {
    pub delimiter: Delimiter,
    /// In JSON Lines, the column of each field.
    pub fields: Option<HashMap<String, usize>>,
    /// Whether only numbers stand without quotes, as in the lines that a sheet is written to.
    pub has_bare_numbers: bool,
    /// One for each column; empty where the table gives none.
    pub names: Vec<String>,
    /// What they are if two rows hold them. Only a sheet, whose cells can be merged, goes by these.
    #[cfg_attr(not(feature = "workbooks"), expect(dead_code))]
    pub joined_names: Option<Vec<String>>,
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
            has_bare_numbers: false,
            joined_names: None,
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

    /// With these first rows, which show what its columns hold.
    pub fn with_rows(mut self, rows: Vec<Record>) -> Self {
        let mut rows = Vec::from_iter(rows.into_iter().map(|row| Row::new(row, 0, &self.missing)));
        self.units = units::find(&mut rows, 0);
        self.shape = majority_kinds(&Vec::from_iter(&rows), self.names.len());
        Self { rows: rows.into_iter().map(|row| row.record).collect(), ..self }
    }

    #[cfg(feature = "workbooks")]
    pub fn for_sheet(mut self) -> Self {
        self.names
            .iter_mut()
            .zip(self.joined_names.iter().flatten())
            .for_each(|(a, b)| a.clone_from(b));
        self.rows.iter_mut().for_each(Record::take_bare_numbers);
        Self { has_bare_numbers: true, ..self }
    }

    /// With further columns of these names and kinds, and no rows.
    pub fn with_columns(&self, columns: Vec<(String, Kind)>) -> Self {
        let mut wider = Self { rows: Vec::new(), ..self.clone() };
        let (names, kinds): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        wider.units.resize(self.names.len(), String::new());
        wider.names.extend(names);
        wider.shape.extend(kinds);
        wider.units.resize(wider.names.len(), String::new());
        wider
    }

    /// Splits the record's text. `unknown` hears of each field of JSON that has no column.
    #[inline]
    pub fn split(&self, record: &mut Record, mut unknown: impl FnMut(&str)) -> Result<(), Fault> {
        let Some(fields) = &self.fields else {
            record.split(self.delimiter)?;
            if self.has_bare_numbers {
                record.take_bare_numbers();
            }
            return Ok(());
        };
        if !json::is_row(&record.text) {
            record.blank(0);
            return Ok(());
        }
        let text = record.text.clone();
        record.blank(self.names.len());
        json::fields(&text, &mut |name, cell, is_number| {
            let Some(&column) = fields.get(name) else { return unknown(name) };
            record.set(column, cell);
            record.set_number(
                column,
                is_number.then(|| cell.parse().ok()).flatten().unwrap_or(f64::NAN),
            );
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

    /// The cell without its column's unit, a flag, or the `<` of a bound.
    #[inline]
    pub fn bare<'a>(&self, record: &'a Record, column: usize) -> &'a str {
        let cell = without_marks(record.cell(column));
        match self.unit(column) {
            "" => cell,
            unit => cell.strip_suffix(unit).map_or(cell, str::trim_end),
        }
    }

    /// The decimal mark that the first rows prove, if they agree.
    pub fn decimal(&self) -> Option<Decimal> {
        let numeric = (0..self.shape.len()).filter(|&column| self.shape[column] == Kind::Number);
        let cells = numeric.flat_map(|column| {
            let spelled = self.rows.iter().filter(move |row| row.number(column).is_none());
            spelled.map(move |row| self.bare(row, column))
        });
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
