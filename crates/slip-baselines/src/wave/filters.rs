//! The eigenpairs of Z, as sums of exponentials.
//!
//! Z = ∫₀¹ (1 − λ)² μ(λ) μ(λ)ᵀ dλ with μ(λ) = (1, λ, λ², …). A quadrature turns that into F Fᵀ,
//! where each column of F is one weighted exponential. The singular values of F are the roots of
//! the eigenvalues, so none is negative and they are resolved down to ε² rather than ε. The
//! eigenvectors are combinations of F's columns, which a stream applies with one state for each.

use std::sync::Arc;

use faer::linalg::matmul::matmul;
use faer::{Accum, ColMut, ColRef, Mat, MatRef, Par, concat};

use crate::Error;
use crate::error::{check_count, check_horizon};

/// At any horizon, eigenvalues this deep are lost in rounding or too small to move a prediction.
const MAX_FILTERS: usize = 100;
/// The quadrature is the trapezoidal rule in ln s, where λ = exp(−s). Past this s, λ < ε / 100.
const FASTEST_RATE: f64 = 42.0;
/// The least s, times the horizon. The integrand falls as s³ below 1 / T.
const SLOWEST_RATE: f64 = 1e-5;
/// The rule's error falls as exp(−π² / spacing), and deep filters need it finer.
const COARSE_SPACING: f64 = 0.25;
/// The coarse rule serves while every eigenvalue is above this.
const COARSE_REACH: f64 = 1e-13;
/// Eigenvalues below this are the rounding of the singular values, squared.
const RESOLUTION: f64 = 1e-30;

/// The top eigenpairs (σ, φ) of the T × T matrix Z with entries 2 / ((i + j)³ − (i + j)).
///
/// Time and memory grow only with log T. Clones share their numbers.
///
/// ```
/// let filters = slip_baselines::WaveFilters::new(1_000_000, 20)?;
/// assert!((filters.eigenvalues()[0] - 0.3604).abs() < 1e-4);
/// # Ok::<(), slip_baselines::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct WaveFilters {
    horizon: u64,
    eigenvalues: Arc<[f64]>,
    rates: Arc<[f64]>,
    /// 1 − exp(−rate), which keeps the digits of a slow rate.
    decays: Arc<[f64]>,
    /// Rate by rate, each filter's weight, times σ^(1/4).
    weights: Arc<[f64]>,
}

impl WaveFilters {
    /// Computes `count` filters of length `horizon`.
    ///
    /// # Errors
    ///
    /// If either is zero, `count` is above 100 or above `horizon`, or `horizon` is above 10¹⁵.
    pub fn new(horizon: u64, count: usize) -> Result<Self, Error> {
        check_horizon(horizon)?;
        check_count("the number of wave filters", count, horizon.min(MAX_FILTERS as u64) as usize)?;
        let coarse = Self::with_spacing(horizon, count, COARSE_SPACING)?;
        if coarse.eigenvalues.len() == count && coarse.eigenvalues[count - 1] > COARSE_REACH {
            return Ok(coarse);
        }
        Self::with_spacing(horizon, count, COARSE_SPACING / 2.0)
    }

    fn with_spacing(horizon: u64, count: usize, spacing: f64) -> Result<Self, Error> {
        let rates: Arc<[f64]> = (0..)
            .map(|node| FASTEST_RATE * (-spacing * f64::from(node)).exp())
            .take_while(|rate| rate * horizon as f64 > SLOWEST_RATE)
            .collect();
        let decays: Arc<[f64]> = rates.iter().map(|rate| -(-rate).exp_m1()).collect();
        let first_row = Mat::from_fn(1, rates.len(), |_, node| {
            decays[node] * (spacing * rates[node] * (-rates[node]).exp()).sqrt()
        });
        let svd = compress_rows(&first_row, &rates, horizon)
            .svd()
            .map_err(|_| Error::Decomposition { what: "the wave filters" })?;
        let roots: Vec<f64> = svd.S().column_vector().iter().take(count).copied().collect();

        // φ = F v / √σ, signed so that its first entry is positive.
        let leading = &first_row * svd.V();
        let weight = |node: usize, filter: usize| {
            if roots[filter].powi(2) < RESOLUTION {
                return 0.0;
            }
            let scale = leading[(0, filter)].signum() / roots[filter].sqrt();
            scale * first_row[(0, node)] * svd.V()[(node, filter)]
        };
        let weights =
            (0..rates.len() * roots.len()).map(|at| weight(at / roots.len(), at % roots.len()));
        Ok(Self {
            horizon,
            eigenvalues: roots.iter().map(|root| root * root).collect(),
            weights: weights.collect(),
            rates,
            decays,
        })
    }

    /// The length T of the filters.
    pub fn horizon(&self) -> u64 {
        self.horizon
    }

    /// The number of filters.
    pub fn count(&self) -> usize {
        self.eigenvalues.len()
    }

    /// The eigenvalues σ, largest first. Those below 1e-30 are rounding, and their filters zero.
    pub fn eigenvalues(&self) -> &[f64] {
        &self.eigenvalues
    }

    /// Each filter's σ^(1/4) φ at a 0-based lag: the weights that [`Wave`](crate::Wave) applies.
    pub fn weights_at(&self, lag: u64) -> Vec<f64> {
        let powers: Vec<f64> = self.rates.iter().map(|rate| (-rate * lag as f64).exp()).collect();
        let mut weights = vec![0.0; self.count()];
        self.combine(&powers, &mut weights);
        weights
    }

    /// The number of states that one channel needs.
    pub(super) fn modes(&self) -> usize {
        self.rates.len()
    }

    /// Moves one channel's `states` on by a sample, and writes its filtered values.
    pub(super) fn push(&self, sample: f64, states: &mut [f64], features: &mut [f64]) {
        for (state, decay) in states.iter_mut().zip(self.decays.iter()) {
            let next = *state - decay * *state + sample;
            // On a run of zeros the states would turn subnormal, and a hundred times slower.
            *state = if next.abs() < 1e-200 { 0.0 } else { next };
        }
        self.combine(states, features);
    }

    fn combine(&self, states: &[f64], features: &mut [f64]) {
        let weights = MatRef::from_column_major_slice(&self.weights, self.count(), self.modes());
        let (features, states) = (ColMut::from_slice_mut(features), ColRef::from_slice(states));
        matmul(features, Accum::Replace, weights, states, 1.0, Par::Seq);
    }
}

/// A triangle with the singular values and right singular vectors of the `horizon` rows of F.
///
/// Rows n to 2n − 1 are rows 0 to n − 1 with each column scaled by its λⁿ, so a QR factorization
/// doubles the rows covered, and the bits of the horizon say when to add one more.
fn compress_rows(first_row: &Mat<f64>, rates: &[f64], horizon: u64) -> Mat<f64> {
    let delayed = |rows: &Mat<f64>, lag: u64| {
        let powers: Vec<f64> = rates.iter().map(|rate| (-rate * lag as f64).exp()).collect();
        // Entries this small change nothing, and their squares would be subnormal.
        let flush = |value: f64| if value.abs() < 1e-100 { 0.0 } else { value };
        Mat::from_fn(rows.nrows(), rows.ncols(), |i, j| flush(rows[(i, j)] * powers[j]))
    };
    let mut triangle = first_row.clone();
    for bit in (0..horizon.ilog2()).rev() {
        let covered = horizon >> (bit + 1);
        let mut rows = concat![[triangle], [delayed(&triangle, covered)]];
        if (horizon >> bit) & 1 == 1 {
            rows = concat![[rows], [delayed(first_row, 2 * covered)]];
        }
        triangle = rows.qr().thin_R().to_owned();
    }
    triangle
}
