//! A time as the calendar sees it.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::clock::Kind;
use super::every::Unit;
use super::{Clock, DAY, Grid, Instant, SECOND, spacing};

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

    /// The moments of these times and labels, if they are the `expected` ones but for a change of the
    /// clocks at night.
    pub(crate) fn shifted(
        &self,
        expected: &[Moment],
        given: &[(Instant, &str)],
    ) -> Option<Vec<Moment>> {
        let mut before = 0;
        let shifted = |(due, &(time, label)): (&Moment, &(Instant, &str))| {
            let local = self.moment(time, label, 0)?.local;
            let (shift, hour) = (local - due.local, due.local.rem_euclid(86_400) / 3_600);
            let is_change = shift.abs() == 3_600 && !(5..22).contains(&hour) || shift == 0;
            let is_kept = std::mem::replace(&mut before, shift) == shift;
            (due.step <= 3_600 && (is_kept || is_change)).then_some(Moment {
                local,
                offset: due.offset + shift as i32,
                ..*due
            })
        };
        (expected.len() == given.len())
            .then(|| expected.iter().zip(given).map(shifted).collect())?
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
        let days = (length + DAY / 2) / DAY;
        self.grid_of(times, label, |locals| match days {
            29.. if days % 7 != 0 || length % DAY != 0 => spacing::months(locals, length, true),
            1.. if (length - days * DAY).abs() < DAY / 50 => Some(Unit::Days(days)),
            _ => Some(Unit::Number(step)),
        })
    }
}
