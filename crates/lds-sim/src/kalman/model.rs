//! A system's two equations, as they fill an [`Array`].

use faer::{Mat, MatRef};

use super::array::Array;
use crate::dense::{Dense, Equation};
use crate::noise::Noises;
use crate::{System, covariance};

/// A Gaussian state: its mean and a square, row-major factor S of its covariance S Sᵀ.
#[derive(Clone, Debug)]
pub(super) struct Belief {
    pub(super) mean: Vec<f64>,
    pub(super) factor: Vec<f64>,
}

impl Belief {
    pub(super) fn new(mean: &[f64], covariance: MatRef<'_, f64>) -> Self {
        let mut factor = covariance::factor(covariance);
        factor.resize_with(mean.len(), mean.len(), |_, _| 0.0);
        Self { mean: mean.to_vec(), factor: Dense::new(factor.as_ref()).values().to_vec() }
    }

    pub(super) fn factor(&self) -> MatRef<'_, f64> {
        MatRef::from_row_major_slice(&self.factor, self.mean.len(), self.mean.len())
    }

    pub(super) fn is_finite(&self) -> bool {
        self.mean.iter().chain(&self.factor).all(|value| value.is_finite())
    }
}

/// Both equations of a system.
#[derive(Clone, Debug)]
pub(super) struct Model {
    pub(super) dynamics: NoisyEquation,
    pub(super) sensors: NoisyEquation,
    pub(super) correlated: bool,
}

impl Model {
    pub(super) fn new(system: &System) -> Self {
        let Noises { process, measurement, correlated } = Noises::new(system);
        let noisy = |equation, noise, size| NoisyEquation { equation, noise, size };
        Self {
            dynamics: noisy(system.state_equation(), process, system.states()),
            sensors: noisy(system.output_equation(), measurement, system.outputs()),
            correlated,
        }
    }

    /// Where the process noise's normals start in an array that holds both equations.
    pub(super) fn process_column(&self) -> usize {
        self.dynamics.size + if self.correlated { 0 } else { self.sensors.noise_rank() }
    }

    /// The width of an array that holds both equations.
    pub(super) fn joint_width(&self) -> usize {
        self.process_column() + self.dynamics.noise_rank()
    }

    /// An array with room for any step of the filter.
    pub(super) fn array(&self) -> Array {
        let (states, outputs) = (self.dynamics.size, self.sensors.size);
        if self.correlated {
            Array::with_capacity(outputs + 2 * states, self.joint_width())
        } else {
            Array::with_capacity(outputs + states, states + states.max(outputs))
        }
    }
}

/// The state equation or the output equation, with a factor of its noise's covariance.
#[derive(Clone, Debug)]
pub(super) struct NoisyEquation {
    pub(super) equation: Equation,
    noise: Dense,
    size: usize,
}

impl NoisyEquation {
    /// How many variables the equation defines.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn noise_rank(&self) -> usize {
        self.noise.columns()
    }

    /// Writes the equation's variables from row `first` on. The state's normals take the first
    /// columns, and the noise's those from `noise_column` on.
    pub(super) fn write(
        &self,
        belief: &Belief,
        input: &[f64],
        array: &mut Array,
        (first, noise_column): (usize, usize),
    ) {
        self.equation.apply(&belief.mean, input, &mut array.means[first..][..self.size]);
        for index in 0..self.size {
            let row = array.blank_row(first + index);
            add_combination(self.equation.state.row(index), &belief.factor, row);
            row[noise_column..][..self.noise_rank()].copy_from_slice(self.noise.row(index));
        }
    }

    /// The covariance of the equation's variables.
    pub(super) fn covariance(&self, belief: &Belief) -> Mat<f64> {
        let carried = self.equation.state.as_matrix(self.size) * belief.factor();
        let noise = self.noise.as_matrix(self.size);
        covariance::symmetrized(
            (&carried * carried.transpose() + noise * noise.transpose()).as_ref(),
        )
    }
}

/// Adds to the start of `sum` the rows of the square matrix `rows`, weighted by `weights`.
#[inline]
pub(super) fn add_combination(weights: &[f64], rows: &[f64], sum: &mut [f64]) {
    for (weight, row) in weights.iter().zip(rows.chunks_exact(weights.len())) {
        for (entry, value) in sum.iter_mut().zip(row) {
            *entry += weight * value;
        }
    }
}
