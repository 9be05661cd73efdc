//! Sums over all the filters left out, from the first few dozen of them.

use std::f64::consts::EULER_GAMMA;

use crate::error::{Error, Result, check_shape};
use crate::filters::{Filters, Solver, choose, ode_is_within};

/// The relative error of a tail that is accepted where the discrete solver does not fit.
const LAST_RESORT_ERROR: f64 = 1e-6;

/// `count` filters and enough more for the eigenvalues to fall by a further 1e-6.
pub(super) fn with_margin(horizon: u64, count: usize) -> Result<Filters> {
    check_shape(horizon, count)?;
    let Some((more, solver)) = plan(horizon, count) else {
        return Err(Error::Infeasible { horizon, count, feasible: most_planned(horizon, count) });
    };
    Filters::compute(horizon, more, solver)
}

/// The number of filters with their margin, and a solver for them. The margin adds so little to a
/// tail that the ODE need only be accurate up to `count`.
fn plan(horizon: u64, count: usize) -> Option<(usize, Solver)> {
    let more = count as u64 + (3.0 * (2.0 * horizon as f64).ln()) as u64 + 4;
    let more = more.min(horizon) as usize;
    let solver = choose(horizon, count, Solver::Ode)
        .or(choose(horizon, more, Solver::Discrete))
        .or(ode_is_within(horizon, count, LAST_RESORT_ERROR).then_some(Solver::Ode))?;
    Some((more, solver))
}

/// The most filters, up to `count`, that have a plan.
pub(super) fn most_planned(horizon: u64, count: usize) -> usize {
    (1..=count).rev().find(|&fewer| plan(horizon, fewer).is_some()).unwrap_or(1)
}

/// The squared error at λ = 1 of every number of filters from 0 to at least `count`.
pub(super) fn worst_squares(horizon: u64, count: usize) -> Result<Vec<f64>> {
    let filters = with_margin(horizon, count)?;
    // (Σφ)² = 4σ φᵀXφ, as in `Block::new`; the sum itself would cancel for deep filters.
    let square = |j: usize| {
        let block = &filters.blocks()[j % 2];
        let vector = &block.vectors[j / 2];
        4.0 * block.eigenvalues[j / 2] * vector.moment(vector, block.geometry, &block.rule)
    };
    let squares: Vec<f64> = (0..filters.count()).map(square).collect();
    Ok(tails(horizon, &squares, horizon as f64))
}

/// For each k, the sum from term k on of a series of `horizon` terms, given its first terms and
/// its total.
pub(super) fn tails(horizon: u64, terms: &[f64], total: f64) -> Vec<f64> {
    let difference = total - terms.iter().sum::<f64>();
    let rest = match terms[..] {
        _ if terms.len() as u64 == horizon => 0.0,
        // Where the difference has lost its digits, the terms already fall geometrically.
        [.., a, b, c, d] if difference < 1e-5 * total => {
            if c + d > 0.0 {
                (c + d) / ((a + b) / (c + d) - 1.0)
            } else {
                0.0
            }
        }
        _ => difference,
    };
    let mut tails = vec![rest; terms.len() + 1];
    for (k, term) in terms.iter().enumerate().rev() {
        tails[k] = tails[k + 1] + term;
    }
    tails
}

/// 1 + 1/3 + … + 1/(2T − 1); for long horizons, by its asymptotic series.
pub(super) fn trace(horizon: u64) -> f64 {
    let len = horizon as f64;
    if horizon < 10_000 {
        (0..horizon).rev().map(|lag| (2.0 * lag as f64 + 1.0).recip()).sum()
    } else {
        ((4.0 * len).ln() + EULER_GAMMA) / 2.0 + (48.0 * len * len).recip()
    }
}
