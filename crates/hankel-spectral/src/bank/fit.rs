//! Fitting spectral filters by exponentials that all of them share.

use std::f64::consts::PI;

use super::exponentials::Exponentials;
use super::kernel::Weights;
use super::ridge;
use crate::filters::{Block, Filters, frequency};

/// The 2-norm error that the number of modes is chosen for.
const TARGET_ERROR: f64 = 1e-12;

/// A penalty at the level of rounding, which keeps the weights no larger than the fit needs.
const ROUNDING_RIDGE: f64 = 3e-16;

/// The penalty of a fit whose remainder is convolved. It keeps the weights below 100, so that the
/// two parts cancel with little rounding.
const GENTLE_RIDGE: f64 = 1e-2;

/// Rows sampled for each mode, so that the fit cannot stray between them.
const ROWS_PER_MODE: usize = 3;

/// Exponentials that approximate some filters.
pub(super) struct Fit<'a> {
    filters: &'a Filters,
    leaks: Vec<f64>,
    /// By parity, filter of that parity, and mode.
    weights: Vec<Vec<Vec<f64>>>,
}

impl<'a> Fit<'a> {
    /// The closest fit that `f64` allows.
    pub fn tight(filters: &'a Filters) -> Self {
        Self::new(filters, Self::modes_needed(filters), ROUNDING_RIDGE)
    }

    /// A fit with small weights, which follows the smooth filters and leaves the rest alone.
    pub fn gentle(filters: &'a Filters) -> Self {
        let spare = Self::modes_needed(filters) - filters.count().div_ceil(2);
        Self::new(filters, spare, GENTLE_RIDGE)
    }

    /// One mode for each filter of a block; each further one divides the error by
    /// exp(π² / log 4N), the rate of rational approximation on rates from 1 / N to 1.
    fn modes_needed(filters: &Filters) -> usize {
        let log_range = (4.0 * filters.horizon().div_ceil(2) as f64).ln();
        filters.count().div_ceil(2) + (log_range * -TARGET_ERROR.ln() / (PI * PI)).round() as usize
    }

    fn new(filters: &'a Filters, modes: usize, ridge: f64) -> Self {
        let leaks = leaks(filters, modes);
        let fit_block = |block: &Block| {
            let rows = sample_rows(block, ROWS_PER_MODE * Self::modes_needed(filters), 0.0);
            let sampled = |f: &dyn Fn(f64) -> f64| -> Vec<f64> {
                rows.iter().map(|&(a, weight)| weight * f(a)).collect()
            };
            // Modes are scaled to about unit norm, so that the penalty treats them alike.
            let len = block.geometry.len as f64;
            let scales: Vec<f64> = leaks.iter().map(|leak| (leak + len.recip()).sqrt()).collect();
            let column = |(rate, scale): (f64, &f64)| sampled(&|a| scale * decay(rate, a));
            let columns = rates(&leaks).zip(&scales).map(column).collect();
            let targets = block.vectors.iter().map(|u| sampled(&|a| u.at(a))).collect();
            let mut weights = ridge::solve(columns, targets, ridge);
            for filter in &mut weights {
                filter.iter_mut().zip(&scales).for_each(|(weight, scale)| *weight *= scale);
            }
            weights
        };
        let weights = filters.blocks().iter().map(fit_block).collect();
        Self { filters, leaks, weights }
    }

    /// The largest 2-norm error of a filter, measured between the rows that were fitted.
    pub fn error(&self) -> f64 {
        let mut squares = vec![0.0; self.filters.count()];
        for (parity, block) in self.filters.blocks().iter().enumerate() {
            let rows = sample_rows(block, ROWS_PER_MODE * Self::modes_needed(self.filters), 0.5);
            self.visit_errors(parity, rows.iter().map(|row| row.0), |filter, i, error| {
                squares[filter] += (rows[i].1 * error).powi(2);
            });
        }
        // With its sign cleared, a NaN would rank highest and refuse the fit.
        squares.into_iter().map(f64::abs).max_by(f64::total_cmp).map_or(0.0, f64::sqrt)
    }

    /// The largest 2-norm of a filter's weights: how much it amplifies the rounding of the states.
    pub fn amplification(&self) -> f64 {
        let norm = |weights: &Vec<f64>| weights.iter().map(|w| w * w).sum::<f64>().sqrt();
        self.weights.iter().flatten().map(norm).fold(0.0, f64::max)
    }

    /// The filters less the fit, filter by filter at every lag.
    pub fn remainder(&self) -> Vec<f64> {
        let horizon = self.filters.horizon() as usize;
        let mut taps = vec![0.0; self.filters.count() * horizon];
        for (parity, block) in self.filters.blocks().iter().enumerate() {
            let rows = (0..block.geometry.len).map(|a| a as f64);
            self.visit_errors(parity, rows, |filter, a, error| {
                taps[filter * horizon + 2 * a + parity] = error;
            });
        }
        taps
    }

    /// Calls `visit(filter, position in rows, exact − fitted)` for each filter of one parity.
    fn visit_errors(
        &self,
        parity: usize,
        rows: impl Iterator<Item = f64>,
        mut visit: impl FnMut(usize, usize, f64),
    ) {
        let rates: Vec<f64> = rates(&self.leaks).collect();
        let mut modes = vec![0.0; rates.len()];
        let vectors = &self.filters.blocks()[parity].vectors;
        for (i, a) in rows.enumerate() {
            modes.iter_mut().zip(&rates).for_each(|(mode, &rate)| *mode = decay(rate, a));
            for (j, (vector, weights)) in vectors.iter().zip(&self.weights[parity]).enumerate() {
                let fitted: f64 = weights.iter().zip(&modes).map(|(w, mode)| w * mode).sum();
                visit(2 * j + parity, i, vector.at(a) - fitted);
            }
        }
    }

    pub fn exponentials(&self) -> Exponentials {
        let weight = |filter: usize, mode: usize| self.weights[filter % 2][filter / 2][mode];
        let weights = Weights::from_fn(self.filters.count(), self.leaks.len(), weight);
        Exponentials::new(&self.leaks, weights)
    }
}

/// Leaks whose odds are evenly spaced in the logarithm from about 1 / N to 4, and beyond those knees
/// crowd towards 0 and ∞ as Chebyshev points do. This imitates Zolotarev's optimal points. The
/// knees are the best of a grid search at horizons from 200 to 10¹².
fn leaks(filters: &Filters, modes: usize) -> Vec<f64> {
    let roughness = (frequency(filters.horizon(), filters.count()) / 3.0).max(1.0);
    let knee = (roughness / filters.horizon().div_ceil(2) as f64).min(1.0);
    let span = (4.0 / knee).ln();
    let leak = |q| {
        let v = (q as f64 + 0.5) / modes as f64 * span;
        let odds = knee * v.exp() * ((-v).exp_m1() / (v - span).exp_m1()).powi(2);
        odds / (1.0 + odds)
    };
    (0..modes).map(leak).collect()
}

fn rates(leaks: &[f64]) -> impl Iterator<Item = f64> {
    leaks.iter().map(|leak| -(-leak).ln_1p())
}

/// exp(−rate a), or zero once that is too small to matter.
fn decay(rate: f64, a: f64) -> f64 {
    if rate * a < 60.0 { (-rate * a).exp() } else { 0.0 }
}

/// About `count` rows, evenly spaced like the filters' zeros, each with the square root of the
/// number of rows that it stands for. `offset` moves them by a share of their spacing.
fn sample_rows(block: &Block, count: usize, offset: f64) -> Vec<(f64, f64)> {
    let len = block.geometry.len as f64;
    let step = (2.0 * len).acosh() / count as f64;
    let row = |i| ((len / ((i as f64 + offset) * step).cosh()).round() - 1.0).max(0.0);
    let mut rows: Vec<f64> = if len <= 2.0 * count as f64 {
        (0..block.geometry.len).map(|a| a as f64).collect()
    } else {
        (0..count).rev().map(row).chain([len - 1.0]).collect()
    };
    rows.dedup();
    let weighted = |i: usize| {
        let before = i.checked_sub(1).map_or(-1.0, |i| rows[i]);
        (rows[i], ((rows.get(i + 1).unwrap_or(&len) - before) / 2.0).sqrt())
    };
    (0..rows.len()).map(weighted).collect()
}
