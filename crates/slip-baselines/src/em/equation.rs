//! One linear-Gaussian equation, target = Θ z + noise, and its maximization step.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Scale, Side};

use crate::Error;

/// The least noise variance in any direction, in the record's units. Without it, a constant or
/// repeated channel has no maximum of the likelihood.
const NOISE_FLOOR: f64 = 1e-8;
/// Relative damping of a step of Θ, which keeps collinear regressors solvable.
const DAMPING: f64 = 1e-12;

/// \[A B\] with Q, or \[C D\] with R.
#[derive(Clone)]
pub(super) struct Equation {
    pub(super) weights: Mat<f64>,
    pub(super) noise: Mat<f64>,
}

/// Expected sums of products of the regressors z and of the residuals e under the current Θ.
///
/// Sums of residuals, unlike sums of targets, do not cancel when the noise is small.
pub(super) struct Moments {
    pub(super) count: f64,
    /// Σ z zᵀ.
    pub(super) regressors: Mat<f64>,
    /// Σ e zᵀ.
    pub(super) cross: Mat<f64>,
    /// Σ e eᵀ.
    pub(super) residuals: Mat<f64>,
}

impl Moments {
    /// The sums for known regressors and targets, one row a step.
    pub(super) fn new(
        weights: MatRef<'_, f64>,
        regressors: MatRef<'_, f64>,
        targets: MatRef<'_, f64>,
    ) -> Self {
        let residuals = targets - regressors * weights.transpose();
        Self {
            count: regressors.nrows() as f64,
            regressors: regressors.transpose() * regressors,
            cross: residuals.transpose() * regressors,
            residuals: residuals.transpose() * &residuals,
        }
    }

    /// Adds the summed covariance of the state, whose entries are the first regressors.
    pub(super) fn add_state_covariance(&mut self, weights: MatRef<'_, f64>, sum: &Mat<f64>) {
        let states = sum.nrows();
        let on_state = weights.subcols(0, states);
        let carried = on_state * sum;
        let mut state_block = self.regressors.submatrix_mut(0, 0, states, states);
        state_block += sum;
        let mut state_columns = self.cross.subcols_mut(0, states);
        state_columns -= &carried;
        self.residuals += carried * on_state.transpose();
    }
}

impl Equation {
    /// The least-squares fit of known regressors and targets.
    pub(super) fn regress(
        regressors: MatRef<'_, f64>,
        targets: MatRef<'_, f64>,
    ) -> Result<Self, Error> {
        let size = targets.ncols();
        let mut fit = Self { weights: Mat::zeros(size, regressors.ncols()), noise: Mat::new() };
        // The second pass sees small residuals, and so measures the noise without cancellation.
        for _ in 0..2 {
            fit = fit.maximize(&Moments::new(fit.weights.as_ref(), regressors, targets))?;
        }
        Ok(fit)
    }

    /// An equation whose expected log-likelihood is no lower, as EM's monotonicity needs.
    ///
    /// A damped step toward the least-squares Θ lowers the residual sum in every direction, and
    /// clipping eigenvalues gives the exact maximum over covariances above the floor.
    pub(super) fn maximize(&self, moments: &Moments) -> Result<Self, Error> {
        const FAILED: Error = Error::Decomposition { what: "a step of EM" };
        let mut damped = moments.regressors.clone();
        for i in 0..damped.nrows() {
            damped[(i, i)] += DAMPING * (damped[(i, i)] + NOISE_FLOOR);
        }
        let step = damped.llt(Side::Lower).map_err(|_| FAILED)?.solve(moments.cross.transpose());
        let explained = &moments.cross * &step;
        let residuals = &moments.residuals - &explained - explained.transpose()
            + step.transpose() * &moments.regressors * &step;

        let eigen = (Scale(1.0 / moments.count) * residuals)
            .self_adjoint_eigen(Side::Lower)
            .map_err(|_| FAILED)?;
        let (vectors, values) = (eigen.U(), eigen.S());
        let root = Mat::from_fn(vectors.nrows(), vectors.ncols(), |i, j| {
            vectors[(i, j)] * values[j].max(NOISE_FLOOR).sqrt()
        });
        Ok(Self { weights: &self.weights + step.transpose(), noise: &root * root.transpose() })
    }
}
