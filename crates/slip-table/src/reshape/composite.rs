//! Finds the columns that together make the time. All is judged from the first rows.

use crate::cell::TimePart::{self, *};
use crate::cell::{Kind, Stamp, TimeKind, compose, is_whole_year, start_of};
use crate::column::{Trend, axis, names};
use crate::dialect::{Across, Dialect};
use crate::error::{Error, ErrorKind, Result, Role, quoted};
use crate::note::Notes;
use crate::options::Options;
use crate::record::Record;

type Parts = Vec<(TimePart, usize)>;

/// The usual orders of columns whose names say nothing, each with its least length.
const LAYOUTS: [(&[TimePart], usize); 5] = [
    (&[Year, DayOfYear, Month, Day, Hour, Minute, Second], 5),
    (&[Year, Month, Day, Hour, Minute, Second], 2),
    (&[Year, DayOfYear, Hour, Minute, Second], 2),
    (&[Year, DayOfYear, HourAndMinute, Second], 3),
    (&[Date, Hour, Minute, Second], 2),
];

/// The column of months or quarters, if the row says there that it sums up their year.
pub fn total_in(parts: &[(TimePart, usize)], row: &Record) -> Option<usize> {
    let seasons = parts.iter().find(|it| matches!(it.0, Month | Quarter));
    seasons.map(|it| it.1).filter(|&column| is_whole_year(row.cell(column)))
}

pub struct Composite<'a> {
    dialect: &'a Dialect,
    options: &'a Options,
    keys: &'a [usize],
}

impl<'a> Composite<'a> {
    pub fn new(dialect: &'a Dialect, options: &'a Options, keys: &'a [usize]) -> Self {
        Self { dialect, options, keys }
    }

    /// Of a time that is made. A column that is called so lends its spelling.
    pub fn name(&self, finest: TimePart) -> String {
        let name =
            ["year", "date", "time"][usize::from(finest > Year) + usize::from(finest >= Hour)];
        names::matching(self.dialect, name).first().map_or(name.into(), |&at| self.dialect.name(at))
    }

    /// The parts of each row's time. None if it has a column of its own, or there is none.
    pub fn alone(&self) -> Result<Parts> {
        let parts = match self.given()? {
            Some(columns) if columns.len() > 1 => return self.listed(&columns),
            Some(columns) => vec![(Date, columns[0])],
            None if self.dialect.names.iter().all(String::is_empty) => return Ok(self.unnamed()),
            None => self.with_clock(self.days()),
        };
        let is_made = match parts[..] {
            [(Date, column)] => self.is_interval(column),
            _ => parts.len() > 1,
        };
        Ok(if is_made { parts } else { vec![] })
    }

    /// The parts that a row adds to the times across it. `None` if the two do not fit together.
    pub fn beside(&self, across: &Across) -> Option<Parts> {
        let first = across.columns[0].0;
        let mut parts = match self.given().ok()? {
            Some(columns) if columns.len() > 1 => self.listed(&columns).ok()?,
            Some(columns) => {
                vec![(if self.fits(&[(Year, columns[0])]) { Year } else { Date }, columns[0])]
            }
            None => self.days(),
        };
        if parts.is_empty() && matches!(across.part, Month | Quarter) {
            parts.extend((0..first).map(|column| (Year, column)).find(|&it| self.fits(&[it])));
        }
        if parts.is_empty() && across.part == Year {
            parts.extend(self.seasons_down(first));
        }
        let stamps = || self.dialect.rows.iter().filter_map(|row| self.stamp(&parts, row));
        let all = |holds: fn(jiff::civil::DateTime) -> bool| {
            stamps().next().is_some() && stamps().all(|it| it.wall_clock().is_some_and(holds))
        };
        let is_labelled = || {
            self.dialect.shape[..first].contains(&Kind::Text)
                || self.dialect.rows.len() == 1
                || !self.keys.is_empty()
                || names::is_identifier(&self.dialect.names[0])
        };
        let fits = match (parts.last().map(|it| it.0), across.part) {
            (None, Year | Date) => is_labelled(),
            (Some(Year), Month | Quarter) | (Some(Month), Day) => true,
            (Some(Month | Quarter), Year) => parts.len() == 1,
            (Some(Date), Day) => all(|time| time.day() == 1),
            (Some(Date | Day | DayOfYear), Hour) => {
                all(|time| time.time() == jiff::civil::Time::MIN)
            }
            _ => false,
        };
        let has_numbers = across.columns.iter().any(|it| self.dialect.shape[it.0] == Kind::Number);
        (fits && has_numbers).then_some(parts)
    }

    /// The columns that the options name as the time, unless they name the one that is to be made.
    fn given(&self) -> Result<Option<Vec<usize>>> {
        let Some(list) = &self.options.time else { return Ok(None) };
        let is_made = ["year", "date", "time"].iter().any(|name| list.eq_ignore_ascii_case(name));
        if is_made && names::matching(self.dialect, list).is_empty() {
            return Ok(None);
        }
        names::find_all(self.dialect, std::slice::from_ref(list), Role::Time, &Notes::new(drop))
            .map(Some)
    }

    fn listed(&self, columns: &[usize]) -> Result<Parts> {
        let mut by_name = self.with_clock(self.days());
        by_name.retain(|it| columns.contains(&it.1));
        // A day, a month and a year would pass for a short year, a day of it and 20:24.
        let is_short = self.dialect.rows.iter().any(|row| row.cell(columns[0]).len() <= 2);
        let mut by_place = LAYOUTS.iter().filter(|it| !(is_short && it.0.contains(&HourAndMinute)));
        let laid_out = by_place.find_map(|&(layout, least)| {
            let parts = Vec::from_iter(layout.iter().copied().zip(columns.iter().copied()));
            ((least..=layout.len()).contains(&columns.len()) && self.fits(&parts)).then_some(parts)
        });
        let is_named = by_name.len() == columns.len() && self.fits(&by_name);
        is_named.then_some(by_name).or(laid_out).ok_or_else(|| {
            let list = quoted(self.options.time.as_deref().unwrap_or_default());
            let problem = format!(
                "the columns {list} make no time: list a year, a month and a day, or a year and a day \
                 of the year, or a date; and then the hour, the minute and the second"
            );
            Error::new(ErrorKind::Column(Role::Time), problem)
        })
    }

    /// The first columns of a table without names, as far as they tell its rows apart.
    fn unnamed(&self) -> Parts {
        let Dialect { rows, names, .. } = self.dialect;
        let saved = self.options.saved();
        let is_used =
            |column| saved.is_some_and(|it| it.all().any(|it| *it == self.dialect.name(column)));
        let width =
            (0..names.len().saturating_sub(1)).take_while(|&column| !is_used(column)).count();
        let is_time = |parts: &Parts| {
            let times = Vec::from_iter(rows.iter().filter_map(|row| self.stamp(parts, row)));
            self.fits(parts)
                && times.is_sorted_by(|a, b| a.instant < b.instant)
                && (saved.is_some()
                    || rows.len() >= axis::TELLING_ROWS && self.repeats(&parts[..1]))
        };
        let has_years = rows
            .iter()
            .all(|row| ("1800".."2100").contains(&row.cell(0)) && row.cell(0).len() == 4);
        let found = LAYOUTS.iter().filter(|_| has_years).find_map(|&(layout, least)| {
            let mut lengths = Vec::from_iter(least..=layout.len().min(width));
            // A later piece may be too short to show that it needs them all.
            if saved.is_some() {
                lengths.reverse();
            }
            let parts = |length| layout.iter().copied().zip(0..length).collect();
            lengths.into_iter().map(parts).find(is_time)
        });
        found.unwrap_or_default()
    }

    /// Down to the day, as far as there are columns for that.
    fn days(&self) -> Parts {
        let dialect = self.dialect;
        let is_unix = |column: usize| {
            let trend = (dialect.shape[column] == Kind::Number)
                .then(|| Trend::of(dialect, self.keys, column));
            trend.is_some_and(|it| it.is_unix() && it.is_time(&dialect.names[column], column == 0))
        };
        let dates =
            Vec::from_iter(self.free().filter(|&column| axis::holds_dates(dialect, column, false)));
        let varies = |&&column: &&usize| axis::varies(dialect, self.keys, &[column]) != Some(false);
        if let Some(&date) = dates.iter().find(varies) {
            return vec![(Date, date)];
        }
        if self.free().any(is_unix) {
            return vec![];
        }
        let mut parts = Parts::new();
        if self.add(&mut parts, Year) {
            let is_daily = self.add(&mut parts, Month) && self.add(&mut parts, Day);
            let year = parts[..1].to_vec();
            for part in [DayOfYear, Week, Quarter].into_iter().filter(|_| !is_daily) {
                let mut other = year.clone();
                if self.repeats(&parts)
                    && (part != Quarter || parts.len() == 1)
                    && self.add(&mut other, part)
                {
                    return other;
                }
            }
        }
        let whole = dates.first().copied().or_else(|| self.free().find(|&it| self.is_interval(it)));
        whole.filter(|_| parts.len() < 2).map_or(parts, |column| vec![(Date, column)])
    }

    /// With the hour, the minute and the second, if days alone do not tell the rows apart.
    fn with_clock(&self, mut parts: Parts) -> Parts {
        let has_days = match parts[..] {
            [(Date, column)] => {
                let at_midnight = |it: Stamp| {
                    it.wall_clock().is_some_and(|it| it.time() == jiff::civil::Time::MIN)
                };
                self.dialect.rows.iter().filter_map(|row| self.stamp(&parts, row)).all(at_midnight)
                    && !(column + 1 < self.dialect.names.len()
                        && axis::completes_date(self.dialect, column))
            }
            [.., (Day | DayOfYear, _)] => true,
            _ => false,
        };
        if has_days && self.repeats(&parts) {
            let has_minutes = if self.add(&mut parts, Hour) {
                self.add(&mut parts, Minute)
            } else {
                self.add(&mut parts, HourAndMinute)
            };
            if has_minutes {
                self.add(&mut parts, Second);
            } else if parts.last().is_some_and(|it| it.0 < Hour) {
                parts.extend(self.periods());
            }
        }
        parts
    }

    /// A column that numbers the periods of each day, whose count gives their length.
    fn periods(&self) -> Option<(TimePart, usize)> {
        let rows = &self.dialect.rows;
        let column = self.free().find(|&it| self.counts(it, Period(0)))?;
        let numbers = Vec::from_iter(rows.iter().filter_map(|it| it.cell(column).parse().ok()));
        let last: u16 = *numbers.iter().max()?;
        // Up to 25 may as well be a part of a day.
        let is_whole = last > 25 || numbers.windows(2).any(|pair| pair == [last, 1]);
        // The clocks may change on the longest day.
        let fills = |&minutes: &u8| [24, 25].map(|it| it * 60 / u16::from(minutes)).contains(&last);
        Some((Period([60, 30, 15, 10, 5].into_iter().find(fills).filter(|_| is_whole)?), column))
    }

    /// A column that runs through the months or quarters, before the `first` of the years across.
    fn seasons_down(&self, first: usize) -> Option<(TimePart, usize)> {
        let Dialect { rows, names, shape, .. } = self.dialect;
        let mut all = (0..first).flat_map(|column| [(Month, column), (Quarter, column)]);
        all.find(|&(part, column)| {
            let year = rows.iter().take(if part == Month { 12 } else { 4 });
            let cells = Vec::from_iter(year.map(|row| row.cell(column)));
            (shape[column] == Kind::Text || names::is_named_as(&names[column], part))
                && Across::all(&cells).any(|it| it.part == part)
        })
    }

    /// Adds the first column that is named as this part and makes a time with the others.
    fn add(&self, parts: &mut Parts, part: TimePart) -> bool {
        let dialect = self.dialect;
        let is_named = |&column: &usize| match part {
            _ if parts.iter().any(|it| it.1 == column) => false,
            // "Min" is as often the least of something.
            Minute | Second
                if parts.last().is_none_or(|it| it.1 + 1 != column)
                    && dialect.names[column].len() < 4 =>
            {
                false
            }
            Hour if dialect.rows.first().is_some_and(|row| row.cell(column).contains(':')) => true,
            _ => names::is_named_as(&dialect.names[column], part) || self.counts(column, part),
        };
        let with = |column| [&parts[..], &[(part, column)]].concat();
        let found = self.free().filter(is_named).map(with).find(|parts| self.fits(parts));
        found.map(|found| *parts = found).is_some()
    }

    /// Whether the column runs through the day as its name suggests, and is no hour of a peak.
    fn counts(&self, column: usize, part: TimePart) -> bool {
        names::mentions(&self.dialect.names[column], part)
            && Trend::of(self.dialect, self.keys, column).is_part()
    }

    fn free(&self) -> impl Iterator<Item = usize> {
        (0..self.dialect.names.len()).filter(|column| !self.keys.contains(column))
    }

    fn text(&self, parts: &[(TimePart, usize)], row: &Record) -> Option<String> {
        let mut text = String::new();
        compose(parts.iter().map(|&(part, column)| (part, row.cell(column))), &mut text)
            .map(|()| text)
    }

    fn stamp(&self, parts: &[(TimePart, usize)], row: &Record) -> Option<Stamp> {
        Stamp::in_any_order(&self.text(parts, row)?)
    }

    /// Whether every row that begins as a time makes one. Others are totals and footers.
    fn fits(&self, parts: &[(TimePart, usize)]) -> bool {
        let begins = |row: &&Record| {
            row.cell(parts[0].1).starts_with(|c: char| c.is_ascii_digit())
                && total_in(parts, row).is_none()
        };
        let mut rows = self.dialect.rows.iter().filter(begins).peekable();
        rows.peek().is_some() && rows.all(|row| self.text(parts, row).is_some())
    }

    /// Whether a finer part is needed. A piece of a longer series may be too short to show it.
    fn repeats(&self, parts: &[(TimePart, usize)]) -> bool {
        let columns = Vec::from_iter(parts.iter().map(|it| it.1));
        let was_dated = self.options.precedent.time_kind == Some(TimeKind::Date);
        let was_finer = self.options.saved().is_some_and(|saved| {
            let own = parts
                .last()
                .map(|it| if it.0 == Date { self.dialect.name(it.1) } else { self.name(it.0) });
            was_dated && saved.time.first() != own.as_ref()
        });
        was_finer || axis::repeats(self.dialect, self.keys, &columns)
    }

    fn is_interval(&self, column: usize) -> bool {
        let first = self.dialect.rows.first().map_or("", |row| row.cell(column));
        self.dialect.shape[column] == Kind::Time
            && start_of(first) != first
            && self.fits(&[(Date, column)])
    }
}
