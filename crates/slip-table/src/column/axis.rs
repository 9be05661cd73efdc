//! Columns that say where a row stands rather than what was measured: times and counters. All is
//! judged from the first rows, series by series.

use std::collections::{HashMap, HashSet};

use super::names;
use crate::cell::{Decimal, Kind, Stamp, TimeKind, UNIT, unix_scale};
use crate::dialect::Dialect;
use crate::record::Record;

/// Rows that it takes for their values alone to show a counter or a clock. Fewer would take short
/// series for one, and more would miss one in short tables.
pub const TELLING_ROWS: usize = 10;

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

/// Whether rows of one series have the same cells in these columns, or are too few to tell.
pub fn repeats(dialect: &Dialect, keys: &[usize], columns: &[usize]) -> bool {
    let cells = |row: &'_ Record| {
        Vec::from_iter(keys.iter().chain(columns).map(|&at| row.cell(at).to_owned()))
    };
    let distinct: HashSet<_> = dialect.rows.iter().map(cells).collect();
    dialect.rows.len() < 2 || 10 * distinct.len() < 9 * dialect.rows.len()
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

    /// Whether it needs no name to be known for Unix times.
    pub fn is_unix_clock(&self) -> bool {
        self.is_unix() && self.values.len() >= TELLING_ROWS && self.is_even()
    }

    /// Whether a column of this name, which may be the `first`, holds the time.
    pub fn is_time(&self, name: &str, first: bool) -> bool {
        let hints = names::mentions_time(name);
        match name {
            _ if self.is_unix()
                && (hints || names::is_time(name) || ["", "index"].contains(&name) && first) =>
            {
                self.is_monotone() || self.is_even() || self.values.len() >= TELLING_ROWS && hints
            }
            _ if self.is_unix() => first && self.is_unix_clock(),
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

    /// Whether it stands still, but for the odd change from one series to the next.
    pub fn is_still(&self) -> bool {
        !self.steps.is_empty() && most(&self.steps, |step| step == 0.0)
    }

    /// Zero aside, which is more often a count of nothing.
    pub fn is_constant(&self) -> bool {
        self.values.len() >= TELLING_ROWS
            && self.steps.iter().all(|&step| step == 0.0)
            && self.values[0] != 0.0
    }

    pub fn is_whole(&self) -> bool {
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

/// Numbers such as 20240131 and 202401 are dates if the column is `chosen` as the time, is named like
/// one, or comes first and steps as a calendar does.
pub fn holds_dates(dialect: &Dialect, column: usize, chosen: bool) -> bool {
    let name = dialect.names[column].to_lowercase();
    let words = ["date", "datum", "time", "day", "month", "yyyymm", "period", "fecha"];
    let named = words.iter().any(|word| name.contains(word));
    let are_packed = || {
        let cells = dialect.rows.iter().map(|row| row.cell(column));
        let numbers = Vec::from_iter(cells.filter(|cell| cell.parse::<f64>().is_ok()));
        let first = numbers.first().copied().unwrap_or_default();
        // Counting would not leap from the end of one month or year to the next.
        let coarse = ..first.len().min(8).saturating_sub(2);
        let leaps = numbers.iter().any(|number| number.get(coarse) != first.get(coarse));
        let is_evident = column == 0
            && numbers.len() >= TELLING_ROWS
            && leaps
            && (numbers.is_sorted() || numbers.iter().rev().is_sorted());
        let may_be = match first.len() {
            8 | 12 | 14 => named || chosen || is_evident,
            6 => named && !name.contains("week") && (chosen || numbers.len() > 1) || is_evident,
            // Unix times have ten digits too, and reach these in 2030.
            10 => {
                (named || is_evident)
                    && ("19".."21").contains(&first)
                    && numbers.len() >= TELLING_ROWS
            }
            _ => false,
        };
        let is_date = |cell: &&str| {
            ("18".."22").contains(cell)
                && cell.len() == first.len()
                && Stamp::in_any_order(cell).is_some()
        };
        may_be && numbers.iter().all(is_date)
    };
    match dialect.shape[column] {
        Kind::Time => first_stamp(dialect, column).is_some_and(|stamp| stamp.has_date),
        Kind::Number => are_packed(),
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
