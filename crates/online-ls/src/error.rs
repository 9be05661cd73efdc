use crate::MAX_MAGNITUDE;

/// Why a call was refused. What has been learned is unchanged.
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
    /// A value is NaN, infinite or beyond [`MAX_MAGNITUDE`].
    #[error("{what}[{index}] is {value:e}: pass a finite value within ±{MAX_MAGNITUDE:e}")]
    NotFinite {
        /// The argument.
        what: &'static str,
        /// The 0-based position of the value.
        index: usize,
        /// The value.
        value: f64,
    },
    /// A size or an index is past its limit.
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
    #[error("{what} is {}: use {allowed}", alloc::format!("{:?}", .value).trim_end_matches(".0"))]
    Setting {
        /// The setting.
        what: &'static str,
        /// Its value.
        value: f64,
        /// The values that it may take.
        allowed: &'static str,
    },
    /// The call needs a row that has been predicted and not yet learned.
    #[error("no row is pending: call `predict` first")]
    NoPendingRow,
    /// The row is so far outside the earlier ones that the arithmetic overflows.
    #[error("the row's leverage overflows: scale the features down or raise the regularization")]
    Overflow,
    /// A saved form does not describe a least-squares problem.
    #[error("the saved fit is damaged ({reason}): restore an earlier copy")]
    Damaged {
        /// What is wrong with it.
        reason: &'static str,
    },
    /// The fit keeps no sums of its residuals.
    #[error("the fit does not track its residuals: build it with `track_residuals(true)`")]
    ResidualsNotTracked,
    /// The coefficients can fit every row, so the residuals say nothing of the noise.
    #[error(
        "the residuals have {freedom:.2} degrees of freedom: learn more rows than there are \
         features, or forget more slowly"
    )]
    TooFewRows {
        /// The effective number of rows less that of coefficients. It must be at least a half.
        freedom: f64,
    },
    /// A result is too large for an `f64`.
    #[error("{what} overflows: scale the targets down or raise the regularization")]
    ResultOverflow {
        /// The result.
        what: &'static str,
    },
}

#[inline]
pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Dimension { what, expected, found }) }
}

pub(crate) fn check_index(what: &'static str, found: usize, count: usize) -> Result<(), Error> {
    if found < count { Ok(()) } else { Err(Error::TooLarge { what, found, limit: count - 1 }) }
}

#[inline]
pub(crate) fn check_values(what: &'static str, values: &[f64]) -> Result<(), Error> {
    match values.iter().position(|value| !(..=MAX_MAGNITUDE).contains(&value.abs())) {
        Some(index) => Err(Error::NotFinite { what, index, value: values[index] }),
        None => Ok(()),
    }
}

#[inline]
pub(crate) fn check_setting(
    what: &'static str,
    value: f64,
    range: core::ops::RangeInclusive<f64>,
    allowed: &'static str,
) -> Result<(), Error> {
    if range.contains(&value) { Ok(()) } else { Err(Error::Setting { what, value, allowed }) }
}
