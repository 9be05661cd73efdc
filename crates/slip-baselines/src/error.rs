//! What can go wrong in building or fitting a baseline.

/// Why a baseline could not be built or fitted. Its steps return [`slip::Error`].
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A slice has the wrong length.
    #[error("{what} has {found} values: pass {expected}")]
    Dimension {
        /// The argument.
        what: &'static str,
        /// The length it must have.
        expected: usize,
        /// The length it has.
        found: usize,
    },
    /// A value is infinite, beyond [`slip::MAX_MAGNITUDE`], or NaN where nothing may be missing.
    #[error("{what}[{index}] is {value:e}: pass a finite value within ±{:e}", slip::MAX_MAGNITUDE)]
    NotFinite {
        /// The argument.
        what: &'static str,
        /// The 0-based position of the value.
        index: usize,
        /// The value.
        value: f64,
    },
    /// A size is past its limit.
    #[error("{what} is {found}: use at most {limit}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The number asked for.
        found: usize,
        /// The largest that is allowed.
        limit: usize,
    },
    /// A setting is outside its range.
    #[error("{what} is {}: use {allowed}", format!("{:?}", .value).trim_end_matches(".0"))]
    Setting {
        /// The setting.
        what: &'static str,
        /// Its value.
        value: f64,
        /// The values that it may take.
        allowed: &'static str,
    },
    /// A record has too few observed steps to fit.
    #[error("the record has {found} observed steps: pass at least {needed}")]
    TooShort {
        /// The steps with at least one observed output.
        found: usize,
        /// The fewest that can be fitted.
        needed: usize,
    },
    /// A matrix decomposition did not converge.
    #[error("{what} could not be computed: use a smaller model")]
    Decomposition {
        /// What was being computed.
        what: &'static str,
    },
    /// The filters could not be made.
    #[error(transparent)]
    Filters(#[from] hankel_spectral::Error),
    /// The regression refused a setting.
    #[error(transparent)]
    LeastSquares(#[from] online_ls::Error),
    /// The system or its Kalman filter was refused.
    #[error(transparent)]
    System(#[from] lds_sim::Error),
}

pub(crate) fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<(), Error> {
    if found > limit { Err(Error::TooLarge { what, found, limit }) } else { Ok(()) }
}

/// A count from 1 to `limit`.
pub(crate) fn check_count(what: &'static str, found: usize, limit: usize) -> Result<(), Error> {
    if found == 0 {
        return Err(Error::Setting { what, value: 0.0, allowed: "at least 1" });
    }
    check_limit(what, found, limit)
}

pub(crate) fn check_horizon(horizon: u64) -> Result<(), Error> {
    if (1..=hankel_spectral::limits::MAX_HORIZON).contains(&horizon) {
        return Ok(());
    }
    Err(Error::Setting { what: "the horizon", value: horizon as f64, allowed: "1 to 1e15" })
}
