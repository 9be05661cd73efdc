//! The data of a Riccati equation, in units that make its norms meaningful.

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, MatRef, Par, Scale};

use super::spectral_radius;
use crate::covariance::{pivoted_cholesky, symmetrized};
use crate::{Error, System};

/// What each state and output is multiplied by. Powers of two, so that no digit changes.
pub(super) struct Units {
    states: Vec<f64>,
    outputs: Vec<f64>,
}

impl Units {
    /// Units in which every state moves the outputs by about 1, at once or through other states.
    pub(super) fn balancing(system: &System) -> Self {
        let observation = system.observation();
        let outputs: Vec<f64> =
            observation.row_iter().map(|row| 1.0 / power_of_two(row.norm_max())).collect();
        // Absolute values, or two paths that cancel would leave a unit made of rounding.
        let mut transition = absolute(&system.transition().to_owned());
        transition *= Scale(1.0 / spectral_radius(transition.as_ref()).clamp(1.0, f64::MAX));

        let mut response = absolute(&entrywise(observation, |i, _| outputs[i]));
        let mut reach = vec![0.0_f64; system.states()];
        for _ in 0..system.states() {
            for (reach, column) in reach.iter_mut().zip(response.col_iter()) {
                *reach = reach.max(column.norm_max());
            }
            if reach.iter().all(|&reach| reach >= 0.5) {
                break;
            }
            response = &response * &transition;
        }
        Self { states: reach.into_iter().map(power_of_two).collect(), outputs }
    }

    pub(super) fn state_covariance(&self, balanced: &Mat<f64>) -> Mat<f64> {
        restore_covariance(balanced, &self.states)
    }

    pub(super) fn output_covariance(&self, balanced: &Mat<f64>) -> Mat<f64> {
        restore_covariance(balanced, &self.outputs)
    }

    pub(super) fn gain(&self, balanced: &Mat<f64>) -> Mat<f64> {
        entrywise(balanced.as_ref(), |i, j| self.outputs[j] / self.states[i])
    }

    pub(super) fn transition(&self, balanced: &Mat<f64>) -> Mat<f64> {
        entrywise(balanced.as_ref(), |i, j| self.states[j] / self.states[i])
    }
}

/// A variance that should be zero may have rounded below it.
fn restore_covariance(balanced: &Mat<f64>, units: &[f64]) -> Mat<f64> {
    entrywise(balanced.as_ref(), |i, j| {
        if i == j && balanced[(i, i)] < 0.0 { 0.0 } else { 1.0 / (units[i] * units[j]) }
    })
}

/// The power of two nearest to `size`, kept where its square is an ordinary number; 1 for zero.
fn power_of_two(size: f64) -> f64 {
    if size > 0.0 { size.log2().round().clamp(-250.0, 250.0).exp2() } else { 1.0 }
}

fn entrywise(matrix: MatRef<'_, f64>, factor: impl Fn(usize, usize) -> f64) -> Mat<f64> {
    Mat::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)] * factor(i, j))
}

pub(super) fn absolute(matrix: &Mat<f64>) -> Mat<f64> {
    entrywise(matrix.as_ref(), |i, j| matrix[(i, j)].signum())
}

/// A, C, Q, R and S in balanced [`Units`].
#[derive(Clone)]
pub(super) struct Problem {
    pub(super) transition: Mat<f64>,
    pub(super) observation: Mat<f64>,
    pub(super) process_noise: Mat<f64>,
    pub(super) measurement_noise: Mat<f64>,
    /// S, unless it is zero.
    pub(super) cross_covariance: Option<Mat<f64>>,
    /// How many roundings of its terms a direction of V must exceed to count.
    rank_slack: f64,
}

impl Problem {
    pub(super) fn new(system: &System, Units { states, outputs }: &Units) -> Result<Self, Error> {
        let problem = Self {
            transition: entrywise(system.transition(), |i, j| states[i] / states[j]),
            observation: entrywise(system.observation(), |i, j| outputs[i] / states[j]),
            process_noise: entrywise(system.process_noise(), |i, j| states[i] * states[j]),
            measurement_noise: entrywise(system.measurement_noise(), |i, j| {
                outputs[i] * outputs[j]
            }),
            cross_covariance: system
                .is_correlated()
                .then(|| entrywise(system.cross_covariance(), |i, j| states[i] * outputs[j])),
            rank_slack: 1.0,
        };
        let parts = [&problem.transition, &problem.process_noise, &problem.measurement_noise];
        if !parts.iter().all(|matrix| matrix.is_all_finite()) {
            return Err(Error::Overflow { what: "the Riccati equation" });
        }
        Ok(problem)
    }

    /// The same A and C with Q = R = I, which has a stabilizing solution if they are detectable.
    pub(super) fn with_unit_noises(&self) -> Self {
        let (outputs, states) = self.observation.shape();
        Self {
            process_noise: Mat::identity(states, states),
            measurement_noise: Mat::identity(outputs, outputs),
            cross_covariance: None,
            ..self.clone()
        }
    }

    /// The same problem with R made invertible: by far more than rounding, and little enough that
    /// one Newton step undoes it.
    pub(super) fn with_noisy_sensors(&self) -> Self {
        let outputs = self.observation.nrows();
        let level = 1e-8 * self.process_noise.norm_max().max(self.measurement_noise.norm_max());
        let extra = Scale(level) * Mat::<f64>::identity(outputs, outputs);
        Self { measurement_noise: &self.measurement_noise + extra, ..self.clone() }
    }

    /// The same problem, with directions of V below about 1e-10 of its size taken for singular.
    pub(super) fn with_coarse_rank(&self) -> Self {
        Self { rank_slack: 1e5, ..self.clone() }
    }

    pub(super) fn closed_loop(&self, gain: &Mat<f64>) -> Mat<f64> {
        &self.transition - gain * &self.observation
    }

    pub(super) fn innovation_covariance(&self, covariance: &Mat<f64>) -> Mat<f64> {
        let seen = &self.observation * covariance * self.observation.transpose();
        symmetrized((seen + &self.measurement_noise).as_ref())
    }

    pub(super) fn filter_gain(&self, covariance: &Mat<f64>) -> Mat<f64> {
        self.over_innovation(&(covariance * self.observation.transpose()), covariance)
    }

    /// `numerator` V⁻¹, with zero columns for the outputs that make V singular.
    pub(super) fn over_innovation(&self, numerator: &Mat<f64>, covariance: &Mat<f64>) -> Mat<f64> {
        let observation = absolute(&self.observation);
        let terms = &observation * absolute(covariance) * observation.transpose();
        let magnitudes: Vec<f64> = (0..terms.nrows())
            .map(|i| self.rank_slack * (terms[(i, i)] + self.measurement_noise[(i, i)]))
            .collect();
        let (factor, pivots) =
            pivoted_cholesky(self.innovation_covariance(covariance).as_ref(), &magnitudes);

        let rank = pivots.len();
        let triangle = Mat::from_fn(rank, rank, |i, j| factor[(pivots[i], j)]);
        let mut solved = Mat::from_fn(rank, numerator.nrows(), |i, j| numerator[(j, pivots[i])]);
        solve_lower_triangular_in_place(triangle.as_ref(), solved.as_mut(), Par::Seq);
        solve_upper_triangular_in_place(triangle.transpose(), solved.as_mut(), Par::Seq);

        let mut quotient = Mat::zeros(numerator.nrows(), numerator.ncols());
        for (row, &pivot) in solved.row_iter().zip(&pivots) {
            quotient.col_mut(pivot).copy_from(row.transpose());
        }
        quotient
    }
}
