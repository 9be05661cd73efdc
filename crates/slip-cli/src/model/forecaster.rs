//! What only the forecaster gives: intervals, alarms, seasons and forecasts of its own.

use slip::Predictor;
use slip_forecast::{Alarm, Forecaster, Level};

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
    pub fn seasons(&self, output: usize) -> Vec<f64> {
        let insight = self.forecaster().and_then(|forecaster| forecaster.insight(output));
        insight.map_or(Vec::new(), |insight| insight.seasons().into())
    }

    /// Those of them that were not given.
    pub fn found_seasons(&self, output: usize) -> Vec<f64> {
        let given = self.forecaster().and_then(Forecaster::season).map(|season| season as f64);
        self.seasons(output).into_iter().filter(|&season| Some(season) != given).collect()
    }

    pub fn suggest_season(&mut self, steps: f64) {
        if let Self::Auto(forecaster) = self {
            // One too many is only a suggestion not taken.
            drop(forecaster.suggest_season(steps));
        }
    }

    #[inline]
    pub fn alarm(&self, output: usize) -> Option<Alarm> {
        self.forecaster()?.alarm(output)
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
