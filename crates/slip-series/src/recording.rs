//! A series' steps, kept whole, for work that needs them all at once.

use crate::panel::Task;
use crate::{Error, Step, Steps};

/// The steps of one series, with its gaps filled, in the form that `lds-identify` takes.
///
/// An empty one is a [`Task`]: each series of a panel is then recorded in a copy of it.
#[derive(Clone, Debug, PartialEq)]
pub struct Recording {
    widths: (usize, usize),
    most_values: usize,
    inputs: Vec<f64>,
    outputs: Vec<f64>,
    lines: Vec<Option<u64>>,
}

impl Recording {
    /// For steps of so many inputs and outputs, and at most so many values in all.
    pub fn new(inputs: usize, outputs: usize, most_values: usize) -> Self {
        Self {
            widths: (inputs, outputs),
            most_values,
            inputs: vec![],
            outputs: vec![],
            lines: vec![],
        }
    }

    /// Adds a step.
    ///
    /// # Errors
    /// If it has another number of values, or there is no room for them.
    pub fn push(&mut self, step: &Step) -> Result<(), Error> {
        let width = self.widths.0 + self.widths.1;
        slip::check_length("the step", width, step.values)?;
        let (found, limit) = ((self.lines.len() + 1) * width, self.most_values);
        if found > limit {
            let what = "the number of steps times columns in one series";
            return Err(slip::Error::TooLarge { what, found, limit }.into());
        }
        let (inputs, outputs) = step.values.split_at(self.widths.0);
        self.inputs.extend_from_slice(inputs);
        self.outputs.extend_from_slice(outputs);
        self.lines.push((!step.is_filled).then_some(step.line));
        Ok(())
    }

    /// Step by step; NaN where missing.
    pub fn inputs(&self) -> &[f64] {
        &self.inputs
    }

    /// Step by step; NaN where missing.
    pub fn outputs(&self) -> &[f64] {
        &self.outputs
    }

    /// The line of each step's row. A step that fills a skipped time has none.
    pub fn lines(&self) -> &[Option<u64>] {
        &self.lines
    }
}

impl Task for Recording {
    type Job = Self;
    type Answers = ();
    type Error = Error;

    fn widths(&self) -> [usize; 2] {
        self.widths.into()
    }

    /// Nothing is saved by putting a series off.
    fn job_bytes(&self) -> u64 {
        0
    }

    fn start(&self, _: &str, _: usize) -> Result<Self, Error> {
        Ok(self.clone())
    }

    fn run(&self, recording: &mut Self, steps: &Steps) -> Result<(), Error> {
        steps.iter().try_for_each(|step| recording.push(&step))
    }
}
