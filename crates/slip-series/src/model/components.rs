//! The components of a model's predictions and forecasts.

use serde::{Deserialize, Serialize};
use slip_forecast::Forecaster;
use slip_forecast::known::{self, Plain};

use super::Model;
use super::parts::{Decomposition, INPUTS, Input};

/// With dates and without. The families of marks go to "events", "month" and "year".
const DATED: [&str; 7] = ["level", "season", "events", "month", "year", "week", "day"];
const UNDATED: usize = 2;
const SEASON: usize = 1;
const EVENTS: usize = 2;
const YEAR: usize = 4;

/// The decomposition is fitted again whenever the steps have grown by an eighth, or by so many; and
/// when the seasons change.
const LONGEST_WAIT: u64 = 1_024;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Components {
    pub is_dated: bool,
    /// One for each output.
    fits: Vec<Decomposition>,
    /// The steps in a day, a week and a year, as they were at the fit.
    cycles: Option<[f64; 3]>,
    /// The forecaster's step at which the next fit is due.
    due: u64,
    /// The sum of the seasons that it had then.
    seasons: f64,
    /// Of the latest step.
    #[serde(skip)]
    pub latest: Vec<f64>,
}

impl Components {
    pub fn new(is_dated: bool) -> Self {
        Self { is_dated, fits: vec![], cycles: None, due: 0, seasons: 0.0, latest: vec![] }
    }

    pub fn names(&self) -> &'static [&'static str] {
        if self.is_dated { &DATED } else { &DATED[..UNDATED] }
    }

    pub fn is_sound(&self) -> bool {
        self.fits.iter().all(Decomposition::is_sound)
    }

    /// Appends one output's parts at a step: its seasons, and the inputs' parts, which are given.
    fn write(&self, output: usize, step: Split, inputs: &[f64], to: &mut Vec<f64>) {
        let Split { step, mean, plain, shares } = step;
        let (first, names) = (to.len(), self.names().len());
        to.extend(std::iter::repeat_n(0.0, names).chain(inputs.iter().copied()));
        let parts = &mut to[first..];
        let place = |part: usize| if part < names { part } else { SEASON };
        for (period, value) in self.fits.get(output).into_iter().flat_map(|fit| fit.seasons(step)) {
            let mut cycles = self.cycles.iter().flatten().rev();
            let cycle = cycles.position(|cycle| (period / cycle - 1.0).abs() < 0.03);
            parts[cycle.map_or(SEASON, |cycle| place(YEAR + cycle))] += value;
        }
        if self.fits.get(output).is_some_and(|fit| fit.multiplies) {
            // Each gets its share of the way from the level, by the logarithmic mean.
            let total = parts.iter().sum::<f64>().clamp(-20.0, 20.0);
            let scale = plain.value * if total == 0.0 { 1.0 } else { -(-total).exp_m1() / total };
            parts.iter_mut().for_each(|part| *part *= scale);
        }
        let effect = mean - plain.value;
        match plain.gate {
            Some(input) => parts[names + input] = effect,
            None => (EVENTS..)
                .zip(shares)
                .for_each(|(part, share)| parts[place(part)] += share * effect),
        }
        parts[0] = mean - parts[1..].iter().sum::<f64>();
        parts.iter_mut().for_each(|part| *part = if mean.is_nan() { mean } else { *part + 0.0 });
    }
}

/// What is split at one step.
struct Split {
    step: u64,
    mean: f64,
    plain: Plain,
    shares: [f64; 3],
}

impl Model {
    /// The forecaster's channel of each input in turn.
    fn channels(&self) -> impl Iterator<Item = usize> + Clone + use<> {
        let (outputs, known) = (self.outputs() + self.past_inputs, self.known_inputs());
        (outputs..outputs + known).chain(self.outputs()..outputs)
    }

    /// Fits each output's stored rows, and after them the `coming` values of each channel.
    fn decompose(
        &self,
        forecaster: &Forecaster,
        coming: impl Fn(usize) -> Vec<f64>,
        is_dated: bool,
    ) -> Components {
        let (stored, now) = (known::stored(forecaster), forecaster.steps());
        let whole = |channel| [known::channel(forecaster, channel), coming(channel)].concat();
        let cycles = self.calendar.as_ref().and_then(|calendar| calendar.cycles(forecaster));
        let fit = |output: usize| {
            let insight = forecaster.insight(output)?;
            let input = |(input, channel): (usize, usize)| {
                let is_past = input >= self.known_inputs();
                let number = if is_past { self.known_inputs() + channel } else { input };
                let dead_time =
                    insight.dead_times().iter().find(|it| it.0 == number).map(|it| it.1);
                Input { values: whole(channel), least_lag: is_past.into(), dead_time }
            };
            let inputs = Vec::from_iter(self.channels().enumerate().take(INPUTS).map(input));
            // A forecast may follow the year though the search has not found it.
            let mut periods = insight.seasons().to_vec();
            let year =
                cycles.map(|it| it[2]).filter(|&year| year > 50.0 && 2.0 * year <= stored as f64);
            periods.extend(year.filter(|year| periods.iter().all(|it| it / year < 0.9)));
            Some(Decomposition::fit(
                &whole(output),
                &inputs,
                now.saturating_sub(stored as u64),
                stored,
                &periods,
            ))
        };
        let (fits, due) =
            ((0..self.outputs()).filter_map(fit).collect(), now + (now / 8).clamp(8, LONGEST_WAIT));
        Components {
            is_dated,
            fits,
            cycles,
            due,
            seasons: known::seasons(forecaster).sum(),
            latest: vec![],
        }
    }

    /// Before a step.
    pub(super) fn ready_components(&mut self) {
        if let Some((old, forecaster)) = self.components.as_deref().zip(self.forecaster())
            && (forecaster.steps() >= old.due
                || known::seasons(forecaster).sum::<f64>() != old.seasons)
        {
            self.components = Some(self.decompose(forecaster, |_| vec![], old.is_dated).into());
        }
    }

    /// After the forecaster's step of this number.
    pub(super) fn split_latest(&mut self, step: u64) {
        let Some(mut components) = self.components.take() else { return };
        let (mut latest, mut inputs) = (vec![], vec![0.0; self.inputs()]);
        for (output, forecaster) in (0..self.outputs()).zip(self.forecaster().into_iter().cycle()) {
            let acting = self.channels().map(|channel| known::latest(forecaster, channel));
            components
                .fits
                .iter_mut()
                .skip(output)
                .take(1)
                .for_each(|fit| fit.advance(acting.clone(), &mut inputs));
            let shares = self.calendar.as_ref().map_or([0.0; 3], |it| it.shares(output));
            let (mean, plain) = (self.estimates[output].mean, known::plain(forecaster, output));
            components.write(output, Split { step, mean, plain, shares }, &inputs, &mut latest);
        }
        components.latest = latest;
        self.components = Some(components);
    }

    /// The parts of a forecast of the steps at these `leads`. `plain` has all the forecaster's outputs,
    /// `shares` those that are shown, and `inputs` every step up to the last lead.
    pub(crate) fn split_forecast(
        &self,
        forecaster: &Forecaster,
        (leads, inputs): (&[usize], &[f64]),
        (means, plain, shares): (&[f64], &[Plain], &[[f64; 3]]),
    ) -> Vec<f64> {
        let Some(is_dated) = self.components.as_ref().map(|it| it.is_dated) else { return vec![] };
        let (outputs, all) = (self.outputs(), self.outputs() + self.past_inputs);
        let (steps, acting) =
            (leads.last().copied().unwrap_or(0), known::acting(forecaster, inputs));
        let coming = |channel: usize| {
            let plain =
                |step: usize| &plain[leads.partition_point(|&lead| lead <= step) * all..][..all];
            let value = |step: usize| match channel.checked_sub(all) {
                // As in the stored rows, an input that shuts the outputs is seen unchanged.
                Some(input) if plain(step).iter().all(|it| it.gate == Some(input)) => f64::NAN,
                Some(input) => acting[step * self.known_inputs() + input],
                None => plain(step)[channel].value,
            };
            let held =
                (0..steps).map(value).scan(known::latest(forecaster, channel), |last, value| {
                    *last = if value.is_nan() { *last } else { value };
                    Some(*last)
                });
            Vec::from_iter(held)
        };
        let mut components = self.decompose(forecaster, coming, is_dated);
        let paths = Vec::from_iter(self.channels().take(INPUTS).map(coming));
        let (mut parts, mut reached) = (vec![], 0);
        let mut effects = vec![vec![0.0; self.inputs()]; outputs];
        for (at, &lead) in leads.iter().enumerate() {
            for step in std::mem::replace(&mut reached, lead)..lead {
                for (fit, effects) in components.fits.iter_mut().zip(&mut effects) {
                    fit.advance(paths.iter().map(|path| path[step]), effects);
                }
            }
            for (output, effects) in effects.iter().enumerate() {
                let (step, place) = (forecaster.steps() + lead as u64 - 1, at * outputs + output);
                let shares = shares.get(place).copied().unwrap_or_default();
                let split =
                    Split { step, mean: means[place], plain: plain[at * all + output], shares };
                components.write(output, split, effects, &mut parts);
            }
        }
        parts
    }
}
