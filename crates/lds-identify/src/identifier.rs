//! What is asked for, and the checks on the rows.

use crate::error::{check, check_length, check_limit, check_range};
use crate::fit::order::VALUES_PER_PARAMETER;
use crate::fit::record::{Record, Unit, column};
use crate::fit::{Given, Predictor};
use crate::{
    Error, Identified, MAX_CHANNELS, MAX_DELAY, MAX_ORDER, MAX_PARAMETERS, MAX_VALUES, Smoothed,
};

/// What a model is to be best at. The two agree for a plant that is truly linear.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Focus {
    /// Running on the inputs alone, as for the design of a controller.
    #[default]
    Simulation,
    /// Predicting each row from all that came before it.
    Prediction,
}

/// Finds a model of a plant from its rows. Whatever is not set, it chooses.
///
/// Rows are passed end to end, in one slice for the inputs and one for the outputs. NaN is a missing
/// value, and a missing input keeps its last value.
#[derive(Clone, Debug)]
#[must_use]
pub struct Identifier {
    pub(crate) inputs: Vec<String>,
    pub(crate) outputs: Vec<String>,
    pub(crate) step: f64,
    pub(crate) time_unit: String,
    pub(crate) focus: Focus,
    pub(crate) order: Option<usize>,
    delays: Vec<(usize, usize)>,
    pub(crate) has_feedthrough: bool,
}

/// Rows that have passed the checks.
pub(crate) struct Rows {
    pub record: Record,
    pub inputs: Vec<Unit>,
    pub outputs: Vec<Unit>,
}

impl Identifier {
    /// For inputs and outputs of these names. There may be no inputs.
    pub fn new(inputs: &[impl AsRef<str>], outputs: &[impl AsRef<str>]) -> Self {
        Self {
            inputs: inputs.iter().map(|name| name.as_ref().into()).collect(),
            outputs: outputs.iter().map(|name| name.as_ref().into()).collect(),
            step: 1.0,
            time_unit: "steps".into(),
            focus: Focus::default(),
            order: None,
            delays: vec![],
            has_feedthrough: true,
        }
    }

    /// The number of states.
    pub fn order(self, states: usize) -> Self {
        Self { order: Some(states), ..self }
    }

    /// The dead time of an input, counted from 0, in steps. Without feedthrough the input first shows
    /// one step after that.
    pub fn delay(mut self, input: usize, steps: usize) -> Self {
        self.delays.push((input, steps));
        self
    }

    /// Whether an input may act on the outputs of its own row. By default it does where that pays,
    /// unless it looks like a controller's.
    pub fn feedthrough(self, is_allowed: bool) -> Self {
        Self { has_feedthrough: is_allowed, ..self }
    }

    /// What the model is to be best at. With no inputs that is always prediction.
    pub fn focus(self, focus: Focus) -> Self {
        Self { focus, ..self }
    }

    /// The time from one row to the next, and the name of its unit, in which times are then reported.
    pub fn step(self, length: f64, unit: &str) -> Self {
        Self { step: length, time_unit: unit.into(), ..self }
    }

    /// Refuses the settings that [`identify`](Self::identify) would, before there are any rows.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`], or [`Error::TooLarge`] for a size past one of the crate's limits.
    pub fn check(&self) -> Result<(), Error> {
        check_limit("the number of outputs", self.outputs.len(), MAX_CHANNELS)?;
        self.given(self.outputs.len()).map(drop)
    }

    pub(crate) fn given(&self, outputs: usize) -> Result<Given, Error> {
        let (inputs, order) = (self.inputs.len(), self.order.unwrap_or(1));
        check(outputs > 0, "the number of outputs", 0.0, "at least 1")?;
        check(order > 0, "the order", 0.0, "at least 1")?;
        check(
            self.step > 0.0 && self.step.is_finite(),
            "the step",
            self.step,
            "a positive length",
        )?;
        check_limit("the number of inputs", inputs, MAX_CHANNELS)?;
        check_limit("the order", order, MAX_ORDER.min(MAX_PARAMETERS / (inputs + 2 * outputs)))?;
        let mut delays = vec![None; inputs];
        for &(input, steps) in &self.delays {
            check(
                input < inputs,
                "the delayed input",
                input as f64,
                "one of the inputs, counted from 0",
            )?;
            check_limit("the dead time", steps, MAX_DELAY)?;
            delays[input] = Some(steps);
        }
        Ok(Given { order: self.order, delays, may_be_direct: self.has_feedthrough })
    }

    /// Checks the shapes and the values, and gives the number of rows.
    pub(crate) fn check_rows(&self, inputs: &[f64], outputs: &[f64]) -> Result<usize, Error> {
        let rows = outputs.len().div_ceil(self.outputs.len().max(1));
        check_limit("the number of rows times columns", inputs.len() + outputs.len(), MAX_VALUES)?;
        check_length("outputs", rows * self.outputs.len(), outputs.len())?;
        check_length("inputs", rows * self.inputs.len(), inputs.len())?;
        check_range(inputs, self.inputs.iter())?;
        check_range(outputs, self.outputs.iter()).map(|()| rows)
    }

    /// Of the outputs that are `named`, if they are enough for what is `given`.
    pub(crate) fn rows(
        &self,
        inputs: &[f64],
        outputs: &[f64],
        named: &[String],
        given: &Given,
    ) -> Result<Rows, Error> {
        let (m, p) = (self.inputs.len(), named.len());
        let parameters = given.order.unwrap_or(1) * (m + 2 * p + 1);
        let needed = (VALUES_PER_PARAMETER * parameters).div_ceil(p);
        let units = |values: &[f64], names: &[String], needed: usize, skipped: usize| {
            let unit = |(index, name): (usize, &String)| {
                let values = column(values, index, names.len());
                let found = values.clone().skip(skipped).filter(|value| !value.is_nan()).count();
                let too_few = || Error::TooFewRows { column: name.clone(), found, needed };
                (found >= needed).then(|| Unit::of(values)).ok_or_else(too_few)
            };
            names.iter().enumerate().map(unit).collect::<Result<Vec<_>, _>>()
        };
        let skipped = given.delays.iter().flatten().copied().max().unwrap_or(0);
        let output_units = units(outputs, named, needed, skipped)?;
        let input_units = units(inputs, &self.inputs, 1, 0)?;
        let record = Record::new(inputs, outputs, &input_units, &output_units);
        Ok(Rows { record, inputs: input_units, outputs: output_units })
    }

    /// The model, with its standard errors and its fit on rows that were held out.
    ///
    /// # Errors
    ///
    /// As [`check`](Self::check); if the slices do not hold equally many whole rows, a value is out of
    /// range, or there are too few of them or too many; and [`Error::NoFit`].
    pub fn identify(&self, inputs: &[f64], outputs: &[f64]) -> Result<Identified, Error> {
        self.check()?;
        self.check_rows(inputs, outputs)?;
        let given = self.given(self.outputs.len())?;
        let rows = self.rows(inputs, outputs, &self.outputs, &given)?;
        let predictor = Predictor::find(&rows.record, &given).ok_or(Error::NoFit)?;
        let chosen = predictor.choose(given.order, self.focus == Focus::Simulation);
        Identified::new(self, rows, &predictor, chosen)
    }

    /// Each output without its measurement noise, from the rows on both sides, with its gaps filled.
    ///
    /// The model is the best predictor, whatever the focus. There may be any number of outputs. Up to
    /// four are smoothed together if they tell of each other.
    ///
    /// # Errors
    ///
    /// As [`identify`](Self::identify). But while any output can be smoothed, those that cannot are only
    /// listed in [`Smoothed::refusals`].
    pub fn smooth(&self, inputs: &[f64], outputs: &[f64]) -> Result<Smoothed, Error> {
        Smoothed::new(self, inputs, outputs)
    }
}
