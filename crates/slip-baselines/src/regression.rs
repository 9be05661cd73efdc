//! Online ridge regression on features of the past, as wave filtering and the growing window use it.

use online_ls::{LeastSquares, MAX_COLUMNS};
use slip::{MAX_MAGNITUDE, ObservedRange, check_input, check_length, check_observation};

use crate::Error;
use crate::error::{check_count, check_limit};

/// The penalty of the paper's experiments, which is also `Slip`'s default.
pub(crate) const DEFAULT_REGULARIZATION: f64 = 1e-8;

/// The features are the current input, then whatever the owner keeps in [`past`](Self::past).
#[derive(Clone, Debug)]
pub(crate) struct Regression {
    inputs: usize,
    fit: LeastSquares,
    features: Vec<f64>,
    /// How many leading features the prediction uses.
    active: usize,
    by_subset: Vec<f64>,
    /// The prediction; after `learn`, the observation with its gaps filled.
    values: Vec<f64>,
    ranges: Vec<ObservedRange>,
}

impl Regression {
    pub(crate) fn new(
        inputs: usize,
        outputs: usize,
        past: usize,
        regularization: f64,
    ) -> Result<Self, Error> {
        let features = inputs.saturating_add(past);
        check_count("the output count", outputs, MAX_COLUMNS)?;
        check_limit("the feature count", features, MAX_COLUMNS)?;
        Ok(Self {
            inputs,
            fit: LeastSquares::builder(features, outputs).regularization(regularization).build()?,
            features: vec![0.0; features],
            active: features,
            by_subset: vec![0.0; features],
            values: vec![0.0; outputs],
            ranges: vec![ObservedRange::default(); outputs],
        })
    }

    pub(crate) fn inputs(&self) -> usize {
        self.inputs
    }

    pub(crate) fn outputs(&self) -> usize {
        self.values.len()
    }

    /// The latest observation with its gaps filled, and the features to update from it.
    pub(crate) fn past(&mut self) -> (&[f64], &mut [f64]) {
        (&self.values, &mut self.features[self.inputs..])
    }

    /// Predicts from the first `count` features of the past only, and goes on learning them all.
    pub(crate) fn restrict(&mut self, count: usize) {
        self.active = self.inputs + count;
    }

    pub(crate) fn predict(
        &mut self,
        input: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), slip::Error> {
        check_length("prediction", self.outputs(), prediction)?;
        self.prepare(input)?;
        prediction.copy_from_slice(&self.values);
        Ok(())
    }

    /// Learns a step, and on the way writes its prediction if one is wanted.
    pub(crate) fn learn(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: Option<&mut [f64]>,
    ) -> Result<(), slip::Error> {
        check_observation("observation", self.outputs(), observation)?;
        match prediction {
            Some(prediction) => self.predict(input, prediction)?,
            None => self.prepare(input)?,
        }
        // A missing output is given its own prediction, which moves none of its coefficients.
        for (value, &seen) in self.values.iter_mut().zip(observation) {
            *value = if seen.is_nan() { value.clamp(-MAX_MAGNITUDE, MAX_MAGNITUDE) } else { seen };
        }
        let is_blank = observation.iter().all(|seen| seen.is_nan());
        self.fit.learn(&self.values, if is_blank { 0.0 } else { 1.0 })?;
        for ((value, range), &seen) in self.values.iter_mut().zip(&mut self.ranges).zip(observation)
        {
            *value = range.fill(seen, *value);
        }
        Ok(())
    }

    fn prepare(&mut self, input: &[f64]) -> Result<(), slip::Error> {
        check_input("input", self.inputs, input)?;
        self.features[..self.inputs].copy_from_slice(input);
        self.fit.predict(&self.features, &mut self.values)?;
        if self.active < self.features.len() {
            for (output, value) in self.values.iter_mut().enumerate() {
                self.fit.subset_predictions(output, &mut self.by_subset)?;
                *value = self.by_subset[self.active - 1];
            }
        }
        Ok(())
    }
}

/// Implements `Predictor` for a type with a `regression` field and a `remember(input)` method that
/// updates its features of the past.
macro_rules! impl_predictor {
    ($model:ty) => {
        impl slip::Predictor for $model {
            fn inputs(&self) -> usize {
                self.regression.inputs()
            }

            fn outputs(&self) -> usize {
                self.regression.outputs()
            }

            fn predict(
                &mut self,
                input: &[f64],
                prediction: &mut [f64],
            ) -> Result<(), slip::Error> {
                self.regression.predict(input, prediction)
            }

            fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), slip::Error> {
                self.regression.learn(input, observation, None).map(|()| self.remember(input))
            }

            fn step(
                &mut self,
                input: &[f64],
                observation: &[f64],
                prediction: &mut [f64],
            ) -> Result<(), slip::Error> {
                let learned = self.regression.learn(input, observation, Some(prediction));
                learned.map(|()| self.remember(input))
            }
        }
    };
}
pub(crate) use impl_predictor;
