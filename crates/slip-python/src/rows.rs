//! Observations and inputs, copied out of NumPy so that no other thread can change them.

use numpy::PyReadonlyArray1;
use slip::{MAX_MAGNITUDE, check_length};
use slip_series::Model;

use crate::refusal::{Refusal, Result};

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;

pub fn is_too_large(value: &f64) -> bool {
    value.abs() > MAX_MAGNITUDE
}

/// Refuses what no model takes, before any time is spent on the rows above it.
pub fn check(name: &str, values: &Floats, width: usize) -> Result<()> {
    let values = values.as_array();
    let Some(index) = values.iter().position(is_too_large) else { return Ok(()) };
    Err(Refusal(format!(
        "{name} is {:e} in row {}, column {}: pass a finite value within ±{MAX_MAGNITUDE:e}, or NaN \
         if it is missing",
        values[index],
        index / width,
        index % width
    )))
}

/// Row by row, the inputs and then the outputs.
pub fn joined(model: &Model, y: &Floats, x: &Floats) -> Result<Vec<f64>> {
    let (y, x, inputs) = (y.as_array().to_vec(), x.as_array().to_vec(), model.inputs());
    check_length("x", y.len() / model.outputs() * inputs, &x)?;
    let rows = y.chunks_exact(model.outputs()).enumerate();
    Ok(rows.flat_map(|(row, y)| x[row * inputs..][..inputs].iter().chain(y)).copied().collect())
}
