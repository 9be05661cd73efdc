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

impl From<slip_series::Error> for Refusal {
    fn from(error: slip_series::Error) -> Self {
        use slip_series::Error::{GapTooLong, MonthsMeant, Row};
        match &error {
            Row { line, cause } if let GapTooLong { limit, .. } = **cause => Self(format!(
                "row {line}, in order of key and time, is more than {limit} steps after the one before \
                 it: correct its time, or every"
            )),
            MonthsMeant { .. } => Self(format!("every: {error}")),
            _ => Self(error.to_string()),
        }
    }
}

impl From<lds_identify::Error> for Refusal {
    fn from(error: lds_identify::Error) -> Self {
        Self(error.to_string())
    }
}

impl From<Refusal> for PyErr {
    fn from(refusal: Refusal) -> Self {
        PyValueError::new_err(refusal.0)
    }
}
