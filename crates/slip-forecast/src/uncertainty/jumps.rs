//! The variance that rare jumps add, which the robust variances leave out.
//!
//! One step ahead a jump in a hundred is beyond most intervals. A hundred steps ahead it is the rule.

use crate::archive::{Archive, Persist};
use crate::numeric::TINY;
use crate::outliers::CLIP;

/// Jumps are averaged over 500 steps, and remembered for 2,000.
const MEMORY: u64 = 500;
const PEAK_DECAY: f64 = 0.9995;

#[derive(Clone, Debug, Default)]
pub(crate) struct Jumps {
    variance: f64,
    /// The largest recent square. A jump counts only as far as another has vouched for its size.
    peak: f64,
}

impl Jumps {
    /// Their mean square per step.
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The largest recent square.
    #[inline]
    pub fn largest(&self) -> f64 {
        self.peak
    }

    /// Takes in a step's squared miss, which is a jump if the `usual` variance has clipped it.
    #[inline]
    pub fn push(&mut self, square: f64, usual: f64, step: u64) {
        let jump = if square > CLIP * usual && keeps!("variance: of jumps") { square } else { 0.0 };
        self.variance +=
            (jump.min(self.peak).max(TINY) - self.variance) / step.clamp(1, MEMORY) as f64;
        self.peak = (self.peak * PEAK_DECAY).max(jump).max(TINY);
    }
}

impl Persist for Jumps {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("variance", &mut self.variance);
        archive.field("peak", &mut self.peak);
    }
}
