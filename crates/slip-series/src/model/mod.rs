//! Any predictor, stepped alike.

mod components;
mod dated;
mod parts;
mod saved;

use std::any::Any;
use std::sync::Arc;

use components::Components;
use dyn_clone::DynClone;
use slip::check_observation;
use slip_forecast::{Forecaster, Interval, Level, Predictor, known};

use crate::calendar::{Calendar, Schedule};
use crate::score::nearest;
use crate::{Error, Events, Score, Step};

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

/// A predictor, and what it said of its latest step. A [`Forecaster`] also gives intervals, follows
/// the calendar and forecasts by itself. Any other is run on through missing values.
#[derive(Clone, Debug)]
pub struct Model {
    predictor: Box<dyn AnyPredictor>,
    is_forecaster: bool,
    pub(crate) is_guarded: bool,
    /// A whole turn, if the outputs are scored as angles.
    pub(crate) turn: Option<f64>,
    /// The last known value of each input, then of each output; NaN before the first.
    last: Vec<f64>,
    steps: u64,
    estimates: Vec<Estimate>,
    /// The inputs as the predictor gets them, and its predictions.
    input: Vec<f64>,
    pub(crate) prediction: Vec<f64>,
    /// The last inputs, which the predictor has as its last outputs.
    past_inputs: usize,
    /// From a forecaster's first dated row on.
    calendar: Option<Box<Calendar>>,
    events: Option<Arc<Events>>,
    schedule: Schedule,
    components: Option<Box<Components>>,
}

impl Model {
    /// For a predictor that has its own way with missing inputs and with its first rows.
    pub fn new(predictor: impl Predictor + Clone + Sync + Any) -> Self {
        let (inputs, outputs) = (predictor.inputs(), predictor.outputs());
        let forecaster = (&predictor as &dyn Any).downcast_ref();
        let (steps, turn) =
            (forecaster.map(Forecaster::steps), forecaster.and_then(Forecaster::angle));
        Self {
            predictor: Box::new(predictor),
            is_forecaster: steps.is_some(),
            is_guarded: false,
            turn,
            last: vec![f64::NAN; inputs + outputs],
            steps: steps.unwrap_or(0),
            estimates: vec![Estimate::NONE; outputs],
            input: vec![0.0; inputs],
            prediction: vec![0.0; outputs],
            past_inputs: 0,
            calendar: None,
            events: None,
            schedule: Schedule::default(),
            components: None,
        }
    }

    /// For one that has not: a missing input holds its last value, which is zero at first, and an
    /// output has no estimate until it has been seen.
    pub fn guarded(predictor: impl Predictor + Clone + Sync + Any) -> Self {
        Self { is_guarded: true, ..Self::new(predictor) }
    }

    /// Takes the forecaster's last outputs as inputs that are not known ahead, such as orders that lead
    /// sales. In a row they come after the other inputs. They act from the next step on, and a forecast
    /// needs no values of them.
    ///
    /// # Errors
    /// [`slip::Error::Setting`] unless it is a forecaster, of no angles, that has more outputs.
    pub fn with_past_inputs(mut self, count: usize) -> Result<Self, Error> {
        let is_plain = self.forecaster().is_some_and(|it| it.angle().is_none());
        if count > 0 && (count >= self.outputs() || !is_plain) {
            let (what, value) = ("the number of past inputs", count as f64);
            let allowed = "fewer than the forecaster has outputs, and none with angles";
            return Err(slip::Error::Setting { what, value, allowed }.into());
        }
        self.past_inputs += count;
        self.estimates.truncate(self.outputs() - count);
        Ok(self)
    }

    /// Has a forecaster split its predictions and forecasts into [`components`](Self::components) that
    /// add up to them. If it `is_dated`, the calendar's seasons and the events each have their own.
    #[must_use]
    pub fn with_components(mut self, is_dated: bool) -> Self {
        let kept = self.components.take().filter(|it| it.is_dated == is_dated);
        self.components =
            kept.or_else(|| self.is_forecaster.then(|| Components::new(is_dated).into()));
        self
    }

    /// Stops that.
    #[must_use]
    pub fn without_components(self) -> Self {
        Self { components: None, ..self }
    }

    /// Has it [scored](Self::score) as a rival is: the short way round, if that one predicts angles.
    #[must_use]
    pub fn scored_like(self, rival: &Self) -> Self {
        Self { turn: rival.turn, ..self }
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
        self.input.len() + self.past_inputs
    }

    /// The number of those that are known ahead, and that a forecast needs.
    pub fn known_inputs(&self) -> usize {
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
        let is_scored = !step.is_ignored && !step.is_implied;
        let outputs =
            step.values.iter().skip(self.inputs()).zip(&self.estimates).filter(|_| is_scored);
        for (score, (&value, estimate)) in scores.iter_mut().zip(outputs) {
            *score = *score + self.score(value, estimate);
        }
    }

    /// Of the latest step, if it [has them](Self::with_components): for each output in turn, one for each
    /// of the [`component_names`](Self::component_names) and then for each input.
    #[inline]
    pub fn components(&self) -> &[f64] {
        self.components.as_ref().map_or(&[], |it| &it.latest)
    }

    /// Those that are not the inputs'; none unless it [has them](Self::with_components).
    pub fn component_names(&self) -> &'static [&'static str] {
        self.components.as_ref().map_or(&[], |it| it.names())
    }

    /// Predicts a series' step and learns it. Intervals are made only if given a level.
    ///
    /// # Errors
    /// [`Error::Row`] with the predictor's refusal.
    #[inline]
    pub fn take(&mut self, step: &Step, level: Option<Level>) -> Result<&[Estimate], Error> {
        let at_row = |cause: Error| Error::Row { line: step.line, cause: cause.into() };
        if self.is_forecaster || !step.is_implied {
            self.learn(step, level).map_err(at_row)?;
        }
        self.steps = self.steps.saturating_add(1);
        Ok(&self.estimates)
    }

    #[inline]
    fn learn(&mut self, step: &Step, level: Option<Level>) -> Result<(), Error> {
        for &season in step.seasons {
            // One too many is only a suggestion not taken.
            self.get_mut().map(|model: &mut Forecaster| model.suggest_season(season));
        }
        if let Some((gap, forecaster)) = step.since.and_then(|gap| Some((gap, self.get_mut()?))) {
            known::expect_gap(forecaster, gap)?;
        }
        let (input, observation) = step.values.split_at(self.inputs().min(step.values.len()));
        let missing = if step.is_ignored { vec![f64::NAN; observation.len()] } else { vec![] };
        let observation = if step.is_ignored { &missing } else { observation };
        match step.moment.filter(|_| self.is_forecaster) {
            Some(moment) => self.take_dated(moment, (input, observation), level),
            None => self.advance(input, Some(observation), level),
        }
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
        self.advance(input, observation, level)?;
        self.steps = self.steps.saturating_add(observation.is_some().into());
        Ok(&self.estimates)
    }

    #[inline]
    fn advance(
        &mut self,
        input: &[f64],
        observation: Option<&[f64]>,
        level: Option<Level>,
    ) -> Result<(), Error> {
        slip::check_length("input", self.inputs(), input)?;
        for ((given, &last), &value) in self.input.iter_mut().zip(&self.last).zip(input) {
            let held = if last.is_nan() { 0.0 } else { last };
            *given = if self.is_guarded && value.is_nan() { held } else { value };
        }
        let number = self.components.as_ref().and(self.forecaster()).map(Forecaster::steps);
        number.into_iter().for_each(|_| self.ready_components());
        // A predictor writes zero where it has no prediction, and can only be asked before the step.
        (0..self.outputs()).for_each(|output| self.estimates[output] = self.blank(output));
        if let Some(observation) = observation {
            let past = &input[self.input.len()..];
            let joined = if past.is_empty() { vec![] } else { [observation, past].concat() };
            let outputs = if past.is_empty() { observation } else { &joined };
            self.predictor.step(&self.input, outputs, &mut self.prediction)?;
            let known = self.last.iter_mut().zip(input.iter().chain(observation));
            known.filter(|(_, value)| !value.is_nan()).for_each(|(last, &value)| *last = value);
        } else {
            self.predictor.predict(&self.input, &mut self.prediction)?;
        }
        for output in 0..self.outputs() {
            let interval = level.and_then(|level| self.forecaster()?.interval(output, level));
            self.estimates[output] = self.estimates[output].within(interval);
            self.estimates[output].mean += self.prediction[output];
        }
        number.into_iter().for_each(|step| self.split_latest(step));
        Ok(())
    }

    /// The score of an estimate of this value. Angles are compared the short way round.
    #[inline]
    pub fn score(&self, value: f64, estimate: &Estimate) -> Score {
        let value = nearest(value, estimate.mean, self.turn);
        Score::of(
            value,
            &Estimate { naive: nearest(estimate.naive, value, self.turn), ..*estimate },
        )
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
