//! A stretch of time, as people spell it.

use std::fmt;
use std::str::FromStr;

use jiff::ToSpan;
use jiff::civil::{Date, DateTime};

use super::{Instant, from_civil, from_number};
use crate::Error;

/// A stretch of time, parsed from and shown as `FROM..TO`. Both ends are in it, and either may be left
/// out. They are dates on the local clock, such as `2020-03`, `2020-03-15` or `2020-03-15T08:00`; or
/// numbers, for a column of numbers.
#[derive(Clone, Debug, PartialEq)]
pub struct Stretch {
    pub(super) times: std::ops::RangeInclusive<Instant>,
    pub(super) is_dates: bool,
    text: String,
}

/// The first and the last instant that a date stands for.
fn dated(text: &str) -> Option<[Instant; 2]> {
    if text.contains(':') {
        return text.parse::<DateTime>().ok().map(|time| [from_civil(time); 2]);
    }
    let (first, length) = match text.parse::<Date>().ok().filter(|_| text.contains('-')) {
        Some(day) => (day, 1.day()),
        None => (format!("{text}-01").parse().ok()?, 1.month()),
    };
    Some([from_civil(first.into()), from_civil(first.checked_add(length).ok()?.into()) - 1])
}

impl Stretch {
    /// Whether its ends are dates, and not numbers.
    pub fn is_dates(&self) -> bool {
        self.is_dates
    }
}

impl FromStr for Stretch {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (from, to) = text.split_once("..").ok_or(Error::NotAStretch)?;
        let [from, to] = [from, to].map(str::trim);
        let is_dates = dated(from).or(dated(to)).is_some();
        let end = |text: &str, which: usize| match text {
            "" => Some([Instant::MIN, Instant::MAX][which]),
            _ if is_dates => Some(dated(text)?[which]),
            _ => from_number(text.parse().ok()?),
        };
        let ends = end(from, 0).zip(end(to, 1)).filter(|(first, last)| first <= last);
        let (first, last) =
            ends.filter(|_| from != to || !to.is_empty()).ok_or(Error::NotAStretch)?;
        Ok(Self { times: first..=last, is_dates, text: format!("{from}..{to}") })
    }
}

impl fmt::Display for Stretch {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}
