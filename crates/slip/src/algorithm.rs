use hankel_spectral::{FilterBank, FilterStream};
use online_ls::LeastSquares;

use crate::predictor::{check_input, check_length, check_observation};
use crate::{Error, MAX_MAGNITUDE, Predictor, SlipBuilder};

/// How far past the largest observation a stand-in for a missing one may go. A young fit is often
/// unstable, and across a gap it would feed on its own predictions until they overflowed.
const STAND_IN_REACH: f64 = 10.0;

/// The paper's Algorithm 1: ridge regression of each observation on the current input and on the
/// earlier observations and inputs, seen through k spectral filters.
///
/// - A missing observation is replaced by its prediction, held within ten times the largest value
///   seen. It changes no coefficient of its output. Inputs may not be missing.
/// - Past the horizon it keeps predicting and learning at the same cost; [`FilterBank`] says how the
///   filters continue.
/// - No call of [`Predictor`] allocates.
#[derive(Clone, Debug)]
pub struct Slip {
    inputs: usize,
    pub(crate) stream: FilterStream,
    pub(crate) fit: LeastSquares,
    /// The largest magnitude observed on each output.
    pub(crate) peaks: Vec<f64>,
    features: Vec<f64>,
    /// The step being learned: its outputs, then its inputs.
    sample: Vec<f64>,
}

impl Slip {
    /// Starts the settings of a predictor with these numbers of inputs and outputs.
    pub fn builder(inputs: usize, outputs: usize) -> SlipBuilder {
        SlipBuilder::new(inputs, outputs)
    }

    pub(crate) fn new(
        inputs: usize,
        stream: FilterStream,
        fit: LeastSquares,
        peaks: Vec<f64>,
    ) -> Self {
        let (features, sample) = (vec![0.0; fit.features()], vec![0.0; inputs + peaks.len()]);
        Self { inputs, stream, fit, peaks, features, sample }
    }

    /// The filters, which can be cloned cheaply for other streams.
    pub fn bank(&self) -> &FilterBank {
        self.stream.bank()
    }

    /// The ridge penalty α.
    pub fn regularization(&self) -> f64 {
        self.fit.regularization()
    }

    /// One output's row of the paper's Θ̂: for each filter in turn, its coefficients on the outputs
    /// and then on the inputs; last, those on the current input.
    ///
    /// # Errors
    ///
    /// [`Error::LeastSquares`] for no such output.
    pub fn coefficients(&self, output: usize) -> Result<Vec<f64>, Error> {
        Ok(self.fit.coefficients(output)?)
    }

    /// Leaves the prediction at the head of `sample`, and the row pending in `fit`.
    fn prepare(&mut self, input: &[f64]) -> Result<(), Error> {
        check_input("input", self.inputs, input)?;
        let filtered = self.stream.features();
        let (past, present) = self.features.split_at_mut(filtered.len());
        past.copy_from_slice(filtered);
        let (prediction, kept_input) = self.sample.split_at_mut(self.peaks.len());
        for ((feature, kept), &value) in present.iter_mut().zip(kept_input).zip(input) {
            (*feature, *kept) = (value, value);
        }
        Ok(self.fit.predict(&self.features, prediction)?)
    }

    fn learn(&mut self, observation: &[f64]) -> Result<(), Error> {
        let targets = &mut self.sample[..observation.len()];
        let mut any_observed = false;
        for (target, &value) in targets.iter_mut().zip(observation) {
            any_observed |= !value.is_nan();
            *target =
                if value.is_nan() { target.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE) } else { value };
        }
        self.fit.learn(targets, if any_observed { 1.0 } else { 0.0 })?;

        for ((target, peak), &value) in targets.iter_mut().zip(&mut self.peaks).zip(observation) {
            if value.is_nan() {
                *target = target.clamp(-STAND_IN_REACH * *peak, STAND_IN_REACH * *peak);
            } else {
                *peak = peak.max(value.abs());
            }
        }
        Ok(self.stream.push(&self.sample)?)
    }
}

impl Predictor for Slip {
    fn inputs(&self) -> usize {
        self.inputs
    }

    fn outputs(&self) -> usize {
        self.peaks.len()
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction)?;
        self.prepare(input)?;
        prediction.copy_from_slice(&self.sample[..self.peaks.len()]);
        Ok(())
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.prepare(input)?;
        self.learn(observation)
    }

    fn step(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.predict(input, prediction)?;
        self.learn(observation)
    }
}
