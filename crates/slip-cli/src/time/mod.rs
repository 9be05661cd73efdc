//! The time column: reading it, following it, and continuing it.

pub mod calendar;
mod fields;
mod spacing;
mod timeline;

use serde::{Deserialize, Serialize};

pub use self::spacing::{Every, Grid, Spacing};
pub use self::timeline::{Arrival, Timeline};
use crate::table::Decimal;

/// Nanoseconds since 1970 for dates, since midnight for times of day, and multiples of
/// 1 / [`UNIT`] for numbers.
pub type Instant = i128;

pub const SECOND: Instant = 1_000_000_000;
pub const DAY: Instant = 86_400 * SECOND;
/// Fine enough for picoseconds written as seconds, and leaves room for Unix time in nanoseconds.
pub const UNIT: Instant = 1_000_000_000_000_000_000;
/// The largest numeric time. The difference of two still fits an [`Instant`].
const LARGEST: f64 = 2e19;

/// Stands between the date and the time of day when they come from two columns.
pub const COLUMN_BREAK: char = '\x1f';

/// The order of a date's numbers, where it does not begin with a four-digit year.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, Serialize, Deserialize)]
pub enum DateOrder {
    /// Day first: 31/01/2024
    Dmy,
    /// Month first: 01/31/2024
    Mdy,
    /// Year first: 24-01-31
    Ymd,
}

impl DateOrder {
    pub const ALL: [Self; 3] = [Self::Dmy, Self::Mdy, Self::Ymd];

    pub fn described(self) -> &'static str {
        match self {
            Self::Dmy => "day first",
            Self::Mdy => "month first",
            Self::Ymd => "year first",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum TimeKind {
    Date,
    /// A time of day with no date.
    Clock,
    Number,
    /// Text that is passed through and not understood.
    Label,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct TimeFormat {
    pub kind: TimeKind,
    pub order: DateOrder,
    pub decimal: Decimal,
    /// Days and months below ten have no leading zero.
    pub unpadded: bool,
}

impl TimeFormat {
    #[inline]
    pub fn parse(&self, text: &str) -> Option<Instant> {
        match self.kind {
            TimeKind::Date | TimeKind::Clock => calendar::parse(text, self.order)
                .filter(|stamp| stamp.has_date == (self.kind == TimeKind::Date))
                .map(|stamp| stamp.instant),
            TimeKind::Number => parse_number(text, self.decimal),
            TimeKind::Label => None,
        }
    }

    /// Spells `instant` as `example` is spelled. `None` if it lies off the calendar.
    pub fn spell(&self, instant: Instant, example: &str) -> Option<String> {
        if self.kind != TimeKind::Number {
            return calendar::spell(instant, example, self.order, self.unpadded);
        }
        let mark = self.decimal.mark();
        let decimals = example.split_once(mark).map_or(0, |(_, decimals)| decimals.len());
        let (whole, part) = (instant.abs() / UNIT, format!("{:018}", instant.abs() % UNIT));
        let part = &part[..part.trim_end_matches('0').len().max(decimals).min(18)];
        let sign = if instant < 0 { "-" } else { "" };
        Some(if part.is_empty() {
            format!("{sign}{whole}")
        } else {
            format!("{sign}{whole}{mark}{part}")
        })
    }

    /// Moves a time of day to the day that brings it nearest to `previous`.
    #[inline]
    pub fn following(&self, previous: Instant, time: Instant) -> Instant {
        match self.kind {
            TimeKind::Clock => time + (previous - time + DAY / 2).div_euclid(DAY) * DAY,
            _ => time,
        }
    }

    /// Seconds for dates and times of day, and the number itself otherwise.
    pub fn coordinate(&self, instant: Instant) -> f64 {
        instant as f64 / if self.kind == TimeKind::Number { UNIT } else { SECOND } as f64
    }
}

/// Whole numbers are exact. Others keep 15 digits, so that 0.30000000000000004 is 0.3.
#[inline]
fn parse_number(text: &str, decimal: Decimal) -> Option<Instant> {
    if let Ok(whole) = text.parse::<i64>() {
        return Some(Instant::from(whole) * UNIT);
    }
    let value = decimal.parse(text).filter(|value| value.abs() <= LARGEST)?;
    // Unix time in seconds needs a sixteenth digit for its microseconds.
    let most = if value.abs() >= 1e9 { 4e15 } else { 1e15 };
    let mut scale = UNIT as i64;
    while scale > 1 && value.abs() * scale as f64 >= most {
        scale /= 10;
    }
    Some((value * scale as f64).round() as Instant * Instant::from(UNIT as i64 / scale))
}
