//! The parameters that EM moves, and one iteration.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef, Scale, Side, concat};
use lds_sim::{KalmanFilter, Smoothed, System};

use super::equation::{Equation, Moments};
use super::record::Record;
use crate::Error;

#[derive(Clone)]
pub(super) struct Model {
    pub(super) dynamics: Equation,
    pub(super) sensors: Equation,
    pub(super) prior_mean: Vec<f64>,
    /// Not learned: one record holds one first state, so its estimate would shrink to zero.
    pub(super) prior_covariance: Mat<f64>,
}

impl Model {
    /// The system and its filter for data whose channels are larger by these scales.
    pub(super) fn realize(
        &self,
        input_scales: &[f64],
        output_scales: &[f64],
    ) -> Result<(System, KalmanFilter), Error> {
        let (states, inputs, outputs) =
            (self.prior_mean.len(), input_scales.len(), output_scales.len());
        let (dynamics, sensors) = (&self.dynamics.weights, &self.sensors.weights);
        let observation = Mat::from_fn(outputs, states, |i, j| output_scales[i] * sensors[(i, j)]);
        let system = System::builder(dynamics.subcols(0, states).to_owned(), observation)
            .control(Mat::from_fn(states, inputs, |i, j| {
                dynamics[(i, states + j)] / input_scales[j]
            }))
            .feedthrough(Mat::from_fn(outputs, inputs, |i, j| {
                output_scales[i] * sensors[(i, states + j)] / input_scales[j]
            }))
            .process_noise(self.dynamics.noise.clone())
            .measurement_noise(Mat::from_fn(outputs, outputs, |i, j| {
                output_scales[i] * output_scales[j] * self.sensors.noise[(i, j)]
            }))
            .build()?;
        let filter = KalmanFilter::new(&system, &self.prior_mean, self.prior_covariance.as_ref())?;
        Ok((system, filter))
    }

    /// The expectation step.
    pub(super) fn smooth(&self, record: &Record) -> Result<Smoothed, Error> {
        let ones = |scales: &[f64]| vec![1.0; scales.len()];
        let (_, filter) =
            self.realize(&ones(&record.input_scales), &ones(&record.output_scales))?;
        Ok(filter.smooth(&record.inputs, &record.observations)?)
    }

    /// The maximization step.
    pub(super) fn improve(&self, record: &Record, smoothed: &Smoothed) -> Result<Self, Error> {
        let estimates: Vec<_> = smoothed.iter().collect();
        let means = Mat::from_fn(record.steps, self.prior_mean.len(), |t, i| estimates[t].mean[i]);
        let regressors = concat![[means, record.input_matrix()]];
        Ok(Self {
            dynamics: self.dynamics.maximize(&self.dynamics_moments(&regressors, &estimates))?,
            sensors: self.sensors.maximize(&self.sensor_moments(
                record,
                &regressors,
                &estimates,
            )?)?,
            prior_mean: estimates[0].mean.to_vec(),
            prior_covariance: self.prior_covariance.clone(),
        })
    }

    fn dynamics_moments(&self, regressors: &Mat<f64>, estimates: &[lds_sim::Estimate]) -> Moments {
        let (states, moves) = (self.prior_mean.len(), estimates.len() - 1);
        let weights = self.dynamics.weights.as_ref();
        let targets = regressors.submatrix(1, 0, moves, states);
        let mut moments = Moments::new(weights, regressors.subrows(0, moves), targets);
        let before = sum(states, estimates[..moves].iter().map(|state| state.covariance));
        let across = sum(states, estimates[..moves].iter().map(|state| state.cross_covariance));
        let after = &before - estimates[0].covariance + estimates[moves].covariance;
        moments.add_state_covariance(weights, &before);

        // Here the target is uncertain too, and correlated with the regressors.
        let shared = &across * weights.subcols(0, states).transpose();
        moments.residuals += after - &shared - shared.transpose();
        let mut state_columns = moments.cross.subcols_mut(0, states);
        state_columns += across;
        moments
    }

    fn sensor_moments(
        &self,
        record: &Record,
        regressors: &Mat<f64>,
        estimates: &[lds_sim::Estimate],
    ) -> Result<Moments, Error> {
        let Equation { weights, noise } = &self.sensors;
        let (outputs, width) = weights.shape();
        let (all_outputs, all_regressors) = (Vec::from_iter(0..outputs), Vec::from_iter(0..width));
        let mut total = Moments {
            count: 0.0,
            regressors: Mat::zeros(width, width),
            cross: Mat::zeros(outputs, width),
            residuals: Mat::zeros(outputs, outputs),
        };
        for (seen, steps) in &record.patterns {
            let weights = select(weights.as_ref(), seen, &all_regressors);
            let mut part = Moments::new(
                weights.as_ref(),
                select(regressors.as_ref(), steps, &all_regressors).as_ref(),
                select(record.observation_matrix(), steps, seen).as_ref(),
            );
            let covariances = steps.iter().map(|&step| estimates[step].covariance);
            part.add_state_covariance(weights.as_ref(), &sum(self.prior_mean.len(), covariances));

            // The noise of all outputs, given that of the observed ones: a regression and a rest.
            let shared = select(noise.as_ref(), seen, &all_outputs);
            let spread = select(noise.as_ref(), seen, seen)
                .llt(Side::Lower)
                .map_err(|_| Error::Decomposition { what: "the noise of the missing outputs" })?
                .solve(&shared);
            total.count += part.count;
            total.regressors += part.regressors;
            total.cross += spread.transpose() * part.cross;
            total.residuals += spread.transpose() * part.residuals * &spread
                + Scale(part.count) * (noise - spread.transpose() * shared);
        }
        Ok(total)
    }
}

fn select(matrix: MatRef<'_, f64>, rows: &[usize], columns: &[usize]) -> Mat<f64> {
    Mat::from_fn(rows.len(), columns.len(), |i, j| matrix[(rows[i], columns[j])])
}

fn sum<'a>(size: usize, terms: impl Iterator<Item = MatRef<'a, f64>>) -> Mat<f64> {
    terms.fold(Mat::zeros(size, size), |mut sum, term| {
        sum += term;
        sum
    })
}
