//! The measures of one series, all over its second half.

use anyhow::Result;
use online_ls::LeastSquares;
use slip::Predictor;
use slip_forecast::{Forecaster, ForecasterBuilder, Level};
use slip_series::time::Instant;
use slip_series::{Backtest, Clock, Model, Score, Step, Trial};

use crate::data::series::Series;
use crate::mean::geometric_mean;

const AHEAD: usize = 100;
const LAGS: usize = 32;

/// Forecasts start at about this many rows, evenly spread.
pub const ORIGINS: usize = 400;

/// The defaults, with a season or without.
pub fn builder(series: &Series, season: Option<usize>) -> ForecasterBuilder {
    season
        .into_iter()
        .fold(Forecaster::builder(series.inputs(), series.outputs()), ForecasterBuilder::season)
}

/// Whether [`ahead_ratio`] can be taken.
pub fn can_look_ahead(series: &Series) -> bool {
    series.inputs() == 0 && series.half() >= AHEAD
}

/// The rows, with no key and no time.
fn rows(series: &Series) -> Vec<(&str, Option<Instant>, Vec<f64>)> {
    series
        .rows
        .iter()
        .map(|(input, observed)| ("", None, [&input[..], observed].concat()))
        .collect()
}

/// The geometric mean over outputs of the one-step mean squared error, and the share of values
/// within the 90% interval.
pub fn one_step(
    series: &Series,
    predictor: impl Predictor + Clone + Sync + 'static,
) -> Result<(f64, f64)> {
    let mut scores = vec![Score::default(); series.outputs()];
    let mut learner = slip_series::Series::new(Clock::numbers(), Model::new(predictor));
    learner.update(&rows(series)[..], Some(Level::new(0.9)?), |step, model| {
        if step.line > series.half() as u64 {
            model.add_scores(step, &mut scores);
        }
    })?;
    Ok((
        geometric_mean(scores.iter().map(Score::mse)),
        scores.into_iter().sum::<Score>().coverage(),
    ))
}

/// The forecaster's score over steps 1 to 100, divided by an iterated autoregression's.
pub fn ahead_ratio(series: &Series, forecaster: Forecaster, origins: usize) -> Result<f64> {
    let (rows, plan) = (rows(series), Backtest::new(AHEAD, Level::new(0.9)?).season(Some(1)));
    let origins = (series.half()..=rows.len() - AHEAD).step_by((series.half() / origins).max(1));
    let score = |model: Model| -> Result<f64> {
        let mut trial = Trial::new(&plan, model, origins.clone().map(|origin| origin as u64))?;
        rows.iter().try_for_each(|(.., values)| trial.take(Step::new(values), |_, _| ()))?;
        let error = |output| trial.leads_of(output).map(|lead| lead.model).sum::<Score>().mse();
        Ok(geometric_mean((0..series.outputs()).map(error)))
    };
    Ok(score(Model::new(forecaster))? / score(Model::new(Autoregression::new(series)?))?)
}

/// Online least squares on 32 lags of every output and an intercept.
#[derive(Clone, Debug)]
struct Autoregression {
    fit: LeastSquares,
    origins: Vec<f64>,
    features: Vec<f64>,
    rows: usize,
}

impl Autoregression {
    fn new(series: &Series) -> Result<Self> {
        let first =
            |output: usize| series.rows.iter().map(|(_, y)| y[output]).find(|y| !y.is_nan());
        let origins = (0..series.outputs()).map(|output| first(output).unwrap_or(0.0)).collect();
        let mut features = vec![0.0; LAGS * series.outputs()];
        features.push(1.0);
        let fit = LeastSquares::builder(features.len(), series.outputs())
            .regularization(1e-14)
            .build()?;
        Ok(Self { fit, origins, features, rows: 0 })
    }

    /// From the origins. The last values stand in while the fit is too young to be stable.
    fn next(&mut self) -> Result<Vec<f64>, slip::Error> {
        let mut values = vec![0.0; self.outputs()];
        self.fit.predict(&self.features, &mut values)?;
        if self.rows < LAGS + 4 * self.features.len() {
            values.copy_from_slice(&self.features[..self.origins.len()]);
        }
        Ok(values.into_iter().map(|value| value.clamp(-1e50, 1e50)).collect())
    }
}

impl Predictor for Autoregression {
    fn inputs(&self) -> usize {
        0
    }

    fn outputs(&self) -> usize {
        self.origins.len()
    }

    fn predict(&mut self, _: &[f64], prediction: &mut [f64]) -> Result<(), slip::Error> {
        for ((prediction, value), origin) in
            prediction.iter_mut().zip(self.next()?).zip(&self.origins)
        {
            *prediction = value + origin;
        }
        Ok(())
    }

    /// A missing value is replaced by its prediction.
    fn observe(&mut self, _: &[f64], observed: &[f64]) -> Result<(), slip::Error> {
        let (outputs, mut values) = (observed.len(), self.next()?);
        for ((value, seen), origin) in values.iter_mut().zip(observed).zip(&self.origins) {
            *value = if seen.is_nan() { *value } else { seen - origin };
        }
        if self.rows >= LAGS && observed.iter().all(|seen| !seen.is_nan()) {
            self.fit.learn(&values, 1.0)?;
        }
        self.features.copy_within(..(LAGS - 1) * outputs, outputs);
        self.features[..outputs].copy_from_slice(&values);
        self.rows += 1;
        Ok(())
    }
}
