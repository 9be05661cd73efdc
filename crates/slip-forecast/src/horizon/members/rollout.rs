//! Each output's best expert, run on its own predictions.
//!
//! The expert itself has seen every row, and cannot be tested. So an untrained copy learns the rows
//! again, and forecasts from each origin as it passes, and at last from the present.

use std::ops::Range;

use slip::Error;

use crate::experts::contract::{Brief, Expert, Observation};
use crate::experts::rule::{Draft, Rule};
use crate::features::{Features, Layout};
use crate::horizon::Present;
use crate::horizon::past::Past;
use crate::horizon::plan::Origin;
use crate::horizon::window::Window;
use crate::mixture::{LAST_VALUE, Predictions};
use crate::numeric::LIMIT;
use crate::output::Output;

/// The loss of an expert that forgets counts as so much higher.
const SHORT_SIGHTED: f64 = 1.2;

/// The most rows that count as evidence for a predictor.
const EVIDENCE: f64 = 200.0;

/// With no input to drive it, a move of this many times the largest so far shows that a rule has met
/// features unlike any that it learned from, or is unstable.
const RUNAWAY: f64 = 2.0;

/// One output's best expert, if any can be tested, and the places of its predictors.
struct Champion {
    output: usize,
    expert: Option<(Box<dyn Expert>, Range<usize>)>,
    shares: Vec<f64>,
    largest_move: f64,
    predictions: Predictions,
}

/// The weights that suit one step favour short memory and forgetting, and predictors that differ by a
/// hair at one step can differ severalfold at a hundred. So all that have done about as well over a
/// long time share alike.
fn shares(output: &Output) -> Vec<f64> {
    let ensemble = output.ensemble();
    let mut losses = ensemble.mixture().losses().to_vec();
    for (_, places) in ensemble.experts().filter(|(expert, _)| {
        expert.is_short_sighted() && keeps!("ahead: rollout: long memory first")
    }) {
        losses[places].iter_mut().for_each(|loss| *loss *= SHORT_SIGHTED);
    }
    let evidence = EVIDENCE.min(output.envelope().steps() as f64 / 4.0);
    let least = losses.iter().copied().fold(f64::MAX, f64::min);
    losses.iter().map(|loss| (least / loss).powf(evidence).max(1e-200)).collect()
}

impl Champion {
    /// It has learned nothing yet of a stream that starts with the sample `first`.
    fn new(present: &Present, index: usize, past: &Past, first: &[f64]) -> Self {
        let (output, settings) = (&present.outputs[index], present.settings);
        let brief = Brief { settings, output: index, periods: present.features.periods(index) };
        let mut shares = shares(output);
        let share = |places: &Range<usize>| shares[places.clone()].iter().sum::<f64>();
        let mut ranked = Vec::from_iter(output.ensemble().experts());
        ranked.sort_by(|a, b| share(&b.1).total_cmp(&share(&a.1)));
        let expert = ranked
            .into_iter()
            .find_map(|(expert, places)| Some((expert.untrained(&brief, first)?, places)));
        // The last value stands in until the expert predicts.
        shares[LAST_VALUE] = 1e-6 * expert.as_ref().map_or(1.0, |(_, places)| share(places));
        let predictions = Predictions::new(shares.len());
        Self { output: index, expert, shares, largest_move: past.largest_move(), predictions }
    }

    fn predict(&mut self, features: &Features) {
        self.predictions.open(features.latest(self.output));
        if let Some((expert, places)) = &mut self.expert {
            expert.predict(features, &mut self.predictions.part(places.clone()));
        }
    }

    fn learn(&mut self, features: &Features, observation: &Observation, sample: &[f64]) {
        if let Some((expert, places)) = &mut self.expert {
            if observation.weight > 0.0 {
                expert.learn(observation, &self.predictions.part(places.clone()));
            }
            expert.advance(features, sample);
        }
    }

    /// As in the mixture, a predictor that has seen no row like the present one gives way.
    fn rule(&self, features: &Features, layout: Layout) -> Result<Rule, Error> {
        let discounted = |(predictor, share): (usize, &f64)| {
            self.predictions
                .get(predictor)
                .map_or(0.0, |(_, leverage)| share / (leverage * leverage))
        };
        let mut shares = Vec::from_iter(self.shares.iter().enumerate().map(discounted));
        let total: f64 = shares.iter().sum();
        shares.iter_mut().for_each(|share| *share /= total);
        let mut draft = Draft::new(features, layout.lag(1, self.output));
        draft.add_linear(shares[LAST_VALUE], []);
        if let Some((expert, places)) = &self.expert {
            expert.roll(&shares[places.clone()], &mut draft)?;
        }
        Ok(draft.finish())
    }
}

/// For each output, a forecast for each slot, which is NaN once it has run away; or none, if nothing
/// can be tested.
pub(in crate::horizon) fn forecasts(
    present: &Present,
    window: &Window,
) -> Result<Vec<Vec<f64>>, Error> {
    let (settings, outputs) = (present.settings, present.outputs.len());
    let (Window { rows, pasts, plan, .. }, mut forecasts) = (window, vec![vec![]; outputs]);
    if plan.tests.is_empty() || !keeps!("ahead: member rollout") {
        return Ok(forecasts);
    }
    // As every member sees a row: without the shifts and spikes.
    let read = |t: usize, sample: &mut [f64]| {
        sample.copy_from_slice(rows[t].sample);
        sample.iter_mut().zip(pasts).for_each(|(it, past)| *it += past.offsets[t] - past.spikes[t]);
    };
    let mut sample = vec![0.0; settings.channels()];
    read(0, &mut sample);
    let mut champions = Vec::from_iter(
        (0..outputs).map(|index| Champion::new(present, index, &pasts[index], &sample)),
    );
    let names = champions.iter().flat_map(|it| &it.expert).map(|(expert, _)| expert.name());
    let mut features = present.features.untrained(settings, rows.len(), &Vec::from_iter(names))?;
    for Champion { output, expert, .. } in &champions {
        let season = expert.as_ref().and_then(|(expert, _)| expert.season());
        let periods = present.features.periods(*output).map(|it| it.filter(|_| it == season));
        features.start_seasons(*output, periods);
    }
    let [mut observations, mut scratch] = [(); 2].map(|()| vec![Observation::default(); outputs]);
    let mut origins = plan.origins.iter().peekable();
    for t in 0..=rows.len() {
        features.inputs_mut().copy_from_slice(window.input(t));
        features.solve_shared();
        champions.iter_mut().for_each(|champion| champion.predict(&features));
        if let Some(&origin) = origins.next_if(|origin| origin.rows == t) {
            roll(present, window, &champions, features.clone(), origin, &mut forecasts)?;
        }
        let Some(row) = rows.get(t) else { break };
        read(t, &mut sample);
        for (index, (champion, observation)) in
            champions.iter_mut().zip(&mut observations).enumerate()
        {
            // With a variance to go by, an expert discounts large errors.
            let (past, variance) =
                (&pasts[index], present.outputs[index].envelope().move_variance());
            *observation = Observation {
                value: if past.is_intermittent {
                    row.as_observed(index) + past.offsets[t]
                } else {
                    sample[index]
                },
                last_value: features.latest(index),
                weight: past.observed[t].into(),
                move_variance: (!past.is_intermittent).then_some(variance),
            };
            champion.learn(&features, observation, &sample);
        }
        features.train_shared(observations.iter().copied(), &mut scratch);
        features.push(&sample)?;
    }
    Ok(forecasts)
}

/// Adds each output's forecasts from one origin, at which the features stand.
fn roll(
    present: &Present,
    window: &Window,
    champions: &[Champion],
    mut features: Features,
    origin: Origin,
    forecasts: &mut [Vec<f64>],
) -> Result<(), Error> {
    let rules = champions.iter().map(|it| it.rule(&features, Layout::new(present.settings)));
    let (mut rules, mut sample) =
        (rules.collect::<Result<Vec<_>, _>>()?, vec![0.0; present.settings.channels()]);
    for step in 0..origin.leads {
        let input = window.input(origin.rows + step);
        let drive = window.drives[if origin.rows == window.rows.len() { step } else { 0 }];
        features.inputs_mut().copy_from_slice(input);
        sample[rules.len()..].copy_from_slice(input);
        for (index, (value, rule)) in sample.iter_mut().zip(&mut rules).enumerate() {
            // Written so that NaN, from an overflow in an unstable rule, is caught too.
            *value = LIMIT.min(rule.value(&features).max(-LIMIT));
            let (envelope, offset) =
                (present.outputs[index].envelope(), window.pasts[index].offsets[origin.rows - 1]);
            let is_wild =
                (*value - features.latest(index)).abs() > RUNAWAY * champions[index].largest_move;
            let has_run_away =
                (is_wild && drive == 0.0 && keeps!("ahead: rollout: stops if it runs away"))
                    || (step > 0 && forecasts[index].last().is_some_and(|last| last.is_nan()));
            let confined = offset + envelope.confine(*value - offset, step as u64 + 1, drive);
            forecasts[index].push(if has_run_away { f64::NAN } else { confined });
        }
        rules.iter_mut().for_each(|rule| rule.advance(&sample));
        features.push(&sample)?;
    }
    Ok(())
}
