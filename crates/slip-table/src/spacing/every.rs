//! A step in time, and which step a time belongs to.

use std::fmt;
use std::str::FromStr;

use jiff::{Span, SpanRelativeTo};

use crate::cell::{
    DAY, Decimal, Instant, SECOND, Stamp, TimeFormat, TimeKind, UNIT, civil, instant, parse_number,
};
use crate::error::{Error, ErrorKind, Result};

/// The Gregorian calendar's mean month.
pub const MONTH: Instant = DAY * 146_097 / 4_800;
pub const HOUR: Instant = DAY / 24;
/// Monday to Friday, a bit each.
pub const WEEKDAYS: u8 = 0b1_1111;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// In the column's own instants.
    Number(Instant),
    Nanoseconds(Instant),
    Months(i32),
    /// To the next of these days of the week.
    Days(u8),
}

/// A step in time, parsed from and shown as text: a span such as `500ms`, `15min`, `1d` or `3mo`;
/// `weekday`, for Monday to Friday; or a number, for a column of numbers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Every(pub(super) Step);

impl FromStr for Every {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match parse_number(text, Decimal::Point)
            .map(Step::Number)
            .or_else(|| with_unit(&text.to_lowercase()))
        {
            Some(
                step @ (Step::Number(1..)
                | Step::Nanoseconds(1..)
                | Step::Months(1..)
                | Step::Days(_)),
            ) => Ok(Self(step)),
            _ => Err(Error::new(
                ErrorKind::Options,
                "give a positive span such as 500ms, 10s, 15min, 1h, 1d, 1w, 3mo or 1y, the word \
                 weekday, or a plain number for a column of numbers",
            )),
        }
    }
}

fn with_unit(text: &str) -> Option<Step> {
    if text == "weekday" {
        return Some(Step::Days(WEEKDAYS));
    }
    let span: Span = text.parse().ok()?;
    let months = 12 * i32::from(span.get_years()) + span.get_months();
    let rest = span.years(0).months(0).to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
    match (months, rest.as_nanos()) {
        (0, length) => Some(Step::Nanoseconds(length)),
        (months, 0) => Some(Step::Months(months)),
        _ => None,
    }
}

impl fmt::Display for Every {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimal = |length: Instant, one: Instant| {
            let text = format!("{}.{:02$}", length / one, length % one, one.ilog10() as usize);
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        };
        match self.0 {
            Step::Number(length) => formatter.write_str(&decimal(length, UNIT)),
            Step::Nanoseconds(length) => write!(formatter, "{}s", decimal(length, SECOND)),
            Step::Months(months) => write!(formatter, "{months}mo"),
            Step::Days(_) => formatter.write_str("weekday"),
        }
    }
}

impl Every {
    /// Whether it can step through such times. Unix times take a span or a number.
    pub fn suits(self, format: TimeFormat) -> bool {
        match (format.kind, self.0) {
            (TimeKind::Label, _) => false,
            (kind, Step::Number(_)) => kind == TimeKind::Number,
            _ => !format.unitless,
        }
    }

    /// How many steps after `start` the row at `time` lies, to the nearest, and that step's own
    /// time. `text` is the row's spelling of its time.
    #[inline]
    pub fn nearest(
        self,
        format: TimeFormat,
        start: Instant,
        time: Instant,
        text: &str,
    ) -> (i128, Instant) {
        match (self.0, format.kind) {
            (Step::Number(length), _) | (Step::Nanoseconds(length), TimeKind::Date)
                if time - start == length =>
            {
                (1, time)
            }
            _ => self.round(format, start, time, text),
        }
    }

    fn round(
        self,
        format: TimeFormat,
        start: Instant,
        time: Instant,
        text: &str,
    ) -> (i128, Instant) {
        let gap = time - start;
        let rounded = |length: Instant| {
            if (gap - length).abs() < length / 2 {
                1
            } else {
                (gap + length / 2).div_euclid(length)
            }
        };
        let scale = || format.scale(start).unwrap_or(UNIT / SECOND);
        // The calendar's steps differ in length: months by days, and days by an hour of summer time.
        let (length, slack) = match self.0 {
            Step::Number(length) => (length, 0),
            Step::Nanoseconds(length) => (length, if length % DAY == 0 { HOUR } else { 0 }),
            Step::Months(months) => (Instant::from(months) * MONTH, 4 * DAY),
            Step::Days(_) => {
                let offset = Stamp::parse(text, format.order)
                    .filter(|_| format.kind == TimeKind::Date)
                    .map_or(0, |stamp| stamp.offset);
                // Days since a Monday; the weekend counts as its Friday.
                let day = (time / scale() + Instant::from(offset) * SECOND).div_euclid(DAY) + 3;
                let weekdays = |day: Instant| 5 * day.div_euclid(7) + day.rem_euclid(7).min(4);
                return (weekdays(day) - weekdays(day - rounded(DAY * scale())), time);
            }
        };
        let scale = if matches!(self.0, Step::Number(_)) { 1 } else { scale() };
        let length = length.saturating_mul(scale).min(Instant::MAX / 4);
        let steps = rounded(length);
        let due = start + steps * length;
        if (time - due).abs() <= slack * scale {
            return (steps, time);
        }
        let by_calendar = match self.0 {
            Step::Months(months) => add_months(start / scale, steps * i128::from(months), 0, false),
            _ => None,
        };
        (steps, by_calendar.and_then(|time| time.checked_mul(scale)).unwrap_or(due))
    }
}

/// `None` if it lies off the calendar.
pub fn add_months(start: Instant, months: i128, offset: i32, month_end: bool) -> Option<Instant> {
    let span = Span::new().try_months(i64::try_from(months).ok()?).ok()?;
    let time = civil(start, offset)?.checked_add(span).ok()?;
    Some(instant(if month_end { time.last_of_month() } else { time }, offset))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_is_shown_parses_back() {
        for text in [
            "1ns",
            "1500ms",
            "15min",
            "520w",
            "1y",
            "weekday",
            "0.1",
            "1e-12",
            "60",
            "3600000000001",
        ] {
            let every: Every = text.parse().unwrap();
            assert_eq!(every.to_string().parse(), Ok(every), "{text}");
        }
    }
}
