//! Where EM starts: a subspace estimate. From a random start it creeps, or ends at a poor optimum.
//!
//! The state is taken to be the few combinations of the past that best predict the future. With
//! the states in hand, the system is two regressions.

use faer::{Mat, MatRef, Scale, Side, concat};

use super::equation::Equation;
use super::model::Model;
use super::record::Record;
use crate::Error;

/// Steps of past and of future, when the record is long enough and the order needs no more.
const PREFERRED_SPAN: usize = 8;
/// The span is cut until there are this many rows for each regressor.
const ROWS_PER_REGRESSOR: usize = 3;
/// Added to both noises, because EM is slow to raise a variance that starts near zero.
const EXTRA_NOISE: f64 = 1e-6;

pub(super) fn longest_span(states: usize, outputs: usize) -> usize {
    PREFERRED_SPAN.max(2 * states.div_ceil(outputs))
}

pub(super) fn subspace_model(record: &Record, states: usize) -> Result<Model, Error> {
    let (inputs, outputs) = (record.input_matrix(), fill_gaps(record.observation_matrix()));
    let per_lag = outputs.ncols() + 2 * inputs.ncols();
    let span = (record.steps / (ROWS_PER_REGRESSOR * per_lag + 2))
        .clamp(1, longest_span(states, outputs.ncols()));
    let rows = record.steps + 1 - 2 * span;
    let stack = |series: MatRef<'_, f64>, first: usize| {
        let width = series.ncols();
        Mat::from_fn(rows, span * width, |t, j| series[(first + t + j / width, j % width)])
    };

    let past = concat![[stack(outputs.as_ref(), 0), stack(inputs, 0)]];
    let regressors = concat![[past, stack(inputs, span)]];
    let forecast = Equation::regress(regressors.as_ref(), stack(outputs.as_ref(), span).as_ref())?;
    let from_past = &past * forecast.weights.subcols(0, past.ncols()).transpose();
    let principal = (from_past.transpose() * &from_past)
        .self_adjoint_eigen(Side::Lower)
        .map_err(|_| Error::Decomposition { what: "the start of EM" })?;
    let strongest = principal.U().reverse_cols().subcols(0, states.min(from_past.ncols()));
    let mut path = Scale((span as f64).sqrt().recip()) * from_past * strongest;
    path.resize_with(rows, states, |_, _| 0.0);

    let known = concat![[path, inputs.subrows(span, rows)]];
    let mut dynamics = Equation::regress(known.subrows(0, rows - 1), path.subrows(1, rows - 1))?;
    let mut sensors = Equation::regress(known.as_ref(), outputs.subrows(span, rows))?;
    for noise in [&mut dynamics.noise, &mut sensors.noise] {
        *noise += Scale(EXTRA_NOISE) * Mat::<f64>::identity(noise.nrows(), noise.nrows());
    }
    // As wide as the states range, so that the first observations set the first state.
    let prior_covariance = Mat::from_fn(states, states, |i, j| {
        if i == j { 1.0 + path.col(i).squared_norm_l2() / rows as f64 } else { 0.0 }
    });
    let prior_mean = path.row(0).iter().copied().collect();
    Ok(Model { dynamics, sensors, prior_mean, prior_covariance })
}

/// Holds each output's last value across a gap, and its first value before it.
fn fill_gaps(observations: MatRef<'_, f64>) -> Mat<f64> {
    let mut filled = observations.to_owned();
    for column in filled.col_iter_mut() {
        let mut held = column.as_ref().iter().copied().find(|value| !value.is_nan()).unwrap_or(0.0);
        for value in column.iter_mut() {
            if value.is_nan() {
                *value = held;
            }
            held = *value;
        }
    }
    filled
}
