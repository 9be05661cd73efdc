//! The Kalman filter of a plant whose outputs have gaps, where a constant gain is no longer the best.
//!
//! With the row's innovation e beside the state, each output is an exact reading of [x; e]. So outputs
//! are taken one at a time, any may be missing, and no matrix is inverted.

use faer::linalg::matmul::matmul;
use faer::linalg::solvers::Solve;
use faer::{Accum, Mat, Par};

use super::noise::LEAST_VARIANCE;
use super::plant::{HUM, Plant, apply};
use super::products::{Products, factor};
use super::record::Record;
use crate::poles::gram::dot;

/// The noise is fitted again if this share of the values comes just after a gap.
const GAPPY: f64 = 0.05;

/// That fit reads as many rows as take about this many multiplications a pass.
const WORK: usize = 1 << 28;
const ITERATIONS: usize = 20;

/// The variance of white noise that moves a state about as far as an unknown input that lasts.
const UNKNOWN_INPUT: f64 = 25.0;

/// A plant with the covariance of its innovations.
#[derive(Clone, Debug)]
pub(crate) struct Innovations {
    pub plant: Plant,
    /// Cholesky's factor of V.
    pub root: Mat<f64>,
}

/// One output at one row, before its value is taken in.
pub(crate) struct Reading<'a> {
    pub prediction: f64,
    /// NaN if the value is missing.
    pub error: f64,
    pub variance: f64,
    /// Of [x; e] with the output.
    pub covariance: &'a [f64],
}

/// What is known of the state before any row.
pub(crate) struct Prior {
    mean: Vec<f64>,
    covariance: Mat<f64>,
    /// For each input, the first rows in which it acts from before the record, and so is not known.
    pub unknown: Vec<usize>,
}

impl Prior {
    /// Twice as wide as the states range over the record.
    pub fn of(plant: &Plant, record: &Record) -> Self {
        let (n, mut products) = (plant.order(), Products::new(plant.known()));
        plant.run(record, |_| true, |_, signals, _| products.add(&signals[..plant.known()]));
        let moments = products.finish() / record.rows() as f64;
        let mean = Vec::from_iter((0..n).map(|i| moments[(i, plant.known() - 1)]));
        Self {
            covariance: Mat::from_fn(n, n, |i, j| 4.0 * (moments[(i, j)] - mean[i] * mean[j])),
            mean,
            unknown: vec![],
        }
    }
}

impl Innovations {
    /// [A K], which takes [x; e] to the next state, and [C I], which reads the outputs from it.
    pub fn joint(&self) -> (Mat<f64>, Mat<f64>) {
        let (plant, p) = (&self.plant, self.plant.outputs());
        let identity = Mat::<f64>::identity(p, p);
        (
            faer::concat![[plant.transition(), plant.gain()]],
            faer::concat![[plant.observation(), identity]],
        )
    }

    pub fn filter(&self, record: &Record, prior: &Prior, mut visit: impl FnMut(Reading)) {
        let (plant, n, p) = (&self.plant, self.plant.order(), self.plant.outputs());
        let ((onward, reads), noise) = (self.joint(), &self.root * self.root.transpose());
        let (reads, known) = (reads.transpose().to_owned(), plant.known());
        let (mut state, mut spread) = (prior.mean.clone(), prior.covariance.clone());
        let (mut joint, mut half) = (Mat::zeros(n + p, n + p), Mat::zeros(n, n + p));
        let (mut signals, mut predictions) = (vec![0.0; known + p], vec![0.0; p]);
        let (mut shift, mut covariance) = (vec![0.0; n + p], vec![0.0; n + p]);
        for t in 0..record.rows() {
            signals[..n].copy_from_slice(&state);
            signals[n..known].copy_from_slice(record.drive(t));
            apply(&plant.read, &signals, &mut predictions);
            shift.fill(0.0);
            joint.fill(0.0);
            for (i, j) in (0..n).flat_map(|i| (0..n).map(move |j| (i, j))) {
                joint[(i, j)] = spread[(i, j)].midpoint(spread[(j, i)]) + HUM;
            }
            joint.submatrix_mut(n, n, p, p).copy_from(&noise);
            for (output, value) in record.values(t).iter().enumerate() {
                let read = reads.col_as_slice(output);
                apply(&joint, read, &mut covariance);
                let variance = dot(read, &covariance).max(0.0) + LEAST_VARIANCE;
                let prediction = predictions[output] + dot(read, &shift);
                let error = value - prediction;
                visit(Reading { prediction, error, variance, covariance: &covariance });
                for (i, share) in covariance
                    .iter()
                    .map(|it| it / variance)
                    .enumerate()
                    .filter(|_| !error.is_nan())
                {
                    shift[i] += share * error;
                    joint
                        .col_as_slice_mut(i)
                        .iter_mut()
                        .zip(&covariance)
                        .for_each(|(cell, it)| *cell -= share * it);
                }
            }
            signals[..n].iter_mut().zip(&shift).for_each(|(state, shift)| *state += shift);
            signals[known..].copy_from_slice(&shift[n..]);
            apply(&plant.step, &signals, &mut state);
            matmul(&mut half, Accum::Replace, &onward, &joint, 1.0, Par::Seq);
            matmul(&mut spread, Accum::Replace, &half, onward.transpose(), 1.0, Par::Seq);
            for (input, _) in prior.unknown.iter().enumerate().filter(|(_, rows)| t < **rows) {
                let control = plant.step.col(n + input);
                spread += control * control.transpose() * UNKNOWN_INPUT;
            }
        }
    }

    /// Minus twice the log-density of each value, less a constant.
    pub fn costs(&self, record: &Record, prior: &Prior) -> Vec<f64> {
        let mut costs = vec![];
        self.filter(record, prior, |Reading { error, variance, .. }| {
            costs.extend((!error.is_nan()).then(|| variance.ln() + error * error / variance));
        });
        costs
    }

    /// With K and V for one step. A fit across many gaps gives them for the usual gap instead. This is
    /// the method of Berndt, Hall, Hall and Hausman on the exact likelihood.
    pub fn for_one_step(mut self, record: &Record) -> Self {
        let (n, p) = (self.plant.order(), self.plant.outputs());
        let resumes = |t: usize| {
            let pairs = record.values(t - 1).iter().zip(record.values(t));
            pairs.filter(|(before, now)| before.is_nan() && !now.is_nan()).count()
        };
        if ((1..record.rows()).map(resumes).sum::<usize>() as f64) < GAPPY * record.counted() as f64
        {
            return self;
        }
        let count = n * p + p * (p + 1) / 2;
        let rows = (WORK / (count * (n + p + 4).pow(3))).max(20 * count).min(record.rows());
        let (prior, record) = (Prior::of(&self.plant, record), record.part(0..rows));
        let mut costs = self.costs(&record, &prior);
        for _ in 0..ITERATIONS {
            const NUDGE: f64 = 1e-6;
            let mut slopes = Mat::zeros(costs.len(), count);
            for (k, column) in slopes.col_iter_mut().enumerate() {
                let nudged = self.moved((0..count).map(|i| NUDGE * f64::from(i == k)));
                let pairs = nudged.costs(&record, &prior).into_iter().zip(&costs);
                column
                    .iter_mut()
                    .zip(pairs)
                    .for_each(|(slope, (new, old))| *slope = (new - old) / NUDGE);
            }
            let Some(factor) = factor((slopes.transpose() * &slopes).as_ref(), 1e-6) else { break };
            let step = factor.solve(slopes.transpose() * faer::Col::<f64>::ones(costs.len()));
            let before: f64 = costs.iter().sum();
            let better = (0..10).find_map(|halvings| {
                let moved = self.moved(step.iter().map(|it| -2.0 * it / f64::from(1 << halvings)));
                let costs = moved.costs(&record, &prior);
                let is_stable =
                    super::plant::spectral_radius(moved.plant.dynamics(true).as_ref()) < 1.0;
                (is_stable && costs.iter().sum::<f64>() < before).then_some((moved, costs))
            });
            let Some(better) = better else { break };
            (self, costs) = better;
            if before - costs.iter().sum::<f64>() < 0.1 {
                break;
            }
        }
        self
    }

    /// By amounts for K, and for V's factor in its own units.
    fn moved(&self, mut amounts: impl Iterator<Item = f64>) -> Self {
        let (mut plant, p) = (self.plant.clone(), self.plant.outputs());
        let gains = plant
            .step
            .subcols_mut(plant.read.ncols(), p)
            .col_iter_mut()
            .flat_map(|it| it.iter_mut());
        gains.zip(&mut amounts).for_each(|(gain, amount)| *gain += amount);
        let mut change = Mat::zeros(p, p);
        for ((i, j), amount) in (0..p).flat_map(|i| (0..=i).map(move |j| (i, j))).zip(amounts) {
            change[(i, j)] = if i == j { amount.exp() } else { amount };
        }
        Self { plant, root: &self.root * change }
    }
}
