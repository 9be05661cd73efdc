//! The small pieces of arithmetic that several stages share.

use pulp::Simd;

use crate::archive::{Field, Value};

/// The largest value inside the forecaster, in units. Its square over the regularization is finite.
pub(crate) const LIMIT: f64 = 1e50;

/// In units squared: far below rounding, and it keeps a perfect fit from dividing by zero.
pub(crate) const LEAST_VARIANCE: f64 = 1e-30;

/// A floor for what fades, since subnormal numbers are a hundred times slower.
pub(crate) const TINY: f64 = 1e-100;

/// A lone squared error counts as at most this many variances.
pub(crate) const CLIP: f64 = 25.0;

/// So many clipped errors in a row are a new regime; each further one raises the clip eightfold.
const PATIENCE: u64 = 3;

/// The inner product over the shorter slice.
#[inline]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
}

/// The same for long slices of one length, in partial sums that the processor can overlap.
pub(crate) fn long_dot(left: &[f64], right: &[f64]) -> f64 {
    let ((left, left_rest), (right, right_rest)) = (left.as_chunks::<8>(), right.as_chunks::<8>());
    let add = |sums: [f64; 8], (a, b): (&[f64; 8], &[f64; 8])| {
        std::array::from_fn(|i| sums[i] + a[i] * b[i])
    };
    left.iter().zip(right).fold([0.0; 8], add).iter().sum::<f64>() + dot(left_rest, right_rest)
}

/// The least-squares line through evenly spaced values.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    start: f64,
    pub slope: f64,
    /// The square of the slope's t-statistic, were the rest white noise.
    pub t_squared: f64,
}

impl Line {
    pub fn through(values: &[f64]) -> Self {
        let count = values.len() as f64;
        let (mean, middle) = (values.iter().sum::<f64>() / count, (count - 1.0) / 2.0);
        let (mut product, mut total) = (0.0, 0.0);
        for (t, value) in values.iter().enumerate() {
            product += (t as f64 - middle) * (value - mean);
            total += (value - mean).powi(2);
        }
        let slope = product / (count * (count * count - 1.0) / 12.0).max(TINY);
        let t_squared = (count - 2.0) * slope * product / (total - slope * product).max(TINY);
        Self { start: mean - slope * middle, slope, t_squared }
    }

    pub fn at(self, t: usize) -> f64 {
        self.start + self.slope * t as f64
    }
}

/// The variance of [`student`] at unit precision.
pub(crate) const STUDENT_VARIANCE: f64 = 7.0 / 5.0;

/// The Student-t density with 7 degrees of freedom at a squared error, up to a factor. Odd degrees
/// need no logarithm, and the tails keep one bad step from being fatal.
#[inline(always)]
pub(crate) fn student<S: Simd>(simd: S, square: S::f64s, precision: f64) -> S::f64s {
    let seven = simd.splat_f64s(7.0);
    let root = simd.div_f64s(seven, simd.mul_add_e_f64s(square, simd.splat_f64s(precision), seven));
    let root = simd.max_f64s(root, simd.splat_f64s(1e-20));
    let squared = simd.mul_f64s(root, root);
    simd.mul_f64s(squared, squared)
}

/// A running mean of squared errors that shrugs off one wild value and yet follows a jump of any size.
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
