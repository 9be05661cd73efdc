//! Any predictor, stepped alike.

use std::any::Any;

use dyn_clone::DynClone;
use slip::{Slip, check_observation};
use slip_forecast::{Forecaster, Interval, Level, Predictor};

use crate::{Error, Score, Step};

trait AnyPredictor: Predictor + DynClone + Sync + Any {}

impl<P: Predictor + Clone + Sync + Any> AnyPredictor for P {}

dyn_clone::clone_trait_object!(AnyPredictor);

/// What is said of one output at one step. NaN stands for nothing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The expected value.
    pub mean: f64,
    /// The lower end of its interval.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
    /// What repeating the last value would say.
    pub naive: f64,
}

impl Estimate {
    /// Says nothing.
    pub const NONE: Self =
        Self { mean: f64::NAN, lower: f64::NAN, upper: f64::NAN, naive: f64::NAN };

    #[inline]
    pub(crate) fn within(self, interval: Option<Interval>) -> Self {
        interval.map_or(self, |Interval { lower, upper }| Self { lower, upper, ..self })
    }
}

/// A predictor, and what it said of its latest step. A [`Forecaster`] also gives intervals, hears of
/// the calendar's seasons and forecasts by itself. Any other is run on through missing values.
#[derive(Clone, Debug)]
pub struct Model {
    predictor: Box<dyn AnyPredictor>,
    is_forecaster: bool,
    is_guarded: bool,
    /// The last known value of each input, then of each output; NaN before the first.
    last: Vec<f64>,
    steps: u64,
    estimates: Vec<Estimate>,
    /// The inputs as the predictor gets them, and its predictions.
    input: Vec<f64>,
    pub(crate) prediction: Vec<f64>,
}

impl Model {
    /// For a predictor that has its own way with missing inputs and with its first rows.
    pub fn new(predictor: impl Predictor + Clone + Sync + Any) -> Self {
        let (inputs, outputs) = (predictor.inputs(), predictor.outputs());
        let steps = (&predictor as &dyn Any).downcast_ref().map(Forecaster::steps);
        Self {
            predictor: Box::new(predictor),
            is_forecaster: steps.is_some(),
            is_guarded: false,
            last: vec![f64::NAN; inputs + outputs],
            steps: steps.unwrap_or(0),
            estimates: vec![Estimate::NONE; outputs],
            input: vec![0.0; inputs],
            prediction: vec![0.0; outputs],
        }
    }

    /// For one that has not: a missing input holds its last value, which is zero at first, and an
    /// output has no estimate until it has been seen.
    pub fn guarded(predictor: impl Predictor + Clone + Sync + Any) -> Self {
        Self { is_guarded: true, ..Self::new(predictor) }
    }

    /// Around a predictor that was loaded: it has taken so many steps, with these [`last`](Self::last)
    /// values.
    ///
    /// # Errors
    /// Unless there is a value or NaN for each input and output.
    pub fn resumed(self, steps: u64, last: Vec<f64>) -> Result<Self, Error> {
        check_observation("the list of last values", self.last.len(), &last)?;
        Ok(Self { steps, last, ..self })
    }

    /// The predictor, if it is of this type.
    #[inline]
    pub fn get<P: Any>(&self) -> Option<&P> {
        (&*self.predictor as &dyn Any).downcast_ref()
    }

    /// The same, to change.
    pub fn get_mut<P: Any>(&mut self) -> Option<&mut P> {
        (&mut *self.predictor as &mut dyn Any).downcast_mut()
    }

    /// The predictor if it is a forecaster, for its surprises, alarms and insight.
    #[inline]
    pub fn forecaster(&self) -> Option<&Forecaster> {
        if self.is_forecaster { self.get() } else { None }
    }

    /// The number of inputs.
    pub fn inputs(&self) -> usize {
        self.input.len()
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.estimates.len()
    }

    /// The steps that it has taken.
    pub fn steps(&self) -> u64 {
        self.steps
    }

    /// The last known value of each input, then of each output; NaN before the first.
    pub fn last(&self) -> &[f64] {
        &self.last
    }

    /// Of the latest step, one for each output.
    #[inline]
    pub fn estimates(&self) -> &[Estimate] {
        &self.estimates
    }

    /// A quantile of an output at the latest step; NaN if there is none.
    #[inline]
    pub fn quantile(&self, output: usize, level: Level) -> f64 {
        self.forecaster().and_then(|it| it.quantile(output, level)).unwrap_or(f64::NAN)
    }

    /// Adds the errors of the step that it has just taken to a score for each output.
    #[inline]
    pub fn add_scores(&self, step: &Step, scores: &mut [Score]) {
        let outputs = step.values.iter().skip(self.inputs()).zip(&self.estimates);
        for (score, (&value, estimate)) in scores.iter_mut().zip(outputs) {
            *score = *score + Score::of(value, estimate);
        }
    }

    /// The predictor's own saved form.
    ///
    /// # Errors
    /// [`Error::CannotSave`] unless it is a [`Forecaster`] or a [`Slip`].
    pub fn to_bytes(&self) -> Result<Vec<u8>, Error> {
        let slip = || self.get().map(Slip::to_bytes);
        self.get().map(Forecaster::to_bytes).or_else(slip).ok_or(Error::CannotSave)
    }

    pub(crate) fn is_guarded(&self) -> bool {
        self.is_guarded
    }

    /// Predicts a series' step and learns it. Intervals are made only if given a level.
    ///
    /// # Errors
    /// [`Error::Row`] with the predictor's refusal.
    #[inline]
    pub fn take(&mut self, step: &Step, level: Option<Level>) -> Result<&[Estimate], Error> {
        for &season in step.seasons {
            // One too many is only a suggestion not taken.
            self.get_mut().map(|model: &mut Forecaster| model.suggest_season(season));
        }
        let (input, observation) = step.values.split_at(self.inputs().min(step.values.len()));
        self.step(input, Some(observation), level)
            .map_err(|cause| Error::Row { line: step.line, cause: cause.into() })
    }

    /// Predicts the next step, and learns it if there is an observation.
    ///
    /// # Errors
    /// The predictor's, for a wrong length or a value that is not finite.
    #[inline]
    pub fn step(
        &mut self,
        input: &[f64],
        observation: Option<&[f64]>,
        level: Option<Level>,
    ) -> Result<&[Estimate], Error> {
        slip::check_length("input", self.inputs(), input)?;
        for ((given, &last), &value) in self.input.iter_mut().zip(&self.last).zip(input) {
            let held = if last.is_nan() { 0.0 } else { last };
            *given = if self.is_guarded && value.is_nan() { held } else { value };
        }
        // A predictor writes zero where it has no prediction, and can only be asked before the step.
        (0..self.outputs()).for_each(|output| self.estimates[output] = self.blank(output));
        if let Some(observation) = observation {
            self.predictor.step(&self.input, observation, &mut self.prediction)?;
            let known = self.last.iter_mut().zip(input.iter().chain(observation));
            known.filter(|(_, value)| !value.is_nan()).for_each(|(last, &value)| *last = value);
            self.steps = self.steps.saturating_add(1);
        } else {
            self.predictor.predict(&self.input, &mut self.prediction)?;
        }
        for output in 0..self.outputs() {
            let interval = level.and_then(|level| self.forecaster()?.interval(output, level));
            self.estimates[output] = self.estimates[output].within(interval);
            self.estimates[output].mean += self.prediction[output];
        }
        Ok(&self.estimates)
    }

    /// With a mean of zero, to which a prediction is added, if there is to be one.
    #[inline]
    pub(crate) fn blank(&self, output: usize) -> Estimate {
        let naive = self.last[self.inputs() + output];
        let is_known =
            self.predictor.has_prediction(output) && !(self.is_guarded && naive.is_nan());
        Estimate { mean: if is_known { 0.0 } else { f64::NAN }, naive, ..Estimate::NONE }
    }
}
