//! What a first pass has seen in one column.

use crate::cell::{Decimal, Evidence, evidence};
use crate::dialect::Dialect;
use crate::record::{Delimiter, Record};

#[derive(Clone, Debug, Default)]
pub struct Tally {
    rows: u64,
    pub numbers: u64,
    pub texts: u64,
    /// The mark that the column's own numbers prove.
    pub decimal: Option<Decimal>,
    /// The mark in a number such as 1,234.
    pub ambiguous: Option<Decimal>,
    /// Some number has no mark at all.
    pub has_whole: bool,
}

impl Tally {
    pub fn add(&mut self, row: &Record, column: usize, dialect: &Dialect) {
        self.rows += 1;
        if row.number(column).is_some() {
            return self.numbers += 1;
        }
        let (cell, missing) = (dialect.bare(row, column), &dialect.missing);
        let proven = self.decimal.filter(|decimal| decimal.parse(cell).is_some());
        let whole = || cell.parse::<i64>().ok().map(|_| Evidence::Neither);
        match proven.map(Evidence::Only).or_else(whole).or_else(|| evidence(cell)) {
            None => return self.texts += u64::from(!missing.has_word(cell)),
            Some(Evidence::Neither) => self.has_whole = true,
            Some(Evidence::Only(decimal)) => drop(self.decimal.get_or_insert(decimal)),
            Some(Evidence::Ambiguous(mark)) => self.ambiguous = Some(mark),
        }
        self.numbers += 1;
    }

    /// A column that is nearly empty, and else a mixture, holds settings or remarks.
    pub fn is_numeric(&self) -> bool {
        let is_remarks = 20 * self.numbers < self.rows && 3 * self.texts > self.numbers;
        self.numbers > 0 && self.numbers >= self.texts && !is_remarks
    }

    /// The decimal mark to assume if the only marked numbers are like 1,234 or 1.234. Whole numbers
    /// beside them suggest thousands, and semicolons suggest decimal commas.
    pub fn presumed(&self, mark: Decimal, delimiter: Delimiter) -> Option<Decimal> {
        match (mark, delimiter, self.has_whole) {
            (Decimal::Point, Delimiter::Char(b';'), true) => None,
            (Decimal::Point, ..) | (Decimal::Comma, Delimiter::Char(b','), true) => {
                Some(Decimal::Point)
            }
            (Decimal::Comma, Delimiter::Char(b';'), false) => Some(Decimal::Comma),
            (Decimal::Comma, ..) => None,
        }
    }
}
