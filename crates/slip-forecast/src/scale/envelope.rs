//! Where an output has been and how fast it moves: bounds on extrapolation that need no model.

use super::range::Range;
use super::ticks::Ticks;
use crate::archive::{Archive, Persist};
use crate::numeric::{LEAST_VARIANCE, LIMIT};
use crate::outliers::Variance;

/// Moves are measured over 1, 2, 4, ... 2^19 steps,
const SCALES: usize = 20;
/// each over its last hundred stretches.
const MOVE_RATE: f64 = 0.01;

#[derive(Clone, Debug, Default)]
pub(crate) struct Envelope {
    range: Range,
    steps: u64,
    ticks: Ticks,
    /// At each scale, the value when its current stretch began, and the mean square of its moves.
    anchors: [f64; SCALES],
    moves: [Variance; SCALES],
}

impl Envelope {
    /// Widens the range for a value that is believed.
    #[inline]
    pub fn include(&mut self, value: f64) {
        self.range = self.range.including(value);
    }

    /// Takes in a step's value. One that teaches nothing starts stretches but measures none.
    #[inline]
    pub fn push(&mut self, value: f64, teaches: bool) {
        if teaches && self.steps > 0 {
            self.ticks.push(value - self.anchors[0]);
        }
        let ending = self.steps.trailing_zeros() as usize + 1;
        for (anchor, moves) in self.anchors.iter_mut().zip(&mut self.moves).take(ending) {
            if teaches && self.steps > 0 {
                moves.update((value - *anchor).powi(2), MOVE_RATE);
            }
            *anchor = value;
        }
        self.steps += 1;
    }

    /// The steps since the first observation.
    #[inline]
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The error variance of repeating the last value.
    #[inline]
    pub fn move_variance(&self) -> f64 {
        self.moves[0].get()
    }

    #[inline]
    pub fn ticks(&self) -> &Ticks {
        &self.ticks
    }

    pub fn range(&self) -> [f64; 2] {
        [self.range.low, self.range.high]
    }

    /// Where a value lies in the range seen, from 0 to 1, with more room near the floor.
    #[inline]
    pub fn position(&self, value: f64) -> f64 {
        ((value - self.range.low) / self.range.width()).max(0.0).sqrt().min(1.0)
    }

    /// The error variance of repeating the last value for `ahead` steps, made to rise with `ahead`.
    /// Past the longest scale measured three times, it grows like a random walk's.
    pub fn wander(&self, ahead: u64) -> f64 {
        let (mut span, mut variance) = (1.0, self.move_variance());
        let measured = (self.steps / 3).max(1).ilog2() as usize;
        for moves in self.moves.iter().skip(1).take(measured) {
            let next = moves.get().max(variance);
            if ahead as f64 <= 2.0 * span {
                return variance + (next - variance) * (ahead as f64 / span - 1.0);
            }
            (span, variance) = (2.0 * span, next);
        }
        (variance * ahead as f64 / span).max(LEAST_VARIANCE)
    }

    /// How far the output may leave the range seen, `ahead` steps on. That has room for a trend, and
    /// grows with `drive`, the inputs' reach relative to their past.
    #[inline]
    pub fn margin(&self, ahead: u64, drive: f64) -> f64 {
        let trend = 1.0 + 2.0 * ahead as f64 / self.steps.max(1) as f64;
        // A held input can carry an integrator on at full speed for as long as it likes.
        let driven =
            drive * (self.range.width() + 3.0 * ahead as f64 * self.move_variance().sqrt());
        trend * self.range.width() + driven
    }

    /// Holds a predicted value within that margin.
    pub fn confine(&self, value: f64, ahead: u64, drive: f64) -> f64 {
        let margin = self.margin(ahead, drive);
        value.max(self.range.low - margin).min(self.range.high + margin).clamp(-LIMIT, LIMIT)
    }
}

impl Persist for Envelope {
    fn persist(&mut self, archive: &mut Archive) {
        self.range.persist(archive);
        archive.field("steps", &mut self.steps);
        self.ticks.persist(archive);
        archive.field("anchors", &mut self.anchors[..]);
        archive.field("moves", &mut self.moves[..]);
    }
}
