//! From discrete time to continuous: square roots undo the doublings of [`hold`], and the series of
//! the logarithm undoes its short span.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Scale, Side};

use super::hold::{self, Dynamics};
use crate::balance::balanced;
use crate::riccati::solve_stein;
use crate::{Error, covariance, poles};

/// Roots are taken until the transition is this near the identity.
const NEAR: f64 = 0.125;
/// The slowest series is Q's, whose terms then fall as 0.27ᵏ.
const TERMS: u32 = 28;
/// Far from their goals, a root and a step toward one each halve some number. This spans an `f64`.
const MAX_HALVINGS: usize = 1100;
/// A relative error that is more than rounding. Newton's method squares it to rounding.
const TOLERANCE: f64 = 1e-8;
/// Rounding can part a double pole on the negative axis into a pair at an angle of about 1e-8.
const AXIS_ANGLE: f64 = 1e-6;

const INACCURATE: Error = Error::Inaccurate { what: "the logarithm of A" };

pub(super) fn unsample(discrete: &Dynamics, period: f64) -> Result<Dynamics, Error> {
    // The inverses choose their pivots by size, which units would otherwise decide.
    let floor = discrete.state.diagonal().column_vector().norm_max();
    let units = balanced(discrete.state.as_ref(), floor).units;
    let scaled = discrete.in_units(|state| units[state]);
    scaled.check_overflow("the continuous system")?;
    check_poles(&scaled.state)?;
    let per_step = per_step(&scaled).ok_or(INACCURATE)?;
    let again = hold::sample(&per_step, 1.0).map_err(|_| INACCURATE)?;
    if (again.state - &scaled.state).norm_max() > TOLERANCE * scaled.state.norm_max() {
        return Err(INACCURATE);
    }
    let per_step = per_step.in_units(|state| 1.0 / units[state]);
    let continuous = Dynamics {
        noise: as_covariance(&per_step.noise, &discrete.noise, period)? / period,
        state: per_step.state / period,
        input: per_step.input / period,
    };
    continuous.check_overflow("the continuous system")?;
    Ok(continuous)
}

fn check_poles(transition: &Mat<f64>) -> Result<(), Error> {
    let poles = poles::of(transition.as_ref())?;
    if let Some(pole) = poles.iter().find(|pole| pole.im.abs() <= -AXIS_ANGLE * pole.re) {
        return Err(Error::NoLogarithm { pole: pole.re });
    }
    // Rounding scatters a multiple pole at zero, but still shows in the determinant's condition.
    let inverse = inverse(transition);
    let terms = Mat::from_fn(poles.len(), poles.len(), |i, j| transition[(i, j)] * inverse[(j, i)]);
    if terms.norm_l1() < 0.25 / f64::EPSILON {
        Ok(())
    } else {
        Err(Error::NoLogarithm { pole: 0.0 })
    }
}

/// The continuous system for a period of 1.
fn per_step(discrete: &Dynamics) -> Option<Dynamics> {
    let identity = Mat::<f64>::identity(discrete.state.nrows(), discrete.state.nrows());
    let (mut root, mut excess) = (discrete.state.clone(), &discrete.state - &identity);
    let (mut input, mut noise) = (discrete.input.clone(), discrete.noise.clone());
    let mut spans = 1.0_f64;
    while excess.norm_l2() > NEAR {
        spans = Some(2.0 * spans).filter(|spans| spans.is_finite())?;
        root = square_root(&root)?;
        let halving = inverse(&(&identity + &root));
        // Dividing, unlike subtracting the identity from the root, cancels nothing.
        excess = &halving * excess;
        input = &halving * input;
        noise = halved_noise(&halving, &noise)?;
    }
    let over_span = |first, map: &dyn Fn(&Mat<f64>) -> Mat<f64>| Scale(spans) * series(first, map);
    Some(Dynamics {
        state: over_span(&excess, &|term| &excess * term),
        input: over_span(&input, &|term| &excess * term),
        noise: over_span(&noise, &|term| {
            let moved = &excess * term;
            &moved + moved.transpose() + &moved * excess.transpose()
        }),
    })
}

/// Σ (−L)ᵏ(`first`) / (k + 1), which is log(1 + L) / L applied to `first`.
fn series(first: &Mat<f64>, map: &dyn Fn(&Mat<f64>) -> Mat<f64>) -> Mat<f64> {
    (1..TERMS).rev().fold(first / f64::from(TERMS), |sum, k| first / f64::from(k) - map(&sum))
}

/// The principal root, by Denman and Beavers' iteration.
fn square_root(matrix: &Mat<f64>) -> Option<Mat<f64>> {
    let size = matrix.nrows();
    let (mut root, mut reciprocal) = (matrix.clone(), Mat::<f64>::identity(size, size));
    for _ in 0..MAX_HALVINGS {
        // The product's diagonal has no units, so a large block cannot hide an unsettled one.
        let is_near = (0..size).all(|i| (root.row(i) * reciprocal.col(i) - 1.0).abs() < TOLERANCE);
        let step = Scale(0.5) * (inverse(&reciprocal) - &root);
        reciprocal = Scale(0.5) * (inverse(&root) + reciprocal);
        root += &step;
        if !root.is_all_finite() {
            return None;
        }
        if is_near && step.norm_max() < TOLERANCE * root.norm_max() {
            return Some(root);
        }
    }
    None
}

/// Solves X + F X Fᵀ = `noise`, given `halving` = N = (I + F)⁻¹.
///
/// The root F may be unstable, but M = I − 2 N is not, and X + M X Mᵀ = 2 N `noise` Nᵀ.
fn halved_noise(halving: &Mat<f64>, noise: &Mat<f64>) -> Option<Mat<f64>> {
    if noise.norm_max() == 0.0 {
        return Some(noise.clone());
    }
    let twice = Scale(2.0) * halving;
    let stable = Mat::<f64>::identity(noise.nrows(), noise.nrows()) - &twice;
    let source = twice * noise * halving.transpose();
    solve_stein(&(&stable * &stable), &source - &stable * &source * stable.transpose())
}

/// The covariance that `found` is up to rounding, judged in the units of the `discrete` noise.
fn as_covariance(found: &Mat<f64>, discrete: &Mat<f64>, period: f64) -> Result<Mat<f64>, Error> {
    let (found, size) = (covariance::symmetrized(found.as_ref()), found.nrows());
    let magnitudes: Vec<f64> = (0..size).map(|i| found[(i, i)].abs() + discrete[(i, i)]).collect();
    let factor = covariance::pivoted_cholesky(found.as_ref(), &magnitudes).0;
    let nearest = covariance::from_factor(factor.as_ref());
    let rounding = (4 * size) as f64 * f64::EPSILON * found.norm_max();
    let is_close = |i: usize, j: usize| {
        let slack = TOLERANCE * magnitudes[i].sqrt() * magnitudes[j].sqrt() + rounding;
        (nearest[(i, j)] - found[(i, j)]).abs() <= slack
    };
    if (0..size).all(|i| (0..=i).all(|j| is_close(i, j))) {
        return Ok(nearest);
    }
    let lowest = found.self_adjoint_eigenvalues(Side::Lower).map_err(|_| INACCURATE)?[0];
    let what = "the lowest eigenvalue of the intensity that would give Q";
    Err(Error::NoContinuousNoise { what, value: lowest / period })
}

fn inverse(matrix: &Mat<f64>) -> Mat<f64> {
    matrix.partial_piv_lu().inverse()
}
