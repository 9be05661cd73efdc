//! The backtest of one series. The model runs a horizon behind the rows, so that at each origin the
//! coming inputs, and the values to score against, are at hand.

use super::Backtest;
use super::past::Past;
use crate::{Error, Estimate, Model, Score, Step, Steps};

/// The scores of one output at one lead.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Lead {
    /// Of the model.
    pub model: Score,
    /// Of repeating the last value.
    pub naive: Score,
    /// Of repeating the last season, or the last value where no season was known.
    pub seasonal_naive: Score,
}

/// The backtest of one series, step by step.
#[derive(Clone, Debug)]
pub struct Trial {
    plan: Backtest,
    model: Model,
    /// Steps that have come and are not yet learned.
    held: Steps,
    /// Rows that have been learned, and that number at each coming origin, falling.
    learned: u64,
    origins: Vec<u64>,
    pasts: Vec<Past>,
    leads: Vec<Lead>,
    has_season: bool,
}

impl Trial {
    /// With an origin after each of these numbers of rows.
    ///
    /// # Errors
    /// For a plan of no steps or a season of none, and as [`Model::check_forecast`].
    pub fn new(
        plan: &Backtest,
        model: Model,
        origins: impl IntoIterator<Item = u64>,
    ) -> Result<Self, Error> {
        if plan.steps == 0 || plan.season == Some(0) {
            let what = if plan.steps == 0 { "the number of steps" } else { "the season" };
            return Err(slip::Error::Setting { what, value: 0.0, allowed: "at least 1" }.into());
        }
        model.check_forecast(plan.steps, &plan.level.into())?;
        let mut origins = Vec::from_iter(origins);
        origins.sort_unstable_by(|a, b| b.cmp(a));
        origins.dedup();
        let pasts = vec![Past::new(plan.season, model.turn); model.outputs()];
        let (held, learned, leads, has_season) = Default::default();
        Ok(Self { plan: *plan, model, held, learned, origins, pasts, leads, has_season })
    }

    /// Its model, which lags behind the steps until [`finish`](Self::finish).
    pub fn model(&self) -> &Model {
        &self.model
    }

    /// Lead by lead from 1, as far as the series reaches, and output by output within each.
    pub fn leads(&self) -> &[Lead] {
        &self.leads
    }

    /// The same for one output.
    pub fn leads_of(&self, output: usize) -> impl Iterator<Item = &Lead> + Clone {
        self.leads.iter().skip(output).step_by(self.model.outputs())
    }

    /// Whether a season was known at any origin.
    pub fn has_season(&self) -> bool {
        self.has_season
    }

    /// Takes the next step. `inspect` sees the one that the model learns meanwhile, if any.
    ///
    /// # Errors
    /// [`Error::Row`], if the model refuses a step or a forecast from it.
    pub fn take(&mut self, step: Step, inspect: impl FnOnce(&Step, &Model)) -> Result<(), Error> {
        if step.is_implied && self.model.forecaster().is_none() {
            return Ok(());
        }
        self.held.push(step, false);
        if self.held.count() == self.plan.steps { self.advance(inspect) } else { Ok(()) }
    }

    /// Learns the steps that are still held back, forecasting as far as the series goes.
    ///
    /// # Errors
    /// As [`take`](Self::take).
    pub fn finish(&mut self) -> Result<(), Error> {
        (0..self.held.count()).try_for_each(|_| self.advance(|_, _| ()))
    }

    /// Learns the oldest step held back, after forecasting it and the others if it is at an origin.
    fn advance(&mut self, inspect: impl FnOnce(&Step, &Model)) -> Result<(), Error> {
        let mut held = std::mem::take(&mut self.held);
        if let Some(step) = held.iter().next() {
            if !step.is_filled && self.origins.pop_if(|origin| *origin == self.learned).is_some() {
                let at_row = |cause: Error| Error::Row { line: step.line, cause: cause.into() };
                self.score(&held).map_err(at_row)?;
            }
            self.learned += u64::from(!step.is_filled);
            self.model.take(&step, None)?;
            let observed = &step.values[self.model.inputs()..];
            self.pasts.iter_mut().zip(observed).for_each(|(past, &value)| past.add(value));
            inspect(&step, &self.model);
        }
        held.pop();
        self.held = held;
        Ok(())
    }

    fn score(&mut self, held: &Steps) -> Result<(), Error> {
        let (inputs, outputs) = (self.model.inputs(), self.model.outputs());
        let known = held.iter().flat_map(|step| &step.values[..self.model.known_inputs()]);
        let (coming, request) = (Vec::from_iter(known.copied()), self.plan.level.into());
        let moments = Vec::from_iter(held.iter().map_while(|step| step.moment));
        let forecast =
            self.model.forecast_at(held.count(), (0, &moments), &coming, &request)?.estimates;
        self.leads.resize(self.leads.len().max(forecast.len()), Lead::default());
        for (output, past) in self.pasts.iter().enumerate() {
            let season = past.season(&self.model, output);
            self.has_season |= season.is_some();
            for (lead, step) in held.iter().enumerate().filter(|it| !it.1.is_ignored) {
                let (at, value) = (lead * outputs + output, step.values[inputs + output]);
                let (ours, naive) = (forecast[at], forecast[at].naive);
                let seasonal = season.and_then(|season| past.last_season(season, lead + 1));
                let add = |score: &mut Score, estimate: Estimate| {
                    let own = self.model.score(value, &estimate);
                    *score = *score + own.with_mase(own.mae() / past.scale());
                };
                let (scores, point) =
                    (&mut self.leads[at], |mean| Estimate { mean, naive, ..Estimate::NONE });
                add(&mut scores.model, ours);
                add(&mut scores.naive, point(naive));
                add(&mut scores.seasonal_naive, point(seasonal.unwrap_or(naive)));
            }
        }
        Ok(())
    }
}
