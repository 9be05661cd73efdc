use hankel_spectral::{FilterBank, FilterStream};
use online_ls::LeastSquares;

use crate::predictor::{check_input, check_length, check_observation};
use crate::{Error, MAX_MAGNITUDE, ObservedRange, Predictor, SlipBuilder};

/// The paper's Algorithm 1: ridge regression of each observation on the current input and on the
/// earlier observations and inputs, seen through k spectral filters.
///
/// - A missing observation is replaced by its prediction, as [`ObservedRange`] confines it.
///   It changes no coefficient of its output. Inputs may not be missing.
/// - Past the horizon it keeps predicting and learning at the same cost; [`FilterBank`] says how the
///   filters continue.
/// - No call of [`Predictor`] allocates.
#[derive(Clone, Debug)]
pub struct Slip {
    inputs: usize,
    pub(crate) stream: FilterStream,
    pub(crate) fit: LeastSquares,
    pub(crate) ranges: Vec<ObservedRange>,
    features: Vec<f64>,
    prediction: Vec<f64>,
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
        ranges: Vec<ObservedRange>,
    ) -> Self {
        let (features, sample) = (vec![0.0; fit.features()], vec![0.0; inputs + ranges.len()]);
        Self { inputs, stream, fit, prediction: vec![0.0; ranges.len()], ranges, features, sample }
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

    fn write_features(&mut self, input: &[f64]) -> Result<(), Error> {
        check_input("input", self.inputs, input)?;
        let filtered = self.stream.features();
        let (past, present) = self.features.split_at_mut(filtered.len());
        past.copy_from_slice(filtered);
        let kept_input = &mut self.sample[self.ranges.len()..];
        for ((feature, kept), &value) in present.iter_mut().zip(kept_input).zip(input) {
            (*feature, *kept) = (value, value);
        }
        Ok(())
    }

    /// Learns a step with missing observations: their targets are their own predictions.
    #[cold]
    fn learn_incomplete(&mut self, observation: &[f64]) -> Result<(), Error> {
        self.fit.predict(&self.features, &mut self.prediction)?;
        let targets = &mut self.sample[..observation.len()];
        for ((target, &value), predicted) in
            targets.iter_mut().zip(observation).zip(&self.prediction)
        {
            *target =
                if value.is_nan() { predicted.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE) } else { value };
        }
        if observation.iter().any(|value| !value.is_nan()) {
            self.fit.learn(targets, 1.0)?;
        }
        Ok(())
    }
}

impl Predictor for Slip {
    fn inputs(&self) -> usize {
        self.inputs
    }

    fn outputs(&self) -> usize {
        self.ranges.len()
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction)?;
        self.write_features(input)?;
        Ok(self.fit.predict(&self.features, prediction)?)
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        check_observation("observation", self.outputs(), observation)?;
        self.write_features(input)?;
        if observation.iter().any(|value| value.is_nan()) {
            self.learn_incomplete(observation)?;
        } else {
            self.fit.step(&self.features, observation, &mut self.prediction)?;
        }
        let known = observation.iter().zip(&self.prediction);
        for ((kept, range), (&value, &predicted)) in
            self.sample.iter_mut().zip(&mut self.ranges).zip(known)
        {
            *kept = range.fill(value, predicted);
        }
        Ok(self.stream.push(&self.sample)?)
    }

    fn step(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction)?;
        self.observe(input, observation)?;
        prediction.copy_from_slice(&self.prediction);
        Ok(())
    }
}
