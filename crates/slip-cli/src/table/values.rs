//! Reads the cells of one column of numbers.

use slip::MAX_MAGNITUDE;

use super::markers::Extremes;
use super::number::{Decimal, Evidence, Missing, evidence, is_spreadsheet_error};
use super::record::Delimiter;
use super::survey::Tally;
use crate::error::{Error, Result};
use crate::report::{FirstCase, note};
use crate::text::quoted;

/// The decimal mark to assume of a column whose only marked numbers are like 1,234 or 1.234.
/// Whole numbers beside them suggest thousands, and semicolons suggest decimal commas.
pub fn presumed_decimal(mark: Decimal, delimiter: Delimiter, has_whole: bool) -> Option<Decimal> {
    match (mark, delimiter, has_whole) {
        (Decimal::Point, Delimiter::Char(b';'), true) => None,
        (Decimal::Point, ..) | (Decimal::Comma, Delimiter::Char(b','), true) => {
            Some(Decimal::Point)
        }
        (Decimal::Comma, Delimiter::Char(b';'), false) => Some(Decimal::Comma),
        (Decimal::Comma, ..) => None,
    }
}

/// What the columns of a table share.
#[derive(Debug)]
pub struct Conventions {
    pub delimiter: Delimiter,
    pub missing: Missing,
    /// The mark that `--decimal` gives.
    pub given: Option<Decimal>,
    /// The mark that some column has proved.
    pub proven: Option<Decimal>,
    /// Values that have been pointed out as likely marks for "missing".
    pub suspected: Vec<f64>,
}

#[derive(Debug)]
pub struct ValueReader {
    pub column: usize,
    /// As in "column 2 ('temp')".
    title: String,
    is_input: bool,
    decimal: Option<Decimal>,
    has_whole: bool,
    /// It was chosen while still empty, and may turn out to hold remarks.
    on_trial: bool,
    /// It was asked for by name and holds no numbers, so it may hold `true` and `false`.
    is_switch: bool,
    extremes: Extremes,
    noted_missing: FirstCase,
    noted_text: FirstCase,
}

impl ValueReader {
    pub fn new(
        column: usize,
        name: &str,
        tally: &Tally,
        given: Option<Decimal>,
        role: Role,
    ) -> Self {
        Self {
            column,
            title: format!("column {} ({})", column + 1, quoted(name)),
            is_input: role == Role::Input,
            decimal: given.or(tally.decimal),
            has_whole: tally.has_whole,
            on_trial: role == Role::FoundOutput && tally.numbers == 0,
            is_switch: role != Role::FoundOutput && tally.numbers == 0,
            extremes: Extremes::default(),
            noted_missing: FirstCase::default(),
            noted_text: FirstCase::default(),
        }
    }

    /// The cell's value, or NaN if it is missing.
    #[inline]
    pub fn read(&mut self, cell: &str, line: u64, table: &mut Conventions) -> Result<f64> {
        let quick = match self.decimal {
            Some(decimal) => decimal.parse(cell),
            None => cell
                .parse::<i64>()
                .ok()
                .filter(|_| self.has_whole && cell != "-0")
                .map(|whole| whole as f64),
        };
        match quick {
            Some(value) if value.abs() <= MAX_MAGNITUDE && !table.missing.has_value(value) => {
                self.extremes.add(value, line);
                Ok(value)
            }
            _ => self.read_unusual(cell, line, table),
        }
    }

    fn read_unusual(&mut self, cell: &str, line: u64, table: &mut Conventions) -> Result<f64> {
        let value =
            if table.missing.has_word(cell) { None } else { self.parse(cell, line, table)? };
        match value.filter(|&value| !table.missing.has_value(value)) {
            Some(value) if value.abs() <= MAX_MAGNITUDE => {
                self.extremes.add(value, line);
                return Ok(value);
            }
            Some(value) => {
                let size = if value.is_finite() {
                    format!("beyond ±{MAX_MAGNITUDE:e}")
                } else {
                    "infinite".into()
                };
                return Err(self.fault(
                    line,
                    cell,
                    &format!("is {size}: correct it, or name it with --missing"),
                ));
            }
            None => {}
        }
        let title = &self.title;
        if is_spreadsheet_error(cell) {
            self.noted_text.note(|| {
                format!(
                    "line {line}, {title}: {cell} and other spreadsheet errors are read as missing"
                )
            });
        }
        if self.is_input {
            self.noted_missing.note(|| {
                format!("line {line}, {title}: the input is missing, and holds its last value here and wherever else it is")
            });
        }
        Ok(f64::NAN)
    }

    fn parse(&mut self, cell: &str, line: u64, table: &mut Conventions) -> Result<Option<f64>> {
        if let Some(value) = switch_value(cell).filter(|_| self.is_switch) {
            return Ok(Some(value));
        }
        let decimal = match (self.decimal, evidence(cell)) {
            (None, None) if self.on_trial && !self.has_whole => {
                let (title, cell) = (&self.title, quoted(cell));
                self.noted_text.note(|| format!("line {line}, {title}: {cell} and other text is read as missing; --y chooses the columns to predict"));
                return Ok(None);
            }
            (_, None) => {
                let problem = "is not a number: if it stands for a missing value, name it with \
                               --missing; to leave the column out, choose others with --y";
                return Err(self.fault(line, cell, problem));
            }
            (Some(decimal), _) => decimal,
            (None, Some(Evidence::Neither)) => {
                self.has_whole = true;
                Decimal::Point
            }
            (None, Some(Evidence::Only(decimal))) => {
                table.proven.get_or_insert(decimal);
                *self.decimal.insert(decimal)
            }
            (None, Some(Evidence::Ambiguous(mark))) => {
                let decimal = self.settle(mark, cell, line, table)?;
                *self.decimal.insert(decimal)
            }
        };
        let origin = if table.given.is_some() {
            "--decimal gives"
        } else {
            "the column's other numbers have"
        };
        let mismatch = || {
            format!(
                "does not read with the decimal mark '{}' that {origin}: correct it, or set the mark with --decimal",
                decimal.mark()
            )
        };
        decimal.parse(cell).map(Some).ok_or_else(|| self.fault(line, cell, &mismatch()))
    }

    fn settle(&self, mark: Decimal, cell: &str, line: u64, table: &Conventions) -> Result<Decimal> {
        let presumed = || presumed_decimal(mark, table.delimiter, self.has_whole);
        let Some(decimal) = table.proven.or_else(presumed) else {
            let problem = format!(
                "is ambiguous: pass --decimal {} if it is a fraction, or --decimal {} if the mark groups thousands",
                mark.mark(),
                mark.other().mark()
            );
            return Err(self.fault(line, cell, &problem));
        };
        let ordinary = mark == Decimal::Point
            && table.delimiter != Delimiter::Char(b';')
            && (!self.has_whole || table.delimiter == Delimiter::Char(b','));
        if decimal != mark || table.proven.is_none() && !ordinary {
            note(format!(
                "line {line}, {}: {} is read as {}: if that is wrong, pass --decimal {}",
                self.title,
                quoted(cell),
                decimal.parse(cell).unwrap_or(f64::NAN),
                decimal.other().mark()
            ));
        }
        Ok(decimal)
    }

    fn fault(&self, line: u64, cell: &str, problem: &str) -> Error {
        Error::Data(format!("line {line}, {}: {} {problem}", self.title, quoted(cell)))
    }

    /// Points out values that look like marks for "missing". Before the `end`, only sure ones.
    pub fn review(&mut self, end: bool, table: &mut Conventions) {
        // An input is often switched between a few levels, so only known marks are suspect there.
        for (value, line) in self.extremes.suspects(end && !self.is_input) {
            if table.suspected.contains(&value) {
                continue;
            }
            table.suspected.push(value);
            let value = if value.abs() < 1e15 { format!("{value}") } else { format!("{value:e}") };
            note(format!(
                "line {line}, {}: {value} looks like a mark for a missing value but is read as a number: if it is one, pass --missing {value}",
                self.title
            ));
        }
    }
}

fn switch_value(cell: &str) -> Option<f64> {
    let is = |words: [&str; 3]| words.iter().any(|word| cell.eq_ignore_ascii_case(word));
    let on = is(["true", "yes", "on"]);
    (on || is(["false", "no", "off"])).then_some(f64::from(on))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    Input,
    NamedOutput,
    FoundOutput,
}
