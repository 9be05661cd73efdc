use crate::MAX_MAGNITUDE;

/// Why a call was refused. The predictor is as it was before the call.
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
    /// A value is infinite, beyond [`MAX_MAGNITUDE`], or NaN where nothing may be missing.
    #[error("{what}[{index}] is {value:e}: pass a finite value within ±{MAX_MAGNITUDE:e}")]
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
    #[error("{what} is {}: use {allowed}", alloc::format!("{:?}", .value).trim_end_matches(".0"))]
    Setting {
        /// The setting.
        what: &'static str,
        /// Its value.
        value: f64,
        /// The values that it may take.
        allowed: &'static str,
    },
    /// A result is too large for an `f64`.
    #[error("{what} overflowed: use smaller units or a stable system")]
    Overflow {
        /// The result.
        what: &'static str,
    },
    /// The filters could not be made or applied.
    #[error(transparent)]
    Filters(#[from] hankel_spectral::Error),
    /// The regression refused a setting or a row.
    #[error(transparent)]
    LeastSquares(#[from] online_ls::Error),
    /// The bytes are not this kind of saved state.
    #[error("this is not a saved {expected}: load it as the kind of model that wrote it")]
    WrongFormat {
        /// The kind of model that was asked for.
        expected: &'static str,
    },
    /// The saved state has a version that this release does not know.
    #[error(
        "the saved state has format version {found}, and this release reads 1 to {newest}: upgrade"
    )]
    Version {
        /// The version in the bytes.
        found: u32,
        /// The newest version that this release reads.
        newest: u32,
    },
    /// The saved state ends early.
    #[error(
        "the saved state is cut short, at {found} of {expected} bytes: restore an earlier copy"
    )]
    Truncated {
        /// The length that the header promises.
        expected: u64,
        /// The length given.
        found: u64,
    },
    /// The saved state fails its checksum or contradicts itself.
    #[error("the saved state is damaged ({reason}): restore an earlier copy")]
    Damaged {
        /// What is wrong with it.
        reason: &'static str,
    },
}
