//! The variance that rare jumps add, which the robust variances leave out.
//!
//! One step ahead a jump in a hundred is beyond most intervals. A hundred steps ahead it is the rule.

/// Jumps are averaged over 500 steps, and remembered for 2,000.
const MEMORY: u64 = 500;
const PEAK_DECAY: f64 = 0.9995;

#[derive(Clone, Debug, Default)]
pub(crate) struct Jumps {
    /// Their mean square per step.
    pub variance: f64,
    /// The largest recent square. A jump counts only as far as another has vouched for its size.
    pub peak: f64,
}

impl Jumps {
    /// `square` is the jump at the given step, or zero.
    #[inline]
    pub fn push(&mut self, square: f64, step: u64) {
        // The floors keep both from going subnormal.
        let counted = square.min(self.peak).max(1e-100);
        self.variance += (counted - self.variance) / step.clamp(1, MEMORY) as f64;
        self.peak = (self.peak * PEAK_DECAY).max(square).max(1e-100);
    }
}
