//! Checking and factoring covariances, singular ones included.

use faer::{Mat, MatRef, Side};

use crate::Error;
use crate::dense::Dense;
use crate::error::check_finite;

/// How far past ±1 rounding may carry a correlation, or how far apart its two copies.
const CORRELATION_SLACK: f64 = 1e-10;

/// Returns a square `matrix` made exactly symmetric, if it is a covariance up to rounding.
pub(crate) fn validated(what: &'static str, matrix: MatRef<'_, f64>) -> Result<Mat<f64>, Error> {
    check_finite(what, Dense::new(matrix).values())?;
    let size = matrix.nrows();
    if let Some(variance) = (0..size).map(|i| matrix[(i, i)]).find(|&variance| variance < 0.0) {
        return Err(Error::NotCovariance { what, variance });
    }

    // Each entry is judged in its own units, but none more finely than the largest is rounded.
    let rounding = (4 * size) as f64 * f64::EPSILON * matrix.norm_max() + f64::MIN_POSITIVE;
    let slack: Vec<f64> =
        (0..size).map(|i| (CORRELATION_SLACK * matrix[(i, i)] + rounding).sqrt()).collect();
    for row in 0..size {
        for column in row + 1..size {
            if (matrix[(row, column)] - matrix[(column, row)]).abs() > slack[row] * slack[column] {
                return Err(Error::NotSymmetric { what, row, column });
            }
        }
    }

    let matrix = symmetrized(matrix);
    let shifted = Mat::from_fn(size, size, |i, j| {
        matrix[(i, j)] / slack[i] / slack[j] + if i == j { 1.0 } else { 0.0 }
    });
    if shifted.llt(Side::Lower).is_err() {
        let variance = matrix.self_adjoint_eigenvalues(Side::Lower).map_or(f64::NAN, |all| all[0]);
        return Err(Error::NotCovariance { what, variance });
    }
    Ok(matrix)
}

pub(crate) fn symmetrized(matrix: MatRef<'_, f64>) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| 0.5 * matrix[(i, j)] + 0.5 * matrix[(j, i)])
}

/// F Fᵀ, exactly symmetric.
pub(crate) fn from_factor(factor: MatRef<'_, f64>) -> Mat<f64> {
    symmetrized((factor * factor.transpose()).as_ref())
}

/// A factor F with F Fᵀ = `covariance` and as many columns as the covariance has rank.
pub(crate) fn factor(covariance: MatRef<'_, f64>) -> Mat<f64> {
    let variances: Vec<f64> = covariance.diagonal().column_vector().iter().copied().collect();
    pivoted_cholesky(covariance, &variances).0
}

/// The factor, and the variable that each of its columns was pivoted on.
///
/// A variable is left out once the others explain its variance down to the rounding of its own
/// entry in `magnitudes`, so that the rank does not depend on units.
pub(crate) fn pivoted_cholesky(
    covariance: MatRef<'_, f64>,
    magnitudes: &[f64],
) -> (Mat<f64>, Vec<usize>) {
    let size = covariance.nrows();
    let rounding = (4 * size) as f64 * f64::EPSILON;
    let mut rest = covariance.to_owned();
    let mut columns: Vec<Vec<f64>> = Vec::new();
    let mut pivots = Vec::new();
    while let Some(pivot) = (0..size)
        .filter(|&i| rest[(i, i)] > rounding * magnitudes[i].abs())
        .max_by(|&i, &j| rest[(i, i)].total_cmp(&rest[(j, j)]).then(j.cmp(&i)))
    {
        let root = rest[(pivot, pivot)].sqrt();
        let column: Vec<f64> = (0..size)
            .map(|i| {
                // Rounding must not let a column explain more variance than is left.
                let most = (rest[(i, i)] + rounding * magnitudes[i].abs()).max(0.0).sqrt();
                (rest[(i, pivot)] / root).clamp(-most, most)
            })
            .collect();
        for j in 0..size {
            for i in 0..size {
                let is_done = i == pivot || j == pivot;
                rest[(i, j)] = if is_done { 0.0 } else { rest[(i, j)] - column[i] * column[j] };
            }
        }
        columns.push(column);
        pivots.push(pivot);
    }
    (Mat::from_fn(size, columns.len(), |i, j| columns[j][i]), pivots)
}
