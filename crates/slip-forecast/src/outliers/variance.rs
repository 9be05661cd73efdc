//! A variance that outliers do not inflate.

use crate::archive::{Field, Value};
use crate::numeric::LEAST_VARIANCE;

/// A lone squared error counts as at most this many variances.
pub(crate) const CLIP: f64 = 25.0;

/// So many clipped errors in a row are a new regime; each further one raises the clip eightfold.
const PATIENCE: u64 = 3;

/// A running mean of squared errors that shrugs off one outlier and yet follows a jump of any size.
#[derive(Clone, Debug)]
pub(crate) struct Variance {
    value: f64,
    count: u64,
    clipped_run: u64,
}

impl Default for Variance {
    fn default() -> Self {
        Self { value: LEAST_VARIANCE, count: 0, clipped_run: 0 }
    }
}

impl Variance {
    /// One that the next errors soon outweigh.
    pub fn guessed(value: f64) -> Self {
        Self { value: value.max(LEAST_VARIANCE), count: 1, clipped_run: 0 }
    }

    #[inline]
    pub fn get(&self) -> f64 {
        self.value
    }

    /// The errors that it rests on.
    #[inline]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Whether it rests on enough errors to judge another by.
    #[inline]
    pub fn is_known(&self) -> bool {
        self.count >= 4
    }

    /// Lets the next errors soon outweigh all so far.
    pub fn rejuvenate(&mut self) {
        self.count = self.count.min(1);
    }

    #[inline]
    pub fn update(&mut self, mut square: f64, rate: f64) {
        if self.value <= LEAST_VARIANCE {
            // Errors of zero say nothing about the size of the first that is not.
            self.count = 0;
        }
        if self.is_known() && square > CLIP * self.value {
            let boost = 8f64.powi(self.clipped_run.saturating_sub(PATIENCE).min(40) as i32);
            square = square.min(CLIP * boost * self.value);
            self.clipped_run += 1;
        } else {
            self.clipped_run = 0;
        }
        self.count += 1;
        // Until the rate takes over, later errors count for more: the first come from a poorer fit.
        let young = self.count as f64 * rate < 2.0;
        let rate = if young { 2.0 / (self.count as f64 + 1.0) } else { rate };
        self.value = (self.value + rate * (square - self.value)).max(LEAST_VARIANCE);
    }
}

/// Each takes three numbers: its value, its count and its run of clipped errors.
impl Field for [Variance] {
    fn to_value(&self) -> Value {
        let numbers = |each: &Variance| [each.value, each.count as f64, each.clipped_run as f64];
        Value::Numbers(self.iter().flat_map(numbers).collect())
    }

    fn set(&mut self, value: Value) -> Option<()> {
        let mut numbers = vec![[0.0; 3]; self.len()];
        numbers.as_flattened_mut().set(value)?;
        let whole = |number: f64| (number as u64).min(1 << 53);
        for (each, [value, count, run]) in self.iter_mut().zip(numbers) {
            let value = value.max(LEAST_VARIANCE);
            *each = Variance { value, count: whole(count), clipped_run: whole(run) };
        }
        Some(())
    }
}
