//! What can go wrong, and the checks that every per-step call shares.

/// Why a call was refused. The value it was called on is left as it was.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A slice or a matrix has the wrong size.
    #[error("{what} has {found} values: pass {expected}")]
    Dimension {
        /// The slice, or the rows or columns of the matrix.
        what: &'static str,
        /// The length that fits the system.
        expected: usize,
        /// The length given.
        found: usize,
    },
    /// A value is infinite, or is NaN where nothing may be missing.
    #[error("{what}[{index}] is {value:e}: pass a finite value")]
    NotFinite {
        /// The slice or matrix.
        what: &'static str,
        /// The 0-based position; in a matrix, counted row by row.
        index: usize,
        /// The value found.
        value: f64,
    },
    /// A size is past its limit.
    #[error("{what} is {found}: use at most {limit}")]
    TooLarge {
        /// What was counted.
        what: &'static str,
        /// The size asked for.
        found: usize,
        /// The largest size allowed.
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
    /// A covariance differs from its transpose by more than rounding.
    #[error(
        "{what} is not symmetric: make its entries ({row}, {column}) and ({column}, {row}) equal, \
         counting from 0"
    )]
    NotSymmetric {
        /// The matrix.
        what: &'static str,
        /// The 0-based row of the first entry that differs.
        row: usize,
        /// Its 0-based column.
        column: usize,
    },
    /// A covariance gives some direction a negative variance.
    #[error(
        "{what} is not a covariance, since it gives one direction the variance {variance}: \
         make it positive semidefinite"
    )]
    NotCovariance {
        /// The matrix.
        what: &'static str,
        /// A negative diagonal entry, or else the lowest eigenvalue.
        variance: f64,
    },
    /// The outputs do not reveal some mode that fails to decay, so no filter can follow it.
    #[error(
        "the system is not detectable, since C cannot see a mode of A that does not decay: \
         observe that mode or remove it"
    )]
    Undetectable,
    /// The filter's gain dies away instead of settling, so there is no stable stationary filter.
    #[error(
        "no stationary filter is stable, since no noise drives a mode on the unit circle or an exact \
         sensor has a zero on it: add some noise to Q and R, or use the time-varying filter"
    )]
    Marginal,
    /// The Riccati solver's answer failed its own check.
    #[error(
        "the Riccati equation is too ill-conditioned (relative residual {residual:e}): \
         remove nearly redundant states or outputs"
    )]
    IllConditioned {
        /// The best residual reached.
        residual: f64,
    },
    /// A result is too large for an `f64`.
    #[error("{what} overflowed: use smaller units, fewer steps or a stable system")]
    Overflow {
        /// The result.
        what: &'static str,
    },
    /// No built-in system has this name.
    #[error(
        "no system is named {name:?}: choose paper-1, paper-2, paper-3, paper-em or oscillator"
    )]
    UnknownSystem {
        /// The name given.
        name: String,
    },
    /// A cost matrix gives some direction a negative cost.
    #[error("{what} gives one direction the cost {cost}: make it positive semidefinite")]
    NegativeCost {
        /// The matrix.
        what: &'static str,
        /// A negative diagonal entry, or else the lowest eigenvalue.
        cost: f64,
    },
    /// The inputs do not reach some mode that fails to decay, so no feedback can hold it.
    #[error(
        "the system is not stabilizable, since B cannot move a mode of A that does not decay: \
         give that mode an input or remove it"
    )]
    Unstabilizable,
    /// The cheapest feedback leaves a mode on the unit circle.
    #[error(
        "the best regulator does not stabilize the system, since a mode on the unit circle costs \
         nothing or is too weakly driven: add some cost to every state and input"
    )]
    MarginalRegulator,
    /// The frequency response is asked for at a pole.
    #[error("the system has a pole at {radians_per_step} radians per step: use another frequency")]
    AtPole {
        /// The frequency given.
        radians_per_step: f64,
    },
    /// An iteration did not converge, or its answer failed its own check.
    #[error("{what} could not be found accurately: remove nearly redundant states")]
    Inaccurate {
        /// What was sought.
        what: &'static str,
    },
    /// With correlated noises an observation also tells of the next state, so a step has one
    /// update and one system.
    #[error("this step has had its update, and its noises are correlated: call `advance` first")]
    AlreadyUpdated,
    /// A has no principal real logarithm, since a pole is within rounding of zero or of the
    /// negative axis.
    #[error(
        "A has a pole at {pole}, which is the sample of no real pole in continuous time: sample \
         faster, or remove the delay or the alternating mode"
    )]
    NoLogarithm {
        /// The pole.
        pole: f64,
    },
    /// No white noise in continuous time gives the system's Q and S.
    #[error(
        "no noise in continuous time gives this system's, since {what} is {value:e}: convert \
         `without_noise()` instead"
    )]
    NoContinuousNoise {
        /// The quantity that rules it out.
        what: &'static str,
        /// Its value.
        value: f64,
    },
}

pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Dimension { what, expected, found }) }
}

pub(crate) fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<(), Error> {
    if found > limit { Err(Error::TooLarge { what, found, limit }) } else { Ok(()) }
}

pub(crate) fn check_finite(what: &'static str, values: &[f64]) -> Result<(), Error> {
    match values.iter().position(|value| !value.is_finite()) {
        Some(index) => Err(Error::NotFinite { what, index, value: values[index] }),
        None => Ok(()),
    }
}

pub(crate) fn check_input(inputs: usize, input: &[f64]) -> Result<(), Error> {
    check_length("input", inputs, input.len())?;
    check_finite("input", input)
}

/// NaN passes: it marks a missing value.
pub(crate) fn check_observation(outputs: usize, observation: &[f64]) -> Result<(), Error> {
    check_length("observation", outputs, observation.len())?;
    match observation.iter().position(|value| value.is_infinite()) {
        Some(index) => {
            Err(Error::NotFinite { what: "observation", index, value: observation[index] })
        }
        None => Ok(()),
    }
}

pub(crate) fn check_overflow(what: &'static str, values: &[f64]) -> Result<(), Error> {
    if values.iter().all(|value| value.is_finite()) {
        Ok(())
    } else {
        Err(Error::Overflow { what })
    }
}
