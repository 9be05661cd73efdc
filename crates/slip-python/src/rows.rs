//! Observations and inputs, copied out of NumPy so that no other thread can change them.

use numpy::PyReadonlyArray1;
use slip::{MAX_MAGNITUDE, Predictor, check_length};

use crate::refusal::{Refusal, Result};

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// Values row by row.
pub struct Matrix {
    values: Vec<f64>,
    width: usize,
}

impl Matrix {
    pub fn copy(name: &'static str, values: &Floats, rows: usize, width: usize) -> Result<Self> {
        let values = values.as_array().to_vec();
        check_length(name, rows.saturating_mul(width), &values)?;
        Ok(Self { values, width })
    }

    /// Refuses what no model takes, before any time is spent on the rows above it.
    pub fn checked(self, name: &str) -> Result<Self> {
        match self.values.iter().position(|&value| is_too_large(value)) {
            None => Ok(self),
            Some(index) => Err(Refusal(format!(
                "{name} is {:e} in row {}, column {}: pass a finite value within \
                 ±{MAX_MAGNITUDE:e}, or NaN if it is missing",
                self.values[index],
                index / self.width,
                index % self.width
            ))),
        }
    }

    #[inline]
    pub fn rows(&self, first: usize, count: usize) -> &[f64] {
        &self.values[first * self.width..][..count * self.width]
    }
}

pub fn is_too_large(value: f64) -> bool {
    value.abs() > MAX_MAGNITUDE
}

pub struct Rows {
    y: Matrix,
    x: Matrix,
    pub count: usize,
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub y: &'a [f64],
    pub x: &'a [f64],
}

impl Rows {
    pub fn copy(model: &dyn Predictor, y: &Floats, x: &Floats) -> Result<Self> {
        let count = y.as_array().len() / model.outputs();
        let y = Matrix::copy("y", y, count, model.outputs())?;
        Ok(Self { y, x: Matrix::copy("x", x, count, model.inputs())?, count })
    }

    pub fn checked(self) -> Result<Self> {
        Ok(Self { y: self.y.checked("y")?, x: self.x.checked("x")?, count: self.count })
    }

    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        Row { y: self.y.rows(index, 1), x: self.x.rows(index, 1) }
    }
}
