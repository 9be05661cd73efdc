//! Decides from its time whether a row is new, and which steps were skipped before it.

use crate::error::{Error, Result};
use crate::limits::FILLED_STEPS;
use crate::report::{FirstCase, note};
use crate::table::{Batch, shown_time};
use crate::text::counted;
use crate::time::{Arrival, Grid, Instant, Spacing, TimeFormat, Timeline};

#[derive(Debug, Default)]
pub struct Sequencer {
    pub format: Option<TimeFormat>,
    /// That of `--every`.
    spacing: Option<Spacing>,
    already_learned: u64,
    /// The latest time that made a row be skipped. A wrong one would hide all rows before it.
    learned_until: Option<(Instant, String)>,
    filled: u64,
    repeated: FirstCase,
    earlier: FirstCase,
    skipped: FirstCase,
    off_grid: FirstCase,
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

impl Sequencer {
    pub fn new(format: Option<TimeFormat>, spacing: Option<Spacing>) -> Self {
        Self { format, spacing, ..Self::default() }
    }

    /// `None` if an earlier run learned the row; else the gap before it, if one is to be filled.
    #[inline]
    pub fn admit(
        &mut self,
        timeline: &mut Timeline,
        batch: &mut Batch,
        index: usize,
    ) -> Result<Option<Option<Box<Gap>>>> {
        let Some(format) = self.format else { return Ok(Some(None)) };
        let row = batch.row(index);
        let time = row
            .time
            .map(|time| timeline.latest().map_or(time, |latest| format.following(latest, time)));
        if timeline.already_learned(time, row.values) {
            self.already_learned += 1;
            if timeline.latest() > self.learned_until.as_ref().map(|&(time, _)| time) {
                self.learned_until =
                    timeline.latest().map(|time| (time, shown_time(timeline.latest_text())));
            }
            return Ok(None);
        }
        let Some(time) = time else { return Ok(Some(None)) };
        let (line, text) = (row.line, || shown_time(row.time_text));
        let mut gap = None;
        match (timeline.compare(time), self.spacing) {
            (Arrival::Later { gap: length }, Some(spacing)) => match spacing.steps_in(length) {
                1 => {}
                0 => self.off_grid.note(|| {
                    format!("line {line}: {} comes sooner than --every says: it and others like it are each taken as a step", text())
                }),
                steps if steps > FILLED_STEPS.into() => {
                    let problem = format!("{} is {steps} steps after the time before it, past the limit of {FILLED_STEPS}: correct the time, or --every", text());
                    return Err(Error::at_line(line, problem));
                }
                steps => {
                    let steps = steps as u64 - 1;
                    self.filled += steps;
                    gap = timeline.grid(format, self.spacing).map(|grid| Box::new(Gap { grid, steps }));
                }
            },
            (Arrival::Repeated, _) => self.repeated.note(|| {
                format!("line {line}: the time {} is repeated: every row is taken as a step; if the table holds several series, pass --by", text())
            }),
            (Arrival::Earlier, _) => self.earlier.note(|| {
                format!("line {line}: the time {} is out of order: rows are taken as they come, so sort them, or if the table holds several series, pass --by", text())
            }),
            _ => {}
        }
        timeline.record(time, row.time_text, row.values, line);
        batch.set_time(index, time);
        Ok(Some(gap))
    }

    pub fn review(&mut self, timeline: &Timeline, end: bool) {
        if self.spacing.is_none()
            && let Some((line, steps)) = timeline.skip(end)
        {
            self.skipped.note(|| {
                format!("line {line}: times are skipped, in a gap of about {steps} usual steps: each row is taken as one step; --every SPAN fills such gaps with missing steps")
            });
        }
    }

    pub fn conclude(&self) {
        if let Some((_, time)) = &self.learned_until {
            note(format!(
                "skipped {} that the state file had already learned: it goes up to {time}",
                counted(self.already_learned, "row")
            ));
        }
        if self.filled > 0 {
            note(format!("filled {} with missing values", counted(self.filled, "skipped time")));
        }
    }
}
