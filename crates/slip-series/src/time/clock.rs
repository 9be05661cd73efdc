//! What a series' times are, and which step a time belongs to.

use jiff::tz::TimeZone;

use super::every::{Every, Unit};
use super::{
    DAY, Grid, HOUR, Instant, MONTH, SECOND, Stretch, UNIT, spacing, to_local, unix_scale,
};
use crate::Error;

/// A row this far from a step of months still lies on it: months differ by three days, and months'
/// last working days by one more.
const MONTH_SLACK: Instant = 4 * DAY;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Dates,
    TimesOfDay,
    Numbers,
}

/// What the times of a series are, their zone, and the step between them if that is known.
///
/// With no step, a series keeps to that of its own rows. Absent rows are then missing values to a
/// forecaster, unless they are always absent, as nights or weekends may be. With one, a row goes to the step nearest its time, and skipped steps are missing values.
#[derive(Clone, Debug)]
#[must_use]
pub struct Clock {
    pub(super) kind: Kind,
    step: Option<Every>,
    zone: TimeZone,
    zone_of_label: Option<fn(&str) -> TimeZone>,
    pub(super) days_zone: Option<TimeZone>,
    counts_rows: bool,
    has_absent_zeros: bool,
    pub(super) ignored: Vec<Stretch>,
}

impl Clock {
    fn of(kind: Kind) -> Self {
        let (step, zone_of_label, days_zone, counts_rows, has_absent_zeros, ignored) =
            Default::default();
        Self {
            kind,
            step,
            zone: TimeZone::UTC,
            zone_of_label,
            days_zone,
            counts_rows,
            has_absent_zeros,
            ignored,
        }
    }

    /// Dates, with or without a time of day.
    pub fn dates() -> Self {
        Self::of(Kind::Dates)
    }

    /// Times of day with no date. Each lies within 12 hours of the one before.
    pub fn times_of_day() -> Self {
        Self::of(Kind::TimesOfDay)
    }

    /// Plain numbers, or Unix times. It also serves rows that have no time.
    pub fn numbers() -> Self {
        Self::of(Kind::Numbers)
    }

    /// The zone whose days and months the steps follow. The default is UTC.
    pub fn in_zone(self, zone: TimeZone) -> Self {
        Self { zone, ..self }
    }

    /// Gives each series the zone that `read` finds in the label of its latest row.
    pub fn in_zone_of_labels(self, read: fn(&str) -> TimeZone) -> Self {
        Self { zone_of_label: Some(read), ..self }
    }

    /// The zone of this name, for times in UTC that follow a local day. It overrides any other. Daily
    /// rows at midnight in UTC keep their dates.
    ///
    /// # Errors
    /// [`Error::UnknownZone`].
    pub fn on_days_of(self, name: &str) -> Result<Self, Error> {
        let zone = super::zone(name).ok_or_else(|| Error::UnknownZone(name.into()))?;
        Ok(Self { days_zone: Some(zone), ..self })
    }

    /// Takes each row as one step, and tells a model nothing of the calendar but its seasons' lengths.
    pub fn counting_rows(self) -> Self {
        Self { counts_rows: true, ..self }
    }

    /// Takes the outputs of absent rows as zero, and not as missing.
    pub fn with_absent_zeros(self) -> Self {
        Self { has_absent_zeros: true, ..self }
    }

    /// Has the rows of this stretch predicted, and not learned.
    ///
    /// # Errors
    /// [`Error::OtherKindOfTime`] for numbers on a clock of dates, and on one of times of day.
    pub fn ignoring(mut self, stretch: Stretch) -> Result<Self, Error> {
        if self.kind == Kind::TimesOfDay || (self.kind == Kind::Dates && !stretch.is_dates) {
            return Err(Error::OtherKindOfTime(stretch.to_string()));
        }
        self.ignored.push(stretch);
        Ok(self)
    }

    /// Sets the step.
    ///
    /// # Errors
    /// [`Error::StepWithoutUnit`] for a plain number, unless the times are numbers.
    pub fn every(self, step: Every) -> Result<Self, Error> {
        match step.is_number() && self.kind != Kind::Numbers {
            true => Err(Error::StepWithoutUnit),
            false => Ok(Self { step: Some(step), ..self }),
        }
    }

    /// The step, if one was set.
    pub fn step(&self) -> Option<Every> {
        self.step
    }

    /// Moves a time of day to the day that brings it nearest to `previous`. Other times stay.
    #[inline]
    pub fn following(&self, previous: Instant, time: Instant) -> Instant {
        match self.kind {
            Kind::TimesOfDay => time + (previous - time + DAY / 2).div_euclid(DAY) * DAY,
            _ => time,
        }
    }

    /// The steps after these rising `times`, the last of which has this `label`. `None` if no step
    /// was set and they keep to none.
    pub fn grid(&self, times: &[Instant], label: &str) -> Option<Grid> {
        let (last, scale) = (*times.last()?, self.scale(*times.last()?));
        let has_calendar = self.kind == Kind::Dates || self.is_unix(last);
        self.grid_of(times, label, |locals| {
            (self.step.map(|step| step.unit))
                .or_else(|| spacing::by_calendar(locals, times, scale).filter(|_| has_calendar))
                .or_else(|| spacing::even(times))
        })
    }

    /// `unit` finds the step from the times on the local clock.
    pub(super) fn grid_of(
        &self,
        times: &[Instant],
        label: &str,
        unit: impl FnOnce(&[Instant]) -> Option<Unit>,
    ) -> Option<Grid> {
        let scale = self.scale(*times.last()?);
        let is_days = times.len() > 1 || self.step.is_some_and(|it| it.unit.length() >= DAY);
        let zone = self.zone(label, is_days && times.iter().all(|time| time / scale % DAY == 0));
        let has_calendar = self.kind == Kind::Dates || self.is_unix(*times.last()?);
        let locals: Vec<Instant> = times.iter().map(|time| to_local(time / scale, &zone)).collect();
        let unit = unit(&locals)?;
        // An hour and a day, and with dates also a week and a year.
        let cycles = if has_calendar { 4 } else { 2 * usize::from(self.kind == Kind::TimesOfDay) };
        Some(Grid::new(unit, *times.last()?, &locals, zone, scale, cycles))
    }

    /// How many steps after `start` the row with this `time` and `label` lies, to the nearest, and
    /// that step's own time. `None` if no step was set.
    #[inline]
    pub fn nearest(&self, start: Instant, time: Instant, label: &str) -> Option<(i128, Instant)> {
        Some(match (self.step?.unit, self.kind) {
            (Unit::Number(length), _) | (Unit::Nanoseconds(length), Kind::Dates)
                if time - start == length =>
            {
                (1, time)
            }
            (unit, _) => self.round(unit, start, time, label),
        })
    }

    fn round(&self, unit: Unit, start: Instant, time: Instant, label: &str) -> (i128, Instant) {
        let scale = if matches!(unit, Unit::Number(_)) { 1 } else { self.scale(start) };
        let rounded = |length: Instant| (time - start + length / 2).div_euclid(length);
        if let Unit::Weekdays(_) = unit {
            // Days since a Monday; the weekend counts as its Friday.
            let day = to_local(time / scale, &self.zone(label, time / scale % DAY == 0))
                .div_euclid(DAY)
                + 3;
            let weekdays = |day: Instant| 5 * day.div_euclid(7) + day.rem_euclid(7).min(4);
            return (weekdays(day) - weekdays(day - rounded(DAY * scale)), time);
        }
        let length = unit.length().saturating_mul(scale).min(Instant::MAX / 4);
        let (steps, due) = (rounded(length), start + rounded(length) * length);
        let by_calendar = || self.grid(&[start], label)?.after(steps.try_into().ok()?);
        match (unit, (time - due).abs() / scale) {
            (Unit::Days(_), ..=HOUR) | (Unit::Months(_), ..=MONTH_SLACK) => (steps, time),
            (Unit::Days(_) | Unit::Months(_), _) => (steps, by_calendar().unwrap_or(due)),
            _ => (steps, due),
        }
    }

    /// That of a time with this label, which may be a date with no time of day.
    #[inline]
    pub(super) fn zone(&self, label: &str, is_date: bool) -> TimeZone {
        match (&self.days_zone, self.kind) {
            (Some(zone), _) if !is_date => zone.clone(),
            (_, Kind::Dates) => {
                self.zone_of_label.map_or_else(|| self.zone.clone(), |read| read(label))
            }
            _ => TimeZone::UTC,
        }
    }

    pub(super) fn is_unix(&self, time: Instant) -> bool {
        self.kind == Kind::Numbers && unix_scale(time).is_some()
    }

    /// The instants in a nanosecond. Plain numbers count as seconds.
    pub(super) fn scale(&self, time: Instant) -> Instant {
        if self.kind == Kind::Numbers { unix_scale(time).unwrap_or(UNIT / SECOND) } else { 1 }
    }
}

#[cfg_attr(not(feature = "models"), expect(dead_code))]
impl Clock {
    pub(crate) fn follows_calendar(&self) -> bool {
        !self.counts_rows
    }

    pub(crate) fn has_absent_zeros(&self) -> bool {
        self.has_absent_zeros
    }

    pub(crate) fn lacks_days(&self) -> bool {
        self.kind == Kind::TimesOfDay
    }

    /// Refuses a step such as `1M` if all these times lie whole months apart.
    pub(crate) fn check_spelling(&self, times: impl Iterator<Item = Instant>) -> Result<(), Error> {
        let Some(count) = self.step.and_then(|step| step.months_meant) else { return Ok(()) };
        let times: Vec<Instant> = times.collect();
        let gaps = times.windows(2).map(|pair| (pair[1] - pair[0]) / self.scale(pair[0]));
        let mut gaps = gaps.filter(|&gap| gap != 0).peekable();
        let is_months = |gap| gap > MONTH / 2 && (gap + MONTH_SLACK) % MONTH <= 2 * MONTH_SLACK;
        match gaps.peek().is_some() && gaps.all(is_months) {
            true => Err(Error::MonthsMeant { count }),
            false => Ok(()),
        }
    }
}
