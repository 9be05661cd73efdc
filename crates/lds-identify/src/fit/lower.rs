//! A plant of few states that runs like one of many.

use faer::Mat;
use faer::linalg::solvers::Solve;

use super::noise::Noise;
use super::plant::{Plant, spectral_radius};
use super::products::factor;
use super::record::Record;
use super::reduce::Balanced;
use super::refine::Fit;
use super::sensitivity::Aim::{Correction, Simulation};

/// A reduction runs like its original if they differ by less than this share of the original's
/// error, which then grows by half a percent.
const ALIKE: f64 = 0.1;

/// The steps over which a reduction is to run on like its original.
const HANDOVER: usize = 500;

/// A plant, and the state from which it runs on after the rows that it was fitted to.
pub(crate) struct Ended {
    pub plant: Plant,
    pub state: Vec<f64>,
}

impl Ended {
    pub fn new(plant: Plant, record: &Record) -> Self {
        Self { state: plant.run(record, |_| true, |_, _, _| ()), plant }
    }

    /// Its outputs over some further rows, on the inputs alone.
    pub fn free_run(&self, record: &Record) -> Vec<f64> {
        let (plant, mut run) = (Plant { start: self.state.clone(), ..self.plant.clone() }, vec![]);
        plant.run(record, |_| false, |_, _, outputs| run.extend_from_slice(outputs));
        run
    }

    /// Another plant, in the state from which it runs on most like this one. The state that suits its
    /// next prediction would also stand in for the states that it lacks, and run on badly.
    fn handed_to(&self, plant: Plant, record: &Record) -> Self {
        let onward = record.held(HANDOVER.min(record.rows() / 2));
        let (n, from) = (plant.order(), |state: Vec<f64>| {
            Self { plant: plant.clone(), state }.free_run(&onward)
        });
        let (wanted, forced) = (self.free_run(&onward), from(vec![0.0; n]));
        let mut runs =
            Vec::from_iter((0..n).map(|i| from((0..n).map(|k| f64::from(k == i)).collect())));
        runs.push(wanted);
        let runs = Mat::from_fn(forced.len(), n + 1, |t, i| runs[i][t] - forced[t]);
        let Some(factor) =
            factor((runs.subcols(0, n).transpose() * runs.subcols(0, n)).as_ref(), 0.0)
        else {
            return Self::new(plant, record);
        };
        Self {
            state: factor
                .solve(runs.subcols(0, n).transpose() * runs.col(n))
                .iter()
                .copied()
                .collect(),
            plant,
        }
    }
}

/// A stable plant at this order, or at the lowest that runs like it. `None` if it is unstable.
pub(crate) fn reduced(plant: Plant, record: &Record, order: Option<usize>) -> Option<Ended> {
    if spectral_radius(plant.transition()) >= 1.0 || order > Some(plant.order()) {
        return None;
    }
    // The reductions are held to its own run, which has no noise for them to follow.
    let (mut run, errors) = (vec![], plant.errors(record, |_| false));
    plant.run(record, |_| false, |_, _, outputs| run.extend_from_slice(outputs));
    let (clean, near) = (record.with_values(run), ALIKE * Noise::size(&errors, record));
    let balanced = Balanced::new(plant.clone(), record, false, &Noise::of(&errors, record, false))?;
    let is_alike = |lower: &Plant| Noise::size(&lower.errors(&clean, |_| false), &clean) < near;
    let truncated = |order| Some(balanced.truncated(order)?.stabilized(false));
    let lower = match order {
        _ if order == Some(plant.order()) => None,
        Some(order) => Some(truncated(order)?),
        None => (1..plant.order()).filter_map(truncated).find(is_alike),
    };
    let long = Ended::new(plant, record);
    let Some(mut lower) = lower else { return Some(long) };
    if !is_alike(&lower) {
        lower =
            Fit::new(lower, &clean, Simulation).refined(&clean, Simulation, f64::INFINITY).plant;
    }
    if spectral_radius(lower.dynamics(true).as_ref()) >= 1.0 {
        lower = lower.with_gain_times(0.0);
    }
    Some(long.handed_to(
        Fit::new(lower, record, Correction).refined(record, Correction, f64::INFINITY).plant,
        record,
    ))
}
