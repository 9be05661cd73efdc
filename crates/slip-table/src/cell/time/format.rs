//! The one way in which a column's times are read and written.

use slip_series::jiff::civil::Date;
use slip_series::time::{SECOND, UNIT, from_number, to_civil};

use super::calendar::{Instant, Stamp};
use super::century::Century;
use super::fields::DateOrder;
use super::spelling::spell;
use crate::cell::number::Decimal;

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
    pub(crate) century: Century,
}

impl TimeFormat {
    /// ISO 8601 and a decimal point, for times that come from elsewhere than a table.
    pub fn plain(kind: TimeKind) -> Self {
        let (order, decimal) = (DateOrder::Ymd, Decimal::Point);
        Self { kind, order, decimal, unpadded: false, unitless: false, century: Century::default() }
    }

    /// `None` unless the text is a time of this format.
    #[inline]
    pub fn parse(&self, text: &str) -> Option<Instant> {
        match self.kind {
            TimeKind::Date | TimeKind::Clock => self.stamp(text).map(|stamp| stamp.instant),
            TimeKind::Number => parse_number(text, self.decimal),
            TimeKind::Label => None,
        }
    }

    /// Whether its times are dates, or may be Unix times.
    pub fn has_dates(&self) -> bool {
        self.kind == TimeKind::Date || (self.kind == TimeKind::Number && !self.unitless)
    }

    /// The day that a date names, in its own zone.
    pub fn date(&self, text: &str) -> Option<Date> {
        let stamp = self.stamp(text).filter(|stamp| stamp.has_date)?;
        Some(to_civil(stamp.instant + Instant::from(stamp.offset) * SECOND)?.date())
    }

    /// A date or a time of day, with all that its text says.
    #[inline]
    pub(crate) fn stamp(&self, text: &str) -> Option<Stamp> {
        let stamp = Stamp::parse(text, self.order)
            .filter(|stamp| stamp.has_date == (self.kind == TimeKind::Date))?;
        Some(Stamp { instant: self.century.place(stamp), ..stamp })
    }

    /// Moves a time of day to the day that brings it nearest to `previous`. Other times stay.
    #[inline]
    pub fn following(&self, previous: Instant, time: Instant) -> Instant {
        match self.kind {
            TimeKind::Clock => slip_series::Clock::times_of_day().following(previous, time),
            _ => time,
        }
    }

    /// Seconds for dates and times of day, and the number itself otherwise.
    pub fn coordinate(&self, instant: Instant) -> f64 {
        instant as f64 / if self.kind == TimeKind::Number { UNIT } else { SECOND } as f64
    }

    /// This format with the order of day and month in which `text` is `time`. The text may come from
    /// an earlier piece of the series, which had to guess its order.
    #[must_use]
    pub fn as_in(self, text: &str, time: Instant) -> Self {
        let orders = [self.order, DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd].into_iter();
        let fits =
            |format: &Self| format.parse(text).is_some_and(|read| Century::are_alike(read, time));
        orders.map(|order| Self { order, ..self }).find(fits).unwrap_or(self)
    }

    /// How far a `time` that an earlier piece read from this `text` must move to fit this piece's:
    /// by a century that only now shows, or by the offset of a zone that was not known then.
    pub fn correction(&self, text: &str, time: Instant) -> Instant {
        const GREATEST_OFFSET: Instant = 14 * 3_600 * SECOND;
        let read = self.parse(text).filter(|_| self.kind != TimeKind::Number);
        let fits = |&read: &Instant| {
            (read - time).abs() <= GREATEST_OFFSET
                || self.century != Century::default() && Century::are_alike(read, time)
        };
        read.map(|read| self.following(time, read)).filter(fits).map_or(0, |read| read - time)
    }

    /// Spells `instant` as `example` is spelled. `None` if it lies off the calendar.
    pub fn spell(&self, instant: Instant, example: &str) -> Option<String> {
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

/// Whole numbers are exact. Others keep 15 digits, so that 0.30000000000000004 is 0.3.
#[inline]
pub fn parse_number(text: &str, decimal: Decimal) -> Option<Instant> {
    if let Ok(whole) = text.parse::<i64>() {
        return Some(Instant::from(whole) * UNIT);
    }
    from_number(decimal.parse(text)?)
}
