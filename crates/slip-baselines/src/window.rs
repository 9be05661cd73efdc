//! Truncated filtering: regression on a window of the latest steps.

use hankel_spectral::FilterBank;
use online_ls::MAX_COLUMNS;
use slip::{Slip, SlipBuilder};

use crate::Error;
use crate::error::{check_count, check_horizon, check_limit};
use crate::regression::{DEFAULT_REGULARIZATION, Regression, impl_predictor};

/// Starts truncated filtering with a fixed window: ridge regression on the current input and on
/// the outputs and inputs of the last `window` steps.
///
/// It is [`Slip`] with the first basis vectors for filters.
///
/// ```
/// let model = slip_baselines::truncated(1, 1, 20)?.regularization(1e-6).build()?;
/// assert_eq!(model.coefficients(0)?.len(), 41);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// # Errors
///
/// If the window is zero or gives more than 4,096 features, of which there are
/// window × (inputs + outputs) + inputs.
pub fn truncated(inputs: usize, outputs: usize, window: usize) -> Result<SlipBuilder, Error> {
    check_count("the window", window, MAX_COLUMNS)?;
    // The builder would refuse too, but only after these taps had taken up to half a gigabyte.
    let features = window.saturating_mul(inputs.saturating_add(outputs)).saturating_add(inputs);
    check_limit("the feature count, window x (inputs + outputs) + inputs,", features, MAX_COLUMNS)?;
    let basis: Vec<Vec<f64>> = (0..window)
        .map(|filter| (0..window).map(|lag| f64::from(lag == filter)).collect())
        .collect();
    Ok(Slip::builder(inputs, outputs).bank(FilterBank::from_taps(&basis)?))
}

/// Truncated filtering after Tsiamis and Pappas (2020), whose window grows with the stream.
///
/// Epochs double in length, and the one that starts at step t uses a window of ⌈β ln t⌉ steps.
/// Each prediction is that of a ridge regression over the whole past with the current window,
/// the steps before the first counting as zeros.
///
/// The past is not stored and refitted. One regression learns the longest window from the start,
/// and a shorter window is a leading subset of its features, so every step costs the same and
/// allocates nothing. Missing observations are replaced as [`Slip`] replaces them.
#[derive(Clone, Debug)]
pub struct GrowingWindow {
    regression: Regression,
    growth: f64,
    window: usize,
    longest: usize,
    steps: u64,
    next_epoch: u64,
}

impl GrowingWindow {
    /// Starts the settings of a predictor with these numbers of inputs and outputs.
    pub fn builder(inputs: usize, outputs: usize) -> GrowingWindowBuilder {
        GrowingWindowBuilder {
            inputs,
            outputs,
            growth: 2.0,
            first_epoch: 16,
            horizon: 1_000_000,
            regularization: DEFAULT_REGULARIZATION,
        }
    }

    /// How many past steps the next prediction uses.
    pub fn window(&self) -> usize {
        self.window
    }

    fn start_epoch(&mut self) {
        self.window = window_at(self.growth, self.next_epoch).min(self.longest);
        self.next_epoch = self.next_epoch.saturating_mul(2);
        let channels = self.regression.inputs() + self.regression.outputs();
        self.regression.restrict(self.window * channels);
    }

    fn remember(&mut self, input: &[f64]) {
        let (observation, lags) = self.regression.past();
        let channels = observation.len() + input.len();
        lags.copy_within(..lags.len() - channels, channels);
        lags[..observation.len()].copy_from_slice(observation);
        lags[observation.len()..channels].copy_from_slice(input);
        self.steps += 1;
        if self.steps == self.next_epoch {
            self.start_epoch();
        }
    }
}

impl_predictor!(GrowingWindow);

fn window_at(growth: f64, step: u64) -> usize {
    (growth * (step as f64).ln()).ceil().max(1.0) as usize
}

/// The settings of a [`GrowingWindow`].
#[derive(Clone, Debug)]
#[must_use]
pub struct GrowingWindowBuilder {
    inputs: usize,
    outputs: usize,
    growth: f64,
    first_epoch: u64,
    horizon: u64,
    regularization: f64,
}

impl GrowingWindowBuilder {
    /// β, by default 2. The theory wants it to be of the order of the forecast memory.
    pub fn growth(self, growth: f64) -> Self {
        Self { growth, ..self }
    }

    /// The step at which the first epoch starts, by default 16. Earlier steps use its window too.
    pub fn first_epoch(self, first_epoch: u64) -> Self {
        Self { first_epoch, ..self }
    }

    /// The step whose window is the longest, by default 10⁶. The stream may run past it.
    pub fn horizon(self, horizon: u64) -> Self {
        Self { horizon, ..self }
    }

    /// The ridge penalty, by default 1e-8.
    pub fn regularization(self, regularization: f64) -> Self {
        Self { regularization, ..self }
    }

    /// Makes the predictor.
    ///
    /// # Errors
    ///
    /// If there is no output, a setting is not positive, or the longest window gives more than
    /// 4,096 features, of which there are window × (inputs + outputs) + inputs.
    pub fn build(self) -> Result<GrowingWindow, Error> {
        for (what, value) in
            [("the growth", self.growth), ("the first epoch", self.first_epoch as f64)]
        {
            if !(value > 0.0 && value.is_finite()) {
                return Err(Error::Setting { what, value, allowed: "a positive number" });
            }
        }
        check_horizon(self.horizon)?;
        let longest = window_at(self.growth, self.horizon);
        let lags = longest.saturating_mul(self.inputs.saturating_add(self.outputs));
        let mut model = GrowingWindow {
            regression: Regression::new(self.inputs, self.outputs, lags, self.regularization)?,
            growth: self.growth,
            window: 0,
            longest,
            steps: 0,
            next_epoch: self.first_epoch,
        };
        model.start_epoch();
        Ok(model)
    }
}
