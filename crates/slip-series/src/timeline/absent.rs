//! The steps that a gap between two rows implies, where the clock has no step of its own.

use super::{MAX_GAP, Timeline};
use crate::calendar::{self, Moment};
use crate::time::{Clock, Grid, Instant};
use crate::{Error, Pool, Row};

/// A longer gap would push all that was learned out of a model's history. It loses whole cycles, and so
/// keeps the phases.
const LONGEST: Instant = 2_048;
const CYCLES: [i64; 4] = [52 * calendar::WEEK, calendar::WEEK, calendar::DAY, 3_600];

/// What its time says of a row.
#[derive(Default)]
pub(super) struct Placed {
    pub moment: Option<Moment>,
    /// The time since the row before, if times are uneven.
    pub gap: Option<f64>,
    /// The steps before it that have no row, each with its moment if it is dated.
    pub absent: Vec<Option<Moment>>,
}

impl Timeline {
    /// Before the row is recorded.
    #[inline]
    pub(super) fn pace(&mut self, clock: &Clock, row: &Row) -> Result<Placed, Error> {
        let Some(time) = row.time.filter(|_| clock.follows_calendar()) else {
            return Ok(Placed::default());
        };
        let (day, mut placed) = (clock.day(time), Placed::default());
        let second = day.map_or(0, |day| day / Instant::from(calendar::DAY));
        placed.moment = clock.moment(time, row.label, self.pace.step);
        let offset = placed.moment.map_or(0, |moment| moment.offset);
        if let Some(latest) = self.latest().filter(|&latest| latest < time) {
            let (elapsed, shift) =
                (time - latest, Instant::from(offset - self.pace.offset) * second);
            // Hours keep the time that has passed, and days and longer gaps the time on the clock.
            let is_elapsed = elapsed == self.pace.step || elapsed + shift <= 0;
            let gap = if is_elapsed { elapsed } else { elapsed + shift };
            let recent = self.recent.iter().zip(self.recent.iter().skip(1)).map(|(a, b)| b - a);
            let steps = self.pace.follow(gap, recent, day, clock.has_absent_zeros());
            placed.moment = placed.moment.map(|it| it.with_step(self.pace.step / second));
            if clock.step().is_none() {
                placed.gap = self.pace.is_uneven.then_some(gap as f64);
                if steps > 1 {
                    placed.absent =
                        self.absent(clock, placed.moment, gap / second.max(1), steps)?;
                }
            }
        }
        if Some(time) > self.latest() {
            self.pace.offset = offset;
            placed.moment.iter().for_each(|moment| self.pace.timetable.begin(moment.local));
        }
        Ok(placed)
    }

    /// The steps within a gap of so many seconds and steps, which ends at this moment.
    #[cold]
    fn absent(
        &mut self,
        clock: &Clock,
        end: Option<Moment>,
        seconds: Instant,
        steps: Instant,
    ) -> Result<Vec<Option<Moment>>, Error> {
        let (mut count, step) = (steps - 1, end.map_or(0, |end| i64::from(end.step)));
        if clock.has_absent_zeros() && steps > MAX_GAP.into() {
            return Err(Error::GapTooLong { steps, limit: MAX_GAP });
        }
        let is_whole = end.is_some() && Instant::from(step) * steps <= seconds + seconds / 4;
        let timetable = &mut self.pace.timetable;
        if let Some(end) =
            end.filter(|_| is_whole && step <= calendar::DAY && !clock.has_absent_zeros())
        {
            timetable.add(end.local - seconds as i64, end.local, step);
        }
        let is_timed = is_whole && !clock.has_absent_zeros() && timetable.may_hold(step);
        if count > LONGEST && !clock.has_absent_zeros() {
            let cycles = CYCLES.into_iter().filter(|_| is_whole).map(|it| Instant::from(it / step));
            // Only a whole week keeps a timetable's phases.
            let mut cycles =
                cycles.enumerate().filter(|it| it.1 <= LONGEST || (is_timed && it.0 == 1));
            count = cycles.find(|it| it.1 > 1).map_or(LONGEST / 32, |it| count % it.1);
        }
        let Some(end) = end else { return Ok(vec![None; count as usize]) };
        let back = |back: Instant| end.local - (back * seconds / steps) as i64;
        let times = (1..=count).rev().map(back);
        let expected = times.filter(|&time| !(is_timed && timetable.is_off(time, end.local, step)));
        Ok(expected.map(|local| Some(Moment { local, ..end })).collect())
    }

    /// The grid with a pool's timetable, if its own rows keep to that and span too few weeks to show it.
    /// Times that it has found to be off stay so.
    pub(super) fn shared_timetable(&self, clock: &Clock, grid: &Grid, pool: &Pool) -> Option<Grid> {
        let ((step, shared), own, latest) =
            (pool.timetable()?, &self.pace.timetable, self.latest()?);
        let now = clock.moment(latest, &self.text, self.pace.step)?.local;
        let second = clock.day(latest)? / Instant::from(calendar::DAY);
        let is_shared = |time: i64| shared.binary_search(&time.rem_euclid(calendar::WEEK)).is_ok();
        let week = (1..=calendar::WEEK / step).map(|on| now + on * step);
        let suits = clock.follows_calendar()
            && clock.step().is_none()
            && !clock.has_absent_zeros()
            && grid.has_step(Instant::from(step) * second)
            && own.is_young(now)
            && week.clone().all(|time| is_shared(time) || !own.has_had_row(time, step));
        if !suits {
            return None;
        }
        let is_off = |time: i64| own.may_hold(step) && own.is_off(time, now, step);
        let kept = week.filter(|&time| is_shared(time) && !is_off(time));
        let kept = Vec::from_iter(kept.map(|time| (time - now) as u32));
        (!kept.is_empty()).then(|| grid.clone().keeping(kept))
    }

    /// The grid that the pace shows, where that says more than the latest times do.
    pub(super) fn paced(&self, clock: &Clock, plain: Option<Grid>) -> Option<Grid> {
        let (pace, latest) = (&self.pace, self.latest()?);
        if pace.step == 0 || pace.is_uneven || pace.is_free || !clock.follows_calendar() {
            return plain;
        }
        let times = Vec::from_iter(self.recent.iter().copied());
        let grid = || clock.grid_by(pace.step, &times, &self.text);
        let moment = clock.moment(latest, &self.text, pace.step);
        if let Some(Moment { local, step, .. }) = moment
            && pace.step >= clock.day(latest)? / Instant::from(calendar::DAY)
            && !clock.has_absent_zeros()
            && pace.timetable.may_hold(step.into())
        {
            let (step, week) = (i64::from(step), calendar::WEEK / i64::from(step));
            let is_on = |on: &i64| !pace.timetable.is_off(local + on * step, local, step);
            let kept = Vec::from_iter((1..=week).filter(is_on).map(|on| (on * step) as u32));
            if (1..week as usize).contains(&kept.len()) {
                return Some(grid()?.keeping(kept));
            }
        }
        // The latest times may show another step than the pace, or a timetable that is chance.
        let is_like = |plain: &Grid| match plain.skips_days() {
            true => self.steps < 21 && !clock.has_absent_zeros(),
            false => plain.has_step(pace.step),
        };
        plain.filter(is_like).or_else(grid)
    }
}
