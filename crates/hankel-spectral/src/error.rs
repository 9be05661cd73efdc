//! The crate's error, and the checks that raise it.

use core::ops::RangeBounds;

use crate::limits::{MAX_SAMPLE, MAX_TAP};

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = core::result::Result<T, E>;

/// Why a call was refused. A call that fails changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is outside its range.
    #[error("{what} is {}: use {allowed}", alloc::format!("{:?}", .value).trim_end_matches(".0"))]
    Setting {
        /// The setting.
        what: &'static str,
        /// Its value.
        value: f64,
        /// The values that it may take.
        allowed: &'static str,
    },
    /// More filters were asked for than the matrix has eigenvectors.
    #[error(
        "{count} filters exceed the horizon {horizon}: use at most {horizon} or a longer horizon"
    )]
    TooManyFilters {
        /// The number of filters asked for.
        count: usize,
        /// The horizon.
        horizon: u64,
    },
    /// An index is past the end, or a size past one of the [`limits`](crate::limits). The numbers
    /// are `u64`, as horizons and lags are.
    #[error("{what} is {found}: use at most {limit}")]
    TooLarge {
        /// The size.
        what: &'static str,
        /// Its value.
        found: u64,
        /// The largest value accepted.
        limit: u64,
    },
    /// No method gives this many filters accurately within the limits on memory.
    #[error(
        "{count} accurate filters of horizon {horizon} do not fit in memory: \
         use at most {feasible} filters or a shorter horizon"
    )]
    Infeasible {
        /// The horizon.
        horizon: u64,
        /// The number of filters asked for.
        count: usize,
        /// A number of filters for which the same call succeeds.
        feasible: usize,
    },
    /// The ODE solver was forced where the filters are too rough for it.
    #[error(
        "the horizon {horizon} is too short for the ODE to give {count} filters: \
         use the discrete solver, fewer filters or a longer horizon"
    )]
    TooShortForOde {
        /// The horizon.
        horizon: u64,
        /// The number of filters asked for.
        count: usize,
    },
    /// A slice or a matrix has the wrong size.
    #[error("{what} has {found} values: pass {expected}")]
    Dimension {
        /// The slice.
        what: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A value is NaN or infinite, or is a sample beyond [`MAX_SAMPLE`] or a tap beyond [`MAX_TAP`].
    #[error(
        "{what}[{index}] is {value:e}: pass a finite value, \
         within ±{MAX_SAMPLE:e} for a sample and ±{MAX_TAP:e} for a tap"
    )]
    NotFinite {
        /// The slice that holds it.
        what: &'static str,
        /// The 0-based position; in a matrix, counted row by row.
        index: usize,
        /// The value.
        value: f64,
    },
    /// No number of filters that can be computed has so small an error.
    #[error("the error {error:e} is out of reach at this horizon: use at least {least:e}")]
    OutOfReach {
        /// The error asked for.
        error: f64,
        /// The least error within reach.
        least: f64,
    },
    /// A result is too large for an `f64`.
    #[error("{what} overflowed: use a shorter horizon or a matrix whose powers grow less")]
    Overflow {
        /// The result.
        what: &'static str,
    },
    /// A matrix has no inverse.
    #[error("{what} is singular: pass independent columns")]
    Singular {
        /// The matrix.
        what: &'static str,
    },
    /// A saved form is inconsistent, or a saved stream belongs to another bank.
    #[error(
        "the saved filters are damaged ({reason}): restore an earlier copy, with the bank that made it"
    )]
    Damaged {
        /// What is wrong with them.
        reason: &'static str,
    },
    /// An iterative solver gave up.
    #[error("{what} did not converge: try another solver or other sizes")]
    NoConvergence {
        /// The solver.
        what: &'static str,
    },
}

pub(crate) fn check_limit(what: &'static str, found: u64, limit: u64) -> Result<()> {
    if found > limit { Err(Error::TooLarge { what, found, limit }) } else { Ok(()) }
}

/// Accepts a size from 1 to `limit`.
pub(crate) fn check_size(what: &'static str, found: u64, limit: u64) -> Result<()> {
    check_setting(what, found as f64, 1.0.., "at least 1")?;
    check_limit(what, found, limit)
}

/// Accepts a horizon and a number of spectral filters that it has.
#[cfg(not(target_os = "none"))]
pub(crate) fn check_shape(horizon: u64, count: usize) -> Result<()> {
    use crate::limits::{MAX_FILTERS, MAX_HORIZON};

    check_size("the horizon", horizon, MAX_HORIZON)?;
    if count as u64 > horizon {
        return Err(Error::TooManyFilters { count, horizon });
    }
    check_size("the number of filters", count as u64, MAX_FILTERS as u64)
}

#[inline]
pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::Dimension { what, expected, found }) }
}

/// Accepts values of magnitude at most `max`.
#[inline]
pub(crate) fn check_values(what: &'static str, values: &[f64], max: f64) -> Result<()> {
    match values.iter().position(|value| !(-max..=max).contains(value)) {
        Some(index) => Err(Error::NotFinite { what, index, value: values[index] }),
        None => Ok(()),
    }
}

pub(crate) fn check_setting(
    what: &'static str,
    value: f64,
    range: impl RangeBounds<f64>,
    allowed: &'static str,
) -> Result<()> {
    if range.contains(&value) { Ok(()) } else { Err(Error::Setting { what, value, allowed }) }
}
