//! Algorithm 1 and the forecaster against the least error that any learner can reach.

use std::f64::consts::LN_2;

use anyhow::Result;
use lds_sim::{NamedSystem, System};

use super::estimate::Estimate;
use super::method::Method::{Forecaster, Slip};
use super::report::{Chart, ERROR_LABEL, Report, Series, rounded};
use super::trial::{Laboratory, Trial, WARM_UP};
use crate::plot::{Axis, COLORS};

/// How many times the limit the forecaster's late error may be.
const NEAR: f64 = 2.5;

pub fn limit(laboratory: &Laboratory) -> Result<Report> {
    let header = ["System", "Limit", "SLIP", "Over the limit", "Forecaster", "Over the limit"];
    let mut report = Report::new("step", &header);
    for named in
        [NamedSystem::Paper1, NamedSystem::Paper2, NamedSystem::Paper3, NamedSystem::Oscillator]
    {
        let trial = Trial::of(named);
        let scores = laboratory.run(&trial, &[Slip, Forecaster])?;
        let cost = cost_of_learning(&trial.system)?;
        // The mean of 1 / t over the second half.
        let late_limit = cost * LN_2 / (trial.steps / 2) as f64;
        let mut row = vec![trial.title.clone(), format!("{late_limit:.2e}")];
        for error in scores.iter().map(|scores| scores.late_error()) {
            row.extend([error.to_string(), rounded(error.mean / late_limit)]);
        }
        report.add_row(row);
        let ratio = scores[1].late_error().mean / late_limit;
        let claim = format!("{}: the forecaster is within {NEAR} times the limit", trial.title);
        report.judge(&claim, ratio <= NEAR, &format!("{} times", rounded(ratio)));

        let ends = [WARM_UP as f64, trial.steps as f64];
        let points = ends.map(|step| (step, Estimate { mean: cost / step, margin: 0.0 })).into();
        let errors = Axis::log(ERROR_LABEL).range(0.5 * cost / ends[1], 100.0 * cost / ends[0]);
        let mut chart = Chart::against_time(&trial.title, &scores, trial.time_axis(), errors);
        chart.series.push(Series { label: "Limit", color: COLORS[6], dashed: true, points });
        report.charts.push(chart);
    }
    Ok(report)
}

/// t times the asymptotic Cramér–Rao excess over the Kalman filter at step t: one innovation
/// variance for each free parameter of the predictor.
fn cost_of_learning(system: &System) -> Result<f64> {
    let (states, inputs, outputs) = (system.states(), system.inputs(), system.outputs());
    let parameters = states * (2 * outputs + inputs) + outputs * inputs;
    let total_variance =
        system.steady_state()?.innovation_covariance().diagonal().column_vector().sum();
    Ok(parameters as f64 * total_variance / outputs as f64)
}
