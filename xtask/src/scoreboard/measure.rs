//! The measures of one series, all over its second half.

use anyhow::Result;
use online_ls::LeastSquares;
use slip::Predictor;
use slip_forecast::{Forecaster, ForecasterBuilder, Level};

use crate::data::series::Series;
use crate::mean::geometric_mean;

const AHEAD: usize = 100;
const LAGS: usize = 32;

/// Forecasts start at about this many rows, evenly spread.
const ORIGINS: usize = 400;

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

/// Each output's sum of squared errors, and their number.
struct Errors(Vec<(f64, f64)>);

impl Errors {
    fn new(series: &Series) -> Self {
        Self(vec![(0.0, 0.0); series.outputs()])
    }

    fn add(&mut self, predicted: &[f64], observed: &[f64]) {
        for (((sum, count), predicted), observed) in self.0.iter_mut().zip(predicted).zip(observed)
        {
            if !observed.is_nan() {
                (*sum, *count) = (*sum + (predicted - observed).powi(2), *count + 1.0);
            }
        }
    }

    fn score(&self) -> f64 {
        geometric_mean(self.0.iter().map(|(sum, count)| sum / count))
    }
}

/// The geometric mean over outputs of the one-step mean squared error. `inspect` sees the model after
/// each scored row.
pub fn score<P: Predictor>(
    series: &Series,
    mut model: P,
    mut inspect: impl FnMut(&P, &[f64]),
) -> Result<f64> {
    let (mut errors, mut prediction) = (Errors::new(series), vec![0.0; series.outputs()]);
    for (row, (input, observed)) in series.rows.iter().enumerate() {
        model.step(input, observed, &mut prediction)?;
        if row >= series.half() {
            errors.add(&prediction, observed);
            inspect(&model, observed);
        }
    }
    Ok(errors.score())
}

/// The score, and the share of values within the 90% interval.
pub fn score_and_coverage(series: &Series, forecaster: Forecaster) -> Result<(f64, f64)> {
    let (level, mut covered, mut count) = (Level::new(0.9)?, 0.0, 0.0);
    let score = score(series, forecaster, |forecaster, observed| {
        for (output, &value) in observed.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
            covered += f64::from(
                forecaster.interval(output, level).is_some_and(|band| band.contains(value)),
            );
            count += 1.0;
        }
    })?;
    Ok((score, covered / count))
}

/// The forecaster's score over steps 1 to 100, divided by an iterated autoregression's.
pub fn ahead_ratio(series: &Series, mut forecaster: Forecaster) -> Result<f64> {
    let mut autoregression = Autoregression::new(series)?;
    let (mut ours, mut theirs) = (Errors::new(series), Errors::new(series));
    let stride = (series.half() / ORIGINS).max(1);
    for (row, (_, observed)) in series.rows.iter().enumerate() {
        let is_origin = row >= series.half() && (row - series.half()).is_multiple_of(stride);
        if let Some(future) = series.rows.get(row..row + AHEAD).filter(|_| is_origin) {
            let (forecast, mut iterated) =
                (forecaster.forecast(AHEAD, &[])?, autoregression.clone());
            for (step, (_, observed)) in future.iter().enumerate() {
                ours.add(forecast.mean(step), observed);
                theirs.add(&iterated.step(&vec![f64::NAN; observed.len()])?, observed);
            }
        }
        forecaster.observe(&[], observed)?;
        autoregression.step(observed)?;
    }
    Ok(ours.score() / theirs.score())
}

/// Online least squares on 32 lags of every output and an intercept.
#[derive(Clone)]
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

    /// A missing value is replaced by its prediction, or by the last value while the fit is too
    /// young to be stable.
    fn step(&mut self, observed: &[f64]) -> Result<Vec<f64>> {
        let outputs = observed.len();
        let mut values = vec![0.0; outputs];
        self.fit.predict(&self.features, &mut values)?;
        if self.rows < LAGS + 4 * self.features.len() {
            values.copy_from_slice(&self.features[..outputs]);
        }
        let prediction =
            values.iter().zip(&self.origins).map(|(value, origin)| value + origin).collect();
        for ((value, seen), origin) in values.iter_mut().zip(observed).zip(&self.origins) {
            *value = if seen.is_nan() { value.clamp(-1e50, 1e50) } else { seen - origin };
        }
        if self.rows >= LAGS && observed.iter().all(|seen| !seen.is_nan()) {
            self.fit.learn(&values, 1.0)?;
        }
        self.features.copy_within(..(LAGS - 1) * outputs, outputs);
        self.features[..outputs].copy_from_slice(&values);
        self.rows += 1;
        Ok(prediction)
    }
}
