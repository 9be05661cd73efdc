//! The model that best runs on its inputs alone.
//!
//! Where the best predictor explains all that a long regression does, it is also the best at this, and
//! stays. On a real plant it often spends its states on the noise, or is too sure where the inputs did
//! not reach. Regressions of many lengths and ridges then challenge it on rows that none has seen, and
//! the winner is reduced to the lowest order that runs like it.

use std::ops::Range;

use super::Predictor;
use super::arx::{Arx, most_lags};
use super::lower::{Ended, reduced};
use super::noise::Noise;
use super::order::{self, Orders, parameters_per_state};
use super::plant::Plant;
use super::record::Record;
use super::refine::Fit;
use super::sensitivity::Aim::{self, Prediction, Simulation};

const LAGS: [usize; 11] = [1, 2, 3, 4, 5, 6, 8, 11, 16, 22, 30];
const RIDGES: [f64; 5] = [0.0, 1e-5, 1e-4, 1e-3, 1e-2];

/// With fewer values than this for each parameter, a ridge may help even a predictor that fits.
const WELL_FED: usize = 20;

/// A challenger must have less than this share of the predictor's error.
const MARGIN: f64 = 0.98;

/// One that misses by more than this share of the outputs' deviation wins nothing: free runs then
/// drift, as an unstable plant's do, and tell little of a model.
const WORST_ERROR: f64 = 0.8;

/// Three stretches that are held out in turn. The first rows never are, since they fix the first state.
pub(crate) fn folds(record: &Record) -> [Range<usize>; 3] {
    // By the values, so that a long gap is no fold.
    let rows = Vec::from_iter((0..record.rows()).filter(|&t| record.counts(t).contains(&true)));
    let at = |tenth: usize| rows.get(rows.len() * tenth / 10).copied().unwrap_or(record.rows());
    [1, 4, 7].map(|tenth| at(tenth)..at(tenth + 3))
}

/// A plant, its like that has not seen the last fold, and the errors that they were fitted to.
pub(crate) struct Chosen {
    pub whole: Ended,
    pub held_out: Ended,
    pub aim: Aim,
}

impl Chosen {
    pub fn predictor(plant: Plant, record: &Record) -> Self {
        let [.., last] = folds(record);
        let rest = record.part(0..last.start);
        let held_out =
            Fit::new(plant.clone(), &rest, Prediction).refined(&rest, Prediction, f64::INFINITY);
        Self {
            whole: Ended::new(plant, record),
            held_out: Ended::new(held_out.plant, &rest),
            aim: Prediction,
        }
    }
}

/// `None` where the predictor stays unchallenged.
pub(super) fn contest(holder: &Predictor, order: Option<usize>) -> Option<Chosen> {
    let Predictor { timing, fit: predictor, orders, poles, trimmed } = holder;
    let Orders { record, completed, .. } = orders;
    let most = most_lags(completed);
    let regression = |rows: &Record| Arx::new(rows, &trimmed.is_direct, &[], most);
    let whole = regression(completed);
    if is_adequate(predictor, &whole, record)? {
        return None;
    }

    let (folds, states) = (folds(record), Some(predictor.plant.order()));
    let scored = record.part(folds[0].start..record.rows());
    let (mut errors, mut held_out) = (vec![], None);
    for fold in &folds {
        // From the start, since a fit would not leave what these rows had taught it.
        let fit = Orders::new(record.without(fold.clone()), &timing.is_direct, poles, states)?
            .best(states)?;
        errors.extend(free_run(held_out.insert(fit.plant), record, fold, usize::MAX));
    }
    let bar = WORST_ERROR.min(MARGIN * Noise::size(&errors, &scored));

    let arxs = folds.clone().map(|fold| regression(&completed.without(fold)));
    let mut challengers = vec![];
    for ridge in RIDGES {
        let solved: Vec<_> = arxs.iter().map(|arx| arx.solve(ridge)).collect::<Option<_>>()?;
        for lags in LAGS.into_iter().filter(|&lags| lags < most).chain([most]) {
            let runs = solved.iter().zip(&folds);
            let runs = runs.flat_map(|(it, fold)| free_run(&it.plant(lags), completed, fold, lags));
            challengers.push((Noise::size(&Vec::from_iter(runs), &scored), lags, ridge));
        }
    }
    challengers.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rest = record.part(0..folds[2].start);
    let has_feedback = timing.is_feedback.contains(&true);
    let winner =
        challengers.into_iter().take_while(|it| it.0 < bar).find_map(|(_, lags, ridge)| {
            let plant = whole.solve(ridge)?.plant(lags);
            // In a closed loop the input carries the noise, and a wrong model can run well by that.
            if has_feedback && cost(&plant, record) > cost(&predictor.plant, record) {
                return None;
            }
            let whole = reduced(plant, record, order)?;
            let unseen = arxs[2].solve(ridge)?.plant(lags);
            let held_out = reduced(unseen.stabilized(false), &rest, Some(whole.plant.order()))?;
            Some(Chosen { whole, held_out, aim: Simulation })
        });
    // At an order that was given, the reduction may have lost what the challenger had won.
    let error = |plant: &Plant| Noise::size(&plant.errors(record, |_| false), record);
    let winner =
        winner.filter(|it| order.is_none() || error(&it.whole.plant) < error(&predictor.plant));
    winner.or_else(|| {
        let whole = Ended::new(predictor.plant.clone(), record);
        Some(Chosen { whole, held_out: Ended::new(held_out?, &rest), aim: Prediction })
    })
}

/// Of the predictions one step ahead.
fn cost(plant: &Plant, record: &Record) -> f64 {
    Noise::of(&plant.errors(record, |_| true), record, true).cost
}

/// Whether a long regression predicts better only by what its further parameters gain by chance.
fn is_adequate(predictor: &Fit, arx: &Arx, record: &Record) -> Option<bool> {
    let solved = arx.solve(0.0)?;
    let lags = solved.best().1;
    let gain = cost(&predictor.plant, record) - cost(&solved.plant(lags), record);
    let own = predictor.plant.order() * parameters_per_state(record);
    let further =
        (lags * record.outputs * (record.outputs + record.inputs + 1)).saturating_sub(own) as f64;
    // Three deviations of a chi-squared variable, and what Schwarz's criterion itself lets pass.
    let chance = further + 3.0 * (2.0 * further).sqrt() + order::penalty(record);
    Some(gain < chance && record.counted() >= WELL_FED * own)
}

/// The errors of a free run through some rows, from the state to which so many before them lead.
fn free_run(plant: &Plant, record: &Record, rows: &Range<usize>, memory: usize) -> Vec<f64> {
    let first = rows.start.saturating_sub(memory);
    let mut errors = plant.errors(&record.part(first..rows.end), |t| first + t < rows.start);
    errors.split_off((rows.start - first) * record.outputs)
}
