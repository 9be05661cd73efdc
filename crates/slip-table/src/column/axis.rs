//! Columns that say where a row stands rather than what was measured: times and counters. All is
//! judged from the first rows, series by series.

use std::collections::HashMap;

use super::names;
use crate::cell::{Decimal, Kind, Stamp, TimeKind, UNIT, unix_scale};
use crate::dialect::Dialect;
use crate::record::Record;

/// Rows that it takes for their values alone to show a counter or a clock. Fewer would take short
/// series for one, and more would miss one in short tables.
const TELLING_ROWS: usize = 10;

/// How a column of numbers runs.
pub struct Trend {
    values: Vec<f64>,
    /// From each row to the next of its series.
    steps: Vec<f64>,
}

/// Each value beside the one before it in its series.
fn pairs<'a, T: Clone>(
    dialect: &'a Dialect,
    keys: &[usize],
    value: impl Fn(&'a Record) -> Option<T>,
) -> Vec<(T, T)> {
    let mut last = HashMap::new();
    let pair = |row: &'a Record| {
        let (key, value): (Vec<_>, _) =
            (keys.iter().map(|&key| row.cell(key)).collect(), value(row)?);
        Some((last.insert(key, value.clone())?, value))
    };
    dialect.rows.iter().filter_map(pair).collect()
}

/// Whether the time in these columns changes. `None` if no series has two rows.
pub fn varies(dialect: &Dialect, keys: &[usize], columns: &[usize]) -> Option<bool> {
    let pairs = pairs(dialect, keys, |row| {
        let cells: Vec<_> = columns.iter().map(|&column| row.cell(column)).collect();
        cells[0].contains(|c: char| c.is_ascii_digit()).then_some(cells)
    });
    (!pairs.is_empty()).then(|| pairs.iter().any(|(before, after)| before != after))
}

impl Trend {
    pub fn of(dialect: &Dialect, keys: &[usize], column: usize) -> Self {
        let value = |row: &Record| {
            let cell = dialect.bare(row, column);
            Decimal::Point.parse(cell).or_else(|| Decimal::Comma.parse(cell))
        };
        let steps = pairs(dialect, keys, value).into_iter().map(|(before, after)| after - before);
        Self { values: dialect.rows.iter().filter_map(value).collect(), steps: steps.collect() }
    }

    fn rises_and_falls(&self) -> (usize, usize) {
        let count = |sign: f64| self.steps.iter().filter(|&step| sign * step > 0.0).count();
        (count(1.0), count(-1.0))
    }

    /// Whether it goes one way, but for the odd fresh start.
    fn is_monotone(&self) -> bool {
        let (rises, falls) = self.rises_and_falls();
        self.steps.is_empty() || rises.max(falls) > 4 * rises.min(falls)
    }

    /// Whether the values, once sorted, mostly lie one step apart.
    fn is_even(&self) -> bool {
        let mut values = self.values.clone();
        values.sort_unstable_by(f64::total_cmp);
        let mut gaps: Vec<f64> = values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        gaps.sort_unstable_by(f64::total_cmp);
        let Some(&median) = gaps.get(gaps.len() / 2).filter(|&&gap| gap > 0.0) else {
            return false;
        };
        gaps.len() >= 3 && most(&gaps, |gap| (gap - median).abs() <= median / 50.0)
    }

    pub fn is_unix(&self) -> bool {
        let is_unix = |value: &f64| unix_scale((value * UNIT as f64) as i128).is_some();
        !self.values.is_empty() && self.values.iter().all(is_unix)
    }

    /// Whether a column of this name, which may be the `first`, holds the time.
    pub fn is_time(&self, name: &str, first: bool) -> bool {
        let hints = names::mentions_time(name);
        match name {
            _ if self.is_unix() && (hints || names::is_time(name) || name.is_empty() && first) => {
                self.is_monotone() || self.is_even() || self.values.len() >= TELLING_ROWS && hints
            }
            _ if self.is_unix() => self.values.len() >= TELLING_ROWS && first && self.is_even(),
            // T is as often a temperature.
            "t" if first || self.steps.is_empty() => self.is_monotone() || self.is_even(),
            "t" | "T" => self.is_even() && self.is_monotone(),
            _ if names::is_time(name) => self.is_monotone() || self.is_even(),
            _ => hints && first && self.is_monotone() && self.is_even(),
        }
    }

    /// Whether it is one number of a date, which comes round again.
    pub fn is_part(&self) -> bool {
        self.is_whole() && (self.is_monotone() || most(&self.steps, |step| step.abs() <= 1.0))
    }

    /// Whether it counts rows, or with `groups`, runs of rows.
    pub fn counts(&self, groups: bool) -> bool {
        let overall: Vec<f64> = self.values.windows(2).map(|pair| pair[1] - pair[0]).collect();
        let by = |one: f64| move |step| step == one || groups && step == 0.0;
        let counts = |steps: &[f64]| most(steps, by(1.0)) || most(steps, by(-1.0));
        self.is_whole() && (counts(&overall) || !self.steps.is_empty() && counts(&self.steps))
    }

    /// Whether it needs no name to be known for a counter.
    pub fn counts_from_the_start(&self) -> bool {
        self.values.len() >= TELLING_ROWS
            && matches!(self.values[0], 0.0 | 1.0)
            && self.counts(false)
    }

    fn is_whole(&self) -> bool {
        !self.values.is_empty() && self.values.iter().all(|value| value.fract() == 0.0)
    }
}

/// Nine in ten.
fn most(values: &[f64], holds: impl Fn(f64) -> bool) -> bool {
    10 * values.iter().filter(|&&value| holds(value)).count() >= 9 * values.len()
}

pub fn time_kind(dialect: &Dialect, column: usize) -> TimeKind {
    match dialect.shape[column] {
        _ if has_foreign_months(dialect, column) => TimeKind::Label,
        _ if holds_dates(dialect, column, true) => TimeKind::Date,
        Kind::Time if first_stamp(dialect, column).is_some() => TimeKind::Clock,
        Kind::Number => TimeKind::Number,
        _ => TimeKind::Label,
    }
}

fn first_stamp(dialect: &Dialect, column: usize) -> Option<Stamp> {
    dialect.rows.iter().find_map(|row| Stamp::in_any_order(row.cell(column)))
}

/// Numbers such as 20240131 are dates if the column is `chosen` as the time or is named like one.
pub fn holds_dates(dialect: &Dialect, column: usize, chosen: bool) -> bool {
    let name = dialect.names[column].to_lowercase();
    let named = ["date", "datum", "time", "day", "month"].iter().any(|word| name.contains(word));
    let packed = |cell: &str| {
        let long = matches!(cell.len(), 8 | 12 | 14);
        (long && (named || chosen) || cell.len() == 6 && named && chosen)
            && ("18".."22").contains(&cell)
            && Stamp::in_any_order(cell).is_some()
    };
    let mut numbers = dialect
        .rows
        .iter()
        .map(|row| row.cell(column))
        .filter(|cell| cell.parse::<f64>().is_ok())
        .peekable();
    match dialect.shape[column] {
        Kind::Time => first_stamp(dialect, column).is_some_and(|stamp| stamp.has_date),
        Kind::Number => numbers.peek().is_some() && numbers.all(packed),
        _ => false,
    }
}

/// Other languages share some names of months with English, so that only some dates can be read.
/// A typing error is not repeated, and stays an error.
fn has_foreign_months(dialect: &Dialect, column: usize) -> bool {
    let in_english = |cell: &str| {
        let words = cell.split(|c: char| !c.is_alphabetic());
        let word = words.max_by_key(|word| word.len()).filter(|word| word.len() >= 3)?;
        Stamp::in_any_order(&cell.replacen(word, "Jan", 1))
    };
    let cells = dialect.rows.iter().map(|row| row.cell(column));
    cells
        .filter(|cell| Stamp::in_any_order(cell).is_none() && in_english(cell).is_some())
        .nth(1)
        .is_some()
}

/// Whether the next column holds the times of day of this one's dates.
pub fn completes_date(dialect: &Dialect, date: usize) -> bool {
    let row = dialect.rows.iter().find(|row| !row.cell(date + 1).is_empty());
    dialect.shape[date + 1] == Kind::Time
        && row.is_some_and(|row| {
            let joined = format!("{} {}", row.cell(date), row.cell(date + 1));
            Stamp::in_any_order(row.cell(date)).is_some_and(|stamp| !stamp.has_clock)
                && Stamp::in_any_order(&joined).is_some()
        })
}
