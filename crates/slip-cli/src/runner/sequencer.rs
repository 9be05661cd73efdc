//! Decides from its time whether a row is new, and which step it belongs to.

use super::replay::Replay;
use crate::error::{Error, Result};
use crate::limits::FILLED_STEPS;
use crate::report::{FirstCase, note};
use crate::table::{Batch, Row};
use crate::text::{counted, quoted};
use crate::time::{Arrival, Every, Grid, Instant, TimeFormat, TimeKind, Timeline};

#[derive(Debug, Default)]
pub struct Sequencer {
    pub format: Option<TimeFormat>,
    /// Rows may follow those of the current batch.
    pub more: bool,
    every: Option<Every>,
    /// For each row of the batch, the next of its series. Empty until it is needed.
    successors: Vec<Option<u32>>,
    pub replay: Replay,
    filled: u64,
    passed_over: u64,
    repeated: FirstCase,
    earlier: FirstCase,
    skipped: FirstCase,
    no_step: FirstCase,
}

/// Skipped steps to fill.
#[derive(Debug)]
pub struct Gap {
    grid: Grid,
    steps: u64,
}

impl Gap {
    pub fn times(self: Box<Self>) -> impl Iterator<Item = (Instant, String)> {
        (1..=self.steps).map_while(move |step| self.grid.after(step))
    }
}

/// Where a row lies on the grid of `--every`.
#[derive(Clone, Copy)]
struct Place {
    /// Steps since the latest one, and the time of the last of them.
    steps: i128,
    due: Instant,
    /// Of two rows for one step, the lesser gets it: one with values, and else the nearer one.
    demerit: (bool, Instant),
}

impl Sequencer {
    pub fn new(format: Option<TimeFormat>, every: Option<Every>) -> Result<Self> {
        let problem = match format.map(|format| format.kind) {
            _ if every.is_none_or(|every| format.is_some_and(|format| every.suits(format))) => {
                return Ok(Self { format, every, ..Self::default() });
            }
            None => "--every needs a time column: name it with --time",
            Some(TimeKind::Label) => "--every needs dates, times or numbers in the time column",
            Some(TimeKind::Number) => {
                "the time column holds plain numbers: give --every as a number too, such as 60"
            }
            Some(_) => {
                "the time column holds dates or times: give --every a unit, such as 15min or 1d"
            }
        };
        Err(Error::Usage(problem.into()))
    }

    /// `None` if the row is no new step; else the gap before it, if one is to be filled. Takes the
    /// rows of a batch in order.
    #[inline]
    pub fn admit(
        &mut self,
        timeline: &mut Timeline,
        batch: &mut Batch,
        index: usize,
    ) -> Result<Option<Option<Box<Gap>>>> {
        let Some(format) = self.format else { return Ok(Some(None)) };
        if index == 0 {
            self.successors.clear();
        }
        let mut row = batch.row(index);
        if format.kind == TimeKind::Clock {
            self.link(batch);
            let next = |&index: &usize| self.successors[index].map(|next| next as usize);
            let rows = std::iter::successors(Some(index), next).map(|index| batch.row(index));
            row.time = self.replay.date(format, timeline, &row, rows);
        }
        if self.replay.has_learned(timeline, &row, self.every.is_none()) {
            return Ok(None);
        }
        let (line, text) = (row.line, || quoted(row.time_text));
        let mut gap = None;
        if let Some((every, latest)) = self.every.zip(timeline.latest()) {
            let Some(Place { steps, due, .. }) =
                self.place((format, every), timeline, latest, &row, batch, index)
            else {
                self.passed_over += 1;
                self.no_step.note(|| {
                    format!("line {line}: the time {} is repeated, out of order or between two steps of --every: such rows are passed over; if the table holds several series, pass --by", text())
                });
                return Ok(None);
            };
            if steps > FILLED_STEPS.into() {
                let problem = format!(
                    "{} is {steps} steps after the time before it, past the limit of {FILLED_STEPS}: correct the time, or --every",
                    text()
                );
                return Err(Error::at_line(line, problem));
            }
            if let steps @ 1.. = steps as u64 - 1 {
                self.filled += steps;
                gap = timeline.grid(format, self.every).map(|grid| Box::new(Gap { grid, steps }));
            }
            timeline.step_time = (row.time != Some(due)).then_some(due);
        }
        let Some(time) = row.time else { return Ok(Some(gap)) };
        match timeline.compare(time) {
            Arrival::Repeated => self.repeated.note(|| {
                format!("line {line}: the time {} is repeated: every row is taken as a step, unless --every gives the step; if the table holds several series, pass --by", text())
            }),
            Arrival::Earlier => self.earlier.note(|| {
                format!("line {line}: the time {} is out of order: rows are taken as they come, so sort them, or if the table holds several series, pass --by", text())
            }),
            _ => {}
        }
        timeline.record(time, row.time_text, row.values, line);
        batch.set_time(index, time);
        Ok(Some(gap))
    }

    /// The row's step, unless that has passed or the next row has a better claim.
    #[inline]
    fn place(
        &mut self,
        (format, every): (TimeFormat, Every),
        timeline: &Timeline,
        latest: Instant,
        row: &Row,
        batch: &Batch,
        index: usize,
    ) -> Option<Place> {
        let start = timeline.step_time.unwrap_or(latest);
        let locate = |row: &Row| {
            let time = format.following(latest, row.time?);
            let (steps, due) = every.nearest(format, start, time, row.time_text);
            let is_empty = row.values.iter().all(|value| value.is_nan());
            Some(Place { steps, due, demerit: (is_empty, (time - due).abs()) })
        };
        let mut place = match locate(row) {
            Some(place @ Place { steps: 1, demerit: (false, 0), .. }) => return Some(place),
            Some(place) => Some(place).filter(|place| place.steps > 0)?,
            None => {
                let (due, _) = timeline.grid(format, Some(every))?.after(1)?;
                Place { steps: 1, due, demerit: (true, Instant::MAX) }
            }
        };
        let yields = match self.successor(batch, index).as_ref().and_then(locate) {
            Some(next) if next.steps == place.steps => next.demerit < place.demerit,
            // One stray time must not put all the rows after it in the past.
            Some(next) => (1..place.steps).contains(&next.steps),
            // A live pipe is not waited for. If it has kept exact time, the right row is to come.
            None => {
                let is_early = |time| time < place.due - (place.due - start) / place.steps / 10;
                self.more
                    && timeline.step_time.is_none()
                    && timeline.recent().len() > 2
                    && row.time.is_some_and(is_early)
            }
        };
        // Two rows exactly a step apart show where a restarted logger's grid lies.
        if let Some(time) =
            row.time.filter(|&time| every.nearest(format, latest, time, row.time_text) == (1, time))
        {
            place.due = time;
        }
        (!yields).then_some(place)
    }

    fn successor<'a>(&mut self, batch: &'a Batch, index: usize) -> Option<Row<'a>> {
        self.link(batch);
        self.successors[index].map(|next| batch.row(next as usize))
    }

    fn link(&mut self, batch: &Batch) {
        if self.successors.is_empty() {
            let mut next = vec![None; batch.keys().len()];
            let rows = (0..batch.len()).rev().filter(|&index| !batch.row(index).is_filled());
            self.successors
                .extend(rows.map(|index| next[batch.row(index).key].replace(index as u32)));
            self.successors.reverse();
        }
    }

    /// The steps in a day, a week and the like, at the series' spacing.
    pub fn seasons(&self, timeline: &Timeline) -> Vec<f64> {
        let grid = self.format.and_then(|format| timeline.grid(format, self.every));
        grid.map_or(Vec::new(), |grid| grid.seasons())
    }

    pub fn review(&mut self, timeline: &Timeline, end: bool) {
        let grid = || timeline.grid(self.format?, None);
        if self.every.is_none()
            && !self.skipped.is_given()
            && let Some((line, steps)) = timeline.skip(end)
            && !grid().is_some_and(|grid| grid.skips_days())
        {
            self.skipped.note(|| {
                format!("line {line}: times are skipped, in a gap of about {steps} usual steps: each row is taken as one step; --every SPAN fills such gaps with missing steps")
            });
        }
    }

    pub fn conclude(&self) {
        self.replay.conclude();
        if self.passed_over > 0 {
            note(format!(
                "passed over {} for which --every has no step",
                counted(self.passed_over, "row")
            ));
        }
        if self.filled > 0 {
            note(format!("filled {} with missing values", counted(self.filled, "skipped time")));
        }
    }
}
