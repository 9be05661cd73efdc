//! Decides from its time whether a row is new, and which step it belongs to.

use super::absent::Placed;
use super::{NoteKind, Notes, Timeline, is_in_range};
use crate::time::{Clock, Grid, Instant, Moment};
use crate::{Error, Row, Step};

/// The most steps from one row to the next. More is far likelier a wrong time or a wrong step.
pub const MAX_GAP: u64 = 10_000_000;

/// Steps that it takes to trust a spacing. The calendar is asked then and at each doubling, so that
/// what a model hears does not depend on batches or runs.
const FIRST_SUGGESTION: u64 = 8;

/// A longer gap is filled with steps that have no moments, which would take too much memory.
const DATED_STEPS: u64 = 1 << 20;

/// A row that is a new step.
pub(crate) struct Admitted {
    time: Option<Instant>,
    pub gap: Option<Box<Gap>>,
    moment: Option<Moment>,
    since: Option<f64>,
    is_ignored: bool,
    seasons: Vec<f64>,
}

/// Skipped steps, and the label of the row before them.
pub(crate) struct Gap {
    /// Of the clock's own steps. With none, the steps are implied.
    grid: Option<Grid>,
    steps: u64,
    /// One for each step, or none.
    moments: Vec<Option<Moment>>,
    values: Vec<f64>,
    /// The steps that are to be ignored, from 1.
    ignored: Vec<u64>,
    pub label: String,
}

/// Where a row lies among the clock's steps.
#[derive(Clone, Copy)]
struct Place {
    /// Steps since the latest one, and the time of the last of them.
    steps: i128,
    due: Instant,
    /// Of two rows for one step, the lesser gets it: one with values, and else the nearer one.
    demerit: (bool, Instant),
}

impl Gap {
    fn of(grid: Option<Grid>, steps: u64, moments: Vec<Option<Moment>>, label: &str) -> Self {
        Self { grid, steps, moments, values: vec![], ignored: vec![], label: label.into() }
    }

    /// Gives the steps their values, and their moments if the clock's step is so many instants.
    fn fill(&mut self, clock: &Clock, [inputs, outputs]: [usize; 2], step: Instant) {
        let output = if clock.has_absent_zeros() { 0.0 } else { f64::NAN };
        self.values = [vec![f64::NAN; inputs], vec![output; outputs]].concat();
        if let Some(grid) =
            self.grid.as_ref().filter(|_| clock.follows_calendar() && self.steps <= DATED_STEPS)
        {
            self.moments.extend(
                (1..=self.steps).map(|it| clock.moment(grid.after(it)?, &self.label, step)),
            );
        }
        let moments = (1..).zip(&self.moments).filter(|_| clock.has_absent_zeros());
        self.ignored.extend(
            moments.filter(|it| it.1.is_some_and(|it| clock.ignores_moment(it))).map(|it| it.0),
        );
    }

    pub fn steps(&self, line: u64) -> impl Iterator<Item = Step<'_>> {
        (1..=self.steps).map(move |step| {
            let (time, is_implied) =
                (self.grid.as_ref().and_then(|it| it.after(step)), self.grid.is_none());
            let moment = self.moments.get(step as usize - 1).copied().flatten();
            let is_ignored = self.ignored.binary_search(&step).is_ok();
            Step {
                line,
                is_filled: true,
                is_implied,
                is_ignored,
                time,
                moment,
                ..Step::new(&self.values)
            }
        })
    }
}

impl Admitted {
    #[inline]
    pub fn step<'a>(&'a self, row: &Row<'a>) -> Step<'a> {
        let Self { time, moment, since, is_ignored, ref seasons, .. } = *self;
        Step { line: row.line, time, moment, since, is_ignored, seasons, ..Step::new(row.values) }
    }
}

impl Timeline {
    /// `None` if the row is no new step. It must have so many inputs and outputs. `later` are the series' further
    /// rows at hand, and `is_open` says that yet more may come.
    #[inline]
    pub(crate) fn admit<'a>(
        &mut self,
        (clock, [inputs, outputs]): (&Clock, [usize; 2]),
        mut row: Row<'a>,
        (later, is_open): (impl Iterator<Item = Row<'a>> + Clone, bool),
        notes: &mut Notes,
    ) -> Result<Option<Admitted>, Error> {
        let (Row { line, label, .. }, width) = (row, inputs + outputs);
        let at_row = |cause: Error| Error::Row { line, cause: cause.into() };
        slip::check_observation("the row", width, row.values).map_err(|e| at_row(e.into()))?;
        if let Some(time) = row.time.filter(|&time| !is_in_range(time)) {
            let (value, allowed) = (time as f64, "one within ±2e37 instants");
            return Err(at_row(slip::Error::Setting { what: "the time", value, allowed }.into()));
        }
        if clock.lacks_days() {
            row.time = self.date(clock, &row, later.clone(), notes);
        }
        if self.has_learned(clock, &row, notes) {
            return Ok(None);
        }
        let or_zeros = |kind| if clock.has_absent_zeros() { NoteKind::Zeros } else { kind };
        let mut gap = None;
        if let Some(latest) = clock.step().and(self.latest()) {
            let next = || later.clone().next().filter(|next| next.time.is_none_or(is_in_range));
            let Some(Place { steps, due, .. }) = self.place(clock, latest, &row, next, is_open)
            else {
                notes.add(NoteKind::PassedOver, line, label, self, 1);
                return Ok(None);
            };
            if steps > 1 {
                let times = self.recent.iter().copied().chain(row.time);
                clock.check_spelling(times.chain(next().and_then(|next| next.time)))?;
                gap = self.gap(clock, steps).map_err(at_row)?;
                notes.add(or_zeros(NoteKind::Filled), line, label, self, steps as u64 - 1);
            }
            self.step_time = (row.time != Some(due)).then_some(due);
        }
        let Placed { moment, gap: since, absent } = self.pace(clock, &row).map_err(at_row)?;
        if !absent.is_empty() {
            notes.add(or_zeros(NoteKind::Absent), line, label, self, absent.len() as u64);
            gap = Some(Gap::of(None, absent.len() as u64, absent, "").into());
        }
        gap.iter_mut().for_each(|gap| gap.fill(clock, [inputs, outputs], self.pace.step));
        let is_ignored = row.time.is_some_and(|time| clock.ignores(time, label, self.pace.step));
        match row.time {
            None => {}
            Some(time) if Some(time) > self.latest() => self.record(time, &row),
            Some(time) if Some(time) < self.latest() => {
                notes.add(NoteKind::Earlier, line, label, self, 1)
            }
            Some(_) => {
                (self.rows_at_latest, self.has_repeats) =
                    (self.rows_at_latest.saturating_add(1), true);
                notes.add(NoteKind::Repeated, line, label, self, 1);
            }
        }
        let (first, filled) = (self.steps, gap.as_ref().map_or(0, |gap| gap.steps));
        let before = first.saturating_add(filled);
        self.steps = before.saturating_add(1);
        let is_due = first.max(FIRST_SUGGESTION).checked_next_power_of_two() <= Some(before);
        let seasons =
            is_due.then(|| self.grid(clock)).flatten().map_or(vec![], |grid| grid.seasons());
        Ok(Some(Admitted { time: row.time, gap, moment, since, is_ignored, seasons }))
    }

    /// Before a row that lies so many steps on.
    fn gap(&self, clock: &Clock, steps: i128) -> Result<Option<Box<Gap>>, Error> {
        if steps > MAX_GAP.into() {
            return Err(Error::GapTooLong { steps, limit: MAX_GAP });
        }
        Ok(self
            .grid(clock)
            .map(|grid| Gap::of(Some(grid), steps as u64 - 1, vec![], &self.text).into()))
    }

    /// The row's step, unless that has passed or the next row has a better claim.
    #[inline]
    fn place<'a>(
        &self,
        clock: &Clock,
        latest: Instant,
        row: &Row,
        next: impl Fn() -> Option<Row<'a>>,
        is_open: bool,
    ) -> Option<Place> {
        let start = self.step_time.unwrap_or(latest);
        let locate = |row: &Row| {
            let time = clock.following(latest, row.time?);
            let (steps, due) = clock.nearest(start, time, row.label)?;
            let is_empty = row.values.iter().all(|value| value.is_nan());
            Some(Place { steps, due, demerit: (is_empty, (time - due).abs()) })
        };
        let mut place = match locate(row) {
            Some(place @ Place { steps: 1, demerit: (false, 0), .. }) => return Some(place),
            Some(place) => Some(place).filter(|place| place.steps > 0)?,
            None => {
                Place { steps: 1, due: self.grid(clock)?.after(1)?, demerit: (true, Instant::MAX) }
            }
        };
        let yields = match next().as_ref().and_then(locate) {
            Some(next) if next.steps == place.steps => next.demerit < place.demerit,
            // One stray time must not put all the rows after it in the past.
            Some(next) => (1..place.steps).contains(&next.steps),
            // A live stream is not waited for. If it has kept exact time, the right row is to come.
            None => {
                let is_early = |time| time < place.due - (place.due - start) / place.steps / 10;
                let is_exact = self.step_time.is_none() && self.recent.len() > 2;
                is_open && is_exact && row.time.is_some_and(is_early)
            }
        };
        // Two rows exactly a step apart show where a restarted logger's grid lies.
        let is_one_step_on =
            |&time: &Instant| clock.nearest(latest, time, row.label) == Some((1, time));
        place.due = row.time.filter(is_one_step_on).unwrap_or(place.due);
        (!yields).then_some(place)
    }
}
