//! How well k filters approximate decays: the generalized Kolmogorov width of Rashidinejad, Jiao
//! and Russell (2020).
//!
//! μ(λ) is the decay (1, λ, …, λ^(T−1)), and μ(G) is the row of matrices [I, G, …, G^(T−1)]. Every
//! error and bound here is a 2-norm, not its square; for scale, ‖μ(1)‖ = √T.
//!
//! # Example: choose the number of filters
//!
//! ```
//! use hankel_spectral::{Filters, width};
//!
//! let count = width::least_count(10_000, 0.01)?;
//! let filters = Filters::new(10_000, count)?;
//! assert!(width::decay_error(&filters, 0.9999)? <= 0.01);
//! // The paper's bound is far from sharp.
//! assert!(width::exponential_bound(10_000, count)? > 1.0);
//! # Ok::<(), hankel_spectral::Error>(())
//! ```

mod tails;

use std::f64::consts::PI;

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatRef, Side};

use self::tails::{most_planned, tails, trace, with_margin, worst_squares};
use crate::error::{Error, Result, check_length, check_limit, check_setting, check_shape};
use crate::error::{check_size, check_values};
use crate::filters::Filters;
use crate::limits::{MAX_FILTERS, MAX_HORIZON, MAX_MATRIX_ORDER, MAX_MATRIX_WORK};

/// The least error that [`least_count`] looks for; its square is still a normal number.
const MIN_ERROR: f64 = 1e-100;

/// The distance from μ(λ) to the span of the filters. It is computed from the residual, so it
/// resolves errors down to the accuracy of the filters times ‖μ(λ)‖.
///
/// # Errors
///
/// If `lambda` is not between −1 and 1.
pub fn decay_error(filters: &Filters, lambda: f64) -> Result<f64> {
    check_setting("lambda", lambda, -1.0..=1.0, "-1 to 1")?;
    // The sign of λ flips the odd lags as a whole, which changes no distance.
    let (blocks, lambda) = (filters.blocks(), lambda.abs());
    let mut squares = [0.0; 2];
    for (parity, block) in blocks.iter().enumerate() {
        let decay = |a: f64| lambda.powf(2.0 * a + parity as f64);
        let along: Vec<f64> =
            block.vectors.iter().map(|u| block.rule.sum(|a| decay(a) * u.at(a))).collect();
        let projection =
            |a| block.vectors.iter().zip(&along).map(|(u, c)| c * u.at(a)).sum::<f64>();
        squares[parity] = block.rule.sum(|a| (decay(a) - projection(a)).powi(2));
    }
    if blocks.len() == 1 {
        // A single filter leaves all the odd lags: λ² + λ⁶ + …, a geometric sum.
        let (terms, log_ratio) = ((filters.horizon() / 2) as f64, 4.0 * lambda.ln());
        let sum = (terms * log_ratio).exp_m1() / log_ratio.exp_m1();
        squares[1] = lambda * lambda * if sum.is_nan() { terms } else { sum };
    }
    Ok((squares[0] + squares[1]).max(0.0).sqrt())
}

/// The operator norm of μ(G) less its projection Σ_j A_j (φ_jᵀ ⊗ I), with A_j = Σ_t φ_j(t) Gᵗ.
/// G need not be diagonalizable. This visits every lag.
///
/// # Errors
///
/// If the matrix is empty, not square or not finite, if its powers overflow, or if its order d or
/// the work T d² (d + k) is past its [limit](crate::limits).
pub fn matrix_error(filters: &Filters, matrix: MatRef<'_, f64>) -> Result<f64> {
    let order = check_square("matrix", matrix)?;
    let work = (order * order * (order + filters.count())) as u64;
    check_limit("the horizon for this matrix", filters.horizon(), MAX_MATRIX_WORK / work)?;
    let powers = || {
        let powers = std::iter::successors(Some(Mat::identity(order, order)), |p| Some(p * matrix));
        (0..filters.horizon()).zip(powers)
    };
    let non_zero_at = |lag: u64| (lag as usize % 2..filters.count()).step_by(2);
    let add = |sum: &mut Mat<f64>, factor: f64, term: &Mat<f64>| {
        faer::zip!(sum, term).for_each(|faer::unzip!(sum, term)| *sum += factor * term);
    };

    let mut coefficients = vec![Mat::zeros(order, order); filters.count()];
    for (lag, power) in powers() {
        for j in non_zero_at(lag) {
            add(&mut coefficients[j], filters.value(j, lag)?, &power);
        }
    }
    let mut gram = Mat::<f64>::zeros(order, order);
    for (lag, mut residual) in powers() {
        for j in non_zero_at(lag) {
            add(&mut residual, -filters.value(j, lag)?, &coefficients[j]);
        }
        gram += &residual * residual.transpose();
    }
    if !gram.is_all_finite() {
        return Err(Error::Overflow { what: "the sum of the matrix's squared powers" });
    }
    let eigenvalues = gram
        .self_adjoint_eigenvalues(Side::Lower)
        .map_err(|_| Error::NoConvergence { what: "the dense eigensolver" })?;
    Ok(eigenvalues[order - 1].max(0.0).sqrt())
}

/// The sum of the eigenvalues after the first `count`. It is the mean of the squared
/// [`decay_error`] over λ from −1 to 1, and no other `count` filters have a lower mean.
///
/// # Errors
///
/// As [`Filters::new`], for a few dozen filters more than `count`.
pub fn eigenvalue_tail(horizon: u64, count: usize) -> Result<f64> {
    let filters = with_margin(horizon, count)?;
    Ok(tails(horizon, filters.eigenvalues(), trace(horizon))[count])
}

/// The largest [`decay_error`] of `count` filters, which is that of λ = ±1. It is summed from the
/// filters left out, so it keeps its digits however small it is.
///
/// # Errors
///
/// As [`eigenvalue_tail`].
pub fn worst_error(horizon: u64, count: usize) -> Result<f64> {
    Ok(worst_squares(horizon, count)?[count].sqrt())
}

/// The least number of filters whose [`worst_error`] is at most `error`.
///
/// # Errors
///
/// If the horizon is zero or too long, if `error` is not a finite number of at least 1e-100, or if
/// it takes more filters than can be computed; the least error within reach is then named.
pub fn least_count(horizon: u64, error: f64) -> Result<usize> {
    check_size("the horizon", horizon, MAX_HORIZON)?;
    check_setting("the error", error, MIN_ERROR..=f64::MAX, "a finite number from 1e-100 up")?;
    let most = most_planned(horizon, horizon.min(MAX_FILTERS as u64) as usize);
    let mut count = most.min(16);
    loop {
        let squares = worst_squares(horizon, count)?;
        if let Some(least) = (1..=count).find(|&k| squares[k].sqrt() <= error) {
            return Ok(least);
        }
        if count == most {
            return Err(Error::OutOfReach { error, least: squares[most].sqrt() });
        }
        count = most.min(count + count / 2);
    }
}

/// The paper's bound on [`decay_error`] from the spectrum: the root of T √(2 · tail), with the
/// [`eigenvalue_tail`]. The worst error is within a small factor of it for few filters.
///
/// # Errors
///
/// As [`eigenvalue_tail`].
pub fn tail_bound(horizon: u64, count: usize) -> Result<f64> {
    Ok((horizon as f64 * (2.0 * eigenvalue_tail(horizon, count)?).sqrt()).sqrt())
}

/// The paper's closed-form bound on [`decay_error`]: √(43 T) (log T)^¼ exp(−π² k / (16 log T)).
/// It exceeds ‖μ(λ)‖, and so says nothing, until k is about 4 log T.
///
/// # Errors
///
/// If the horizon is below 10, where the bound is not proved, or the sizes are not those of any
/// [`Filters`].
pub fn exponential_bound(horizon: u64, count: usize) -> Result<f64> {
    check_shape(horizon, count)?;
    let (len, log) = (horizon as f64, (horizon as f64).ln());
    check_setting("the horizon", len, 10.0.., "at least 10")?;
    Ok((43.0 * len * log.sqrt()).sqrt() * (-PI * PI / 16.0 * count as f64 / log).exp())
}

/// A bound on [`matrix_error`] for any G = V Λ V⁻¹ with eigenvalues between −1 and 1, given the
/// columns of V: the [`exponential_bound`] times Σ ‖v_i‖ ‖w_i‖, where w_i are the rows of V⁻¹.
///
/// The paper's Theorem 2 has the order d in place of that sum. The two agree for symmetric G; for
/// other G the printed bound can fail.
///
/// # Errors
///
/// As [`exponential_bound`], and if V is empty, too large, not square, not finite or singular.
pub fn matrix_bound(horizon: u64, count: usize, eigenvectors: MatRef<'_, f64>) -> Result<f64> {
    let scalar = exponential_bound(horizon, count)?;
    let order = check_square("eigenvectors", eigenvectors)?;
    let inverse = eigenvectors.partial_piv_lu().inverse();
    if !inverse.is_all_finite() {
        return Err(Error::Singular { what: "the matrix of eigenvectors" });
    }
    let projector_norm = |i| eigenvectors.col(i).norm_l2() * inverse.row(i).norm_l2();
    Ok(scalar * (0..order).map(projector_norm).sum::<f64>())
}

/// √(T − k), the paper's lower bound. Whatever the `count` filters, some rotation G of the plane
/// has at least this [`matrix_error`]: no small fixed basis covers complex eigenvalues.
///
/// # Errors
///
/// If the sizes are not those of any [`Filters`].
pub fn rotation_lower_bound(horizon: u64, count: usize) -> Result<f64> {
    check_shape(horizon, count)?;
    Ok(((horizon - count as u64) as f64).sqrt())
}

/// The order of a square, finite matrix.
fn check_square(what: &'static str, matrix: MatRef<'_, f64>) -> Result<usize> {
    check_size("the order of the matrix", matrix.nrows() as u64, MAX_MATRIX_ORDER as u64)?;
    check_length("each row of the matrix", matrix.nrows(), matrix.ncols())?;
    let by_row: Vec<f64> = matrix.row_iter().flat_map(|row| row.iter().copied()).collect();
    check_values(what, &by_row, f64::MAX).map(|()| matrix.nrows())
}
