//! Errors whose size follows something known in advance: the level, or the phase of the season.

use crate::archive::{Archive, Persist};
use crate::numeric::LEAST_VARIANCE;
use crate::outliers::CLIP;

/// Few enough that each is soon filled, and enough for the hours of a day.
const BINS: usize = 24;

/// A bin remembers so many of its errors.
const MEMORY: f64 = 30.0;

/// The rate at which all bins together follow a burst or a lull.
const BURST_RATE: f64 = 0.03;

#[derive(Clone, Debug)]
pub(super) struct Pattern {
    /// For each bin, the mean square of its errors and their number.
    bins: [[f64; 2]; BINS],
    burst: f64,
    current: usize,
}

impl Default for Pattern {
    fn default() -> Self {
        Self { bins: [[0.0; 2]; BINS], burst: 1.0, current: 0 }
    }
}

impl Pattern {
    /// The variance at a `position` from 0 to 1. A bin starts from the `plain` one.
    #[inline]
    pub fn variance(&mut self, position: f64, plain: f64) -> f64 {
        self.current = ((position * BINS as f64 + 1e-6) as usize).min(BINS - 1);
        let [mean, count] = self.bins[self.current];
        if count > 0.0 { (mean * self.burst).max(LEAST_VARIANCE) } else { plain }
    }

    /// Takes in a squared error, whose variance was given as `expected`.
    #[inline]
    pub fn update(&mut self, square: f64, expected: f64, plain: f64) {
        let [mean, count] = &mut self.bins[self.current];
        *count = (*count + 1.0).min(MEMORY);
        let (before, square) = (expected / self.burst, square.min(CLIP * expected.max(plain)));
        *mean = before + (square / self.burst - before) / (*count + 1.0);
        self.burst = (self.burst * (1.0 + BURST_RATE * ((square / expected).min(9.0) - 1.0)))
            .clamp(0.1, 10.0);
    }
}

impl Persist for Pattern {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("bins", self.bins.as_flattened_mut());
        archive.field("burst", &mut self.burst);
    }
}
