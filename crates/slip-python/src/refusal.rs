//! Why a call was refused.

use pyo3::PyErr;
use pyo3::exceptions::PyValueError;

/// The message of a `ValueError`. It can be made without the GIL.
#[derive(Debug)]
pub struct Refusal(pub String);

pub type Result<T> = std::result::Result<T, Refusal>;

impl From<slip::Error> for Refusal {
    fn from(error: slip::Error) -> Self {
        Self(error.to_string())
    }
}

impl From<Refusal> for PyErr {
    fn from(refusal: Refusal) -> Self {
        PyValueError::new_err(refusal.0)
    }
}
