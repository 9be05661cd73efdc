//! The predictor that every other has to beat.

use hankel_spectral::limits::MAX_CHANNELS;
use slip::{Predictor, check_input, check_length, check_observation};

use crate::Error;
use crate::error::{check_count, check_limit};

/// Predicts that each output repeats its latest observed value. It ignores the inputs.
#[derive(Clone, Debug)]
pub struct LastValue {
    inputs: usize,
    latest: Vec<Option<f64>>,
}

impl LastValue {
    /// Starts with no prediction of any output.
    ///
    /// # Errors
    ///
    /// If there is no output, or more than 65,536 inputs or outputs.
    pub fn new(inputs: usize, outputs: usize) -> Result<Self, Error> {
        check_limit("the input count", inputs, MAX_CHANNELS)?;
        check_count("the output count", outputs, MAX_CHANNELS)?;
        Ok(Self { inputs, latest: vec![None; outputs] })
    }
}

impl Predictor for LastValue {
    fn inputs(&self) -> usize {
        self.inputs
    }

    fn outputs(&self) -> usize {
        self.latest.len()
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), slip::Error> {
        check_input("input", self.inputs, input)?;
        check_length("prediction", self.outputs(), prediction)?;
        for (predicted, latest) in prediction.iter_mut().zip(&self.latest) {
            *predicted = latest.unwrap_or(0.0);
        }
        Ok(())
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), slip::Error> {
        check_input("input", self.inputs, input)?;
        check_observation("observation", self.outputs(), observation)?;
        for (latest, &value) in self.latest.iter_mut().zip(observation) {
            if !value.is_nan() {
                *latest = Some(value);
            }
        }
        Ok(())
    }

    fn has_prediction(&self, output: usize) -> bool {
        self.latest.get(output).is_some_and(Option::is_some)
    }
}
