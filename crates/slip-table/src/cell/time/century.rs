//! The century of a year that is written with two digits.

use jiff::civil::date;
use slip_series::time::{DAY, from_civil, to_civil};

use super::calendar::{Instant, Stamp};

/// From any day of 1901 to 1999 to the same day a hundred years on.
const CENTURY: Instant = 36_525 * DAY;
/// As in POSIX, the years run from 1969 to 2068 unless the rows show otherwise.
pub const USUAL_TURN: u32 = 69;
/// Rows that begin in this year or later are of the last century, and are no projection.
const FIRST_PAST_YEAR: u32 = 50;

/// The time from which a date with a short year belongs to the century before, if there is one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Century(Option<Instant>);

impl Century {
    #[inline]
    pub fn place(self, stamp: Stamp) -> Instant {
        if stamp.has_short_year { self.moved(stamp.instant) } else { stamp.instant }
    }

    /// A time that was read with the usual turn.
    pub fn moved(self, time: Instant) -> Instant {
        if self.0.is_some_and(|turn| time >= turn) { time - CENTURY } else { time }
    }

    /// Whether two times are written alike with short years.
    pub fn are_alike(first: Instant, second: Instant) -> bool {
        [0, CENTURY].contains(&(first - second).abs())
    }
}

/// The short years of a column, a bit each.
#[derive(Clone, Copy, Debug, Default)]
pub struct YearsSeen(u128);

impl YearsSeen {
    pub fn add(&mut self, time: Instant) {
        self.0 |= to_civil(time).map_or(0, |time| 1 << time.year().rem_euclid(100));
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The century turns in the longest stretch of years that has no rows, so they keep their order.
    pub fn century(self) -> Century {
        let seen =
            || (USUAL_TURN..USUAL_TURN + 100).map(|year| year % 100).filter(|&year| self.has(year));
        let gap_before =
            |year: u32| (1..100).find(|back| self.has(year + 100 - back)).unwrap_or(100);
        let Some(usual) = seen().next() else { return Century(None) };
        let widest = seen().max_by_key(|&year| gap_before(year));
        let first = match widest.filter(|&year| gap_before(year) > 2 * gap_before(usual)) {
            Some(first) => first,
            None if usual >= FIRST_PAST_YEAR => usual,
            None => return Century(None),
        };
        // Rows that were not seen are likelier to be later than earlier.
        let turn = first.saturating_sub(gap_before(first) / 4).max(1);
        Century((turn < USUAL_TURN).then(|| from_civil(date(2000 + turn as i16, 1, 1).into())))
    }

    fn has(self, year: u32) -> bool {
        self.0 >> (year % 100) & 1 == 1
    }
}
