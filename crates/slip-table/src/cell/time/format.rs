//! The one way in which a column's times are read and written.

use super::calendar::{DAY, Instant, SECOND, Stamp};
use super::fields::DateOrder;
use super::spelling::spell;
use crate::cell::number::Decimal;

/// The instants in a numeric time of 1. Fine enough for picoseconds written as seconds, and leaves
/// room for Unix time in nanoseconds.
pub const UNIT: Instant = 1_000_000_000_000_000_000;
/// The largest numeric time. The difference of two still fits an [`Instant`].
const LARGEST: f64 = 2e19;
/// The seconds from 1990 to 2100. A wider range would take more large counts for times.
const UNIX_SECONDS: std::ops::Range<Instant> = 631_152_000..4_102_444_800;

/// What a time column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum TimeKind {
    /// Dates, with or without a time of day.
    Date,
    /// Times of day with no date.
    Clock,
    /// Plain numbers, or Unix times.
    Number,
    /// Text that is passed through and not understood.
    Label,
}

/// How a time column is read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TimeFormat {
    /// What it holds.
    pub kind: TimeKind,
    pub(crate) order: DateOrder,
    pub(crate) decimal: Decimal,
    /// Days and months below ten have no leading zero.
    pub(crate) unpadded: bool,
    /// A number in the column is no Unix time.
    pub(crate) unitless: bool,
}

impl TimeFormat {
    /// ISO 8601 and a decimal point, for times that come from elsewhere than a table.
    pub fn plain(kind: TimeKind) -> Self {
        let (order, decimal) = (DateOrder::Ymd, Decimal::Point);
        Self { kind, order, decimal, unpadded: false, unitless: false }
    }

    /// `None` unless the text is a time of this format.
    #[inline]
    pub fn parse(&self, text: &str) -> Option<Instant> {
        match self.kind {
            TimeKind::Date | TimeKind::Clock => Stamp::parse(text, self.order)
                .filter(|stamp| stamp.has_date == (self.kind == TimeKind::Date))
                .map(|stamp| stamp.instant),
            TimeKind::Number => parse_number(text, self.decimal),
            TimeKind::Label => None,
        }
    }

    /// Moves a time of day to the day that brings it nearest to `previous`. Other times stay.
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

    /// The instants in a nanosecond, if `time` stands for a time on the clock.
    #[inline]
    pub(crate) fn scale(&self, time: Instant) -> Option<Instant> {
        if self.kind == TimeKind::Number { unix_scale(time) } else { Some(1) }
    }

    /// Spells `instant` as `example` is spelled. `None` if it lies off the calendar.
    pub(crate) fn spell(&self, instant: Instant, example: &str) -> Option<String> {
        if self.kind != TimeKind::Number {
            return spell(instant, example, self.order, self.unpadded);
        }
        let mark = self.decimal.mark();
        let decimals = example.split_once(mark).map_or(0, |(_, decimals)| decimals.len());
        let (whole, part) = (instant.abs() / UNIT, format!("{:018}", instant.abs() % UNIT));
        let part = &part[..part.trim_end_matches('0').len().max(decimals).min(18)];
        let sign = if instant < 0 { "-" } else { "" };
        Some(format!("{sign}{whole}{mark}{part}").trim_end_matches(mark).into())
    }
}

/// The instants in a nanosecond, if the number is a Unix time in s, ms, µs or ns.
#[inline]
pub fn unix_scale(number: Instant) -> Option<Instant> {
    let fits = |scale: &Instant| {
        (UNIX_SECONDS.start * SECOND * scale..UNIX_SECONDS.end * SECOND * scale).contains(&number)
    };
    [UNIT / SECOND, UNIT / 1_000_000, UNIT / 1_000, UNIT].into_iter().find(fits)
}

/// Whole numbers are exact. Others keep 15 digits, so that 0.30000000000000004 is 0.3.
#[inline]
pub fn parse_number(text: &str, decimal: Decimal) -> Option<Instant> {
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
