//! A model together with what its series needs from row to row.

use slip_forecast::Level;

use crate::error::{Error, Result};
use crate::model::{Estimate, Factory, Model, forecast};

/// A season that the calendar suggests, which the model is to hear of after so many steps.
#[derive(Clone, Copy, Debug)]
pub struct Offer {
    pub after: u64,
    pub season: f64,
}

#[derive(Clone, Debug)]
pub struct Learner {
    pub model: Model,
    /// The last known value of each input, then of each output; NaN before the first.
    last: Vec<f64>,
    /// The inputs as the model gets them.
    input: Vec<f64>,
    model_holds_inputs: bool,
    estimates: Vec<Estimate>,
    prediction: Vec<f64>,
    steps: u64,
    /// Soonest first.
    offers: Vec<Offer>,
}

impl Learner {
    pub fn new(factory: &Factory, key: &str) -> Result<Self> {
        Ok(Self::of(factory, factory.build(key)?))
    }

    fn of(factory: &Factory, model: Model) -> Self {
        let (inputs, outputs) = (model.predictor().inputs(), model.predictor().outputs());
        Self {
            model,
            last: vec![f64::NAN; inputs + outputs],
            input: vec![0.0; inputs],
            model_holds_inputs: factory.holds_inputs(),
            estimates: vec![Estimate::NONE; outputs],
            prediction: vec![0.0; outputs],
            steps: 0,
            offers: Vec::new(),
        }
    }

    /// `last` has a value for each of the model's inputs and outputs.
    pub fn resumed(factory: &Factory, model: Model, last: Vec<f64>, steps: u64) -> Self {
        Self { last, steps, ..Self::of(factory, model) }
    }

    pub fn last(&self) -> &[f64] {
        &self.last
    }

    /// Steps taken, in this run and earlier ones.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// Of the latest step, one for each output.
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// Takes the offers for rows that are yet to come.
    pub fn expect(&mut self, offers: Vec<Offer>) {
        self.offers.extend(offers);
    }

    #[cold]
    fn make_offers(&mut self) {
        let due = self.offers.extract_if(.., |offer| offer.after == self.steps);
        due.for_each(|offer| self.model.suggest_season(offer.season));
        self.offers.shrink_to_fit();
    }

    /// Predicts the row and then learns from it. Intervals are made only if given a level.
    #[inline]
    pub fn step(&mut self, values: &[f64], line: u64, level: Option<Level>) -> Result<()> {
        if self.offers.first().is_some_and(|offer| offer.after == self.steps) {
            self.make_offers();
        }
        let (input, observation) = values.split_at(self.input.len());
        self.advance(input, observation).map_err(|error| Error::at_line(line, error))?;
        if let Some(level) = level {
            self.model.add_intervals(level, &mut self.estimates);
        }
        Ok(())
    }

    #[inline]
    fn advance(
        &mut self,
        input: &[f64],
        observation: &[f64],
    ) -> std::result::Result<(), slip::Error> {
        self.hold(input);
        let last = &mut self.last[input.len()..];
        let predictor = self.model.predictor_mut();
        // Before an output's first value, what a model says of it is a placeholder.
        for (output, (estimate, last)) in self.estimates.iter_mut().zip(last).enumerate() {
            let known = !last.is_nan() && predictor.has_prediction(output);
            *estimate = Estimate {
                mean: if known { 0.0 } else { f64::NAN },
                naive: *last,
                ..Estimate::NONE
            };
            if !observation[output].is_nan() {
                *last = observation[output];
            }
        }
        predictor.step(&self.input, observation, &mut self.prediction)?;
        for (estimate, prediction) in self.estimates.iter_mut().zip(&self.prediction) {
            estimate.mean += prediction;
        }
        self.steps = self.steps.saturating_add(1);
        Ok(())
    }

    /// A missing input holds its last value, which is zero at first. Some models have their own way.
    #[inline]
    fn hold(&mut self, input: &[f64]) {
        for ((given, last), &value) in self.input.iter_mut().zip(&mut self.last).zip(input) {
            if !value.is_nan() {
                *last = value;
            }
            *given = if self.model_holds_inputs {
                value
            } else if last.is_nan() {
                0.0
            } else {
                *last
            };
        }
    }

    /// The coming steps, output by output within each.
    pub fn forecast(&self, steps: usize, inputs: &[f64], level: Level) -> Result<Vec<Estimate>> {
        match self.model.forecaster() {
            Some(forecaster) => forecast(forecaster, steps, inputs, level),
            None => self.clone().run_on(steps, inputs),
        }
    }

    /// A model with no forecast of its own is run on through missing values.
    fn run_on(mut self, steps: usize, inputs: &[f64]) -> Result<Vec<Estimate>> {
        let (width, missing) = (self.input.len(), vec![f64::NAN; self.estimates.len()]);
        let mut estimates = Vec::with_capacity(steps * missing.len());
        for step in 0..steps {
            crate::interrupt::check()?;
            let outcome = self.advance(&inputs[step * width..][..width], &missing);
            if outcome.is_err()
                || self
                    .prediction
                    .iter()
                    .any(|value| !(-slip::MAX_MAGNITUDE..slip::MAX_MAGNITUDE).contains(value))
            {
                let step = step + 1;
                return Err(Error::Data(format!(
                    "the forecast diverges at step {step}: ask for fewer steps, or use --method auto"
                )));
            }
            estimates.extend_from_slice(&self.estimates);
        }
        Ok(estimates)
    }
}
