//! Splits a prediction into seasons and the effects of inputs. The level is the rest.
//!
//! A prediction is a blend of many, and has no parts of its own. So an additive model is fitted to the
//! stored rows, and to a forecast's own steps, and its terms are reported.

use std::collections::VecDeque;

use lds_identify::poles::gram::{Regression, long_dot};
use serde::{Deserialize, Serialize};

/// The inputs that get a part of their own. The effects of any others stay in the level.
pub(super) const INPUTS: usize = 16;

/// A season's shape remembers about so many cycles.
const CYCLES: f64 = 8.0;

/// The level is the mean over the longest season, or at least so many rows.
const LEVEL_ROWS: f64 = 96.0;

/// A long season that is no multiple of a shorter one is smoothed over this share of it.
const LONG: f64 = 100.0;
const SMOOTHING: f64 = 1.0 / 24.0;

/// The lags that are tried for an input, and how much better than the first one must be.
const LAGS: usize = 32;
const CLEARLY: f64 = 1.5;

/// What an input's running means keep from step to step. They hold a slow response.
const KEEPS: [f64; 2] = [0.7, 0.95];
const FEATURES: usize = 3 + KEEPS.len();

/// What two more coefficients must take off the squared error, in rows' worth of it.
const PENALTY: f64 = 20.0;

/// The parts multiply if that leaves under this share of the squared error.
const MULTIPLIES: f64 = 0.8;

/// An input that is zero in this share of the rows has no part there. Any other has none on average.
const OFTEN: f64 = 0.1;

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Season {
    period: f64,
    means: Vec<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Response {
    /// The latest values, as far back as its lag.
    recent: VecDeque<f64>,
    means: [f64; KEEPS.len()],
    hinges: [f64; 2],
    coefficients: [f64; FEATURES],
    /// What is taken from the sum.
    reference: f64,
}

/// Of one output.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Decomposition {
    seasons: Vec<Season>,
    responses: Vec<Response>,
    /// Whether its parts are those of the logarithm.
    pub multiplies: bool,
}

/// One input's values, and the lags at which it may act.
pub(super) struct Input {
    pub values: Vec<f64>,
    pub least_lag: usize,
    pub dead_time: Option<usize>,
}

fn phase(step: u64, period: f64, phases: usize) -> usize {
    (((step as f64 / period).fract() * phases as f64 + 0.5) as usize) % phases
}

/// Takes from each value the mean of so many around it.
fn detrended(values: &[f64], width: f64) -> Vec<f64> {
    let (width, mut sums) = ((width.round() as usize).clamp(1, values.len().max(1)), vec![0.0]);
    values.iter().for_each(|value| sums.push(sums[sums.len() - 1] + value - values[0]));
    let around = |t: usize| {
        let start = t.saturating_sub(width / 2).min(values.len() - width);
        values[0] + (sums[start + width] - sums[start]) / width as f64
    };
    values.iter().enumerate().map(|(t, value)| value - around(t)).collect()
}

/// Takes the seasons out of the values of the steps from `first` on, the shortest first.
fn deseason(values: &mut [f64], first: u64, periods: &[f64]) -> Vec<Season> {
    let season = |(index, &period): (usize, &f64)| {
        let phases = period.round() as usize;
        let (keep, mut sums) = (1.0 - 1.0 / CYCLES, vec![[0.0; 2]; phases]);
        for (step, value) in (first..).zip(detrended(values, period)) {
            let [sum, weight] = &mut sums[phase(step, period, phases)];
            (*sum, *weight) = (keep * *sum + value, keep * *weight + 1.0);
        }
        let is_smooth =
            period > LONG && !periods[..index].iter().any(|it| (period / it).fract() == 0.0);
        let reach = if is_smooth { (period * SMOOTHING / 2.0) as usize } else { 0 };
        let mean = |phase: usize| {
            let near = (0..=2 * reach).map(|on| sums[(phase + phases + on - reach) % phases]);
            let [sum, weight] = near.fold([0.0; 2], |all, it| [all[0] + it[0], all[1] + it[1]]);
            sum / weight.max(1e-9)
        };
        let mut means = Vec::from_iter((0..phases).map(mean));
        let centre = means.iter().sum::<f64>() / phases as f64;
        means.iter_mut().for_each(|mean| *mean -= centre);
        (first..)
            .zip(&mut *values)
            .for_each(|(step, it)| *it -= means[phase(step, period, phases)]);
        Season { period, means }
    };
    periods.iter().enumerate().map(season).collect()
}

impl Response {
    /// Takes the next value.
    fn features(&mut self, value: f64) -> [f64; FEATURES] {
        self.recent.push_back(value);
        let acting = self.recent.pop_front().unwrap_or(value);
        self.means = [0, 1].map(|at| acting + KEEPS[at] * (self.means[at] - acting));
        [
            acting,
            acting.max(self.hinges[0]),
            acting.max(self.hinges[1]),
            self.means[0],
            self.means[1],
        ]
    }

    fn sum(&self, features: [f64; FEATURES]) -> f64 {
        features.iter().zip(self.coefficients).map(|(a, b)| a * b).sum::<f64>() - self.reference
    }
}

impl Decomposition {
    /// Fits the values of the steps from `first` on, and stands ready for the one after the first `past`
    /// of them.
    pub fn fit(values: &[f64], inputs: &[Input], first: u64, past: usize, periods: &[f64]) -> Self {
        let square = |misses: &mut dyn Iterator<Item = f64>| misses.map(|it| it * it).sum::<f64>();
        let (added, misses) = Self::additive(values, inputs, (first, past), periods);
        if values.iter().all(|&value| value > 0.0) {
            let logarithms = Vec::from_iter(values.iter().map(|value| value.ln()));
            let (fit, shares) = Self::additive(&logarithms, inputs, (first, past), periods);
            let scaled = square(&mut shares.iter().zip(values).map(|(share, value)| share * value));
            if scaled < MULTIPLIES * square(&mut misses.into_iter()) {
                return Self { multiplies: true, ..fit };
            }
        }
        added
    }

    /// With what it leaves of each value.
    fn additive(
        values: &[f64],
        inputs: &[Input],
        (first, past): (u64, usize),
        periods: &[f64],
    ) -> (Self, Vec<f64>) {
        let rows = values.len();
        let periods = Vec::from_iter(
            periods.iter().copied().filter(|&it| it >= 2.0 && 1.5 * it <= rows as f64),
        );
        // By Frisch and Waugh, the inputs' coefficients are those among what level and seasons leave.
        let rest = |values: &[f64]| {
            let mut rest = values.to_vec();
            deseason(&mut rest, first, &periods);
            detrended(&rest, periods.iter().fold(LEVEL_ROWS, |most, it| it.max(most)))
        };
        let (target, mut responses, mut raw) = (rest(values), vec![], vec![]);
        for Input { values, least_lag, dead_time } in
            inputs.iter().take(INPUTS).filter(|_| rows > 0)
        {
            let own = rest(values);
            let tie =
                |lag: usize| target[lag..].iter().zip(&own).map(|(a, b)| a * b).sum::<f64>().abs();
            let weighed =
                |lag: usize| tie(lag.min(rows)) * if lag == *least_lag { CLEARLY } else { 1.0 };
            let lags =
                (*least_lag..=(*least_lag).max(LAGS.min(rows / 8))).map(|lag| (weighed(lag), lag));
            let lag =
                dead_time.or(lags.max_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)).unwrap_or(0);
            let mut sorted = values.clone();
            sorted.sort_unstable_by(f64::total_cmp);
            let mut response = Response {
                recent: vec![values[0]; lag].into(),
                means: [values[0]; 2],
                hinges: [1, 2].map(|third| sorted[third * rows / 3]),
                ..Response::default()
            };
            let mut features =
                Vec::from_iter(values[..past].iter().map(|&it| response.features(it)));
            responses.push(response.clone());
            features.extend(values[past..].iter().map(|&it| response.features(it)));
            raw.push(features);
        }
        let columns = raw.iter().flat_map(|rows| {
            (0..FEATURES).map(|at| rest(&Vec::from_iter(rows.iter().map(|it| it[at]))))
        });
        let coefficients = regress(&Vec::from_iter(columns.chain([target.clone()])));
        let mut left = values.to_vec();
        for (((response, features), input), own) in
            responses.iter_mut().zip(raw).zip(inputs).zip(coefficients.as_chunks().0)
        {
            response.coefficients = *own;
            let sums = Vec::from_iter(features.into_iter().map(|it| response.sum(it)));
            left.iter_mut().zip(&sums).for_each(|(left, sum)| *left -= sum);
            let zeros = input.values.iter().filter(|value| value.abs() < 1e-6).count();
            response.reference = match zeros as f64 >= OFTEN * rows as f64 {
                true => response.sum([
                    0.0,
                    response.hinges[0].max(0.0),
                    response.hinges[1].max(0.0),
                    0.0,
                    0.0,
                ]),
                false => sums.iter().sum::<f64>() / rows as f64,
            };
        }
        let (seasons, misses) = (deseason(&mut left, first, &periods), rest(&left));
        (Self { seasons, responses, multiplies: false }, misses)
    }

    /// Each season's period, and its part at a step.
    pub fn seasons(&self, step: u64) -> impl Iterator<Item = (f64, f64)> {
        self.seasons
            .iter()
            .map(move |it| (it.period, it.means[phase(step, it.period, it.means.len())]))
    }

    /// Takes the next step's inputs, and writes their parts.
    pub fn advance(&mut self, inputs: impl Iterator<Item = f64>, parts: &mut [f64]) {
        for ((response, value), part) in self.responses.iter_mut().zip(inputs).zip(parts) {
            let features = response.features(value);
            *part = response.sum(features);
        }
    }

    pub fn is_sound(&self) -> bool {
        self.seasons.iter().all(|it| !it.means.is_empty())
    }
}

/// The last column on the others, which are the inputs' features in turn. An input's bends and its slow
/// response are kept only where they pay.
fn regress(columns: &[Vec<f64>]) -> Vec<f64> {
    let (target, rows) = (columns.len() - 1, columns[0].len() as f64);
    let row = |own: &Vec<f64>| Vec::from_iter(columns.iter().map(|other| long_dot(own, other)));
    let products = Vec::from_iter(columns.iter().map(row));
    // A ridge of one row's worth shares an effect among features that are alike.
    let raised = |i: usize, j: usize| {
        products[i][j] * if i == j && i < target { 1.0 + 1.0 / rows } else { 1.0 }
    };
    let fit = |kept: &[usize]| Regression::new(raised, kept, target);
    let mut kept = Vec::from_iter(0..target);
    for first in (0..target).step_by(FEATURES) {
        for part in [first + 1..first + 3, first + 3..first + FEATURES] {
            let fewer = Vec::from_iter(kept.iter().copied().filter(|it| !part.contains(it)));
            if fit(&fewer).residual_square <= fit(&kept).residual_square * (1.0 + PENALTY / rows) {
                kept = fewer;
            }
        }
    }
    let mut coefficients = vec![0.0; target];
    kept.iter().zip(fit(&kept).coefficients()).for_each(|(&at, it)| coefficients[at] = it);
    coefficients
}
