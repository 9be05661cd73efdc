//! The top eigenpairs of the Hankel matrix.

mod block;
mod conical;
mod dense;
mod discrete;
mod ode;
mod shooting;

use std::{fmt, sync::Arc};

pub(crate) use block::{Block, Geometry};

use crate::error::{Error, Result, check_limit, check_shape};
use crate::limits::{MAX_DENSE_HORIZON, MAX_STORED_VALUES};

/// A way to compute [`Filters`]. The three are independent enough to check each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Solver {
    /// The ODE where it is good to about 1e-10 or nothing else fits, else the discrete solver.
    #[default]
    Auto,
    /// faer's symmetric eigensolver on the matrix's two blocks, in cubic time. The error of a
    /// filter is about 1e-16 over its eigenvalue, so deep filters are noise.
    Dense,
    /// Shooting on a tridiagonal matrix that commutes with H. Accurate to rounding at any depth,
    /// in time and memory proportional to the horizon.
    Discrete,
    /// The discrete recurrence over the first few thousand lags and its Sturm–Liouville limit over
    /// the rest. For long horizons only; the cost grows with the logarithm of the horizon.
    Ode,
}

/// The top eigenpairs (σ, φ) of the T × T matrix with 0-based entries
/// `H[a][b] = 1 / (a + b + 1)` where `a + b` is even, and 0 elsewhere.
///
/// Filters are numbered from 0 by falling eigenvalue. Each has unit norm and a positive first
/// non-zero entry, though that entry underflows in the deepest of many hundreds of filters. Filter
/// `j` is zero at every lag whose parity differs from that of `j`. Cloning is cheap.
///
/// # Example: read a filter far into a horizon of 10¹²
///
/// ```
/// use hankel_spectral::Filters;
///
/// let filters = Filters::new(1_000_000_000_000, 20)?;
/// assert!(filters.value(0, 500_000_000_000)? > 0.0);
/// assert_eq!(filters.value(1, 500_000_000_000)?, 0.0);
/// # Ok::<(), hankel_spectral::Error>(())
/// ```
#[derive(Clone)]
pub struct Filters {
    horizon: u64,
    solver: Solver,
    eigenvalues: Arc<[f64]>,
    /// The even lags, then the odd lags unless there is only one filter.
    blocks: Arc<[Block]>,
}

impl Filters {
    /// Computes the top `count` (the paper's k) filters of length `horizon` (T).
    ///
    /// # Errors
    ///
    /// If either size is zero or past its [limit](crate::limits), if `count` exceeds `horizon`, or
    /// if so many filters do not fit in memory, in which case the error names a count that does.
    pub fn new(horizon: u64, count: usize) -> Result<Self> {
        Self::with_solver(horizon, count, Solver::Auto)
    }

    /// Computes the filters with the given solver.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new), and if the horizon is too long for the dense solver or too short for
    /// the ODE.
    pub fn with_solver(horizon: u64, count: usize, solver: Solver) -> Result<Self> {
        check_shape(horizon, count)?;
        let chosen =
            choose(horizon, count, solver).ok_or_else(|| refusal(horizon, count, solver))?;
        Self::compute(horizon, count, chosen)
    }

    /// Runs a solver without asking whether it suits the sizes.
    pub(crate) fn compute(horizon: u64, count: usize, solver: Solver) -> Result<Self> {
        let solve = |parity| {
            let geometry = Geometry::new(horizon, parity);
            let vectors = (count + 1 - parity) / 2;
            match solver {
                Solver::Dense => dense::solve(geometry, vectors),
                Solver::Ode => ode::solve(geometry, vectors, frequency(horizon, count)),
                Solver::Auto | Solver::Discrete => discrete::solve(geometry, vectors),
            }
        };
        let blocks = (0..count.min(2)).map(solve).collect::<Result<Arc<[Block]>>>()?;
        let eigenvalues = (0..count).map(|j| blocks[j % 2].eigenvalues[j / 2]).collect();
        Ok(Self { horizon, solver, eigenvalues, blocks })
    }

    /// The length of each filter.
    pub fn horizon(&self) -> u64 {
        self.horizon
    }

    /// The number of filters.
    pub fn count(&self) -> usize {
        self.eigenvalues.len()
    }

    /// The solver that ran; never [`Solver::Auto`].
    pub fn solver(&self) -> Solver {
        self.solver
    }

    /// The eigenvalues, falling. Except from the dense solver, the smallest have as many correct
    /// digits as the largest, until they underflow to zero.
    pub fn eigenvalues(&self) -> &[f64] {
        &self.eigenvalues
    }

    /// The entry of a filter at a lag, both counted from 0.
    ///
    /// # Errors
    ///
    /// If there is no such filter, or the lag is not below the horizon.
    pub fn value(&self, filter: usize, lag: u64) -> Result<f64> {
        check_limit("the filter index", filter as u64, self.count() as u64 - 1)?;
        check_limit("the lag", lag, self.horizon - 1)?;
        if lag % 2 != filter as u64 % 2 {
            return Ok(0.0);
        }
        Ok(self.blocks[filter % 2].vectors[filter / 2].at((lag / 2) as f64))
    }

    /// Every entry of a filter, from lag 0.
    ///
    /// # Errors
    ///
    /// If there is no such filter, or the horizon exceeds [`MAX_STORED_VALUES`].
    pub fn taps(&self, filter: usize) -> Result<Vec<f64>> {
        check_limit("the length of a stored filter", self.horizon, MAX_STORED_VALUES)?;
        (0..self.horizon).map(|lag| self.value(filter, lag)).collect()
    }

    pub(crate) fn blocks(&self) -> &[Block] {
        &self.blocks
    }
}

impl fmt::Debug for Filters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Filters")
            .field("horizon", &self.horizon)
            .field("count", &self.count())
            .field("solver", &self.solver)
            .finish_non_exhaustive()
    }
}

/// An estimate of τ for the last of `count` filters, which swings like cos(τ log lag) / √lag.
pub(crate) fn frequency(horizon: u64, count: usize) -> f64 {
    Geometry::new(horizon, 0).frequency((count - 1) as f64 / 2.0)
}

/// The solver that serves a request, or `None` if it cannot be served.
pub(crate) fn choose(horizon: u64, count: usize, request: Solver) -> Option<Solver> {
    let discrete_fits = fits(horizon.div_ceil(2), count);
    let ode_within = |tolerance| ode_is_within(horizon, count, tolerance);
    match request {
        Solver::Dense => (horizon <= MAX_DENSE_HORIZON).then_some(request),
        Solver::Discrete => discrete_fits.then_some(request),
        Solver::Ode => ode_within(ode::ACCEPTED_ERROR).then_some(request),
        Solver::Auto if ode_within(ode::PREFERRED_ERROR) => Some(Solver::Ode),
        Solver::Auto if discrete_fits => Some(Solver::Discrete),
        Solver::Auto => choose(horizon, count, Solver::Ode),
    }
}

/// Whether the ODE's filters fit in memory and have at most this error.
pub(crate) fn ode_is_within(horizon: u64, count: usize, tolerance: f64) -> bool {
    ode::stored_values(horizon.div_ceil(2), frequency(horizon, count), tolerance)
        .is_some_and(|values| fits(values, count))
}

fn fits(values_each: u64, count: usize) -> bool {
    values_each * count as u64 <= MAX_STORED_VALUES
}

fn refusal(horizon: u64, count: usize, request: Solver) -> Error {
    let longest = |what, limit| Error::TooLarge { what, found: horizon, limit };
    let feasible = (1..count).rev().find(|&fewer| choose(horizon, fewer, request).is_some());
    match (request, feasible) {
        (Solver::Dense, _) => longest("the dense solver's horizon", MAX_DENSE_HORIZON),
        (Solver::Ode, _) if choose(horizon, count, Solver::Discrete).is_some() => {
            Error::TooShortForOde { horizon, count }
        }
        (_, Some(feasible)) => Error::Infeasible { horizon, count, feasible },
        (_, None) => longest("the discrete solver's horizon", MAX_STORED_VALUES / count as u64 * 2),
    }
}
