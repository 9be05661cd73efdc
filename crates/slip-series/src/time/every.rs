//! A step in time, as people spell it.

use std::fmt;
use std::str::FromStr;

use jiff::{Span, SpanRelativeTo};

use super::{DAY, HOUR, Instant, MONTH, SECOND, UNIT, from_number};
use crate::Error;

/// Monday to Friday, a bit each.
pub(super) const WORKING_DAYS: u8 = 0b1_1111;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Unit {
    /// In the column's own instants.
    Number(Instant),
    Nanoseconds(Instant),
    Days(Instant),
    Months(i32),
    /// To the next of these days of the week.
    Weekdays(u8),
}

/// A step in time, parsed from and shown as text: a span such as `500ms`, `15min`, `1d` or `3mo`;
/// `weekday`, for Monday to Friday; or a number, for a column of numbers.
///
/// Days, weeks and months keep the local time when the clocks change. Hours, `24h` too, keep the
/// time that has passed. Steps of one length are equal, so `1d` equals `24h`.
#[derive(Clone, Copy, Debug)]
pub struct Every {
    pub(super) unit: Unit,
    /// The months that `1M` or `3MS` would be to a user of pandas.
    pub(super) months_meant: Option<u32>,
}

impl Unit {
    /// In nanoseconds, but for a number. That of months is their mean.
    pub(super) fn length(self) -> Instant {
        match self {
            Self::Number(length) | Self::Nanoseconds(length) => length,
            Self::Days(days) => days * DAY,
            Self::Months(months) => Instant::from(months) * MONTH,
            Self::Weekdays(days) => 7 * DAY / Instant::from(days.count_ones()),
        }
    }

    fn parse(text: &str) -> Option<Self> {
        if let Ok(whole) = text.parse::<i64>() {
            return Some(Self::Number(Instant::from(whole) * UNIT));
        } else if let Ok(number) = text.parse() {
            return from_number(number).map(Self::Number);
        } else if text == "weekday" {
            return Some(Self::Weekdays(WORKING_DAYS));
        }
        let span: Span = text.parse().ok()?;
        let months = 12 * i32::from(span.get_years()) + span.get_months();
        let rest = span.years(0).months(0).to_duration(SpanRelativeTo::days_are_24_hours()).ok()?;
        let days = 7 * Instant::from(span.get_weeks()) + Instant::from(span.get_days());
        match (months, rest.as_nanos()) {
            (0, length) if length == days * DAY => Some(Self::Days(days)),
            (0, length) => Some(Self::Nanoseconds(length)),
            (months, 0) => Some(Self::Months(months)),
            _ => None,
        }
    }
}

impl Every {
    /// Whether it is a plain number, with no unit of time.
    pub fn is_number(self) -> bool {
        matches!(self.unit, Unit::Number(_))
    }
}

impl FromStr for Every {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim().to_lowercase();
        let unit = Unit::parse(&text).filter(|unit| unit.length() > 0).ok_or(Error::NotAStep)?;
        let count = text.strip_suffix('m').or(text.strip_suffix("ms"));
        Ok(Self { unit, months_meant: count.and_then(|count| count.trim().parse().ok()) })
    }
}

impl fmt::Display for Every {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimal = |length: Instant, one: Instant| {
            let text = format!("{}.{:02$}", length / one, length % one, one.ilog10() as usize);
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        };
        formatter.write_str(&match self.unit {
            Unit::Number(length) => decimal(length, UNIT),
            Unit::Nanoseconds(length) if length % DAY == 0 => format!("{}h", length / HOUR),
            Unit::Nanoseconds(length) => decimal(length, SECOND) + "s",
            Unit::Days(days) => format!("{days}d"),
            Unit::Months(months) => format!("{months}mo"),
            Unit::Weekdays(_) => "weekday".into(),
        })
    }
}

impl PartialEq for Every {
    fn eq(&self, other: &Self) -> bool {
        let plain = |unit| match unit {
            Unit::Days(days) => Unit::Nanoseconds(days * DAY),
            other => other,
        };
        plain(self.unit) == plain(other.unit)
    }
}
