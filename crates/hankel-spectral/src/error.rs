//! The crate's error, and the checks that raise it.

use crate::limits::{MAX_FILTERS, MAX_HORIZON};

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused. A call that fails changes nothing.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A size that must be positive is zero.
    #[error("{what} is 0: use at least 1")]
    Zero {
        /// The size.
        what: &'static str,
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
    /// A size is past one of the [`limits`](crate::limits).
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
    #[error("{what} has length {found}: give {expected} values")]
    Dimension {
        /// The slice.
        what: &'static str,
        /// The length needed.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A value is infinite or NaN.
    #[error("{what} has {value} at index {index}: give finite values")]
    NotFinite {
        /// The slice that holds it.
        what: &'static str,
        /// Its 0-based position.
        index: usize,
        /// The value.
        value: f64,
    },
    /// A number lies outside the range accepted.
    #[error("{what} holds {value:?}: keep it between {min:?} and {max:?}")]
    OutOfRange {
        /// The number, or the slice that holds it.
        what: &'static str,
        /// Its value.
        value: f64,
        /// The least value accepted.
        min: f64,
        /// The greatest value accepted.
        max: f64,
    },
    /// A filter or a lag does not exist.
    #[error("there is no {what} {index}: use a 0-based index below {len}")]
    Index {
        /// What was indexed.
        what: &'static str,
        /// The index given.
        index: u64,
        /// How many there are.
        len: u64,
    },
    /// A saved form is inconsistent, or a saved stream belongs to another bank.
    #[error("the saved {what} is not valid: restore an undamaged copy, with the bank that made it")]
    InvalidSaved {
        /// The part that failed its check.
        what: &'static str,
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
    if found == 0 { Err(Error::Zero { what }) } else { check_limit(what, found, limit) }
}

/// Accepts a horizon and a number of spectral filters that it has.
pub(crate) fn check_shape(horizon: u64, count: usize) -> Result<()> {
    check_size("the horizon", horizon, MAX_HORIZON)?;
    if count as u64 > horizon {
        return Err(Error::TooManyFilters { count, horizon });
    }
    check_size("the number of filters", count as u64, MAX_FILTERS as u64)
}

#[inline]
pub(crate) fn check_length(what: &'static str, found: usize, expected: usize) -> Result<()> {
    if found == expected { Ok(()) } else { Err(Error::Dimension { what, expected, found }) }
}

/// Accepts values of magnitude at most `max`.
#[inline]
pub(crate) fn check_values(what: &'static str, values: &[f64], max: f64) -> Result<()> {
    match values.iter().copied().enumerate().find(|(_, value)| !(-max..=max).contains(value)) {
        None => Ok(()),
        Some((_, value)) if value.is_finite() => {
            Err(Error::OutOfRange { what, value, min: -max, max })
        }
        Some((index, value)) => Err(Error::NotFinite { what, index, value }),
    }
}

pub(crate) fn check_range(what: &'static str, value: f64, min: f64, max: f64) -> Result<()> {
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(Error::OutOfRange { what, value, min, max })
    }
}
