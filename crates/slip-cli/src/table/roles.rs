//! Which column is which: inputs, outputs, time and key.

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::layout::Layout;
use super::record::Record;
use super::sample::Kind;
use crate::args::TableArgs;
use crate::error::{Error, Result};
use crate::limits::CHANNELS;
use crate::report::note;
use crate::text::{listed, quoted};
use crate::time::{COLUMN_BREAK, DateOrder, TimeKind, calendar};

/// Names of columns that count steps rather than measure something.
pub const COUNTERS: [&str; 14] = [
    "t",
    "time",
    "timestamp",
    "date",
    "datetime",
    "year",
    "month",
    "week",
    "day",
    "step",
    "index",
    "record",
    "sample",
    "epoch",
];

/// Further words in the names of such columns, and names of the parts of a date.
const TIME_WORDS: [&str; 11] =
    ["datum", "unix", "yyyymmdd", "yyyy", "yy", "mm", "dd", "hh", "hour", "minute", "second"];

/// The names of the columns in use. Part of the state file's format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Columns {
    /// None, one, or a date and a time of day.
    pub time: Vec<String>,
    pub key: Option<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
}

/// The columns in use, by 0-based position.
#[derive(Clone, Debug)]
pub struct Roles {
    pub time: Vec<usize>,
    pub key: Option<usize>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
}

impl Roles {
    /// The columns that the call names, and the time column. `saved` are an earlier run's.
    pub fn resolve(layout: &Layout, args: &TableArgs, saved: Option<&Columns>) -> Result<Self> {
        let one = |name: &Option<String>, flag| {
            name.as_ref().map(|name| find(layout, name, flag)).transpose()
        };
        let mut roles = Self {
            time: one(&args.time, "--time")?.into_iter().collect(),
            key: one(&args.by, "--by")?,
            inputs: find_all(layout, &args.x, "--x")?,
            outputs: find_all(layout, &args.y, "--y")?,
        };
        let mut used: Vec<usize> = roles.used().collect();
        used.sort_unstable();
        if let Some(pair) = used.windows(2).find(|pair| pair[0] == pair[1]) {
            let name = quoted(&layout.name(pair[0]));
            return Err(Error::Usage(format!(
                "column {name} is named twice: give each column one role"
            )));
        }
        let free =
            |column: &usize| *column < layout.names.len() && used.binary_search(column).is_err();
        let saved_time = |index: usize| find(layout, saved?.time.get(index)?, "--time").ok();
        if roles.time.is_empty() {
            let columns = || (0..layout.names.len()).filter(free);
            let dated = columns().find(|&column| holds_dates(layout, column, false));
            let timed = || columns().find(|&column| layout.shape[column] == Kind::Time);
            roles.time.extend(saved_time(0).filter(free).or(dated).or_else(timed));
        }
        if let [date] = roles.time[..] {
            let beside = (free(&(date + 1)) && completes_date(layout, date)).then_some(date + 1);
            roles.time.extend(saved_time(1).filter(free).or(beside));
        }
        Ok(roles)
    }

    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.time.iter().chain(&self.key).chain(&self.inputs).chain(&self.outputs).copied()
    }

    pub fn check_size(&self) -> Result<()> {
        match self.inputs.len() + self.outputs.len() {
            ..=CHANNELS => Ok(()),
            count => Err(Error::Data(format!(
                "{count} inputs and outputs are more than the limit of {CHANNELS}: choose some with --y"
            ))),
        }
    }

    /// Plain numbers are the time only if named so, and else a table with the newest row first
    /// would be learned backwards without a word.
    pub fn note_falling_counter(&self, layout: &Layout) {
        let counts = |&column: &usize| {
            let name = folded(&layout.names[column]);
            let word = name.split(|c: char| !c.is_alphabetic()).find(|word| !word.is_empty());
            let known = |word| COUNTERS.contains(&word) || TIME_WORDS.contains(&word);
            layout.shape[column] == Kind::Number && word.is_some_and(known)
        };
        let columns: Vec<usize> = (0..layout.names.len()).filter(counts).collect();
        let Some(&first) = columns.first().filter(|_| self.time.is_empty()) else { return };
        let time = |row: &Record| -> Option<Vec<f64>> {
            columns.iter().map(|&column| row.cell(column).parse().ok()).collect()
        };
        let times: Vec<_> = layout.rows.iter().filter_map(time).collect();
        let falls = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let rises = times.windows(2).filter(|pair| pair[1] > pair[0]).count();
        if falls >= 2 && falls > 3 * rises {
            let name = quoted(&layout.name(first));
            let mend = match columns.len() {
                1 => format!("pass --time {name}"),
                _ => "reverse the rows".into(),
            };
            note(format!(
                "the newest row may come first, to judge by column {name}, but rows are taken as they come: if it does, {mend}"
            ));
        }
    }

    pub fn names(&self, layout: &Layout) -> Columns {
        let names = |columns: &[usize]| columns.iter().map(|&column| layout.name(column)).collect();
        Columns {
            time: names(&self.time),
            key: self.key.map(|column| layout.name(column)),
            inputs: names(&self.inputs),
            outputs: names(&self.outputs),
        }
    }

    /// Appends the row's time, which may come from two columns.
    #[inline]
    pub fn push_time(&self, row: &Record, text: &mut String) {
        match self.time[..] {
            [column] => text.push_str(row.cell(column)),
            [date, clock] if !row.cell(date).is_empty() => {
                text.push_str(row.cell(date));
                text.push(COLUMN_BREAK);
                text.push_str(row.cell(clock));
            }
            _ => {}
        }
    }

    pub fn time_kind(&self, layout: &Layout) -> Option<TimeKind> {
        let &column = self.time.first()?;
        Some(match layout.shape[column] {
            _ if has_foreign_months(layout, column) => TimeKind::Label,
            _ if holds_dates(layout, column, true) => TimeKind::Date,
            Kind::Time if stamps(layout, column).next().is_some() => TimeKind::Clock,
            Kind::Number => TimeKind::Number,
            _ => TimeKind::Label,
        })
    }
}

/// Names match whatever their letter case, and whether their accents are composed or not.
pub fn folded(name: &str) -> String {
    name.trim().nfc().flat_map(char::to_lowercase).collect()
}

/// A list parted by commas, unless the whole of it is one name.
fn find_all(layout: &Layout, lists: &[String], flag: &str) -> Result<Vec<usize>> {
    let is_name = |list: &str| layout.names.iter().any(|name| folded(name) == folded(list));
    let names = lists.iter().flat_map(|list| match is_name(list) {
        true => vec![list.as_str()],
        false => list.split(',').collect(),
    });
    names.map(|name| find(layout, name, flag)).collect()
}

fn find(layout: &Layout, name: &str, flag: &str) -> Result<usize> {
    let width = layout.names.len();
    let number = name.trim().parse::<usize>().ok().filter(|number| (1..=width).contains(number));
    let mut matches: Vec<usize> =
        (0..width).filter(|&column| !name.is_empty() && layout.names[column] == name).collect();
    if matches.is_empty() {
        let name = folded(name);
        matches.extend((0..width).filter(|&column| folded(&layout.name(column)) == name));
    }
    let shown = quoted(name);
    match (&matches[..], number) {
        (&[column], number) => {
            if number.is_some_and(|number| number != column + 1) {
                note(format!(
                    "{flag} {shown} is taken for the name of column {}, not for a number",
                    column + 1
                ));
            }
            Ok(column)
        }
        (_, Some(number)) => Ok(number - 1),
        ([], None) => {
            let names: Vec<String> = (0..width).map(|column| layout.name(column)).collect();
            Err(Error::Usage(format!(
                "{flag}: there is no column {shown}: give a number from 1 to {width}, or one of {}",
                listed(&names)
            )))
        }
        ([first, second, ..], None) => Err(Error::Usage(format!(
            "{flag}: columns {} and {} are both named {shown}: give the number of the one you mean",
            first + 1,
            second + 1
        ))),
    }
}

fn stamp(text: &str) -> Option<calendar::Stamp> {
    DateOrder::ALL.into_iter().find_map(|order| calendar::parse(text, order))
}

fn stamps(layout: &Layout, column: usize) -> impl Iterator<Item = calendar::Stamp> {
    layout.rows.iter().filter_map(move |row| stamp(row.cell(column)))
}

/// Numbers such as 20240131 are dates if the column is `chosen` as the time or is named like one.
fn holds_dates(layout: &Layout, column: usize, chosen: bool) -> bool {
    let name = folded(&layout.names[column]);
    let named = ["date", "datum", "time", "day", "month"].iter().any(|word| name.contains(word));
    let packed = |cell: &str| {
        let long = matches!(cell.len(), 8 | 12 | 14);
        (long && (named || chosen) || cell.len() == 6 && named && chosen)
            && ("18".."22").contains(&cell)
            && stamp(cell).is_some()
    };
    let mut numbers = layout
        .rows
        .iter()
        .map(|row| row.cell(column))
        .filter(|cell| cell.parse::<f64>().is_ok())
        .peekable();
    match layout.shape[column] {
        Kind::Time => stamps(layout, column).next().is_some_and(|stamp| stamp.has_date),
        Kind::Number => numbers.peek().is_some() && numbers.all(packed),
        _ => false,
    }
}

/// Other languages share some names of months with English, so that only some dates can be read.
/// A typing error is not repeated, and stays an error.
fn has_foreign_months(layout: &Layout, column: usize) -> bool {
    let in_english = |cell: &str| {
        let words = cell.split(|c: char| !c.is_alphabetic());
        let word = words.max_by_key(|word| word.len()).filter(|word| word.len() >= 3)?;
        stamp(&cell.replacen(word, "Jan", 1))
    };
    let cells = layout.rows.iter().map(|row| row.cell(column));
    cells.filter(|cell| stamp(cell).is_none() && in_english(cell).is_some()).nth(1).is_some()
}

/// Whether the next column holds the times of day of this one's dates.
fn completes_date(layout: &Layout, date: usize) -> bool {
    let row = layout.rows.iter().find(|row| !row.cell(date + 1).is_empty());
    layout.shape[date + 1] == Kind::Time
        && row.is_some_and(|row| {
            let joined = format!("{} {}", row.cell(date), row.cell(date + 1));
            stamp(row.cell(date)).is_some_and(|stamp| !stamp.has_clock) && stamp(&joined).is_some()
        })
}
