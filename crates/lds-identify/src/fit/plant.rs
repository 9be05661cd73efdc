//! A model in standard units, as the fits move it, and its run over a record.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, c64};

use super::record::Record;

/// Added to each state at each step, so that none that fades becomes subnormal and slow.
pub(crate) const HUM: f64 = 1e-100;

/// With the signals z = [x; v; 1; e], the next state is `step` z and the prediction is `read` z,
/// which has no part for the error e. So `step` is [A B b K] and `read` is [C D d].
#[derive(Clone, Debug)]
pub(crate) struct Plant {
    pub step: Mat<f64>,
    pub read: Mat<f64>,
    /// The state at the record's first row.
    pub start: Vec<f64>,
}

/// `result = matrix · vector`, by columns, so that it vectorizes with no change to its rounding.
#[inline]
pub(crate) fn apply(matrix: &Mat<f64>, vector: &[f64], result: &mut [f64]) {
    result.fill(HUM);
    for (column, &factor) in vector[..matrix.ncols()].iter().enumerate() {
        result
            .iter_mut()
            .zip(matrix.col_as_slice(column))
            .for_each(|(sum, it)| *sum += factor * it);
    }
}

pub(crate) fn spectral_radius(matrix: MatRef<f64>) -> f64 {
    let values = matrix.is_all_finite().then(|| matrix.eigenvalues().ok()).flatten();
    values.map_or(f64::INFINITY, |all| all.iter().map(|value| value.norm()).fold(0.0, f64::max))
}

pub(crate) fn complex(real: MatRef<f64>) -> Mat<c64> {
    Mat::from_fn(real.nrows(), real.ncols(), |i, j| c64::from(real[(i, j)]))
}

/// C (z I − A)⁻¹ B.
pub(crate) fn through_states([a, b, c]: [MatRef<f64>; 3], z: c64) -> Mat<c64> {
    let mut pencil = -complex(a);
    (0..a.nrows()).for_each(|i| pencil[(i, i)] += z);
    complex(c) * pencil.partial_piv_lu().solve(complex(b))
}

impl Plant {
    pub fn order(&self) -> usize {
        self.step.nrows()
    }

    pub fn outputs(&self) -> usize {
        self.read.nrows()
    }

    /// The place of the first error among the signals.
    pub fn known(&self) -> usize {
        self.read.ncols()
    }

    pub fn transition(&self) -> MatRef<'_, f64> {
        self.step.subcols(0, self.order())
    }

    pub fn gain(&self) -> MatRef<'_, f64> {
        self.step.subcols(self.known(), self.outputs())
    }

    pub fn observation(&self) -> MatRef<'_, f64> {
        self.read.subcols(0, self.order())
    }

    /// The transition of the predictor if it is `corrected` by its errors, and else of the plant.
    pub fn dynamics(&self, is_corrected: bool) -> Mat<f64> {
        match is_corrected {
            true => self.transition() - self.gain() * self.observation(),
            false => self.transition().to_owned(),
        }
    }

    pub fn is_direct(&self, input: usize) -> bool {
        self.read.col_as_slice(self.order() + input).iter().any(|&entry| entry != 0.0)
    }

    /// B and D.
    fn of_inputs(&self) -> [MatRef<'_, f64>; 2] {
        [&self.step, &self.read]
            .map(|matrix| matrix.subcols(self.order(), self.known() - self.order() - 1))
    }

    /// Outputs by inputs, at each step from the one at which the inputs rise by 1.
    ///
    /// `lds_sim::System`'s responses refuse an overflow or a pole. This and `transfer` must pass both,
    /// since a standard error is then infinite, and they run twice for each parameter.
    pub fn step_response(&self) -> impl Iterator<Item = Mat<f64>> {
        let [control, feedthrough] = self.of_inputs();
        let rest = Mat::<f64>::zeros(self.order(), control.ncols());
        let states = std::iter::successors(Some(rest), move |state| {
            Some(self.transition() * state + control)
        });
        states.map(move |state| self.observation() * state + feedthrough)
    }

    /// Outputs by inputs, at the point z.
    pub fn transfer(&self, z: c64) -> Mat<c64> {
        let [control, feedthrough] = self.of_inputs();
        through_states([self.transition(), control, self.observation()], z) + complex(feedthrough)
    }

    pub fn with_gain_times(mut self, factor: f64) -> Self {
        let mut gain = self.step.subcols_mut(self.read.ncols(), self.read.nrows());
        gain *= factor;
        self
    }

    /// With the poles of those dynamics drawn in until all are inside the unit circle.
    pub fn stabilized(mut self, is_corrected: bool) -> Self {
        let (dynamics, order) = (self.dynamics(is_corrected), self.order());
        let radius = spectral_radius(dynamics.as_ref());
        if radius >= 1.0 {
            // As far inside as the worst was outside.
            let mut transition = self.step.subcols_mut(0, order);
            transition -= dynamics * (1.0 - (1.0 - 1e-6) / (radius * radius));
        }
        self
    }

    /// Shows each row's signals and prediction, and returns the state after the last. The errors
    /// correct the state in the rows for which `is_corrected`, and are zero in the others.
    #[inline]
    pub fn run(
        &self,
        record: &Record,
        is_corrected: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, &[f64], &[f64]),
    ) -> Vec<f64> {
        let (order, known) = (self.order(), self.known());
        let (mut signals, mut prediction) =
            (vec![0.0; self.step.ncols()], vec![0.0; self.outputs()]);
        let mut state = self.start.clone();
        for t in 0..record.rows() {
            signals[..order].copy_from_slice(&state);
            signals[order..known].copy_from_slice(record.drive(t));
            apply(&self.read, &signals, &mut prediction);
            let pairs = record.values(t).iter().zip(&prediction);
            for (error, (value, predicted)) in signals[known..].iter_mut().zip(pairs) {
                *error = if value.is_nan() || !is_corrected(t) { 0.0 } else { value - predicted };
            }
            visit(t, &signals, &prediction);
            apply(&self.step, &signals, &mut state);
        }
        state
    }

    /// Row by row; NaN where a value is missing.
    pub fn errors(&self, record: &Record, is_corrected: impl Fn(usize) -> bool) -> Vec<f64> {
        let mut errors = Vec::with_capacity(record.rows() * self.outputs());
        self.run(record, is_corrected, |t, _, prediction| {
            errors.extend(
                record.values(t).iter().zip(prediction).map(|(y, predicted)| y - predicted),
            );
        });
        errors
    }
}
