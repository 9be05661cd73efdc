//! A model's inputs, from the moment they are set to the moment they act.

use std::collections::VecDeque;

use crate::error::check_length;
use crate::{Error, Model};

/// Turns the inputs as they are set into those that [`Model::system`] takes: each less its offset, and
/// held back by its dead time.
///
/// ```
/// # #[cfg(feature = "toml")] {
/// let file = "A = [[0.5]]\nB = [[1]]\nC = [[1]]\nK = [[0]]\nV = [[1]]\ndelay = [1]\ninput_offset = [20]";
/// let mut line = lds_identify::Model::from_toml(file)?.delay_line();
/// assert_eq!(line.step(&[23.0])?, [0.0]);
/// assert_eq!(line.step(&[25.0])?, [3.0]);
/// # }
/// # Ok::<(), lds_identify::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DelayLine {
    offsets: Vec<f64>,
    waiting: Vec<VecDeque<f64>>,
    acting: Vec<f64>,
}

impl Model {
    /// Its dead times, with every input so far at the operating point.
    pub fn delay_line(&self) -> DelayLine {
        DelayLine {
            offsets: self.inputs.iter().map(|input| input.offset).collect(),
            waiting: self.inputs.iter().map(|input| vec![0.0; input.delay].into()).collect(),
            acting: vec![0.0; self.inputs.len()],
        }
    }
}

impl DelayLine {
    /// Takes the inputs that are set in this step, and gives those that act in it.
    ///
    /// # Errors
    ///
    /// If there is not one value for each input.
    pub fn step(&mut self, inputs: &[f64]) -> Result<&[f64], Error> {
        check_length("inputs", self.offsets.len(), inputs.len())?;
        for (index, waiting) in self.waiting.iter_mut().enumerate() {
            waiting.push_back(inputs[index] - self.offsets[index]);
            self.acting[index] = waiting.pop_front().unwrap_or_default();
        }
        Ok(&self.acting)
    }
}
