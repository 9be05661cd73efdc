//! How far a pool's advice beats what a young series makes of its own rows.
//!
//! Fresh forecasters are started on stretches of the series, and at a few ages each forecasts the next rows
//! beside the advice. Where the series are alike the advice wins, and where they are not it is soon outdone.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use slip_forecast::known::{ByWeight, SKETCHED, WEIGHTS, add_losses};
use slip_forecast::{Forecaster, Level, Predictor};

use super::regression::{Regressions, scattered};
use super::summaries::Summaries;

/// The observed rows at which a trial forecasts, and how many steps.
const AGES: [usize; 6] = [3, 6, 12, 24, 48, 96];
const STEPS: usize = 8;

/// The most trials, and the most of one series.
const TRIALS: usize = 128;
const TRIALS_OF_A_SERIES: usize = 4;

/// However many they are, the trials count as at most so many of a series' own errors, since it may differ.
const WORTH: f64 = 60.0;

/// The log odds of full weight gain this over the rows, and lose this times the log of the rows over the
/// age of the last trials.
const YOUTH: f64 = 20.0;
const MATURITY: f64 = 3.0;

/// The further log odds of no weight at all: the series may be of another kind.
const UNRELATED: f64 = 1.5;

/// For each of the first so many ages, the log odds of each weight.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Trust(Vec<ByWeight>);

impl Trust {
    pub fn measure(all: &[Summaries], regressions: &Regressions) -> Self {
        let count =
            TRIALS.min(TRIALS_OF_A_SERIES * all.len()) * usize::from(keeps!("pool: trials"));
        let run =
            |number| trial(&all[number * all.len() / count], scattered(number)[0], regressions);
        let trials: Vec<_> = (0..count).into_par_iter().map(run).collect();
        let at_age = |age: usize| {
            let losses = Vec::from_iter(trials.iter().flatten().filter_map(|it| it.get(age)));
            let worth = 1.0 / (1.0 / WORTH + 0.5 / losses.len() as f64);
            let total = |at: usize| losses.iter().map(|it| it[at]).sum::<f64>() + 1e-30;
            (!losses.is_empty()).then(|| std::array::from_fn(|at| -worth * total(at).ln()))
        };
        Self((0..AGES.len()).map_while(at_age).collect())
    }

    /// For a series of so many observed rows.
    pub fn at(&self, rows: usize) -> ByWeight {
        let ages = &AGES[..self.0.len().min(AGES.len())];
        // The nearest, by their ratio.
        let at = ages.partition_point(|&age| 5 * age <= 7 * rows).saturating_sub(1);
        let measured = self.0.get(at).copied().unwrap_or_default();
        let tilt =
            YOUTH / rows.max(1) as f64 - MATURITY * (rows as f64 / AGES[at] as f64).max(1.0).ln();
        std::array::from_fn(|at| measured[at] + tilt * WEIGHTS[at] + UNRELATED * f64::from(at == 0))
    }
}

/// At each age that it reaches, the pinball losses with each weight, in the series' mean move. It starts
/// this share of the way through the rows that it may start at.
fn trial(series: &Summaries, when: f64, regressions: &Regressions) -> Option<Vec<ByWeight>> {
    let (rows, unit) = (series.values.len(), Some(series.mean_move()).filter(|&it| it > 0.0)?);
    let start = (when * rows.saturating_sub(AGES[5] + STEPS).max(rows / 4) as f64) as usize;
    let inputs = |row: usize| series.inputs.iter().map(move |it| it[row]);
    let mut forecaster = Forecaster::new(series.inputs.len(), 1).ok()?;
    for lag in series.lags.into_iter().filter(|&lag| lag > 1) {
        forecaster.suggest_season(lag as f64).ok()?;
    }
    let mut all = vec![];
    for origin in start + 1..rows {
        forecaster
            .observe(&Vec::from_iter(inputs(origin - 1)), &series.values[origin - 1..origin])
            .ok()?;
        let age = series.age(origin) - series.age(start);
        let Some(&due) = AGES.get(all.len()) else { break };
        if age == due {
            let coming = origin..rows.min(origin + STEPS);
            let own = forecaster
                .forecast(coming.len(), &Vec::from_iter(coming.clone().flat_map(inputs)))
                .ok()?;
            let mut losses = ByWeight::default();
            for (step, value) in
                series.values[coming].iter().enumerate().filter(|it| !it.1.is_nan())
            {
                let Some(advice) = regressions.advice(series, [origin, age, step + 1]) else {
                    continue;
                };
                let quantile = |level| own.quantile(step, 0, Level::new(level).ok()?);
                let own = SKETCHED.map(|level| quantile(level).unwrap_or(own.mean(step)[0]));
                add_losses(&mut losses, *value, own, &advice, unit);
            }
            all.push(losses);
        }
    }
    Some(all).filter(|all| all.as_flattened().iter().all(|it| it.is_finite()))
}
