//! The small pieces of arithmetic that several stages share.

pub(crate) use lds_identify::poles::gram::{dot, long_dot, vectorized};
use pulp::Simd;

/// The largest value inside the forecaster, in units. Its square over the regularization is finite.
pub(crate) const LIMIT: f64 = 1e50;

/// In units squared: far below rounding, and it keeps a perfect fit from dividing by zero.
pub(crate) const LEAST_VARIANCE: f64 = 1e-30;

/// A floor for what fades, since subnormal numbers are a hundred times slower.
pub(crate) const TINY: f64 = 1e-100;

/// The least-squares line through evenly spaced values.
#[derive(Clone, Copy)]
pub(crate) struct Line {
    start: f64,
    pub slope: f64,
    /// The square of the slope's t-statistic, were the rest white noise.
    pub t_squared: f64,
    /// The sum of the squares of that rest.
    pub residual: f64,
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
        let residual = (total - slope * product).max(TINY);
        let t_squared = (count - 2.0) * slope * product / residual;
        Self { start: mean - slope * middle, slope, t_squared, residual }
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
