//! The class behind Python's `Forecaster` and `Slip`, which document its methods.

use pyo3::prelude::*;
use slip::{Slip, check_observation};
use slip_forecast::{Forecaster, Level};

use crate::engine::Engine;
use crate::estimates::Estimates;
use crate::refusal::{Refusal, Result};
use crate::rows::{Floats, Matrix, Rows};
use crate::settings::{ForecasterSettings, SlipSettings};
use crate::task::interruptible;

#[derive(Debug)]
#[pyclass(module = "slip_forecast._native")]
pub struct Model(pub Engine);

#[derive(IntoPyObject)]
struct Insight {
    /// Time constants and periods.
    poles: Vec<(f64, Option<f64>)>,
    forecast_memory: Option<f64>,
    seasons: Vec<f64>,
    weights: Vec<(String, f64)>,
}

pub fn to_level(probability: Option<f64>) -> Result<Option<Level>> {
    Ok(probability.map(Level::new).transpose()?)
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn forecaster(settings: ForecasterSettings) -> Result<Self> {
        Ok(Self(Engine::Forecaster(settings.build()?.into())))
    }

    #[staticmethod]
    fn slip(py: Python<'_>, settings: SlipSettings) -> PyResult<Self> {
        interruptible(py, |_| Ok(Self(Engine::Slip(settings.build()?.into()))))
    }

    #[staticmethod]
    fn load_forecaster(bytes: &[u8]) -> Result<Self> {
        Ok(Self(Engine::Forecaster(Forecaster::from_bytes(bytes)?.into())))
    }

    #[staticmethod]
    fn load_slip(bytes: &[u8]) -> Result<Self> {
        Ok(Self(Engine::Slip(Slip::from_bytes(bytes)?.into())))
    }

    fn to_bytes(&self) -> Vec<u8> {
        self.0.to_bytes()
    }

    fn inputs(&self) -> usize {
        self.0.predictor().inputs()
    }

    fn outputs(&self) -> usize {
        self.0.predictor().outputs()
    }

    /// Predicts one step, and learns it if `y` is given. Too short to be worth releasing the GIL.
    fn step(&mut self, y: Option<Vec<f64>>, x: Vec<f64>) -> Result<Vec<f64>> {
        check_observation("x", self.inputs(), &x)?;
        y.iter().try_for_each(|y| check_observation("y", self.outputs(), y))?;
        let mut means = Vec::new();
        self.0.predict(&x, y.as_deref(), &mut means)?;
        Ok(means)
    }

    /// Works on a copy, so that an error or Ctrl-C leaves the model as it was.
    fn run(&mut self, y: Floats, x: Floats, level: Option<f64>) -> PyResult<Estimates> {
        let (rows, level) = (Rows::copy(self.0.predictor(), &y, &x)?.checked()?, to_level(level)?);
        let (mut engine, mut estimates) = (self.0.clone(), Estimates::default());
        (self.0, estimates) = interruptible(y.py(), move |stop| {
            for index in 0..rows.count {
                stop.check()?;
                engine
                    .step(rows.row(index), level, &mut estimates)
                    .map_err(|Refusal(cause)| Refusal(format!("row {index}: {cause}")))?;
            }
            Ok((engine, estimates))
        })?;
        Ok(estimates)
    }

    fn forecast(&self, steps: usize, x: Floats, level: Option<f64>) -> PyResult<Estimates> {
        self.0.check_steps(steps)?;
        let inputs = Matrix::copy("x", &x, steps, self.inputs())?.checked("x")?;
        let (engine, level) = (self.0.clone(), to_level(level)?);
        interruptible(x.py(), move |stop| {
            engine.forecast(steps, inputs.rows(0, steps), level, stop)
        })
    }

    fn steps(&self) -> Result<u64> {
        Ok(self.0.forecaster()?.steps())
    }

    fn settings(&self) -> Result<ForecasterSettings> {
        Ok(ForecasterSettings::of(self.0.forecaster()?))
    }

    fn suggest_season(&mut self, steps: f64) -> Result<()> {
        self.0.suggest_season(steps)
    }

    fn interval(&self, output: usize, level: f64) -> Result<Option<(f64, f64)>> {
        let interval = self.0.forecaster()?.interval(output, Level::new(level)?);
        Ok(interval.map(|interval| (interval.lower, interval.upper)))
    }

    fn surprise(&self, output: usize) -> Result<Option<f64>> {
        Ok(self.0.forecaster()?.surprise(output))
    }

    fn alarm(&self, output: usize) -> Result<Option<String>> {
        Ok(self.0.forecaster()?.alarm(output).map(|alarm| alarm.to_string()))
    }

    fn was_outlier(&self, output: usize) -> Result<bool> {
        Ok(self.0.forecaster()?.was_outlier(output))
    }

    fn insight(&self, output: usize) -> Result<Insight> {
        let insight = self.0.forecaster()?.insight(output);
        let insight = insight.ok_or_else(|| Refusal(format!("there is no output {output}")))?;
        Ok(Insight {
            poles: insight
                .poles()
                .iter()
                .map(|pole| (pole.time_constant(), pole.period()))
                .collect(),
            forecast_memory: insight.forecast_memory(),
            seasons: insight.seasons().to_vec(),
            weights: insight.weights().iter().map(|(kind, w)| (kind.to_string(), *w)).collect(),
        })
    }

    fn coefficients(&self, output: usize) -> Result<Vec<f64>> {
        match &self.0 {
            Engine::Slip(slip) => Ok(slip.coefficients(output)?),
            Engine::Forecaster(_) => Err(Refusal("only a Slip has coefficients".into())),
        }
    }
}
