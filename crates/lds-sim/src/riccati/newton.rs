//! Newton's method (Hewer's iteration): find the error covariance of the current gain, then the
//! best gain for that covariance. From any stable gain it descends to the stabilizing solution,
//! and it inverts neither Q nor R.

use faer::Mat;

use super::doubling::solve_stein;
use super::extended::Extended;
use super::problem::{Problem, absolute};
use crate::Error;

/// Far from the solution a step only halves the distance, so this spans every scale of an `f64`
/// that balancing leaves.
const MAX_STEPS: usize = 300;
/// Below this relative change, steps are taken as corrections.
const NEAR: f64 = 1e-4;
/// A relative change that is rounding.
const SETTLED: f64 = 1e-14;
/// Below this, a change that has stopped shrinking is rounding too, magnified by the problem.
const STALLED: f64 = 1e-9;

pub(super) struct Solution {
    pub(super) covariance: Mat<f64>,
    pub(super) gain: Mat<f64>,
    pub(super) residual: f64,
}

/// Descends from a stable gain. Each covariance is a sum of positive terms, so nothing cancels
/// however far the start is from the solution.
pub(super) fn from_gain(problem: &Problem, mut gain: Mat<f64>) -> Result<Solution, Error> {
    let mut covariance = Mat::zeros(gain.nrows(), gain.nrows());
    for step in 0..MAX_STEPS {
        let mut source =
            &problem.process_noise + &gain * &problem.measurement_noise * gain.transpose();
        if let Some(cross) = &problem.cross_covariance {
            source -= &gain * cross.transpose() + cross * gain.transpose();
        }
        let unstable = if step == 0 { Error::Undetectable } else { Error::Marginal };
        let next = solve_stein(&problem.closed_loop(&gain), source).ok_or(unstable)?;
        if let Some(residual) = residual_of_zero(problem, &gain) {
            covariance.fill(0.0);
            return Ok(Solution { covariance, gain, residual });
        }
        let difference = &next - &covariance;
        covariance = next;
        if improve_gain(problem, &covariance, &difference, &mut gain) < NEAR {
            break;
        }
    }
    refine(problem, covariance, gain)
}

/// The residual of P = 0, if that is the solution: nothing drives the state, and this stable gain
/// listens only to noise-free combinations of the outputs. A further step would be all rounding.
fn residual_of_zero(problem: &Problem, gain: &Mat<f64>) -> Option<f64> {
    if problem.process_noise.norm_max() > 0.0 {
        return None;
    }
    let (noise, spread) = (&problem.measurement_noise, absolute(gain));
    let terms = &spread * absolute(noise) * spread.transpose();
    let residual = ratio((gain * noise * gain.transpose()).norm_max(), terms.norm_max());
    (residual < SETTLED).then_some(residual)
}

/// Polishes a covariance that is already close.
pub(super) fn from_covariance(problem: &Problem, covariance: Mat<f64>) -> Result<Solution, Error> {
    let gain = &problem.transition * problem.filter_gain(&covariance);
    refine(problem, covariance, gain)
}

fn refine(
    problem: &Problem,
    mut covariance: Mat<f64>,
    mut gain: Mat<f64>,
) -> Result<Solution, Error> {
    let mut previous = f64::INFINITY;
    for _ in 0..MAX_STEPS {
        let closed_loop = problem.closed_loop(&gain);
        let defect = defect(problem, &covariance, &gain);
        let spread = absolute(&closed_loop);
        let terms = &spread * absolute(&covariance) * spread.transpose();
        let residual = ratio(defect.norm_max(), terms.norm_max().max(covariance.norm_max()));

        let correction = solve_stein(&closed_loop, defect).ok_or(Error::Marginal)?;
        covariance += &correction;
        let change = improve_gain(problem, &covariance, &correction, &mut gain);
        if change < SETTLED || (change < STALLED && change >= previous) {
            return Ok(Solution { covariance, gain, residual });
        }
        previous = change;
    }
    // Steps that never settle are circling a solution on the edge of stability.
    Err(Error::Marginal)
}

/// Moves `gain` to the best one for `covariance`, and returns the relative size of the whole step.
///
/// Written as a correction, K += (G P Cᵀ + S − K R) V⁻¹, the gain keeps its stable value in the
/// directions where a singular V leaves it free.
fn improve_gain(
    problem: &Problem,
    covariance: &Mat<f64>,
    covariance_step: &Mat<f64>,
    gain: &mut Mat<f64>,
) -> f64 {
    let mut slope = problem.closed_loop(gain) * (covariance * problem.observation.transpose())
        - &*gain * &problem.measurement_noise;
    if let Some(cross) = &problem.cross_covariance {
        slope += cross;
    }
    let step = problem.over_innovation(&slope, covariance);
    *gain += &step;
    // The closed loop is watched too: a mode with a tiny share of P may still be far from settled.
    let loop_change = (step * &problem.observation).norm_max();
    ratio(covariance_step.norm_max(), covariance.norm_max())
        .max(loop_change / problem.transition.norm_max().max(1.0))
}

/// G P Gᵀ + K R Kᵀ − K Sᵀ − S Kᵀ + Q − P in double-double arithmetic.
///
/// The correction magnifies an error here by the forecast memory, hence the extra digits. This
/// form is stationary in K, so the rounding of the gain enters only squared.
fn defect(problem: &Problem, covariance: &Mat<f64>, gain: &Mat<f64>) -> Mat<f64> {
    let observed = Extended::new(&problem.observation.transpose().to_owned());
    let closed_loop =
        Extended::new(&problem.transition).plus_product(&Extended::new(&-gain), &observed);
    let mut noise = Extended::new(&problem.process_noise);
    if let Some(cross) = &problem.cross_covariance {
        let (cross, negated) = (Extended::new(cross), Extended::new(&-gain));
        noise = noise.plus_product(&negated, &cross).plus_product(&cross, &negated);
    }
    noise
        .plus_congruence(&closed_loop, covariance)
        .plus_congruence(&Extended::new(gain), &problem.measurement_noise)
        .minus(covariance)
}

/// Zero over zero is zero: a noise-free system has P = 0.
fn ratio(part: f64, whole: f64) -> f64 {
    if part == 0.0 { 0.0 } else { part / whole }
}
