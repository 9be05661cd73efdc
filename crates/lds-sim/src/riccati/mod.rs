//! The Riccati equation of the Kalman filter, P = A P Aᵀ − K V Kᵀ + Q, where V = C P Cᵀ + R and
//! K V = A P Cᵀ + S.
//!
//! The problem is balanced, doubling finds a gain that makes the filter stable, and Newton's
//! method carries that gain to the stabilizing solution.

mod doubling;
mod extended;
mod newton;
mod problem;

use faer::{Mat, MatRef};

use crate::{Error, System};
pub(crate) use doubling::solve_stein;
use problem::{Problem, Units};

/// A closed loop nearer than this to the unit circle cannot be told from a marginal one.
const STABILITY_MARGIN: f64 = 1e-12;
/// The largest relative residual that passes the solver's own check.
const RESIDUAL_LIMIT: f64 = 1e-10;
/// Rewriting correlated noises as independent ones may enlarge A this much at the cost of a few
/// roundings.
const MILD_GROWTH: f64 = 16.0;

/// The covariances and gains at which the Kalman filter of a [`System`] settles.
///
/// ```
/// use lds_sim::{System, faer::mat};
///
/// let steady = System::builder(mat![[0.5]], mat![[1.0]])
///     .process_noise(mat![[1.0]])
///     .measurement_noise(mat![[1.0]])
///     .build()?
///     .steady_state()?;
/// assert!((steady.state_covariance()[(0, 0)] - 1.13278).abs() < 1e-5);
/// assert!((steady.filter_gain()[(0, 0)] - 0.53113).abs() < 1e-5);
/// assert!((steady.predictor_gain()[(0, 0)] - 0.26556).abs() < 1e-5);
/// # Ok::<(), lds_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SteadyState {
    state_covariance: Mat<f64>,
    innovation_covariance: Mat<f64>,
    filter_gain: Mat<f64>,
    predictor_gain: Mat<f64>,
    closed_loop: Mat<f64>,
    closed_loop_radius: f64,
    residual: f64,
}

impl SteadyState {
    pub(crate) fn solve(system: &System) -> Result<Self, Error> {
        let units = Units::balancing(system);
        let problem = Problem::new(system, &units)?;
        if !system.is_correlated() {
            return Self::solve_balanced(&problem, &units);
        }
        // With J = S R⁻¹, taking J y for an input leaves independent noises. That keeps a P near
        // zero exact, but under a sharp sensor A − J C is so large that its rounding swamps A.
        let (direct_gain, independent) = system.decorrelated();
        let independent = Problem::new(&independent, &units)?;
        let rewritten = Self::solve_balanced(&independent, &units)
            .map(|steady| Self { predictor_gain: steady.predictor_gain + direct_gain, ..steady });
        let growth = independent.transition.norm_max() / problem.transition.norm_max().max(1.0);
        let is_zero = |steady: &Self| steady.state_covariance.norm_max() == 0.0;
        if growth <= MILD_GROWTH || rewritten.as_ref().is_ok_and(is_zero) {
            return rewritten;
        }
        Self::solve_balanced(&problem, &units).or_else(|error| rewritten.map_err(|_| error))
    }

    fn solve_balanced(problem: &Problem, units: &Units) -> Result<Self, Error> {
        // Doubling needs R⁻¹ and misses unstable modes that Q does not drive. A gain that is stable
        // for other noises is as good a start for Newton's method, only a more distant one.
        let solution = doubling::solve_riccati(problem)
            .ok_or(Error::Undetectable)
            .and_then(|covariance| newton::from_covariance(problem, covariance))
            .and_then(|solution| Self::checked(problem, units, solution));
        solution.or_else(|_| {
            let noisy = problem.with_unit_noises();
            let covariance = doubling::solve_riccati(&noisy).ok_or(Error::Undetectable)?;
            let gain = &noisy.transition * noisy.filter_gain(&covariance);
            let descend = |problem: &Problem, gain| {
                Self::checked(problem, units, newton::from_gain(problem, gain)?)
            };
            // A singular V leaves part of the gain free, and the start's choice for that part may
            // not stay stable. The choice of a nearby problem with noisy sensors does.
            descend(problem, gain.clone()).or_else(|error| {
                newton::from_gain(&problem.with_noisy_sensors(), gain)
                    .and_then(|nearby| descend(&problem.with_coarse_rank(), nearby.gain))
                    .map_err(|_| error)
            })
        })
    }

    fn checked(
        problem: &Problem,
        units: &Units,
        solution: newton::Solution,
    ) -> Result<Self, Error> {
        let newton::Solution { covariance, gain, residual } = solution;
        let closed_loop = problem.closed_loop(&gain);
        let closed_loop_radius = spectral_radius(closed_loop.as_ref());
        if closed_loop_radius > 1.0 - STABILITY_MARGIN {
            return Err(Error::Marginal);
        }
        if residual.is_nan() || residual > RESIDUAL_LIMIT {
            return Err(Error::IllConditioned { residual });
        }
        let steady = Self {
            innovation_covariance: units
                .output_covariance(&problem.innovation_covariance(&covariance)),
            filter_gain: units.gain(&problem.filter_gain(&covariance)),
            state_covariance: units.state_covariance(&covariance),
            predictor_gain: units.gain(&gain),
            closed_loop: units.transition(&closed_loop),
            closed_loop_radius,
            residual,
        };
        let results =
            [&steady.state_covariance, &steady.innovation_covariance, &steady.closed_loop];
        if !results.iter().all(|matrix| matrix.is_all_finite()) {
            return Err(Error::Overflow { what: "the Riccati solution" });
        }
        Ok(steady)
    }

    /// P, the covariance of the state given all earlier outputs.
    pub fn state_covariance(&self) -> MatRef<'_, f64> {
        self.state_covariance.as_ref()
    }

    /// V = C P Cᵀ + R, the covariance of the one-step prediction error.
    pub fn innovation_covariance(&self) -> MatRef<'_, f64> {
        self.innovation_covariance.as_ref()
    }

    /// P Cᵀ V⁻¹, which corrects the estimate of the *current* state.
    ///
    /// Where V is singular, outputs that the others determine get no gain.
    pub fn filter_gain(&self) -> MatRef<'_, f64> {
        self.filter_gain.as_ref()
    }

    /// K = (A P Cᵀ + S) V⁻¹, which corrects the prediction of the *next* state. With V it is the
    /// system's [innovations form](crate::SystemBuilder::innovations).
    ///
    /// Where V is singular, it is a solution of K V = A P Cᵀ + S that makes the filter stable.
    pub fn predictor_gain(&self) -> MatRef<'_, f64> {
        self.predictor_gain.as_ref()
    }

    /// G = A − K C, whose powers weigh the past in a prediction.
    pub fn closed_loop(&self) -> MatRef<'_, f64> {
        self.closed_loop.as_ref()
    }

    /// ρ(G), the largest modulus of an eigenvalue of the closed loop. It is below 1.
    pub fn closed_loop_radius(&self) -> f64 {
        self.closed_loop_radius
    }

    /// 1 / (1 − ρ(G)): about how many past steps the best prediction depends on.
    pub fn forecast_memory(&self) -> f64 {
        1.0 / (1.0 - self.closed_loop_radius)
    }

    /// The residual of the Riccati equation over the size of its terms, at most 1e-10.
    pub fn residual(&self) -> f64 {
        self.residual
    }
}

/// Infinite if the eigenvalues cannot be found.
fn spectral_radius(matrix: MatRef<'_, f64>) -> f64 {
    matrix.eigenvalues().map_or(f64::INFINITY, |eigenvalues| {
        eigenvalues.iter().map(|value| value.re.hypot(value.im)).fold(0.0, f64::max)
    })
}
