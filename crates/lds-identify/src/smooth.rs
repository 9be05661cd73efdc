//! The outputs without their measurement noise, from the rows on both sides.
//!
//! A model of the outputs does not say which part of them is measurement noise. That is taken to be
//! white, and independent of all that moves the state, which fixes its variance R. Its estimate at each
//! row is then de Jong's disturbance smoother, which needs no model of the signal alone.

use std::f64::consts::PI;

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Accum, Mat, Par, c64};
use statrs::distribution::{ContinuousCDF, Normal};

use crate::error::check;
use crate::fit::kalman::{Innovations, Prior};
use crate::fit::plant::{HUM, apply, complex, through_states};
use crate::fit::record::{Record, column};
use crate::fit::{Predictor, order};
use crate::identifier::Rows;
use crate::poles::gram::dot;
use crate::{Error, Identifier};

/// More outputs than this are smoothed each on its own, since one model of all would be slow to find.
const MOST_TOGETHER: usize = 4;

/// A mode with a smaller pole is gone within a step, and counts as measurement noise.
const FLEETING: f64 = 0.3;

/// The frequencies at which the noise is held below the outputs' spectrum, but for so many, since an
/// estimate has narrow notches beside its sharp peaks.
const FREQUENCIES: usize = 64;
const NOTCHES: usize = 6;

/// Each output at each row, without its measurement noise.
#[derive(Clone, Debug, PartialEq)]
pub struct Smoothed {
    means: Vec<f64>,
    deviations: Vec<f64>,
    refusals: Vec<(usize, Error)>,
}

/// Some outputs that are smoothed together.
struct Group {
    rows: Rows,
    /// With its inputs delayed, from the first row.
    record: Record,
    model: Innovations,
    prior: Prior,
    /// Schwarz's criterion, on the exact likelihood.
    criterion: f64,
}

impl Smoothed {
    pub(crate) fn new(asked: &Identifier, inputs: &[f64], outputs: &[f64]) -> Result<Self, Error> {
        let p = asked.outputs.len();
        asked.given(p.min(1))?;
        asked.check_rows(inputs, outputs)?;
        let unknown = vec![f64::NAN; outputs.len()];
        let mut smoothed = Self { means: unknown.clone(), deviations: unknown, refusals: vec![] };
        let mut apart = 0.0;
        for output in 0..p {
            let values = Vec::from_iter(column(outputs, output, p));
            let group = Group::new(asked, inputs, &values, &asked.outputs[output..=output]);
            match group.and_then(|group| smoothed.take(&group, output, p).map(|()| group.criterion))
            {
                Ok(criterion) => apart += criterion,
                Err(refusal) => smoothed.refusals.push((output, refusal)),
            }
        }
        if smoothed.refusals.len() == p {
            return Err(smoothed.refusals.swap_remove(0).1);
        }
        if (2..=MOST_TOGETHER).contains(&p)
            && smoothed.refusals.is_empty()
            && let Ok(group) = Group::new(asked, inputs, outputs, &asked.outputs)
            && group.criterion < apart
        {
            // If this fails, each output keeps its own result.
            drop(smoothed.take(&group, 0, p));
        }
        Ok(smoothed)
    }

    /// Takes in the results of a group whose outputs start at `first` among `all`, if they are finite.
    fn take(&mut self, group: &Group, first: usize, all: usize) -> Result<(), Error> {
        let mut found = vec![];
        group.smooth(|t, output, mean, deviation| {
            found.push((t * all + first + output, mean, deviation))
        });
        if found.iter().any(|(_, mean, deviation)| !(mean + deviation).is_finite()) {
            return Err(Error::NoFit);
        }
        for (at, mean, deviation) in found {
            (self.means[at], self.deviations[at]) = (mean, deviation);
        }
        Ok(())
    }

    /// The outputs that could not be smoothed, each with the reason. Their results are NaN.
    pub fn refusals(&self) -> &[(usize, Error)] {
        &self.refusals
    }

    /// Row by row, as the outputs were given.
    pub fn means(&self) -> &[f64] {
        &self.means
    }

    /// Their standard errors.
    pub fn deviations(&self) -> &[f64] {
        &self.deviations
    }

    /// For each mean, the lower and the upper end of an interval that holds the signal with this
    /// probability.
    ///
    /// # Errors
    ///
    /// Unless the level lies between 0 and 1.
    pub fn intervals(&self, level: f64) -> Result<impl Iterator<Item = (f64, f64)>, Error> {
        check(
            level > 0.0 && level < 1.0,
            "the level",
            level,
            "a number between 0 and 1, such as 0.95",
        )?;
        let reach = -Normal::standard().inverse_cdf((1.0 - level) / 2.0);
        Ok(self
            .means
            .iter()
            .zip(&self.deviations)
            .map(move |(mean, it)| (mean - reach * it, mean + reach * it)))
    }
}

impl Group {
    fn new(
        asked: &Identifier,
        inputs: &[f64],
        outputs: &[f64],
        names: &[String],
    ) -> Result<Self, Error> {
        let given = asked.given(names.len())?;
        let rows = asked.rows(inputs, outputs, names, &given)?;
        let predictor = Predictor::find(&rows.record, &given).ok_or(Error::NoFit)?;
        let model = predictor.innovations(predictor.without_idle_gain());
        let (mut prior, record) =
            (Prior::of(&model.plant, predictor.record()), predictor.timing.apply(&rows.record, 0));
        prior.unknown.clone_from(&predictor.timing.delays);
        let penalty =
            order::criterion(&predictor.fit, predictor.record()) - predictor.fit.noise.cost;
        let criterion = model.costs(&record, &prior).iter().sum::<f64>() + penalty;
        Ok(Self { rows, record, model, prior, criterion })
    }

    /// Shows the row, the output, the mean and its deviation, from the last row back.
    fn smooth(&self, mut visit: impl FnMut(usize, usize, f64, f64)) {
        let Self { rows, record, model, prior, .. } = self;
        let (n, p, noise) = (model.plant.order(), record.outputs, measurement_noise(model));
        let mut readings = Vec::with_capacity(record.rows() * p * (3 + n + p));
        model.filter(record, prior, |it| {
            readings.extend([it.prediction, it.error, it.variance].iter().chain(it.covariance));
        });
        let (onward, reads) = model.joint();
        let (back, reads) = (onward.transpose().to_owned(), reads.transpose().to_owned());
        // The later values' weighted errors as a pull on [x; e], and the variance of that pull.
        let (mut pull, mut spread) = (vec![0.0; n + p], Mat::<f64>::zeros(n + p, n + p));
        let (mut scratch, mut half) = (vec![0.0; n + p], Mat::zeros(n + p, n));
        // The model's own error: its parameters, each fitted from all the values.
        let parameters = (n * order::parameters_per_state(record)) as f64 / record.counted() as f64;
        for (t, row) in readings.chunks_exact(p * (3 + n + p)).enumerate().rev() {
            apply(&back, &pull, &mut scratch);
            pull.copy_from_slice(&scratch);
            matmul(&mut half, Accum::Replace, &back, spread.submatrix(0, 0, n, n), 1.0, Par::Seq);
            matmul(&mut spread, Accum::Replace, &half, &onward, 1.0, Par::Seq);
            for (i, j) in (0..n + p).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                let mean = spread[(i, j)].midpoint(spread[(j, i)]) + HUM;
                (spread[(i, j)], spread[(j, i)]) = (mean, mean);
            }
            for (output, reading) in row.chunks_exact(3 + n + p).enumerate().rev() {
                let ([prediction, error, variance], covariance) =
                    ([0, 1, 2].map(|i| reading[i]), &reading[3..]);
                apply(&spread, covariance, &mut scratch);
                let (shift, known, noise) =
                    (dot(covariance, &pull), dot(covariance, &scratch), noise[output]);
                let (mean, left) = if error.is_nan() {
                    (prediction + shift, variance - known - noise)
                } else {
                    let (weighted, precision) =
                        ((error - shift) / variance, (1.0 + known / variance) / variance);
                    let read = reads.col_as_slice(output);
                    for (j, column) in spread.col_iter_mut().enumerate() {
                        pull[j] += read[j] * weighted;
                        let (along, across) =
                            (read[j] * precision - scratch[j] / variance, read[j] / variance);
                        let terms =
                            read.iter().zip(&scratch).map(|(read, it)| read * along - it * across);
                        column.iter_mut().zip(terms).for_each(|(cell, term)| *cell += term);
                    }
                    (prediction + error - noise * weighted, noise - noise * noise * precision)
                };
                let unit = rows.outputs[output];
                // Less noise than its own standard error may have been missed.
                let missed = model.root.row(output).squared_norm_l2() * parameters.sqrt() - noise;
                let deviation = (left.max(0.0) + noise * parameters + missed.max(0.0)).sqrt();
                visit(t, output, unit.mean + unit.deviation * mean, unit.deviation * deviation);
            }
        }
    }
}

/// R for each output. Where the two noises are independent, K = A P Cᵀ V⁻¹ and V = C P Cᵀ + R, so
/// R = V − C A⁻¹ K V. An estimate of that is held between zero and the least of the spectrum.
fn measurement_noise(Innovations { plant, root }: &Innovations) -> Vec<f64> {
    let (n, p, covariance) =
        (plant.order(), plant.outputs(), complex((root * root.transpose()).as_ref()));
    let (gain, observation) = (complex(plant.gain()), complex(plant.observation()));
    let mut noise = covariance.clone();
    if let Ok(eigen) = plant.transition().eigen() {
        let (poles, entering) =
            (eigen.S().column_vector(), eigen.U().partial_piv_lu().solve(&gain));
        let lasting = |i: usize, j| {
            if poles[i].norm() > FLEETING { entering[(i, j)] / poles[i] } else { c64::ZERO }
        };
        noise -= &observation * eigen.U() * Mat::from_fn(n, p, lasting) * &covariance;
    }
    let whitening = complex(root.as_ref()).partial_piv_lu().inverse();
    let dynamics = plant.dynamics(true);
    // From the outputs to their white innovations, so its square is the inverse of the spectrum.
    let filter = |step: usize| {
        let z = c64::cis(PI * (step as f64 + 0.5) / FREQUENCIES as f64);
        let predicted = through_states([dynamics.as_ref(), plant.gain(), plant.observation()], z);
        &whitening * (Mat::<c64>::identity(p, p) - predicted)
    };
    let filters = Vec::from_iter((0..FREQUENCIES).map(filter));
    let held = |output: usize| {
        let mut spectrum =
            Vec::from_iter(filters.iter().map(|it| 1.0 / it.col(output).squared_norm_l2()));
        spectrum.sort_by(f64::total_cmp);
        noise[(output, output)].re.max(0.0).min(spectrum[NOTCHES])
    };
    (0..p).map(held).collect()
}
