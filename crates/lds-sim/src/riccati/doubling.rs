//! Doubling: each pass covers twice as many steps of a recursion as the last, so a memory of
//! 10⁹ steps costs about 35 passes.

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};

use super::problem::Problem;
use crate::covariance::symmetrized;

/// A loop that has not decayed in 2⁵⁰ steps is stable, if at all, only by rounding.
const MAX_DOUBLINGS: usize = 50;
/// What a pass adds goes with the square of the transition's power, which is then below rounding.
const DECAYED: f64 = 1e-10;

/// The limit of the Riccati recursion from P = 0, if R is invertible and the limit is stabilizing.
/// It leaves out S, which Newton's method then takes in.
pub(super) fn solve_riccati(problem: &Problem) -> Option<Mat<f64>> {
    let states = problem.transition.nrows();
    let weighted = problem.measurement_noise.llt(Side::Lower).ok()?.solve(&problem.observation);
    // The three describe a whole span of steps: how the state crosses it, what its outputs tell
    // of its first state, and the uncertainty that it adds.
    let mut transition = problem.transition.clone();
    let mut information = problem.observation.transpose() * weighted;
    let mut covariance = problem.process_noise.clone();
    for _ in 0..MAX_DOUBLINGS {
        let joint = Mat::<f64>::identity(states, states) + &covariance * &information;
        let joint = joint.partial_piv_lu();
        let crossing = joint.solve(&transition);
        let added = &transition * joint.solve(&covariance) * transition.transpose();
        let learned = transition.transpose() * &information * &crossing;
        covariance = symmetrized((covariance + added).as_ref());
        information = symmetrized((information + learned).as_ref());
        transition = &transition * crossing;
        if !(transition.is_all_finite() && covariance.is_all_finite()) {
            return None;
        }
        if transition.norm_max() < DECAYED {
            return Some(covariance);
        }
    }
    None
}

/// Solves X = G X Gᵀ + `source`, if the closed loop G is stable.
pub(crate) fn solve_stein(closed_loop: &Mat<f64>, source: Mat<f64>) -> Option<Mat<f64>> {
    let mut power = closed_loop.clone();
    let mut sum = source;
    for _ in 0..MAX_DOUBLINGS {
        sum += &power * &sum * power.transpose();
        power = &power * &power;
        if !(power.is_all_finite() && sum.is_all_finite()) {
            return None;
        }
        if power.norm_max() < DECAYED {
            return Some(symmetrized(sum.as_ref()));
        }
    }
    None
}
