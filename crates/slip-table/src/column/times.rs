//! Reads the time column, where 01/02/2024 may be a day in January or in February.

use super::order::{Disorder, Timed};
use super::roles::Roles;
use crate::cell::{
    COLUMN_BREAK, Century, DateOrder, Decimal, Instant, Missing, SameDay, TimeFormat, TimeKind,
    parse_number, unix_scale, unknown_zone,
};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::note::{NoteKind, Notes};
use crate::options::Options;
use crate::record::Record;

/// Rows whose order is looked at beforehand. More would find disorder further down a file, at the
/// price of reading that much of it twice.
const ORDER_ROWS: usize = 30_000;

/// One way to read the column, and how well it has done.
#[derive(Debug)]
struct Reading {
    format: TimeFormat,
    same_day: SameDay,
    failures: u64,
    rises: u64,
    falls: u64,
    /// Times that the gap changed much from one row to the next.
    jolts: u64,
    /// The last time and gap of each series.
    last: Vec<Option<(Instant, Instant)>>,
    first_rows: Vec<Timed>,
}

impl Reading {
    fn new(format: TimeFormat) -> Self {
        let (same_day, last, first_rows) = Default::default();
        Self { format, same_day, failures: 0, rises: 0, falls: 0, jolts: 0, last, first_rows }
    }

    fn add(&mut self, time: Instant, series: usize, line: u64) {
        if self.last.len() <= series {
            self.last.resize(series + 1, None);
        }
        let (previous, usual) = self.last[series].unwrap_or((time, 0));
        let time = self.format.following(previous, time);
        let gap = time - previous;
        self.rises += u64::from(gap > 0);
        self.falls += u64::from(gap < 0);
        self.jolts += u64::from(gap != 0 && usual != 0 && (gap - usual).abs() > usual.abs() / 4);
        self.last[series] = Some((time, if gap == 0 { usual } else { gap }));
        if self.first_rows.len() < ORDER_ROWS {
            self.first_rows.push((series, time, line));
        }
    }

    /// Counts again, if the years have shown that their century turns elsewhere.
    fn settle_century(&mut self) {
        let century = self.same_day.short_years.century();
        let is_moved = |&(_, time, _): &Timed| century.moved(time) != time;
        if century != Century::default() && self.first_rows.iter().any(is_moved) {
            (self.rises, self.falls, self.jolts, self.last) = Default::default();
            for (series, time, line) in std::mem::take(&mut self.first_rows) {
                self.add(century.moved(time), series, line);
            }
        }
        self.format.century = century;
    }

    fn demerit(&self) -> (u64, u64, u64) {
        (self.failures, self.rises.min(self.falls), self.jolts)
    }
}

/// A first pass over the times.
#[derive(Debug)]
pub struct TimeSurvey {
    /// In order of preference.
    readings: Vec<Reading>,
    /// The first time that reads in more than one way, and its line.
    disputed: Option<(u64, String)>,
    proven: Option<DateOrder>,
    finished: bool,
    text: String,
}

impl TimeSurvey {
    /// `None` if there is no time column.
    pub fn new(dialect: &Dialect, roles: &Roles, options: &Options, notes: &Notes) -> Option<Self> {
        let kind =
            roles.time_kind(dialect).map(|found| options.precedent.time_kind.unwrap_or(found))?;
        if kind == TimeKind::Label {
            notes.columns(NoteKind::UnknownTimes, dialect.named([roles.time[0]]));
        }
        let mut cells = dialect.rows.iter().map(|row| dialect.bare(row, roles.time[0]));
        let example = cells.find(|cell| cell.contains(|c: char| c.is_ascii_digit())).unwrap_or("");
        let number =
            parse_number(example, Decimal::Point).or(parse_number(example, Decimal::Comma));
        let unitless =
            kind == TimeKind::Number && number.is_some_and(|number| unix_scale(number).is_none());
        if let Some(name) = unknown_zone(example) {
            notes.lines(NoteKind::UnknownZone, 0..0, name);
        }
        let format =
            |order, decimal| TimeFormat { order, decimal, unitless, ..TimeFormat::plain(kind) };
        let date = example.split([' ', COLUMN_BREAK]).next().unwrap_or("");
        let leading_digits = date.bytes().take_while(u8::is_ascii_digit).count();
        let numeric = matches!(leading_digits, 1 | 2)
            && date.len() > 5
            && !date.contains(char::is_alphabetic);
        let proven = options.date_order.or(options.precedent.date_order);
        let is_exact = dialect.rows.iter().any(|row| row.number(roles.time[0]).is_some());
        let formats = match (kind, proven, is_exact.then_some(Decimal::Point).or(options.decimal)) {
            (TimeKind::Number, _, None) => {
                [Decimal::Point, Decimal::Comma].map(|mark| format(DateOrder::Dmy, mark)).into()
            }
            // No country writes the month first with dots.
            (TimeKind::Date, None, _) if numeric && !date.contains('.') => {
                [DateOrder::Mdy, DateOrder::Dmy, DateOrder::Ymd]
                    .map(|order| format(order, Decimal::Point))
                    .into()
            }
            (_, order, mark) => {
                vec![format(order.unwrap_or(DateOrder::Dmy), mark.unwrap_or(Decimal::Point))]
            }
        };
        let (readings, finished) =
            (formats.into_iter().map(Reading::new).collect(), kind == TimeKind::Label);
        Some(Self { readings, disputed: None, proven, finished, text: String::new() })
    }

    pub fn add(&mut self, dialect: &Dialect, roles: &Roles, row: &Record, series: usize) {
        if self.finished {
            return;
        }
        self.text.clear();
        roles.push_time(dialect, row, &mut self.text);
        let mut agreed = None;
        for reading in &mut self.readings {
            let Some(time) = reading.same_day.parse(reading.format, &self.text) else {
                reading.failures += 1;
                continue;
            };
            reading.add(time, series, row.line);
            if *agreed.get_or_insert(time) != time && self.disputed.is_none() {
                self.disputed = Some((row.line, self.text.clone()));
            }
        }
    }

    /// Drops the readings that have failed, and says whether more rows could change the outcome.
    pub fn narrow(&mut self) -> bool {
        let fewest = self.readings.iter().map(|reading| reading.failures).min();
        self.readings.retain(|reading| Some(reading.failures) == fewest);
        let best = &self.readings[0];
        let one_way = self.readings.len() == 1 || best.format.kind == TimeKind::Number;
        let forward = best.rises > 0 && best.falls <= 2 * best.rises;
        // Any short year may move the turn of the century.
        let has_centuries = best.same_day.short_years.is_empty();
        self.finished |= one_way && forward && has_centuries && best.first_rows.len() == ORDER_ROWS;
        !self.finished
    }

    /// Whether some series has several rows, and no series has two times.
    pub fn is_constant(&self) -> bool {
        self.readings.iter().all(|reading| {
            reading.rises + reading.falls == 0 && reading.first_rows.len() > reading.last.len()
        })
    }

    /// `ended`: all rows were seen.
    pub fn conclude(
        mut self,
        dialect: &Dialect,
        roles: &Roles,
        options: &Options,
        (ended, is_file): (bool, bool),
        decimal: Option<Decimal>,
        notes: &Notes,
    ) -> Result<TimeReader> {
        self.narrow();
        self.readings.iter_mut().for_each(Reading::settle_century);
        self.readings
            .sort_by_key(|reading| (reading.demerit(), decimal != Some(reading.format.decimal)));
        let best = self.readings.remove(0);
        let finish = |reading: &Reading| TimeFormat {
            unpadded: reading.same_day.unpadded,
            ..reading.format
        };
        let (format, rivals): (_, Vec<_>) =
            (finish(&best), self.readings.iter().map(finish).collect());
        let strict = options.continues || options.needs_times;
        let mut settled = rivals.is_empty() || format.kind != TimeKind::Date;
        if let (Some((line, text)), false) = (&self.disputed, settled) {
            let (order, rival) = (format.order, rivals[0].order);
            if strict && best.demerit() == self.readings[0].demerit() {
                let problem = format!("{} could be {order} or {rival}", quoted(text));
                return Err(Error::at(ErrorKind::AmbiguousDate, *line, problem));
            }
            notes.line(NoteKind::AssumedDateOrder(order, rival), *line, text);
            settled = true;
        }
        let mut dates = roles
            .time
            .first()
            .into_iter()
            .flat_map(|&at| dialect.rows.iter().map(move |row| row.cell(at)));
        let proves = dates.any(|date| format.order.is_proven_by(date));

        // One fall in a live pipe is no reason to wait for its end.
        let reversed = best.falls > 3 * best.rises && (ended || best.falls >= 3);
        let can_sort = format.kind != TimeKind::Clock;
        let disorder = Disorder::of(best.first_rows, reversed, can_sort, ended || is_file);
        let proven = self.proven.or(proves.then_some(format.order));
        Ok(TimeReader {
            format,
            disorder,
            proven,
            rivals,
            settled,
            strict,
            same_day: SameDay::default(),
            previous: None,
        })
    }
}

#[derive(Debug)]
pub struct TimeReader {
    pub format: TimeFormat,
    pub disorder: Disorder,
    /// The order of day and month, once it is beyond doubt.
    pub proven: Option<DateOrder>,
    /// Other readings that no row has ruled out.
    rivals: Vec<TimeFormat>,
    /// False while every date so far reads the same in all of them, as 01/01/2024 does.
    settled: bool,
    strict: bool,
    same_day: SameDay,
    previous: Option<Instant>,
}

impl TimeReader {
    #[inline]
    pub fn read(
        &mut self,
        text: &str,
        line: u64,
        missing: &Missing,
        notes: &Notes,
    ) -> Result<Option<Instant>> {
        let time = match self.same_day.parse(self.format, text) {
            Some(time) if self.settled => time,
            _ if self.format.kind == TimeKind::Label => return Ok(None),
            _ if missing.has_word(text) => {
                notes.line(NoteKind::MissingTime, line, text);
                return Ok(None);
            }
            time => self.reconsider(time, text, line, notes)?,
        };
        let TimeFormat { kind, order, .. } = self.format;
        if kind == TimeKind::Date && self.proven.is_none() && order.is_proven_by(text) {
            self.proven = Some(order);
        }
        Ok(Some(time))
    }

    #[cold]
    fn reconsider(
        &mut self,
        time: Option<Instant>,
        text: &str,
        line: u64,
        notes: &Notes,
    ) -> Result<Instant> {
        // Rows already answered under a guess at the order may have been filled or skipped wrongly.
        let may_change = !(self.settled && self.strict) || self.format.kind == TimeKind::Number;
        let rivals = self.rivals.iter().filter(|_| may_change);
        let readings: Vec<(TimeFormat, Instant)> =
            (time.map(|time| (self.format, time)).into_iter())
                .chain(rivals.filter_map(|format| Some((*format, format.parse(text)?))))
                .collect();
        let previous = self.previous.unwrap_or(0);
        let Some(&(format, nearest)) =
            readings.iter().min_by_key(|(_, time)| (*time < previous, (time - previous).abs()))
        else {
            let has_order = !text.chars().take(4).all(|c| c.is_ascii_digit());
            let (kind, problem) = match self.format.kind {
                TimeKind::Date if has_order => {
                    (ErrorKind::DateOrder, format!("a date, read {}", self.format.order))
                }
                _ => (ErrorKind::NotATime, "a valid one like those before it".into()),
            };
            return Err(Error::at(
                kind,
                line,
                format!("the time {} is not {problem}", quoted(text)),
            ));
        };
        self.previous = Some(nearest);
        if time.is_none()
            || readings.len() == 1
            || readings.iter().any(|&(_, time)| time != nearest)
        {
            if format.kind == TimeKind::Date {
                notes.lines(NoteKind::SettledDateOrder(format.order), line..line + 1, text);
            }
            self.rivals = readings.iter().map(|&(format, _)| format).collect();
            (self.format, self.settled, self.same_day) = (format, true, SameDay::default());
        }
        Ok(nearest)
    }
}
