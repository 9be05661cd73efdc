//! Reads the time column, where 01/02/2024 may be a day in January or in February.

use super::number::{Decimal, Missing};
use super::record::Record;
use super::roles::Roles;
use crate::error::{Error, Result};
use crate::report::{FirstCase, note};
use crate::text::quoted;
use crate::time::{COLUMN_BREAK, DateOrder, Instant, TimeFormat, TimeKind};

/// One way to read the column, and how well it has done.
#[derive(Debug)]
struct Reading {
    format: TimeFormat,
    failures: u64,
    rises: u64,
    falls: u64,
    /// Times that the gap changed much from one row to the next.
    jolts: u64,
    /// The last time and gap of each series.
    last: Vec<Option<(Instant, Instant)>>,
}

impl Reading {
    fn add(&mut self, time: Instant, series: usize) {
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
    }

    fn demerit(&self) -> (u64, u64, u64) {
        (self.failures, self.rises.min(self.falls), self.jolts)
    }
}

#[derive(Debug)]
pub struct TimeSurvey {
    /// In order of preference.
    readings: Vec<Reading>,
    /// The first time that reads in more than one way, and its line.
    disputed: Option<(u64, String)>,
    unpadded: bool,
    finished: bool,
    text: String,
}

impl TimeSurvey {
    /// `example` is one of the times. `order` and `decimal` are given where they are known.
    pub fn new(
        kind: TimeKind,
        example: &str,
        order: Option<DateOrder>,
        decimal: Option<Decimal>,
    ) -> Self {
        let format = |order, decimal| TimeFormat { kind, order, decimal, unpadded: false };
        let date = example.split([' ', COLUMN_BREAK]).next().unwrap_or("");
        let leading_digits = date.bytes().take_while(u8::is_ascii_digit).count();
        let numeric = matches!(leading_digits, 1 | 2)
            && date.len() > 5
            && !date.contains(char::is_alphabetic);
        let formats = match (kind, order, decimal) {
            (TimeKind::Number, _, None) => [Decimal::Point, Decimal::Comma]
                .map(|decimal| format(DateOrder::Dmy, decimal))
                .into(),
            // No country writes the month first with dots.
            (TimeKind::Date, None, _) if numeric && !date.contains('.') => {
                [DateOrder::Mdy, DateOrder::Dmy, DateOrder::Ymd]
                    .map(|order| format(order, Decimal::Point))
                    .into()
            }
            _ => vec![format(order.unwrap_or(DateOrder::Dmy), decimal.unwrap_or(Decimal::Point))],
        };
        let reading = |format| Reading {
            format,
            failures: 0,
            rises: 0,
            falls: 0,
            jolts: 0,
            last: Vec::new(),
        };
        let readings = formats.into_iter().map(reading).collect();
        Self {
            readings,
            disputed: None,
            unpadded: false,
            finished: kind == TimeKind::Label,
            text: String::new(),
        }
    }

    pub fn add(&mut self, row: &Record, roles: &Roles, series: usize) {
        if self.finished {
            return;
        }
        self.text.clear();
        roles.push_time(row, &mut self.text);
        let mut agreed = None;
        for reading in &mut self.readings {
            let Some(time) = reading.format.parse(&self.text) else {
                reading.failures += 1;
                continue;
            };
            reading.add(time, series);
            if *agreed.get_or_insert(time) != time && self.disputed.is_none() {
                self.disputed = Some((row.line, shown_time(&self.text)));
            }
            if reading.format.kind == TimeKind::Date && !self.unpadded {
                let stamp = crate::time::calendar::parse(&self.text, reading.format.order);
                self.unpadded = stamp.is_some_and(|stamp| stamp.unpadded);
            }
        }
    }

    /// Drops the readings that have failed, and says whether more rows could change the outcome.
    pub fn narrow(&mut self) -> bool {
        let fewest = self.readings.iter().map(|reading| reading.failures).min();
        self.readings.retain(|reading| Some(reading.failures) == fewest);
        let best = &self.readings[0];
        let one_way = self.readings.len() == 1 || best.format.kind == TimeKind::Number;
        self.finished |= one_way && best.rises > 0 && best.falls == 0;
        !self.finished
    }

    /// The reader, and whether the newest row comes first. With `strict`, a guess is an error.
    pub fn conclude(
        mut self,
        complete: bool,
        strict: bool,
        decimal: Option<Decimal>,
    ) -> Result<(TimeReader, bool)> {
        self.narrow();
        self.readings
            .sort_by_key(|reading| (reading.demerit(), decimal != Some(reading.format.decimal)));
        let (best, rivals) = self.readings.split_first().expect("one reading always remains");
        let format = TimeFormat { unpadded: self.unpadded, ..best.format };
        let mut settled = rivals.is_empty() || format.kind != TimeKind::Date;
        if let (Some((line, text)), false) = (&self.disputed, settled) {
            let (order, rival) = (format.order.described(), rivals[0].format.order.described());
            if strict && best.demerit() == rivals[0].demerit() {
                let problem = format!(
                    "{text} could be {order} or {rival}: pass --date-order dmy, mdy or ymd"
                );
                return Err(Error::at_line(*line, problem));
            }
            note(format!(
                "line {line}: {text} is read {order}: if it is {rival}, pass --date-order"
            ));
            settled = true;
        }
        // One fall in a live pipe is no reason to wait for its end.
        let newest_first = best.falls > 3 * best.rises && (complete || best.falls >= 3);
        let rivals = rivals
            .iter()
            .map(|reading| TimeFormat { unpadded: self.unpadded, ..reading.format })
            .collect();
        Ok((
            TimeReader {
                format,
                rivals,
                settled,
                strict,
                previous: None,
                untimed: FirstCase::default(),
            },
            newest_first,
        ))
    }
}

#[derive(Debug)]
pub struct TimeReader {
    pub format: TimeFormat,
    /// Other readings that no row has ruled out.
    rivals: Vec<TimeFormat>,
    /// False while every date so far reads the same in all of them, as 01/01/2024 does.
    pub settled: bool,
    strict: bool,
    previous: Option<Instant>,
    untimed: FirstCase,
}

impl TimeReader {
    #[inline]
    pub fn read(&mut self, text: &str, line: u64, missing: &Missing) -> Result<Option<Instant>> {
        match self.format.parse(text) {
            Some(time) if self.settled => Ok(Some(time)),
            _ if self.format.kind == TimeKind::Label => Ok(None),
            time => self.reconsider(time, text, line, missing),
        }
    }

    #[cold]
    fn reconsider(
        &mut self,
        time: Option<Instant>,
        text: &str,
        line: u64,
        missing: &Missing,
    ) -> Result<Option<Instant>> {
        if missing.has_word(text) {
            self.untimed.note(|| {
                format!("line {line} has no time: it and others like it are taken as the next step")
            });
            return Ok(None);
        }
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
            let (text, order) = (shown_time(text), self.format.order.described());
            let problem = match self.format.kind {
                TimeKind::Date if !text.chars().skip(1).take(4).all(|c| c.is_ascii_digit()) => {
                    format!(
                        "the time {text} is not a date, read {order}: correct it, or pass --date-order"
                    )
                }
                _ => format!(
                    "the time {text} is not a valid one like those before it: correct it, or choose another column with --time"
                ),
            };
            return Err(Error::at_line(line, problem));
        };
        self.previous = Some(nearest);
        if time.is_none()
            || readings.len() == 1
            || readings.iter().any(|&(_, time)| time != nearest)
        {
            if format.kind == TimeKind::Date {
                let (text, order) = (shown_time(text), format.order.described());
                note(format!(
                    "line {line}: from {text} on, dates are read {order} (--date-order sets this)"
                ));
            }
            self.rivals = readings.iter().map(|&(format, _)| format).collect();
            (self.format, self.settled) = (format, true);
        }
        Ok(Some(nearest))
    }
}

pub fn shown_time(text: &str) -> String {
    quoted(&text.replace(COLUMN_BREAK, " "))
}
