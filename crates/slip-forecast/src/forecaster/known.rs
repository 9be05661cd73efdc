//! The forecaster's side of [`crate::known`], which documents these.

use slip::Error;

use super::Forecaster;
use crate::history::Row;
use crate::horizon::{self, Forecast, Present};
use crate::known::{Adviser, Effect, Outlook, Plain};
use crate::output::{Output, Step};

impl Forecaster {
    #[inline]
    pub(crate) fn expect(&mut self, output: usize, effect: Effect) {
        self.outputs[output].expect(effect);
        self.is_prepared = false;
    }

    pub(crate) fn expect_gap(&mut self, gap: f64) -> Result<(), Error> {
        self.features.set_gap(gap);
        self.is_prepared = false;
        let was_uneven = std::mem::replace(&mut self.settings.is_uneven, true);
        if was_uneven { Ok(()) } else { self.add_permanent_experts() }
    }

    pub(crate) fn seasons(&self) -> impl Iterator<Item = f64> {
        (0..self.outputs.len()).flat_map(|output| self.features.periods(output)).flatten()
    }

    pub(crate) fn stored(&self) -> usize {
        self.history.len()
    }

    pub(crate) fn pass(&mut self) {
        self.outputs.iter_mut().for_each(Output::clear_report);
    }

    pub(crate) fn acting(&self, given: &[f64]) -> Vec<f64> {
        self.inputs.acting_over(given)
    }

    pub(super) fn outward(&self, channel: usize, value: f64) -> f64 {
        match self.outputs.get(channel) {
            Some(output) => output.units().outward(value),
            None => self.inputs.outward(channel - self.outputs.len(), value),
        }
    }

    pub(crate) fn latest(&self, channel: usize) -> f64 {
        self.outward(channel, self.features.latest(channel))
    }

    pub(crate) fn channel(&self, channel: usize) -> Vec<f64> {
        self.history.rows().map(|row| self.outward(channel, row.sample[channel])).collect()
    }

    pub(crate) fn observed(&self, output: usize) -> Vec<f64> {
        let own = &self.outputs[output];
        // The first value has no prediction, and so no error.
        let begun = self.history.len().saturating_sub(own.envelope().steps() as usize);
        let value = |(t, row): (usize, Row)| match t >= begun
            && (t == begun || row.weight(output) > 0.0 || !row.error(output).is_nan())
        {
            true => own.units().outward(row.as_observed(output)),
            false => f64::NAN,
        };
        let mut values = Vec::from_iter(self.history.rows().enumerate().map(value));
        // The history rounds each value by a little of the move that led to it.
        let rounding = 1e-6 * values.iter().fold(0.0, |most, it| it.abs().max(most));
        for value in &mut values {
            *value = if own.is_whole() { value.round() } else { *value };
            *value = if value.abs() < rounding { 0.0 } else { *value };
        }
        values
    }

    pub(crate) fn drop_alarms(&mut self) {
        self.is_watched = false;
    }

    pub(crate) fn plain(&self, output: usize) -> Plain {
        self.outputs[output].plain()
    }

    pub(crate) fn forecast_on(
        &self,
        given: &[f64],
        Outlook { leads, effects, phases }: &Outlook,
        adviser: Option<&dyn Adviser>,
    ) -> Result<(Forecast, Vec<Plain>), Error> {
        let (steps, width) = (leads.last().copied().unwrap_or(0), self.settings.inputs);
        horizon::check(&self.settings, steps, given)?;
        let mut now =
            if steps > 0 && self.seems_closed_loop() { self.opened()? } else { self.clone() };
        if steps > 0 {
            now.prepare(&given[..width])?;
        }
        let acting = now.inputs.acting_over(given);
        let mut seen = acting.clone();
        for inputs in seen.chunks_exact_mut(width.max(1)) {
            Output::shared_gate(&now.outputs, inputs)
                .into_iter()
                .for_each(|it| inputs[it] = f64::NAN);
        }
        now.outputs.iter_mut().for_each(Output::drop_effect);
        let Self { settings, inputs, outputs, features, history, searches, .. } = &now;
        let (suggested, phases) = (searches.suggested(), phases.as_ref());
        let forecast =
            Present { settings, inputs, outputs, features, history, suggested, phases, adviser }
                .forecast(steps, &seen)?;
        let (step, mut plains) = (Step::new(settings, inputs, features, history), vec![]);
        let forecast = forecast.select(leads, |at, output, mean| {
            let expected = effects.get(at * outputs.len() + output).copied().unwrap_or_default();
            let expected =
                if leads[at] == 1 { outputs[output].after_gap(expected) } else { expected };
            let step = step.acted_on_by(&acting[(leads[at] - 1) * width..][..width]);
            let (effect, plain) = outputs[output].effect(mean, expected, step);
            plains.push(plain);
            effect
        });
        Ok((forecast, plains))
    }
}
