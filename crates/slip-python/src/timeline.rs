//! The times of one series: which step a row is, the calendar's seasons, and the times to come.

use slip::SaveFormat;
use slip_table::{Grid, Instant};

use crate::clock::Clock;
use crate::refusal::Result;

/// As many as the program judges a spacing by.
const RECENT: usize = 33;

/// The most steps between two rows. A longer gap is more likely a wrong time than an outage.
pub const MAX_GAP: u64 = 10_000_000;

/// The latest times and the latest step's, as kept in Spark's state store.
const FORMAT: SaveFormat = SaveFormat::new("timeline", *b"SLIPTIME", 1);

/// Why a row is not the next step.
#[derive(Clone, Copy, PartialEq)]
pub enum Misfit {
    /// Its step has been taken.
    Late,
    /// It lies past [`MAX_GAP`].
    TooFar,
}

#[derive(Default)]
pub struct Timeline {
    /// The latest distinct times, rising.
    recent: Vec<Instant>,
    /// The time of the latest step, which on a grid need not be its row's.
    step_time: Instant,
    longest_gap: Instant,
}

impl Timeline {
    pub fn to_bytes(&self) -> Vec<u8> {
        FORMAT.write(&(&self.recent, self.step_time))
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        let (recent, step_time) = FORMAT.read(bytes)?;
        Ok(Self { recent, step_time, longest_gap: 0 })
    }

    /// Records a row's time, and returns the number of missing steps before it.
    pub fn advance(&mut self, clock: &Clock, time: Instant) -> std::result::Result<u64, Misfit> {
        let (steps, step_time) = match self.recent.last() {
            None => (1, time),
            Some(&latest) if time <= latest => return Err(Misfit::Late),
            Some(&latest) => {
                self.longest_gap = self.longest_gap.max(time - latest);
                clock.nearest(self.step_time, time).unwrap_or((1, time))
            }
        };
        match u64::try_from(steps) {
            Ok(1..=MAX_GAP) => self.step_time = step_time,
            _ if steps < 1 => return Err(Misfit::Late),
            _ => return Err(Misfit::TooFar),
        }
        if self.recent.len() == RECENT {
            self.recent.remove(0);
        }
        self.recent.push(time);
        Ok(steps as u64 - 1)
    }

    /// The seasons to suggest before learning the latest row, after so many steps.
    pub fn seasons(&self, clock: &Clock, steps: u64) -> Vec<f64> {
        let is_due = steps >= 8 && steps.is_power_of_two();
        is_due.then(|| self.grid(clock)).flatten().map_or(Vec::new(), |grid| grid.seasons())
    }

    /// Whether the rows pass over times of their own spacing, and were taken as steps all the same.
    pub fn has_gaps(&self, clock: &Clock) -> bool {
        let grid = self.grid(clock).filter(|grid| !clock.has_step() && !grid.skips_days());
        let step = grid.and_then(|grid| grid.after(1)).map(|(next, _)| next - self.step_time);
        step.is_some_and(|step| self.longest_gap - step > step / 2)
    }

    /// The coming times; `None` for each if the spacing is unclear.
    pub fn following(&self, clock: &Clock, steps: usize) -> Vec<Option<Instant>> {
        let grid = self.grid(clock);
        (1..=steps as u64).map(|step| clock.after(grid.as_ref()?, self.step_time, step)).collect()
    }

    fn grid(&self, clock: &Clock) -> Option<Grid> {
        Some(clock.grid(&self.recent)?.starting_at(self.step_time))
    }
}
