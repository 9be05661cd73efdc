//! The two kinds of model, stepped and rolled forward alike.

use slip::{Error, Predictor, Slip};
use slip_forecast::{Forecaster, Level, MAX_FORECAST_WORK};

use crate::estimates::Estimates;
use crate::refusal::{Refusal, Result};
use crate::rows::{Row, is_too_large};
use crate::task::Stop;

#[derive(Clone, Debug)]
pub enum Engine {
    Forecaster(Box<Forecaster>),
    Slip(Box<Slip>),
}

impl Engine {
    #[inline]
    pub fn predictor(&self) -> &dyn Predictor {
        match self {
            Self::Forecaster(forecaster) => &**forecaster,
            Self::Slip(slip) => &**slip,
        }
    }

    #[inline]
    fn predictor_mut(&mut self) -> &mut dyn Predictor {
        match self {
            Self::Forecaster(forecaster) => &mut **forecaster,
            Self::Slip(slip) => &mut **slip,
        }
    }

    pub fn forecaster(&self) -> Result<&Forecaster> {
        match self {
            Self::Forecaster(forecaster) => Ok(forecaster),
            Self::Slip(_) => Err(Refusal("only a Forecaster has this".into())),
        }
    }

    pub fn suggest_season(&mut self, steps: f64) -> Result<()> {
        match self {
            Self::Forecaster(forecaster) => Ok(forecaster.suggest_season(steps)?),
            Self::Slip(_) => Err(Refusal("only a Forecaster has seasons".into())),
        }
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Forecaster(forecaster) => forecaster.to_bytes(),
            Self::Slip(slip) => slip.to_bytes(),
        }
    }

    /// Appends the next step's predictions to `means`, and then learns `y` if it is given.
    #[inline]
    pub fn predict(&mut self, x: &[f64], y: Option<&[f64]>, means: &mut Vec<f64>) -> Result<()> {
        let model = self.predictor_mut();
        let (start, outputs) = (means.len(), model.outputs());
        // The model writes zero where it has no prediction, and can only be asked before the step.
        // So zero or NaN goes first, and the prediction, written behind it, is added.
        means.extend((0..outputs).map(|i| if model.has_prediction(i) { 0.0 } else { f64::NAN }));
        means.resize(start + 2 * outputs, 0.0);
        let (kept, predictions) = means[start..].split_at_mut(outputs);
        match y {
            Some(y) => model.step(x, y, predictions)?,
            None => model.predict(x, predictions)?,
        }
        kept.iter_mut().zip(predictions).for_each(|(kept, prediction)| *kept += *prediction);
        means.truncate(start + outputs);
        Ok(())
    }

    /// Predicts the row and then learns it. Intervals are made only if given a level.
    #[inline]
    pub fn step(&mut self, row: Row, level: Option<Level>, into: &mut Estimates) -> Result<()> {
        self.predict(row.x, Some(row.y), &mut into.mean)?;
        for output in 0..row.y.len() {
            if let Self::Forecaster(forecaster) = self {
                into.push_interval(level.and_then(|level| forecaster.interval(output, level)));
                into.push_verdict(forecaster.surprise(output), forecaster.alarm(output));
            } else {
                into.push_interval(None);
                into.push_verdict(None, None);
            }
        }
        Ok(())
    }

    /// Refuses a forecast that is too long, before anything is allocated or learned for it.
    pub fn check_steps(&self, steps: usize) -> Result<()> {
        let limit = MAX_FORECAST_WORK / self.predictor().outputs().pow(2);
        let what = "the number of steps to forecast";
        if steps > limit {
            Err(Error::TooLarge { what, found: steps, limit }.into())
        } else {
            Ok(())
        }
    }

    pub fn forecast(
        mut self,
        steps: usize,
        x: &[f64],
        level: Option<Level>,
        stop: &Stop,
    ) -> Result<Estimates> {
        let (inputs, outputs) = (self.predictor().inputs(), self.predictor().outputs());
        let mut estimates = Estimates::default();
        if let Self::Forecaster(forecaster) = &self {
            let forecast = forecaster.forecast(steps, x)?;
            for (step, output) in (0..steps * outputs).map(|i| (i / outputs, i % outputs)) {
                let is_known = forecaster.has_prediction(output);
                estimates.mean.push(if is_known { forecast.mean(step)[output] } else { f64::NAN });
                estimates.push_interval(level.and_then(|at| forecast.interval(step, output, at)));
            }
            return Ok(estimates);
        }
        // The paper's algorithm has no forecast of its own, and is run on through missing values.
        let missing = vec![f64::NAN; outputs];
        for step in 0..steps {
            stop.check()?;
            self.step(Row { y: &missing, x: &x[step * inputs..][..inputs] }, None, &mut estimates)?;
            if estimates.mean[step * outputs..].iter().copied().any(is_too_large) {
                return Err(Refusal(format!(
                    "the forecast diverges at step {}: ask for fewer steps, or use a Forecaster",
                    step + 1
                )));
            }
        }
        Ok(estimates)
    }
}
