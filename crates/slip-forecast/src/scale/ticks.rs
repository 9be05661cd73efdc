//! Outputs that stand still: coarse sensors, stuck ones, and counts of rare events.

use crate::archive::Archive;

/// So many repeats in a row make a stream flat, and so does repeating in most of the last 50 steps.
const FLAT: u64 = 4;
const SHARE_RATE: f64 = 0.02;
const FLAT_SHARE: f64 = 0.6;

/// It is stuck after so many repeats, and so many times its longest earlier run.
const STUCK: u64 = 8;
const STUCK_RATIO: u64 = 3;

#[derive(Clone, Debug, Default)]
pub(crate) struct Ticks {
    /// The number of times in a row that the same value has been observed again.
    repeats: u64,
    longest_run: u64,
    repeat_share: f64,
    least_move: Option<f64>,
}

impl Ticks {
    /// Takes in the difference between a value that is believed and the one before.
    #[inline]
    pub fn push(&mut self, change: f64) {
        let target = if change == 0.0 { 1.0 } else { crate::numeric::TINY };
        self.repeat_share += SHARE_RATE * (target - self.repeat_share);
        if change == 0.0 {
            self.repeats += 1;
        } else {
            self.longest_run = self.longest_run.max(std::mem::take(&mut self.repeats));
            self.least_move = Some(self.least_move.unwrap_or(f64::MAX).min(change.abs()));
        }
    }

    #[inline]
    pub fn is_flat(&self) -> bool {
        self.repeats >= FLAT || self.repeat_share > FLAT_SHARE
    }

    /// Whether it has stood still for far longer than ever before.
    #[inline]
    pub fn is_stuck(&self) -> bool {
        self.repeats >= STUCK.max(STUCK_RATIO * self.longest_run)
    }

    /// The least move, if the output sometimes makes none; else 0.
    #[inline]
    pub fn resolution(&self) -> f64 {
        self.least_move
            .filter(|_| keeps!("ticks") && self.longest_run.max(self.repeats) > 0)
            .unwrap_or(0.0)
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.field("repeats", &mut self.repeats);
        if archive.has("longest run") {
            archive.field("longest run", &mut self.longest_run);
            archive.field("repeat share", &mut self.repeat_share);
            archive.field("least move", &mut self.least_move);
        }
    }
}
