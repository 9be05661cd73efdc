//! Row-major matrices for per-step work.
//!
//! A step of a small system is a few dozen multiplications, less than a call into faer costs.
//! Plain loops also round alike on every processor.

use faer::MatRef;

#[derive(Clone, Debug)]
pub(crate) struct Dense {
    columns: usize,
    values: Vec<f64>,
}

impl Dense {
    pub(crate) fn new(matrix: MatRef<'_, f64>) -> Self {
        let values = matrix.row_iter().flat_map(|row| row.iter().copied()).collect();
        Self { columns: matrix.ncols(), values }
    }

    pub(crate) fn columns(&self) -> usize {
        self.columns
    }

    pub(crate) fn as_matrix(&self, rows: usize) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.values, rows, self.columns)
    }

    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline]
    pub(crate) fn row(&self, index: usize) -> &[f64] {
        &self.values[index * self.columns..][..self.columns]
    }

    /// `sum += self * vector`.
    #[inline]
    pub(crate) fn add_product(&self, vector: &[f64], sum: &mut [f64]) {
        for (index, entry) in sum.iter_mut().enumerate() {
            *entry += dot(self.row(index), vector);
        }
    }
}

/// The noise-free part of one equation of a system: (A, B) or (C, D).
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub(crate) state: Dense,
    input: Dense,
}

impl Equation {
    pub(crate) fn new(state: MatRef<'_, f64>, input: MatRef<'_, f64>) -> Self {
        Self { state: Dense::new(state), input: Dense::new(input) }
    }

    pub(crate) fn inputs(&self) -> usize {
        self.input.columns
    }

    /// Adds the input's part alone.
    pub(crate) fn add_input(&self, input: &[f64], sum: &mut [f64]) {
        self.input.add_product(input, sum);
    }

    #[inline]
    pub(crate) fn apply(&self, state: &[f64], input: &[f64], result: &mut [f64]) {
        for (index, entry) in result.iter_mut().enumerate() {
            *entry = dot(self.state.row(index), state) + dot(self.input.row(index), input);
        }
    }
}

#[inline]
pub(crate) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + a * b)
}
