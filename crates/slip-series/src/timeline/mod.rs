//! Where a series stands in time.
//!
//! `admit` decides which step a row is, `replay` whether an earlier run has learned it, and `notes`
//! keeps what a user should hear of either. With no step given, `pace` finds one, `timetable` the times
//! that never have a row, and `absent` the steps that a gap implies.

mod absent;
mod admit;
mod notes;
mod pace;
mod replay;
mod timetable;

use std::collections::VecDeque;

pub use admit::MAX_GAP;
pub(crate) use notes::Notes;
pub use notes::{Note, NoteKind};
use pace::Pace;
use replay::{Opening, Run};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::time::spacing::median_gap;
use crate::time::{Clock, DAY, Grid, Instant, SECOND};
use crate::{Error, Forecast, Model, Request};

/// Enough times to tell weekdays from days, and one skipped time from an irregular series.
const RECENT: usize = 33;

/// Of daily items with so many sales, one in 2,400 has them all on one weekday.
const TELLING_ROWS: usize = 5;

/// Where a series stands in time. One that was deserialized passes over the rows that it had taken.
// The fields' names are a saved format. A later release may add one that has a default.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(remote = "Self", deny_unknown_fields, default)]
pub struct Timeline {
    /// The latest distinct times, rising, and the label of the last.
    recent: VecDeque<Instant>,
    text: String,
    /// With a step, the time of the latest one, where that is not its row's.
    #[serde(skip_serializing_if = "Option::is_none")]
    step_time: Option<Instant>,
    /// How many rows had the latest time, and a digest of the first one's values.
    rows_at_latest: u64,
    digest: u64,
    has_repeats: bool,
    /// Times far ahead whose rows were learned, and then taken for mistakes.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    strays: Vec<Instant>,
    #[serde(skip_serializing_if = "Option::is_none")]
    opening: Option<Opening>,
    #[serde(skip_serializing_if = "is_default")]
    pace: Pace,
    #[serde(skip)]
    run: Run,
    #[serde(skip)]
    gaps: Gaps,
    /// Filled ones too.
    #[serde(skip)]
    pub(crate) steps: u64,
}

/// The usual gap, by majority vote, and the longest one with the line that ends it.
#[derive(Clone, Debug, Default)]
struct Gaps {
    usual: Instant,
    lead: u64,
    longest: (Instant, u64),
}

impl Timeline {
    /// That of a series whose latest times were these, and whose latest step was at `step_time`.
    /// `None` unless they rise, and are few and small enough to be a series'.
    pub fn after(times: &[Instant], step_time: Instant) -> Option<Self> {
        let step_time = times.last().filter(|&&last| last != step_time).map(|_| step_time);
        let recent = times.to_vec().into();
        Self { recent, step_time, rows_at_latest: 1, ..Self::default() }.resumed()
    }

    fn resumed(self) -> Option<Self> {
        let opening = self.opening.as_ref().map(|opening| &opening.time);
        let times = self.recent.iter().chain(&self.step_time).chain(&self.strays).chain(opening);
        let is_sound = self.recent.len().max(self.strays.len()) <= RECENT
            && self.recent.iter().is_sorted()
            && times.copied().all(is_in_range)
            && (0..=Instant::MAX / 4).contains(&self.pace.step)
            && self.pace.offset.unsigned_abs() < 1 << 18
            && self.pace.timetable.is_sound();
        is_sound.then(|| Self { run: Run::resumed(), ..self })
    }

    /// The latest time that a row had.
    #[inline]
    pub fn latest(&self) -> Option<Instant> {
        self.recent.back().copied()
    }

    /// The label of that row.
    pub fn label(&self) -> &str {
        &self.text
    }

    pub(crate) fn with_label(self, text: String) -> Self {
        Self { text, ..self }
    }

    pub(crate) fn offset(&self) -> i32 {
        self.pace.offset
    }

    /// Moves every time by so much, for rows that are now read otherwise than when they were taken.
    pub fn shift(&mut self, by: Instant) {
        let times = self.recent.iter_mut().chain(&mut self.step_time).chain(&mut self.strays);
        times.for_each(|time| *time = time.saturating_add(by));
    }

    /// The coming times. `None` if the clock has no step and the latest times keep to none.
    pub fn grid(&self, clock: &Clock) -> Option<Grid> {
        let grid = clock.grid(&Vec::from_iter(self.recent.iter().copied()), &self.text);
        match clock.step() {
            Some(_) => Some(grid?.starting_at(self.step_time.or(self.latest())?)),
            None => self.paced(clock, grid),
        }
    }

    /// The coming times of a forecast. One row shows no step and a few no timetable, so they take those of
    /// the request's pool.
    pub fn grid_for(&self, clock: &Clock, request: &Request) -> Option<Grid> {
        let grid = self.grid(clock).or_else(|| {
            let only = self.latest().filter(|_| self.recent.len() == 1)?;
            let second = clock.day(only)? / (DAY / SECOND);
            clock.grid_by(request.pool.as_ref()?.step()? as Instant * second, &[only], &self.text)
        })?;
        let Some(pool) = &request.pool else { return Some(grid) };
        Some(self.shared_timetable(clock, &grid, pool).unwrap_or(grid))
    }

    /// The length of a step, and its unit: `months`, `weekdays`, the largest of `d`, `h` and `min` in
    /// which it is whole, or else `s`; and for plain numbers, none. `None` if the clock has no step,
    /// and the latest times keep to none or to another than most rows did.
    pub fn step(&self, clock: &Clock) -> Option<(f64, &'static str)> {
        let Gaps { usual, lead, .. } = self.gaps;
        let has_changed = |latest: Instant| lead > 0 && (latest - usual).abs() > usual / 4;
        let is_kept = clock.step().is_some() || !median_gap(&self.recent).is_some_and(has_changed);
        self.grid(clock).filter(|_| is_kept).map(|grid| grid.step())
    }

    /// The times of so many coming steps; `None` for each that is not known.
    pub fn coming(&self, clock: &Clock, steps: usize) -> Vec<Option<Instant>> {
        along(self.grid(clock), steps)
    }

    /// The number of the next step, counted from time zero; or zero if the times keep to no step.
    pub(crate) fn position(&self, clock: &Clock) -> i64 {
        match self.coming(clock, 2)[..] {
            [Some(next), Some(later)] if later > next => {
                next.div_euclid(later - next).clamp(-1 << 59, 1 << 59) as i64
            }
            _ => 0,
        }
    }

    /// The coming steps of the model that has learned its rows, with their times. `inputs` holds each
    /// step's in turn.
    ///
    /// # Errors
    /// As [`Model::forecast`].
    pub fn forecast(
        &self,
        clock: &Clock,
        model: &Model,
        (steps, inputs): (usize, &[f64]),
        request: impl Into<Request>,
    ) -> Result<Forecast, Error> {
        self.forecast_at(clock, model, (steps, inputs, &[]), request)
    }

    /// The same, where the coming inputs came with times and labels. If those differ from the coming
    /// times only by a change of the clocks, they are the forecast's.
    ///
    /// # Errors
    /// As [`Model::forecast`].
    pub fn forecast_at(
        &self,
        clock: &Clock,
        model: &Model,
        (steps, inputs, given): (usize, &[f64], &[(Instant, &str)]),
        request: impl Into<Request>,
    ) -> Result<Forecast, Error> {
        let request = request.into();
        model.check_forecast(steps, &request)?;
        let mut times = along(self.grid_for(clock, &request), steps);
        let moment = |time: &Option<Instant>| clock.moment((*time)?, &self.text, self.pace.step);
        let mut moments = Vec::from_iter(times.iter().map_while(moment));
        if let Some(shifted) = clock.shifted(&moments, given).filter(|_| moments.len() == steps) {
            (moments, times) = (shifted, given.iter().map(|it| Some(it.0)).collect());
        }
        moments.retain(|_| clock.follows_calendar());
        let position = request.pool.as_ref().map_or(0, |_| self.position(clock));
        Ok(Forecast { times, ..model.forecast_at(steps, (position, &moments), inputs, &request)? })
    }

    /// Takes a time that is later than the latest.
    #[inline]
    fn record(&mut self, time: Instant, row: &crate::Row) {
        if let Some(latest) = self.latest() {
            self.gaps.add(time - latest, row.line);
        }
        if self.recent.len() == RECENT {
            self.recent.pop_front();
        } else if self.recent.len() == RECENT - 1 {
            // Doubling would leave half the room unused, in each of many series.
            self.recent.reserve_exact(1);
        }
        self.recent.push_back(time);
        self.strays.retain(|&stray| stray > time);
        row.label.clone_into(&mut self.text);
        (self.rows_at_latest, self.digest) = (1, replay::digest([row.values]));
    }

    /// Notes a step that may be chance, and the longest gap if it skips steps. Unless the rows have
    /// ended, the usual step must first be established.
    pub(crate) fn review(&self, clock: &Clock, has_ended: bool, notes: &mut Notes) {
        let Gaps { usual, lead, longest: (longest, line) } = self.gaps;
        let is_sparse = has_ended && clock.has_absent_zeros() && clock.step().is_none();
        if let Some(day) = self.latest().and_then(|it| clock.day(it)).filter(|_| is_sparse)
            && longest > 0
            && self.recent.len() < TELLING_ROWS
            && self.pace.step >= 2 * day
        {
            notes.add(NoteKind::GuessedStep, line, &self.text, self, 1);
        }
        let is_noted = notes.all().iter().any(|note| matches!(note.kind, NoteKind::Skipped { .. }));
        let usual = match median_gap(&self.recent) {
            _ if clock.step().is_some() || clock.follows_calendar() || is_noted => return,
            Some(median) if has_ended => median.min(if lead > 0 { usual } else { longest }),
            _ if lead >= 3 => usual,
            _ => return,
        };
        if usual > 0 && longest - usual > usual / 2 {
            let grid = self.grid(clock);
            if !grid.as_ref().is_some_and(Grid::skips_days) {
                let (steps, is_regular) = ((longest + usual / 2) / usual, grid.is_some());
                notes.add(NoteKind::Skipped { steps, is_regular }, line, "", self, 1);
            }
        }
    }
}

pub(crate) fn along(grid: Option<Grid>, steps: usize) -> Vec<Option<Instant>> {
    (1..=steps as u64).map(|step| grid.as_ref()?.after(step)).collect()
}

fn is_default(pace: &Pace) -> bool {
    *pace == Pace::default()
}

/// Leaves room for sums and differences of a few times.
#[inline]
fn is_in_range(time: Instant) -> bool {
    time.unsigned_abs() <= Instant::MAX as u128 / 8
}

impl Gaps {
    #[inline]
    fn add(&mut self, gap: Instant, line: u64) {
        if self.lead == 0 {
            self.usual = gap;
        }
        // Months differ by a tenth.
        let is_usual = (gap - self.usual).abs() <= self.usual >> 2;
        self.lead = if is_usual { self.lead + 1 } else { self.lead - 1 };
        if gap > self.longest.0 {
            self.longest = (gap, line);
        }
    }
}

impl Serialize for Timeline {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        Self::serialize(self, to)
    }
}

impl<'de> Deserialize<'de> for Timeline {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let refusal = || serde::de::Error::custom("times that no series can have");
        Self::deserialize(from)?.resumed().ok_or_else(refusal)
    }
}
