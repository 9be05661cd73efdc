//! Reads the cells of one column of numbers.

use std::mem::{Discriminant, discriminant};
use std::sync::Arc;

use super::sentinels::Extremes;
use super::tally::Tally;
use crate::cell::{Decimal, Evidence, evidence, is_spreadsheet_error, unit_of, without_marks};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result, Role, quoted};
use crate::limits::MAGNITUDE;
use crate::note::{NoteKind, Notes};
use crate::options::Options;
use crate::record::{Delimiter, Record};

/// What the columns of a table share.
pub struct Conventions {
    pub dialect: Arc<Dialect>,
    pub notes: Notes,
    /// The mark that the options give or some column has proved.
    pub decimal: Option<Decimal>,
    /// Values that have been pointed out as likely marks for "missing".
    pub sentinels: Vec<f64>,
}

#[derive(Debug)]
pub struct NumberReader {
    column: (usize, String),
    has_unit: bool,
    is_input: bool,
    /// Unless it was asked for by name, a column that began empty may turn out to hold remarks.
    /// If it was, it may hold `true` and `false`.
    is_named: bool,
    tally: Tally,
    extremes: Extremes,
    noted: Vec<Discriminant<NoteKind>>,
}

impl NumberReader {
    pub fn new(
        dialect: &Dialect,
        options: &Options,
        column: usize,
        role: Role,
        mut tally: Tally,
    ) -> Self {
        tally.decimal = options.decimal.or(tally.decimal);
        Self {
            column: (column, dialect.name(column)),
            has_unit: !dialect.unit(column).is_empty(),
            is_input: role == Role::Input,
            is_named: role == Role::Input || !options.finds_outputs(),
            tally,
            extremes: Extremes::default(),
            noted: Vec::new(),
        }
    }

    /// The row's value, or NaN if it is missing.
    #[inline]
    pub fn read(&mut self, row: &Record, table: &mut Conventions) -> Result<f64> {
        let cell = row.cell(self.column.0);
        let quick = match self.tally.decimal {
            _ if let Some(number) = row.number(self.column.0) => Some(number),
            _ if self.has_unit => None,
            Some(decimal) => decimal.parse(cell),
            None if self.tally.has_whole && cell != "-0" => {
                cell.parse::<i64>().ok().map(|whole| whole as f64)
            }
            None => None,
        };
        match quick {
            Some(value) if value.abs() <= MAGNITUDE && !table.dialect.missing.has_value(value) => {
                self.extremes.add(value, row.line);
                Ok(value)
            }
            _ => self.read_unusual(row, table),
        }
    }

    fn read_unusual(&mut self, row: &Record, table: &mut Conventions) -> Result<f64> {
        let (cell, line) = (table.dialect.bare(row, self.column.0), row.line);
        let is_missing =
            [cell, row.cell(self.column.0)].map(|cell| table.dialect.missing.has_word(cell));
        let value = match row.number(self.column.0) {
            None if !is_missing.contains(&true) => self.parse(cell, row, table)?,
            number => number,
        };
        let value = value.map(|value| self.within_bound(value, row, table));
        match value.filter(|&value| !table.dialect.missing.has_value(value)) {
            Some(value) if value.abs() <= MAGNITUDE => {
                self.extremes.add(value, line);
                return Ok(value);
            }
            Some(value) if value.is_finite() => {
                return Err(self.fault(
                    ErrorKind::OutOfRange,
                    row,
                    &format!("is beyond ±{MAGNITUDE:e}"),
                ));
            }
            Some(_) => return Err(self.fault(ErrorKind::OutOfRange, row, "is infinite")),
            None => {}
        }
        if is_spreadsheet_error(cell) {
            self.note(NoteKind::SpreadsheetError, row, table);
        }
        if self.is_input {
            self.note(NoteKind::MissingInput, row, table);
        }
        Ok(f64::NAN)
    }

    /// What is below a limit is taken for half of it, as is usual, and what is above for the limit.
    fn within_bound(&mut self, value: f64, row: &Record, table: &Conventions) -> f64 {
        let cell = row.cell(self.column.0);
        if without_marks(cell) == cell {
            return value;
        }
        if !cell.starts_with(['<', '>', '≤', '≥']) {
            self.note(NoteKind::Flag, row, table);
            return value;
        }
        let value = if cell.starts_with(['<', '≤']) && value > 0.0 { value / 2.0 } else { value };
        self.note(NoteKind::Bound(value), row, table);
        value
    }

    /// `cell` is the row's, without the column's unit.
    fn parse(&mut self, cell: &str, row: &Record, table: &mut Conventions) -> Result<Option<f64>> {
        let began_empty = self.tally.numbers == 0;
        if let Some(value) = switch_value(cell).filter(|_| self.is_named && began_empty) {
            return Ok(Some(value));
        }
        let (whole, evidence) = (without_marks(row.cell(self.column.0)), evidence(cell));
        let lacks_unit = self.has_unit && cell == whole && evidence.is_some();
        let decimal = match (self.tally.decimal, evidence) {
            (None, None) if began_empty && !self.is_named && !self.tally.has_whole => {
                self.note(NoteKind::TextAsMissing, row, table);
                return Ok(None);
            }
            _ if lacks_unit || evidence.is_none() && unit_of(whole).is_some() => {
                let problem =
                    "is not a number in the one unit, or none, that the column's others have";
                return Err(self.fault(ErrorKind::NotANumber, row, problem));
            }
            (_, None) => return Err(self.fault(ErrorKind::NotANumber, row, "is not a number")),
            (Some(decimal), _) => decimal,
            (None, Some(Evidence::Neither)) => {
                self.tally.has_whole = true;
                Decimal::Point
            }
            (None, Some(Evidence::Only(decimal))) => {
                table.decimal.get_or_insert(decimal);
                *self.tally.decimal.insert(decimal)
            }
            (None, Some(Evidence::Ambiguous(mark))) => {
                let decimal = self.settle(mark, cell, row, table)?;
                *self.tally.decimal.insert(decimal)
            }
        };
        decimal.parse(cell).map(Some).ok_or_else(|| {
            let problem =
                format!("does not read with the column's decimal mark '{}'", decimal.mark());
            self.fault(ErrorKind::DecimalMark, row, &problem)
        })
    }

    fn settle(
        &mut self,
        mark: Decimal,
        cell: &str,
        row: &Record,
        table: &Conventions,
    ) -> Result<Decimal> {
        let delimiter = table.dialect.delimiter;
        let decimal = (table.decimal.or_else(|| self.tally.presumed(mark, delimiter)))
            .ok_or_else(|| self.fault(ErrorKind::AmbiguousNumber(mark), row, "is ambiguous"))?;
        let ordinary = mark == Decimal::Point
            && delimiter != Delimiter::Char(b';')
            && (!self.tally.has_whole || delimiter == Delimiter::Char(b','));
        if decimal != mark || table.decimal.is_none() && !ordinary {
            let value = decimal.parse(cell).unwrap_or(f64::NAN);
            self.note(NoteKind::AssumedDecimal(decimal, value), row, table);
        }
        Ok(decimal)
    }

    fn note(&mut self, kind: NoteKind, row: &Record, table: &Conventions) {
        if !self.noted.contains(&discriminant(&kind)) {
            self.noted.push(discriminant(&kind));
            table.notes.cell(kind, row.line, &self.column, row.cell(self.column.0));
        }
    }

    fn fault(&self, kind: ErrorKind, row: &Record, problem: &str) -> Error {
        let (line, (column, name)) = (row.line, &self.column);
        let cell = row.number(*column).map_or(row.cell(*column).into(), |it| format!("{it:e}"));
        let (number, name, cell) = (column + 1, quoted(name), quoted(&cell));
        Error::new(kind, format!("line {line}, column {number} ({name}): {cell} {problem}"))
    }

    /// Points out values that look like marks for "missing". Before the `end`, only sure ones.
    pub fn review(&mut self, end: bool, table: &mut Conventions) {
        // An input is often switched between a few levels, so only known marks are suspect there.
        for (value, line) in self.extremes.suspects(end && !self.is_input) {
            if !table.sentinels.contains(&value) {
                table.sentinels.push(value);
                table.notes.cell(NoteKind::Sentinel(value), line, &self.column, "");
            }
        }
    }
}

fn switch_value(cell: &str) -> Option<f64> {
    let is = |words: [&str; 3]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    let on = is(["true", "yes", "on"]);
    (on || is(["false", "no", "off"])).then_some(f64::from(on))
}
