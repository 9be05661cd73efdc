//! The times that follow a series, and the seasons that the calendar suggests for it.

use jiff::Span;
use jiff::tz::TimeZone;

use super::every::Unit;
use super::{DAY, Instant, SECOND, from_civil, from_local, spacing, to_civil, to_local, weekday};

/// An hour, a day, a week and a year, in days.
const CYCLES: [f64; 4] = [1.0 / 24.0, 1.0, 7.0, 365.25];

/// Regular times, from the last one of a series on. [`Clock::grid`](super::Clock::grid) makes one.
#[derive(Clone, Debug)]
pub struct Grid {
    unit: Unit,
    start: Instant,
    /// The start on the zone's clocks, and the day of the month that steps of months aim for.
    local: Instant,
    day_of_month: i8,
    zone: TimeZone,
    /// The instants in a nanosecond.
    scale: Instant,
    /// How many of the [`CYCLES`] the times can show.
    cycles: usize,
    /// With a timetable: the seconds from the start to each step of the next week.
    timetable: Option<std::sync::Arc<[u32]>>,
}

impl Grid {
    /// `locals` are the series' latest times on the zone's clocks, up to `start`.
    pub(super) fn new(
        unit: Unit,
        start: Instant,
        locals: &[Instant],
        zone: TimeZone,
        scale: Instant,
        cycles: usize,
    ) -> Self {
        let mut local = to_local(start / scale, &zone);
        // The start is later than was meant if the clocks skipped the usual time of day.
        if let [.., before, _] = *locals
            && let usual = local - (local - before).rem_euclid(DAY)
            && from_local(usual, &zone) == Some(start / scale)
        {
            local = usual;
        }
        // The last day of a month stands for any later one, so an earlier month must tell.
        let dates = spacing::snapped(locals).rev().filter_map(to_civil);
        let mut day_of_month = 31;
        for (day, last) in dates.map(|date| (date.day(), date.days_in_month())) {
            if day < last {
                day_of_month = day.max(to_civil(local).map_or(0, |start| start.day()));
                break;
            }
        }
        Self { unit, start, local, day_of_month, zone, scale, cycles, timetable: None }
    }

    /// With only the steps that lie so many seconds after the start in each week.
    #[cfg(feature = "models")]
    pub(crate) fn keeping(self, seconds: Vec<u32>) -> Self {
        Self { timetable: Some(seconds.into()), ..self }
    }

    /// Whether its steps are about so many instants long.
    #[cfg(feature = "models")]
    pub(crate) fn has_step(&self, step: Instant) -> bool {
        let scale = if let Unit::Number(_) = self.unit { 1 } else { self.scale };
        (self.unit.length().saturating_mul(scale) - step).abs() <= step / 4
    }

    /// With a timetable: the steps in a week, and how many it would have with none.
    pub fn timetable(&self) -> Option<[usize; 2]> {
        let scale = if let Unit::Number(_) = self.unit { self.scale } else { 1 };
        Some([self.timetable.as_ref()?.len(), (7 * DAY * scale / self.unit.length()) as usize])
    }

    /// The same steps from another time on.
    #[must_use]
    pub fn starting_at(self, start: Instant) -> Self {
        if start == self.start {
            return self;
        }
        let locals = [to_local(start / self.scale, &self.zone)];
        Self::new(self.unit, start, &locals, self.zone, self.scale, self.cycles)
    }

    /// The time so many steps on. `None` if it lies off the calendar.
    pub fn after(&self, steps: u64) -> Option<Instant> {
        let steps = Instant::from(steps);
        let local = match self.unit {
            _ if steps == 0 => return Some(self.start),
            _ if let Some(kept) = &self.timetable => {
                let (weeks, place) =
                    ((steps - 1) / kept.len() as Instant, (steps - 1) % kept.len() as Instant);
                self.local + weeks * 7 * DAY + Instant::from(kept[place as usize]) * SECOND
            }
            Unit::Number(length) => return self.start.checked_add(length.checked_mul(steps)?),
            Unit::Nanoseconds(length) => return self.later_by(length.checked_mul(steps)?),
            Unit::Days(days) => self.local.checked_add((days * DAY).checked_mul(steps)?)?,
            Unit::Months(months) => {
                let months = i64::try_from(Instant::from(months) * steps).ok()?;
                let time = to_civil(self.local)?.checked_add(Span::new().try_months(months).ok()?);
                let time = time.ok()?;
                from_civil(
                    time.with().day(self.day_of_month.min(time.days_in_month())).build().ok()?,
                )
            }
            Unit::Weekdays(days) => {
                let each_week = Instant::from(days.count_ones());
                let is_kept = |day: &Instant| days >> weekday(self.local + day * DAY) & 1 == 1;
                let day = (1..=7).filter(is_kept).nth(((steps - 1) % each_week) as usize)?;
                self.local + ((steps - 1) / each_week * 7 + day) * DAY
            }
        };
        self.later_by(from_local(local, &self.zone)? - self.start / self.scale)
    }

    fn later_by(&self, nanoseconds: Instant) -> Option<Instant> {
        self.start.checked_add(nanoseconds.checked_mul(self.scale)?)
    }

    #[cfg(feature = "models")]
    pub(crate) fn step(&self) -> (f64, &'static str) {
        use super::{HOUR, UNIT};

        match self.unit {
            Unit::Number(length) if self.cycles == 0 => (length as f64 / UNIT as f64, ""),
            Unit::Months(months) => (months.into(), "months"),
            _ if self.skips_days() => (1.0, "weekdays"),
            unit => {
                let length =
                    unit.length() / if let Unit::Number(_) = unit { self.scale } else { 1 };
                let units = [(DAY, "d"), (HOUR, "h"), (60 * SECOND, "min")];
                let (one, name) =
                    units.into_iter().find(|it| length % it.0 == 0).unwrap_or((SECOND, "s"));
                (length as f64 / one as f64, name)
            }
        }
    }

    /// Whether some days of the week are no steps.
    pub fn skips_days(&self) -> bool {
        matches!(self.unit, Unit::Weekdays(_))
            || (self.timetable.is_some() && self.unit == Unit::Days(1))
    }

    /// The steps in an hour, a day, a week and a year, where there are at least two: 24, 168 and
    /// 8766 for hours, 5 and 260.89 for weekdays, 12 for months. Plain numbers have none.
    pub fn seasons(&self) -> Vec<f64> {
        let steps = |days: f64| match self.unit {
            _ if let Some(kept) = self.timetable.as_ref().filter(|_| days >= 1.0) => {
                let day = |on: &u32| weekday(self.local + Instant::from(*on) * SECOND);
                let open = kept.iter().fold(0_u8, |open, on| open | 1 << day(on)).count_ones();
                match days {
                    1.0 if kept.len() % open as usize != 0 => 0.0,
                    1.0 => kept.len() as f64 / f64::from(open),
                    _ => days / 7.0 * kept.len() as f64,
                }
            }
            Unit::Number(length) => days * DAY as f64 / (length as f64 / self.scale as f64),
            Unit::Months(months) => (days / 365.25).floor() * 12.0 / f64::from(months),
            Unit::Weekdays(kept) => days / 7.0 * f64::from(kept.count_ones()),
            unit => days * DAY as f64 / unit.length() as f64,
        };
        CYCLES[..self.cycles]
            .iter()
            .map(|&days| steps(days))
            .filter(|&steps| steps >= 2.0)
            .collect()
    }
}
