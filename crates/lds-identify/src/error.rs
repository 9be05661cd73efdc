//! Why a call was refused.

/// Why a call was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A list has the wrong length.
    #[error("{what} has {found} values: pass {expected}")]
    Dimension {
        /// The list.
        what: &'static str,
        /// The length that fits the rest.
        expected: usize,
        /// The length given.
        found: usize,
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
    #[error("{what} is {value}: use {allowed}")]
    Setting {
        /// The setting.
        what: &'static str,
        /// Its value.
        value: f64,
        /// The values that it may take.
        allowed: &'static str,
    },
    /// A value is infinite, or past [`MAX_MAGNITUDE`](crate::MAX_MAGNITUDE).
    #[error("{column:?} is {value:e} in row {row}, counting from 0: pass a value within ±1e100")]
    OutOfRange {
        /// The name of its input or output.
        column: String,
        /// Its row.
        row: usize,
        /// The value.
        value: f64,
    },
    /// An input or an output has too few values for a model of this size.
    #[error("{column:?} has too few values, {found}: this model needs at least {needed}")]
    TooFewRows {
        /// Its name.
        column: String,
        /// The values that it has, after any dead time that was given.
        found: usize,
        /// The fewest that would do.
        needed: usize,
    },
    /// Every fit overflowed.
    #[error("no model could be fitted to these rows: look for wild values, or give a lower order")]
    NoFit,
    /// The text is no model file.
    #[error("{0}")]
    File(String),
    /// The model's matrices were refused, or something that follows from them overflowed.
    #[error(transparent)]
    System(#[from] lds_sim::Error),
}

pub(crate) fn check_length(what: &'static str, expected: usize, found: usize) -> Result<(), Error> {
    if expected == found { Ok(()) } else { Err(Error::Dimension { what, expected, found }) }
}

pub(crate) fn check_limit(what: &'static str, found: usize, limit: usize) -> Result<(), Error> {
    if found > limit { Err(Error::TooLarge { what, found, limit }) } else { Ok(()) }
}

pub(crate) fn check(
    is_right: bool,
    what: &'static str,
    value: f64,
    allowed: &'static str,
) -> Result<(), Error> {
    if is_right { Ok(()) } else { Err(Error::Setting { what, value, allowed }) }
}

/// `values` has a column for each name. NaN passes: it marks a missing value.
pub(crate) fn check_range<'a>(
    values: &[f64],
    mut names: impl ExactSizeIterator<Item = &'a String>,
) -> Result<(), Error> {
    let Some(at) = values.iter().position(|value| value.abs() > crate::MAX_MAGNITUDE) else {
        return Ok(());
    };
    let width = names.len();
    let column = names.nth(at % width).cloned().unwrap_or_default();
    Err(Error::OutOfRange { column, row: at / width, value: values[at] })
}
