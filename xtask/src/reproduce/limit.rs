//! Algorithm 1 and the forecaster against the least error that any learner can reach.

use std::f64::consts::LN_2;

use anyhow::Result;
use lds_sim::{Inputs, NamedSystem, RandomSystem, System};

use super::estimate::Estimate;
use super::method::Method::{Forecaster, NoPoles, Slip};
use super::report::{Chart, ERROR_LABEL, Report, Series, rounded};
use super::trial::{Laboratory, Trial, WARM_UP};
use crate::plot::{Axis, COLORS};

/// How many times the limit the forecaster's late error may be.
const NEAR: f64 = 2.0;

pub fn limit(laboratory: &Laboratory) -> Result<Report> {
    let header = ["System", "Limit", "SLIP", "Over the limit", "Forecaster", "Over the limit"];
    let mut report = Report::new("step", &header);
    for named in
        [NamedSystem::Paper1, NamedSystem::Paper2, NamedSystem::Paper3, NamedSystem::Oscillator]
    {
        let trial = Trial::of(named);
        let scores = laboratory.run(&trial, &[Slip, Forecaster])?;
        let cost = cost_of_learning(&trial.system)?;
        let late_limit = late_limit(&trial)?;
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
    for family in &FAMILIES {
        judge_random_systems(laboratory, family, &mut report)?;
    }
    Ok(report)
}

/// Systems with and without an input, a quarter of them marginally stable.
struct Family {
    name: &'static str,
    count: usize,
    /// The states, inputs and outputs of each.
    shape: fn(usize) -> [usize; 3],
    /// Where its seeds start, so that no two families share a system or its noise.
    first_seed: u64,
    /// How many times the limit the median may be.
    near: f64,
}

const FAMILIES: [Family; 2] = [
    Family {
        name: "random systems",
        count: 50,
        shape: |index| [1 + index % 6, index / 6 % 2, 1],
        first_seed: 0,
        near: 1.6,
    },
    Family {
        name: "random systems with 2 to 4 outputs",
        count: 24,
        // Each has as many states as outputs, or up to two more.
        shape: |index| [2 + index % 3 + index / 6 % 3, index / 3 % 2, 2 + index % 3],
        first_seed: 1 << 20,
        near: 3.0,
    },
];

fn judge_random_systems(
    laboratory: &Laboratory,
    family: &Family,
    report: &mut Report,
) -> Result<()> {
    const MEMORIES: [f64; 5] = [50.0, 150.0, 300.0, 500.0, 1000.0];
    let (mut over_limit, mut worst_harm) = (vec![], 0.0);
    for index in 0..if laboratory.quick { family.count / 12 } else { family.count } {
        let ([states, inputs, outputs], number) =
            ((family.shape)(index), family.first_seed + index as u64);
        let system = RandomSystem::builder(states).inputs(inputs).outputs(outputs);
        let system = system.marginal(index % 4 == 0).memory(MEMORIES[index % MEMORIES.len()]);
        let system = system.seed(laboratory.seed.wrapping_mul(50).wrapping_add(number)).build()?;
        let title = format!("Random system {}", index + 1);
        let trial = Trial {
            title,
            system,
            inputs: Inputs::default(),
            runs: 4,
            ..Trial::of(NamedSystem::Paper1)
        };
        // Its own noise, or the systems would share four runs of it.
        let seed = laboratory.seed.wrapping_add((number + 1) << 32);
        let scores =
            Laboratory { seed, quick: laboratory.quick }.run(&trial, &[Forecaster, NoPoles])?;
        let [with, without] = [0, 1].map(|method| scores[method].late_error().mean);
        over_limit.push(with / late_limit(&trial)?);
        worst_harm = f64::max(worst_harm, with / without);
    }
    over_limit.sort_by(f64::total_cmp);
    let (count, worst) = (over_limit.len(), over_limit[over_limit.len() - 1]);
    let median = (over_limit[(count - 1) / 2] + over_limit[count / 2]) / 2.0;
    let figures = format!("{} times; the worst is {}", rounded(median), rounded(worst));
    let Family { name, near, .. } = family;
    let claim = format!("{count} {name}: the median is within {near} times the limit");
    report.judge(&claim, median <= *near, &figures);
    let figures = format!("at worst {worst_harm:.2} times the error without them");
    report.judge("Poles make none of them more than 10% worse", worst_harm <= 1.1, &figures);
    Ok(())
}

/// The limit's mean over the second half of a run.
fn late_limit(trial: &Trial) -> Result<f64> {
    Ok(cost_of_learning(&trial.system)? * LN_2 / (trial.steps / 2) as f64)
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
