//! A time as the calendar sees it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::clock::Kind;
use super::every::Unit;
use super::{Clock, DAY, Grid, Instant, MONTH, SECOND, to_local};

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Moment {
    /// The seconds since 1970 on the local clock, and its offset from UTC.
    pub local: i64,
    pub offset: i32,
    /// The usual seconds between steps, at least one; zero if that is not known yet.
    pub step: u32,
}

impl Moment {
    /// Whether a local time lies within the years ±9999, roughly.
    pub fn is_in_range(local: i64) -> bool {
        local.unsigned_abs() < 1 << 39
    }

    #[inline]
    pub fn with_step(self, seconds: Instant) -> Self {
        Self { step: seconds.clamp(1, u32::MAX.into()) as u32, ..self }
    }

    /// One step later.
    #[inline]
    pub fn next(self) -> Self {
        Self { local: self.local + i64::from(self.step), ..self }
    }
}

impl Clock {
    /// The instants in a day, if such a time is a date.
    #[inline]
    pub(crate) fn day(&self, time: Instant) -> Option<Instant> {
        (self.kind == Kind::Dates || self.is_unix(time)).then(|| DAY * self.scale(time))
    }

    /// `None` unless the time is a date. `step` is in the clock's instants, or zero.
    #[inline]
    pub(crate) fn moment(&self, time: Instant, label: &str, step: Instant) -> Option<Moment> {
        let second = self.day(time)? / (DAY / SECOND);
        let seconds = i64::try_from(time.div_euclid(second)).ok()?;
        let is_date = self.days_zone.is_some()
            && seconds % 86_400 == 0
            && (step == 0 || step >= second * 86_400);
        let offset =
            self.zone(label, is_date).to_offset(Timestamp::from_second(seconds).ok()?).seconds();
        let moment = Moment { local: seconds + i64::from(offset), offset, step: 0 };
        Some(if step > 0 { moment.with_step(step / second) } else { moment })
    }

    /// Whether a row's values are not to be learned.
    #[inline]
    pub(crate) fn ignores(&self, time: Instant, label: &str, step: Instant) -> bool {
        !self.ignored.is_empty()
            && (self.ignored.iter().any(|it| !it.is_dates && it.times.contains(&time))
                || self.moment(time, label, step).is_some_and(|it| self.ignores_moment(it)))
    }

    pub(crate) fn ignores_moment(&self, moment: Moment) -> bool {
        let local = Instant::from(moment.local) * SECOND;
        self.ignored.iter().any(|it| it.is_dates && it.times.contains(&local))
    }

    /// As [`grid`](Self::grid), with steps of about so many instants.
    pub(crate) fn grid_by(&self, step: Instant, times: &[Instant], label: &str) -> Option<Grid> {
        let last = *times.last()?;
        let length = self.day(last).map_or(0, |_| step / self.scale(last));
        let (days, months) = ((length + DAY / 2) / DAY, (length + MONTH / 2) / MONTH);
        let unit = match length {
            _ if days > 28 && (length - months * MONTH).abs() < 3 * DAY => {
                // Months go on only from rows that keep to a day of theirs.
                let grid =
                    self.grid_of(times, label, |_| Some(Unit::Months(months.try_into().ok()?)))?;
                let day = |time: &Instant| {
                    super::to_civil(to_local(time / self.scale(last), &self.zone(label, false)))
                        .map(
                            |it| if it.date() == it.date().last_of_month() { 31 } else { it.day() },
                        )
                };
                return (2 * times.iter().filter(|time| day(time) == day(&last)).count()
                    > times.len())
                .then_some(grid);
            }
            _ if days > 0 && (length - days * DAY).abs() < DAY / 50 => Unit::Days(days),
            _ => Unit::Number(step),
        };
        self.grid_of(times, label, |_| Some(unit))
    }
}
