//! The fixed-interval smoother.
//!
//! The filter writes each state as `mean + S u`, with u standard normal. The smoother is Rauch,
//! Tung and Striebel's, run on u rather than on the state. Its gain then has norm at most 1 and
//! no covariance is inverted, so a singular Q and a wide prior are both harmless.

use std::borrow::Borrow;

use faer::MatRef;

use super::array::Array;
use super::model::{Belief, Model, add_combination};
use super::{KalmanFilter, check_belief};
use crate::dense::dot;
use crate::error::{check_finite, check_length, check_limit, check_observation};
use crate::{Error, MAX_NUMBERS, System};

/// Every state of a record, given all of its observations.
#[derive(Clone, Debug)]
pub struct Smoothed {
    states: usize,
    log_likelihood: f64,
    means: Vec<f64>,
    covariances: Vec<f64>,
    cross_covariances: Vec<f64>,
}

/// One state of a [`Smoothed`] record.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate<'a> {
    /// The mean of h\[t\].
    pub mean: &'a [f64],
    /// The covariance of h\[t\].
    pub covariance: MatRef<'a, f64>,
    /// The covariance of h\[t+1\], by row, with h\[t\], by column.
    pub cross_covariance: MatRef<'a, f64>,
}

impl Smoothed {
    /// The length of the record.
    pub fn steps(&self) -> usize {
        self.means.len() / self.states
    }

    /// The log-density of the record's observations, constants included.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The estimate at a 0-based step, or `None` past the end.
    pub fn get(&self, step: usize) -> Option<Estimate<'_>> {
        (step < self.steps()).then(|| self.estimate(step))
    }

    /// The estimates in time order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Estimate<'_>> {
        (0..self.steps()).map(|step| self.estimate(step))
    }

    fn estimate(&self, step: usize) -> Estimate<'_> {
        let size = self.states;
        let matrix = |all| MatRef::from_row_major_slice(block(all, step, size * size), size, size);
        Estimate {
            mean: block(&self.means, step, size),
            covariance: matrix(&self.covariances),
            cross_covariance: matrix(&self.cross_covariances),
        }
    }
}

/// What the forward pass keeps of each step, end to end.
///
/// Given the observations up to step t, u\[t\] = `shift` + `gain` u\[t+1\] + `rest` w, where w is
/// standard normal and independent of everything later.
#[derive(Default)]
struct Trail {
    means: Vec<f64>,
    factors: Vec<f64>,
    shifts: Vec<f64>,
    gains: Vec<f64>,
    rests: Vec<f64>,
    log_likelihood: f64,
}

impl KalmanFilter {
    /// Smooths a record that starts at the filter's current step. The filter is not changed.
    ///
    /// `inputs` and `observations` hold one row for each step, end to end.
    ///
    /// # Errors
    ///
    /// As [`observe`](Self::observe), and if the record needs more than 1 GiB: for d states and
    /// m outputs a step takes at most 8 d (6 d + m + 3) bytes.
    pub fn smooth(&self, inputs: &[f64], observations: &[f64]) -> Result<Smoothed, Error> {
        let (steps, width) = (self.check_record(inputs, observations)?, self.model.joint_width());
        let (trail, last) = self.forward(steps, width, |_| &self.model, inputs, observations)?;
        Ok(self.backward(steps, width, &trail, last))
    }

    /// [`smooth`](Self::smooth) with one system for each step, in place of the filter's own.
    ///
    /// A step's system gives that step's output and the next state.
    ///
    /// # Errors
    ///
    /// As `smooth`, and [`Error::Dimension`] if the number of systems is not the number of steps
    /// or a system's sizes are not the filter's.
    pub fn smooth_varying(
        &self,
        systems: &[System],
        inputs: &[f64],
        observations: &[f64],
    ) -> Result<Smoothed, Error> {
        let steps = self.check_record(inputs, observations)?;
        check_length("systems", steps, systems.len())?;
        systems.iter().try_for_each(|system| system.check_sizes(self.sizes()))?;
        // Room for noises of any rank.
        let width = 2 * self.states() + self.outputs();
        let model = |step: usize| Model::new(&systems[step]);
        let (trail, last) = self.forward(steps, width, model, inputs, observations)?;
        Ok(self.backward(steps, width, &trail, last))
    }

    /// Returns the number of steps.
    fn check_record(&self, inputs: &[f64], observations: &[f64]) -> Result<usize, Error> {
        self.check_not_updated()?;
        let (states, outputs) = (self.states(), self.outputs());
        let steps = observations.len().div_ceil(outputs);
        check_limit(
            "the number of steps to smooth",
            steps,
            MAX_NUMBERS / (states * (6 * states + outputs + 3)),
        )?;
        check_observation(steps * outputs, observations)?;
        check_length("inputs", steps * self.inputs(), inputs.len())?;
        check_finite("inputs", inputs)?;
        Ok(steps)
    }

    /// Returns the trail and the belief about the state after the last step.
    fn forward<M: Borrow<Model>>(
        &self,
        steps: usize,
        width: usize,
        model_at: impl Fn(usize) -> M,
        inputs: &[f64],
        observations: &[f64],
    ) -> Result<(Trail, Belief), Error> {
        let (states, outputs) = (self.states(), self.outputs());
        // The array's variables are the outputs, the next state and the current u.
        let next_rows = outputs..outputs + states;
        let normal_rows = next_rows.end..next_rows.end + states;
        let mut array = Array::with_capacity(normal_rows.end, width);
        let mut triangulated = vec![0.0; 2 * states * states];
        let mut belief = self.belief.clone();
        let mut trail = Trail::default();
        for step in 0..steps {
            trail.means.extend(&belief.mean);
            trail.factors.extend(&belief.factor);
            let input = block(inputs, step, self.inputs());
            let model = model_at(step);
            let model: &Model = model.borrow();
            let process_column = model.process_column();
            model.sensors.write(&belief, input, &mut array, (0, states));
            model.dynamics.write(&belief, input, &mut array, (next_rows.start, process_column));
            for (index, row) in normal_rows.clone().enumerate() {
                array.blank_row(row)[index] = 1.0;
                array.means[row] = 0.0;
            }

            trail.log_likelihood +=
                array.condition(block(observations, step, outputs), normal_rows.end);
            array.triangulate(next_rows.clone(), &mut triangulated);
            let (factor, gain) = triangulated.split_at(states * states);
            belief.mean.copy_from_slice(&array.means[next_rows.clone()]);
            belief.factor.copy_from_slice(factor);
            check_belief(&belief)?;
            trail.shifts.extend(&array.means[normal_rows.clone()]);
            trail.gains.extend(gain);
            normal_rows.clone().for_each(|row| trail.rests.extend(array.row(row)));
        }
        Ok((trail, belief))
    }

    fn backward(&self, steps: usize, width: usize, trail: &Trail, last: Belief) -> Smoothed {
        let states = self.states();
        let square = states * states;
        let mut smoothed = Smoothed {
            states,
            log_likelihood: trail.log_likelihood,
            means: trail.means.clone(),
            covariances: vec![0.0; steps * square],
            cross_covariances: vec![0.0; steps * square],
        };
        // The smoothed u, and a factor of the smoothed state, of the step after the current one.
        let mut normal =
            Belief::new(&vec![0.0; states], faer::Mat::identity(states, states).as_ref());
        let mut spread = last.factor;
        let mut array = Array::with_capacity(states, states + width);
        let (mut carried, mut shared) = (vec![0.0; square], vec![0.0; square]);
        for step in (0..steps).rev() {
            let (factor, gain) =
                (block(&trail.factors, step, square), block(&trail.gains, step, square));
            multiply(gain, &normal.factor, states, &mut carried);
            multiply(factor, &carried, states, &mut shared);
            let cross_covariance = &mut smoothed.cross_covariances[step * square..][..square];
            multiply_transposed(&spread, &shared, states, cross_covariance);

            for index in 0..states {
                let (explained, rest) = array.blank_row(index).split_at_mut(states);
                explained.copy_from_slice(block(&carried, index, states));
                rest.copy_from_slice(block(&trail.rests, step * states + index, width));
                array.means[index] = trail.shifts[step * states + index]
                    + dot(block(gain, index, states), &normal.mean);
            }
            normal.mean.copy_from_slice(&array.means);
            array.triangulate(0..states, &mut normal.factor);

            for (index, row) in factor.chunks_exact(states).enumerate() {
                smoothed.means[step * states + index] += dot(row, &normal.mean);
            }
            multiply(factor, &normal.factor, states, &mut spread);
            let covariance = &mut smoothed.covariances[step * square..][..square];
            multiply_transposed(&spread, &spread, states, covariance);
        }
        smoothed
    }
}

fn block(values: &[f64], index: usize, length: usize) -> &[f64] {
    &values[index * length..][..length]
}

/// `left` `right`, for row-major square matrices.
fn multiply(left: &[f64], right: &[f64], size: usize, product: &mut [f64]) {
    product.fill(0.0);
    for (weights, sum) in left.chunks_exact(size).zip(product.chunks_exact_mut(size)) {
        add_combination(weights, right, sum);
    }
}

/// `left` `right`ᵀ, for row-major square matrices.
fn multiply_transposed(left: &[f64], right: &[f64], size: usize, product: &mut [f64]) {
    for (row, results) in left.chunks_exact(size).zip(product.chunks_exact_mut(size)) {
        for (column, result) in right.chunks_exact(size).zip(results) {
            *result = dot(row, column);
        }
    }
}
