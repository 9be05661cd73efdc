//! Wave filtering.

mod filters;

use crate::Error;
use crate::regression::{DEFAULT_REGULARIZATION, Regression, impl_predictor};
pub use filters::WaveFilters;

/// Wave filtering (Hazan, Singh and Zhang, 2017), learned by the same ridge regression as SLIP.
///
/// Its features are the past inputs through the [`WaveFilters`], the previous and current inputs,
/// and the previous output. It sees no older output, so it cannot average noise away, and without
/// inputs it is a first-order autoregression.
///
/// A step costs the same however long the stream, and allocates nothing. Past the horizon the
/// filters continue as the sums of exponentials that they are. Missing observations are replaced
/// as [`slip::Slip`] replaces them.
#[derive(Clone, Debug)]
pub struct Wave {
    regression: Regression,
    filters: WaveFilters,
    /// Input by input, one state for each exponential.
    states: Vec<f64>,
}

impl Wave {
    /// Starts the settings of a predictor with these numbers of inputs and outputs.
    pub fn builder(inputs: usize, outputs: usize) -> WaveBuilder {
        WaveBuilder {
            inputs,
            outputs,
            horizon: 10_000,
            filters: None,
            bank: None,
            regularization: DEFAULT_REGULARIZATION,
        }
    }

    /// The filters, which can be cloned cheaply for other streams.
    pub fn bank(&self) -> &WaveFilters {
        &self.filters
    }

    fn remember(&mut self, input: &[f64]) {
        let (observation, past) = self.regression.past();
        let (previous, filtered) = past.split_at_mut(observation.len() + input.len());
        previous[..observation.len()].copy_from_slice(observation);
        previous[observation.len()..].copy_from_slice(input);
        let states = self.states.chunks_exact_mut(self.filters.modes());
        let features = filtered.chunks_exact_mut(self.filters.count());
        for ((&sample, states), features) in input.iter().zip(states).zip(features) {
            self.filters.push(sample, states, features);
        }
    }
}

impl_predictor!(Wave);

/// The settings of a [`Wave`]. The defaults are those of the SLIP paper's experiments.
#[derive(Clone, Debug)]
#[must_use]
pub struct WaveBuilder {
    inputs: usize,
    outputs: usize,
    horizon: u64,
    filters: Option<usize>,
    bank: Option<WaveFilters>,
    regularization: f64,
}

impl WaveBuilder {
    /// The length T of the filters, by default 10,000. The stream may run past it.
    pub fn horizon(self, horizon: u64) -> Self {
        Self { horizon, ..self }
    }

    /// The number k of filters. The default is 20, or the horizon if that is less.
    pub fn filters(self, filters: usize) -> Self {
        Self { filters: Some(filters), ..self }
    }

    /// Ready filters, in place of [`horizon`](Self::horizon) and [`filters`](Self::filters).
    pub fn bank(self, bank: WaveFilters) -> Self {
        Self { bank: Some(bank), ..self }
    }

    /// The ridge penalty, by default 1e-8.
    pub fn regularization(self, regularization: f64) -> Self {
        Self { regularization, ..self }
    }

    /// Computes the filters, unless they were given, and makes the predictor.
    ///
    /// # Errors
    ///
    /// As [`WaveFilters::new`]; or if there is no output, the penalty is not positive, or there
    /// are more than 4,096 features, of which there are (k + 2) × inputs + outputs.
    pub fn build(self) -> Result<Wave, Error> {
        let Self { inputs, outputs, horizon, regularization, .. } = self;
        let count = self.filters.unwrap_or(horizon.min(20) as usize);
        let filters = self.bank.map_or_else(|| WaveFilters::new(horizon, count), Ok)?;
        let past = inputs.saturating_mul(filters.count() + 1).saturating_add(outputs);
        let regression = Regression::new(inputs, outputs, past, regularization)?;
        Ok(Wave { regression, states: vec![0.0; inputs * filters.modes()], filters })
    }
}
