//! Which column is which: inputs, outputs, time and keys.

use super::axis::{self, Trend};
use super::names;
use super::tally::Tally;
use crate::cell::{Kind, TimeKind, TimePart};
use crate::dialect::{Across, Dialect};
use crate::error::{Error, ErrorKind, Result, Role, quoted};
use crate::limits::CHANNELS;
use crate::note::{NoteKind, Notes};
use crate::options::{Columns, Options, same_name};
use crate::record::{Record, Use};

/// The columns in use, by 0-based position.
#[derive(Clone, Debug, Default)]
pub struct Roles {
    pub time: Vec<usize>,
    pub keys: Vec<usize>,
    pub inputs: Vec<usize>,
    pub outputs: Vec<usize>,
    /// Those that the time, or a row's one value, is taken from. They are never found as outputs.
    pub consumed: Vec<usize>,
}

impl Roles {
    /// The columns that the options name, and the time column, but for the roles that are `settled`.
    pub fn resolve(
        dialect: &Dialect,
        options: &Options,
        settled: Self,
        notes: &Notes,
    ) -> Result<Self> {
        let is_timed = !settled.time.is_empty();
        let find = |settled: Vec<usize>, lists, role| {
            if settled.is_empty() {
                names::find_all(dialect, lists, role, notes)
            } else {
                Ok(settled)
            }
        };
        let mut roles = Self {
            time: find(settled.time, options.time.as_slice(), Role::Time)?,
            keys: find(settled.keys, &options.keys, Role::Key)?,
            inputs: find(settled.inputs, &options.inputs, Role::Input)?,
            outputs: find(settled.outputs, &options.outputs, Role::Output)?,
            consumed: settled.consumed,
        };
        let mut used: Vec<usize> = roles.used().collect();
        used.sort_unstable();
        if let Some(pair) = used.windows(2).find(|pair| pair[0] == pair[1]) {
            let name = quoted(&dialect.name(pair[0]));
            let problem = format!("column {name} is named twice: give each column one role");
            return Err(Error::new(ErrorKind::Options, problem));
        }
        if is_timed {
            return Ok(roles);
        }
        let free = roles.free(dialect);
        let with_clock = |date: usize| match free.binary_search(&(date + 1)) {
            Ok(_) if axis::completes_date(dialect, date) => vec![date, date + 1],
            _ => vec![date],
        };
        if let Some(saved) = options.saved() {
            let column = |name: &String| {
                names::matching(dialect, name).into_iter().find(|column| free.contains(column))
            };
            roles.time.extend(saved.time.iter().skip(roles.time.len()).filter_map(column));
        } else if let [named] = roles.time[..] {
            roles.time = with_clock(named);
        } else {
            let times = free.iter().filter_map(|&column| {
                let rank = roles.rank_as_time(dialect, options, &free, column)?;
                let time = with_clock(column);
                let varies = axis::varies(dialect, &roles.keys, &time);
                let unnamed = varies.is_none() && !names::is_time(&dialect.names[column]);
                Some(((varies == Some(false), rank, unnamed), time))
            });
            roles.time = times.min().map_or(Vec::new(), |(_, time)| time);
            if roles.time_kind(dialect) == Some(TimeKind::Number) {
                notes.columns(NoteKind::NumericTime, dialect.named(roles.time.clone()));
            }
        }
        Ok(roles)
    }

    /// Dates come first, then Unix times, times of day, and other numbers.
    fn rank_as_time(
        &self,
        dialect: &Dialect,
        options: &Options,
        free: &[usize],
        column: usize,
    ) -> Option<u8> {
        let name = &dialect.names[column];
        match dialect.shape[column] {
            _ if axis::holds_dates(dialect, column, false) => Some(0),
            Kind::Time => Some(2),
            Kind::Number => {
                let trend = Trend::of(dialect, &self.keys, column);
                let is_other =
                    |&other: &usize| other != column && dialect.shape[other] == Kind::Number;
                let leaves_values = !options.finds_outputs() || free.iter().any(is_other);
                let is_whole_time = !names::is_part(name, true) || self.parts(dialect).len() <= 1;
                // A caller that names its outputs names such a time too, if it wants one.
                let is_wanted = options.finds_outputs() || options.needs_times || trend.is_unix();
                let rank = if trend.is_unix() { 1 } else { 3 };
                (trend.is_time(name, column == 0) && leaves_values && is_wanted && is_whole_time)
                    .then_some(rank)
            }
            _ => None,
        }
    }

    /// The columns that each hold one number of a date, keys aside.
    fn parts(&self, dialect: &Dialect) -> Vec<usize> {
        let named = |alone| {
            let is_part = |&column: &usize| {
                names::is_part(&dialect.names[column], alone)
                    && !self.keys.contains(&column)
                    && Trend::of(dialect, &self.keys, column).is_part()
            };
            (0..dialect.names.len()).filter(is_part).collect::<Vec<_>>()
        };
        named(named(false).len() < 2)
    }

    pub fn used(&self) -> impl Iterator<Item = usize> {
        self.time.iter().chain(&self.keys).chain(&self.inputs).chain(&self.outputs).copied()
    }

    /// What each column in use is read for. The time `is_dated` if it holds dates.
    pub fn uses(&self, is_dated: bool) -> impl Iterator<Item = (usize, Use)> {
        let time = if is_dated && self.time.len() == 1 { Use::Time } else { Use::Text };
        let all = [
            (&self.time, time),
            (&self.keys, Use::Text),
            (&self.inputs, Use::Value),
            (&self.outputs, Use::Value),
        ];
        all.into_iter()
            .flat_map(|(columns, used)| columns.iter().map(move |&column| (column, used)))
    }

    /// The columns with no role, from left to right.
    pub fn free(&self, dialect: &Dialect) -> Vec<usize> {
        let mut free = vec![true; dialect.names.len()];
        self.used().chain(self.consumed.iter().copied()).for_each(|column| free[column] = false);
        (0..free.len()).filter(|&column| free[column]).collect()
    }

    /// Makes outputs of the free columns of measurements, with a word on the others. Unless the
    /// tallies are `complete`, a column that is empty so far is kept.
    pub fn find_outputs(
        &mut self,
        dialect: &Dialect,
        options: &Options,
        tallies: &[Tally],
        complete: bool,
        notes: &Notes,
    ) -> Result<()> {
        let [mut texts, mut empties, mut indices, mut ids] = [const { Vec::new() }; 4];
        let (parts, width) = (self.parts(dialect), dialect.names.len());
        for column in self.free(dialect) {
            let (tally, name) = (&tallies[column], &dialect.names[column]);
            let was_output = options.saved().map(|saved| {
                saved.outputs.iter().any(|saved| same_name(saved, &dialect.name(column)))
            });
            let may_be_left_out = tally.is_numeric() && was_output != Some(true);
            let trend = may_be_left_out.then(|| Trend::of(dialect, &self.keys, column));
            let is_index = |trend: &Trend| {
                // A later piece of a series begins in the middle of its count.
                let unnamed = name.is_empty() && dialect.header.is_some() || was_output.is_some();
                parts.contains(&column)
                    || trend.is_time(name, column == 0)
                    // Such as the end of each row's interval.
                    || !self.time.is_empty()
                        && (trend.is_unix_clock() || axis::holds_dates(dialect, column, false))
                    || column == 0 && trend.counts_from_the_start()
                    || (names::is_counter(name) || column == 0 && unnamed) && trend.counts(false)
                    || names::is_group(name) && trend.counts(true)
            };
            let is_id = |trend: &Trend| {
                // Whatever its name or language, an export puts a station's number before the time.
                let leads =
                    self.time.iter().chain(&self.consumed).min().is_some_and(|&time| column < time);
                names::is_identifier(name) && trend.is_whole()
                    || trend.is_still()
                        && (names::is_origin(name)
                            || leads && trend.is_whole() && trend.is_constant())
            };
            let at_an_end = column == 0 || column + 1 == width;
            match (tally.numbers, tally.texts) {
                _ if trend.as_ref().is_some_and(is_index) => indices.push(column),
                _ if trend.as_ref().is_some_and(is_id) => ids.push(column),
                _ if tally.is_numeric() => self.outputs.push(column),
                // What a leading or trailing separator leaves.
                (0, 0)
                    if name.is_empty()
                        && width > 1
                        && (at_an_end || complete)
                        && was_output != Some(true) => {}
                (0, 0) if was_output.unwrap_or(options.continues || !complete) => {
                    self.outputs.push(column)
                }
                (0, _) if was_output == Some(true) => self.outputs.push(column),
                (0, 0) => empties.push(column),
                (0, _) => texts.push(column),
                (numbers, texts) => {
                    notes.columns(NoteKind::MixedColumn(texts, numbers), dialect.named([column]))
                }
            }
        }
        if self.outputs.is_empty() {
            self.outputs = std::mem::take(&mut indices);
        }
        notes.columns(NoteKind::IdColumns, dialect.named(ids));
        notes.columns(NoteKind::TextColumns, dialect.named(texts));
        notes.columns(NoteKind::EmptyColumns, dialect.named(empties));
        notes.columns(NoteKind::IndexColumns, dialect.named(indices));
        let may_be_time = |&column: &usize| {
            let name = &dialect.names[column];
            let is_named =
                names::is_time(name) || column == 0 && name.is_empty() && dialect.header.is_some();
            self.time.is_empty() && dialect.shape[column] == Kind::Number && is_named
        };
        notes.columns(
            NoteKind::MaybeTime,
            dialect.named(self.outputs.iter().copied().find(may_be_time)),
        );
        match self.outputs.is_empty() {
            true => {
                Err(Error::new(ErrorKind::NoOutputs, "no column of numbers is left to predict"))
            }
            false => Ok(()),
        }
    }

    /// Refuses too many columns, and points out signs that the rows are not steps in time.
    pub fn check(&self, dialect: &Dialect, notes: &Notes) -> Result<()> {
        let first_line =
            dialect.header.as_ref().or(dialect.rows.first()).filter(|_| self.time.is_empty());
        let across = |line: &Record| {
            let mut all = Vec::from_iter(Across::all(&Vec::from_iter(line.cells())));
            all.pop().filter(|it| matches!(it.part, TimePart::Year | TimePart::Date))
        };
        if let Some((line, across)) = first_line.and_then(|line| Some((line.line, across(line)?))) {
            notes.line(NoteKind::TimeAcross, line, &across.columns[0].1);
        }
        let count = self.inputs.len() + self.outputs.len();
        if count > CHANNELS {
            let problem =
                format!("{count} inputs and outputs are more than the limit of {CHANNELS}");
            return Err(Error::new(ErrorKind::TooManyChannels, problem));
        }
        let tells_time = |&column: &usize| {
            let name = &dialect.names[column];
            self.time.is_empty()
                && (names::is_time(name) || names::is_part(name, false) || names::is_counter(name))
        };
        let columns: Vec<usize> = (0..dialect.names.len()).filter(tells_time).collect();
        let time = |row: &Record| -> Option<Vec<f64>> {
            columns.iter().map(|&column| row.cell(column).parse().ok()).collect()
        };
        let times: Vec<_> = dialect.rows.iter().filter_map(time).collect();
        let falls = times.windows(2).filter(|pair| pair[1] < pair[0]).count();
        let rises = times.windows(2).filter(|pair| pair[1] > pair[0]).count();
        if falls >= 2 && falls > 3 * rises {
            notes.columns(NoteKind::MaybeNewestFirst, dialect.named(columns));
        }
        Ok(())
    }

    pub fn names(&self, dialect: &Dialect) -> Columns {
        let [time, keys, inputs, outputs] = [&self.time, &self.keys, &self.inputs, &self.outputs]
            .map(|columns| columns.iter().map(|&column| dialect.name(column)).collect());
        Columns { time, keys, inputs, outputs }
    }

    /// Appends the row's time, which may come from two columns.
    #[inline]
    pub fn push_time(&self, dialect: &Dialect, row: &Record, text: &mut String) {
        match self.time[..] {
            [column] => text.push_str(dialect.bare(row, column)),
            [date, _] if !row.cell(date).is_empty() => row.join(&self.time, text),
            _ => {}
        }
    }

    pub fn time_kind(&self, dialect: &Dialect) -> Option<TimeKind> {
        self.time.first().map(|&column| axis::time_kind(dialect, column))
    }
}
