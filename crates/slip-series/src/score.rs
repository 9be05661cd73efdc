//! Errors summed over many estimates.

use std::ops::Add;

use crate::Estimate;

/// With a whole `turn`, the same angle as near as can be to another, if that is known.
#[inline]
pub(crate) fn nearest(value: f64, to: f64, turn: Option<f64>) -> f64 {
    turn.filter(|_| !to.is_nan()).map_or(value, |turn| value + turn * ((to - value) / turn).round())
}

/// Sums over the values that have an estimate and an earlier value. Scores add. A measure of no
/// values is NaN.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    rows: u64,
    squared: f64,
    absolute: f64,
    naive_squared: f64,
    /// The values that had an interval, and those within it.
    intervals: u64,
    covered: u64,
    /// The sum and the number of the terms whose mean is the MASE.
    scaled: (f64, f64),
}

impl Score {
    /// Of one value, which may be missing.
    #[inline]
    pub fn of(value: f64, estimate: &Estimate) -> Self {
        let (error, naive_error) = (value - estimate.mean, value - estimate.naive);
        let mut score = Self {
            intervals: u64::from(!value.is_nan() && !estimate.lower.is_nan()),
            covered: u64::from((estimate.lower..=estimate.upper).contains(&value)),
            ..Self::default()
        };
        if !error.is_nan() && !naive_error.is_nan() {
            (score.rows, score.absolute) = (1, error.abs());
            (score.squared, score.naive_squared) = (error * error, naive_error * naive_error);
        }
        score
    }

    pub(crate) fn with_mase(self, mase: f64) -> Self {
        Self { scaled: if mase.is_nan() { (0.0, 0.0) } else { (mase, 1.0) }, ..self }
    }

    /// The same, to be added to other series': as in the competitions, each counts once in the MASE.
    #[must_use]
    pub fn as_one_series(self) -> Self {
        self.with_mase(self.mase())
    }

    /// The values scored.
    pub fn rows(&self) -> u64 {
        self.rows
    }

    /// The mean squared error.
    pub fn mse(&self) -> f64 {
        self.squared / self.rows as f64
    }

    /// The mean absolute error.
    pub fn mae(&self) -> f64 {
        self.absolute / self.rows as f64
    }

    /// In a backtest, the mean absolute error over the mean absolute change before each origin.
    pub fn mase(&self) -> f64 {
        self.scaled.0 / self.scaled.1
    }

    /// The mean squared error of repeating the last value.
    pub fn naive_mse(&self) -> f64 {
        self.naive_squared / self.rows as f64
    }

    /// The share of that error which is removed. NaN if it is zero.
    pub fn skill(&self) -> f64 {
        if self.naive_squared > 0.0 { 1.0 - self.squared / self.naive_squared } else { f64::NAN }
    }

    /// The share of the values that lay within their intervals.
    pub fn coverage(&self) -> f64 {
        self.covered as f64 / self.intervals as f64
    }
}

impl Add for Score {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            rows: self.rows + other.rows,
            squared: self.squared + other.squared,
            absolute: self.absolute + other.absolute,
            naive_squared: self.naive_squared + other.naive_squared,
            intervals: self.intervals + other.intervals,
            covered: self.covered + other.covered,
            scaled: (self.scaled.0 + other.scaled.0, self.scaled.1 + other.scaled.1),
        }
    }
}

impl std::iter::Sum for Score {
    fn sum<I: Iterator<Item = Self>>(scores: I) -> Self {
        scores.fold(Self::default(), Add::add)
    }
}
