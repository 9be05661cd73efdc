//! The running means behind every test.

use crate::archive::{Archive, Persist};
use crate::numeric::{LEAST_VARIANCE, TINY};
use crate::outliers::CLIP;

/// The rows behind a mean or a spread. Longer steadies the limits, and lags a growing stream.
pub(super) const MEMORY: f64 = 500.0;
/// The rows behind what the errors are like, apart from their size. A slower change is learned.
pub(super) const LONG_MEMORY: f64 = 4000.0;

/// The first errors, which say more about the forecaster's youth than about the stream.
pub(super) const FIRST_ERRORS: f64 = 16.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Mean {
    pub count: f64,
    pub value: f64,
}

impl Mean {
    /// Until it has `memory` rows, later ones count for more: the earliest come from a poorer fit.
    #[inline]
    pub fn push(&mut self, value: f64, memory: f64) {
        self.count += 1.0;
        self.value += (value - self.value) * (2.0 / (self.count + 1.0)).max(1.0 / memory) + TINY;
    }

    pub fn numbers(&mut self) -> [&mut f64; 2] {
        [&mut self.count, &mut self.value]
    }
}

/// The root mean square of a statistic, which no one value inflates.
#[derive(Clone, Debug, Default)]
pub(super) struct Scale(Mean);

impl Scale {
    #[inline]
    pub fn get(&self) -> f64 {
        self.0.value.max(LEAST_VARIANCE).sqrt()
    }

    /// Whether it rests on enough values to judge another by.
    #[inline]
    pub fn is_known(&self) -> bool {
        self.0.count > FIRST_ERRORS
    }

    #[inline]
    pub fn push(&mut self, value: f64) {
        let most = if self.is_known() { CLIP * self.0.value } else { f64::MAX };
        let Mean { count, value: square } = &mut self.0;
        // Zeros say nothing about the size of the first value that is not.
        *count = if *square > LEAST_VARIANCE { *count + 1.0 } else { 1.0 };
        // A young forecaster's errors can fall a thousandfold, so it forgets sooner than a mean.
        let rate = (8.0 / (*count + 7.0)).max(1.0 / MEMORY);
        *square += rate * ((value * value).min(most) - *square);
    }
}

impl Persist for Scale {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("square", &mut self.0.numbers());
    }
}
