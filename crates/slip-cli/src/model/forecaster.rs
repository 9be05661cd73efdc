//! What only the forecaster gives: intervals, surprises and forecasts of its own.

use slip::Predictor;
use slip_forecast::{Forecaster, Level};

use super::any::Model;
use super::estimate::Estimate;
use crate::error::{Error, Result};

impl Model {
    #[inline]
    pub fn forecaster(&self) -> Option<&Forecaster> {
        match self {
            Self::Auto(forecaster) => Some(forecaster),
            _ => None,
        }
    }

    /// Puts the intervals around the latest step's predictions.
    #[inline]
    pub fn add_intervals(&self, level: Level, estimates: &mut [Estimate]) {
        let Some(forecaster) = self.forecaster() else { return };
        for (output, estimate) in estimates.iter_mut().enumerate() {
            if let Some(interval) = forecaster.interval(output, level) {
                (estimate.lower, estimate.upper) = (interval.lower, interval.upper);
            }
        }
    }

    #[inline]
    pub fn was_wild(&self, output: usize) -> bool {
        self.forecaster().is_some_and(|forecaster| forecaster.was_outlier(output))
    }

    /// The seasons in use, in steps.
    pub fn seasons(&self, _output: usize) -> Vec<f64> {
        Vec::new()
    }

    /// NaN if there is none.
    pub fn surprise(&self, output: usize) -> f64 {
        self.forecaster().and_then(|forecaster| forecaster.surprise(output)).unwrap_or(f64::NAN)
    }
}

/// Step by step, and output by output within each.
pub fn forecast(
    forecaster: &Forecaster,
    steps: usize,
    inputs: &[f64],
    level: Level,
) -> Result<Vec<Estimate>> {
    let forecast = forecaster.forecast(steps, inputs).map_err(Error::usage)?;
    let estimate = |step: usize, output: usize| {
        let mean =
            if forecaster.has_prediction(output) { forecast.mean(step)[output] } else { f64::NAN };
        let interval = forecast.interval(step, output, level);
        let (lower, upper) =
            interval.map_or((f64::NAN, f64::NAN), |interval| (interval.lower, interval.upper));
        Estimate { mean, lower, upper, naive: f64::NAN }
    };
    let outputs = forecaster.outputs();
    Ok((0..steps * outputs).map(|index| estimate(index / outputs, index % outputs)).collect())
}
