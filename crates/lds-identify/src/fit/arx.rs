//! A predictor of high order, by one regression: where every fit starts.
//!
//! Each channel passes through one cascade of all-pass filters, and the outputs are regressed on its
//! states. With all poles at zero those are plain lags, and this is ARX. Learned poles at its head let
//! it see a long memory. Fewer lags are the leading part of the same Cholesky factor, so all are fitted
//! at once.

use faer::linalg::triangular_solve::{
    solve_lower_triangular_in_place, solve_upper_triangular_in_place,
};
use faer::{Mat, Par, Side};

use super::noise::LEAST_VARIANCE;
use super::plant::{HUM, Plant};
use super::products::{Products, factor};
use super::record::Record;
use crate::MAX_ORDER;
use crate::poles::{Meter, Objective, Root, Section, Window, advance, improve, root};

/// More lags see longer dynamics, and take time with their square.
const MOST_LAGS: usize = 40;
const ROWS_PER_COEFFICIENT: usize = 4;

/// The poles are sought in so many of the last rows, and by so many inputs.
const POLE_ROWS: usize = 4096;
const POLE_INPUTS: usize = 7;

/// The most lags that the record can bear.
pub(crate) fn most_lags(record: &Record) -> usize {
    let channels = record.outputs + record.inputs + 1;
    let borne = record.counted() / record.outputs / ROWS_PER_COEFFICIENT / channels;
    borne.clamp(1, MOST_LAGS.min(MAX_ORDER / record.outputs))
}

/// Those of the pole fitter for each output of a completed record, the slowest first, up to half of
/// the lags.
pub(crate) fn learned_poles(record: &Record) -> Vec<Root> {
    let (rows, p) = (record.rows().saturating_sub(POLE_ROWS)..record.rows(), record.outputs);
    let samples =
        Vec::from_iter(rows.clone().map(|t| [record.values(t), record.drive(t)].concat()));
    let (meter, mut poles) = (Meter::new(usize::MAX / 2), Vec::<Root>::new());
    for output in 0..p {
        let samples = samples.iter().map(Vec::as_slice).collect();
        let window = Window { samples, outputs: p, most_features: usize::MAX };
        let channels = [output].into_iter().chain(p..p + record.inputs.min(POLE_INPUTS)).collect();
        let weights = rows.clone().map(|t| f64::from(record.is_whole(t)));
        if let Some(mut objective) = Objective::new(window, channels, weights, &meter) {
            poles.extend(Meter::finish(improve(&mut objective, &[])).map_or(vec![], |it| it.roots));
        }
    }
    poles.sort_by(|a, b| b.radius().total_cmp(&a.radius()));
    while root::order(&poles) > most_lags(record).div_ceil(2) {
        poles.pop();
    }
    poles
}

pub(crate) struct Arx {
    sections: Vec<Section>,
    /// The fewest lags that leave no learned pole out, and the most.
    pub lags: std::ops::RangeInclusive<usize>,
    /// The places in a row's drive that act at once: the constant, and the direct inputs.
    direct: Vec<usize>,
    inputs: usize,
    outputs: usize,
    pub rows: usize,
    /// Of the direct signals; then lag by lag the outputs, the inputs and the transient that stands
    /// for the unknown start; and last the outputs to predict.
    products: Mat<f64>,
}

/// The regression on every number of lags.
pub(crate) struct Solved<'a> {
    arx: &'a Arx,
    lower: Mat<f64>,
    /// The outputs in the orthonormal basis of the regressors.
    projected: Mat<f64>,
}

impl Arx {
    /// `record` is a completed one. `is_direct` tells which inputs may act within their own row.
    pub fn new(record: &Record, is_direct: &[bool], poles: &[Root], lags: usize) -> Self {
        let (m, p, learned) = (record.inputs, record.outputs, root::order(poles));
        let mut sections = Section::all(poles);
        sections.extend((learned..lags).flat_map(|_| Section::all(&[Root::default()])));
        let direct = Vec::from_iter((0..=m).rev().filter(|&i| i == m || is_direct[i]));
        let (channels, lags) = (p + m + 1, lags.max(learned));
        let mut row = vec![0.0; direct.len() + channels * lags + p];
        let (mut states, mut products) = (vec![0.0; channels * lags], Products::new(row.len()));
        advance(&sections, &mut states[(channels - 1) * lags..], 1.0);
        for t in 0..record.rows() {
            if record.is_whole(t) {
                let (present, rest) = row.split_at_mut(direct.len());
                present.iter_mut().zip(&direct).for_each(|(cell, &i)| *cell = record.drive(t)[i]);
                for (channel, states) in states.chunks_exact(lags).enumerate() {
                    let cells = rest[channel..].iter_mut().step_by(channels);
                    cells.zip(states).for_each(|(cell, &state)| *cell = state);
                }
                rest[channels * lags..].copy_from_slice(record.values(t));
                products.add(&row);
            }
            let signals = record.values(t).iter().chain(&record.drive(t)[..m]).chain(&[0.0]);
            for (states, signal) in states.chunks_exact_mut(lags).zip(signals) {
                advance(&sections, states, signal + HUM);
            }
        }
        let (rows, products) = (record.counted() / p, products.finish());
        Self {
            sections,
            lags: learned.max(1)..=lags,
            direct,
            inputs: m,
            outputs: p,
            rows,
            products,
        }
    }

    fn regressors(&self, lags: usize) -> usize {
        self.direct.len() + lags * (self.outputs + self.inputs + 1)
    }

    /// The places among the products of a channel's lags: an output's, or after those an input's.
    pub fn past(&self, channel: usize, lags: usize) -> impl Iterator<Item = usize> {
        (0..lags).map(move |lag| self.regressors(lag) + channel)
    }

    /// The place of an input's present value, if it is direct.
    pub fn present(&self, input: usize) -> Option<usize> {
        self.direct.iter().position(|&direct| direct == input)
    }

    pub fn targets(&self) -> std::ops::Range<usize> {
        self.products.nrows() - self.outputs..self.products.nrows()
    }

    /// The covariance of what is left of some signals by their regression on those of the first
    /// lags, but for the `omitted`.
    pub fn left(&self, targets: &[usize], lags: usize, omitted: &[usize]) -> Option<Mat<f64>> {
        let on =
            Vec::from_iter((0..self.regressors(lags)).filter(|place| !omitted.contains(place)));
        let part = |rows: &[usize], columns: &[usize]| {
            Mat::from_fn(rows.len(), columns.len(), |i, j| self.products[(rows[i], columns[j])])
        };
        let mut projected = part(&on, targets);
        let lower = factor(part(&on, &on).as_ref(), 0.0)?;
        solve_lower_triangular_in_place(lower.L(), projected.as_mut(), Par::Seq);
        Some((part(targets, targets) - projected.transpose() * &projected) / self.rows as f64)
    }

    /// Minus twice the log-likelihood of errors with this covariance.
    pub fn cost(&self, mut covariance: Mat<f64>) -> f64 {
        (0..covariance.nrows()).for_each(|i| covariance[(i, i)] += LEAST_VARIANCE);
        let Ok(llt) = covariance.llt(Side::Lower) else { return f64::INFINITY };
        2.0 * self.rows as f64
            * llt.L().diagonal().column_vector().iter().map(|it| it.ln()).sum::<f64>()
    }

    /// The ridge grows with the square of the lag, since the far past seldom matters much.
    pub fn solve(&self, ridge: f64) -> Option<Solved<'_>> {
        let count = self.regressors(*self.lags.end());
        let mut raised = self.products.submatrix(0, 0, count, count).to_owned();
        for channel in 0..self.outputs + self.inputs {
            for (lag, place) in (1..).zip(self.past(channel, *self.lags.end())) {
                raised[(place, place)] *= 1.0 + ridge * f64::from(lag * lag);
            }
        }
        let lower = factor(raised.as_ref(), 0.0)?.L().to_owned();
        let mut projected = self.products.submatrix(0, count, count, self.outputs).to_owned();
        solve_lower_triangular_in_place(lower.as_ref(), projected.as_mut(), Par::Seq);
        Some(Solved { arx: self, lower, projected })
    }
}

impl Solved<'_> {
    /// Akaike's criterion, with Hurvich and Tsai's correction for few rows.
    pub fn criterion(&self, lags: usize) -> f64 {
        let Arx { products, outputs: p, rows, .. } = self.arx;
        let (count, last, rows) = (self.arx.regressors(lags), products.nrows() - p, *rows as f64);
        let explained = self.projected.subrows(0, count);
        let left = products.submatrix(last, last, *p, *p) - explained.transpose() * explained;
        let cost = self.arx.cost(left / rows);
        cost + 2.0 * (count * p) as f64 * rows / (rows - (count + p + 1) as f64).max(1e-3)
    }

    /// The criterion and the lags at its least.
    pub fn best(&self) -> (f64, usize) {
        let all = self.arx.lags.clone().map(|lags| (self.criterion(lags), lags));
        all.min_by(|a, b| a.0.total_cmp(&b.0)).expect("there is at least one lag")
    }

    /// By columns, one for each output, in the order of the regressors.
    fn coefficients(&self, lags: usize) -> Mat<f64> {
        let count = self.arx.regressors(lags);
        let mut coefficients = self.projected.subrows(0, count).to_owned();
        let upper = self.lower.submatrix(0, 0, count, count).transpose();
        solve_upper_triangular_in_place(upper, coefficients.as_mut(), Par::Seq);
        coefficients
    }

    /// The cascade transposed, once for each output, so that the channels share its states.
    pub fn plant(&self, lags: usize) -> Plant {
        let Arx { sections, direct, inputs: m, outputs: p, .. } = self.arx;
        let (m, p, n, theta) = (*m, *p, lags * p, self.coefficients(lags));
        let response = |state: Option<usize>, signal: f64| {
            let mut states = vec![0.0; *self.arx.lags.end()];
            state.into_iter().for_each(|state| states[state] = 1.0);
            advance(sections, &mut states, signal);
            states
        };
        let (mut step, mut read) = (Mat::zeros(n, n + m + 1 + p), Mat::zeros(p, n + m + 1));
        let (mut start, entry) = (vec![0.0; n], response(None, 1.0));
        for (lag, &entering) in entry[..lags].iter().enumerate() {
            let (next, first) = (response(Some(lag), 0.0), self.arx.regressors(lag));
            for output in 0..p {
                let state = lag * p + output;
                (0..lags).for_each(|to| step[(state, to * p + output)] = next[to]);
                (0..p).for_each(|i| step[(state, n + m + 1 + i)] = theta[(first + i, output)]);
                (0..m).for_each(|i| step[(state, n + i)] = theta[(first + p + i, output)]);
                (start[state], read[(output, state)]) = (theta[(first + p + m, output)], entering);
                direct
                    .iter()
                    .enumerate()
                    .for_each(|(k, i)| read[(output, n + i)] = theta[(k, output)]);
            }
        }
        // So far K takes the outputs, which are the predictions and the errors.
        let fed_back = step.subcols(n + m + 1, p) * &read;
        let mut known = step.subcols_mut(0, n + m + 1);
        known += fed_back;
        Plant { step, read, start }
    }
}
