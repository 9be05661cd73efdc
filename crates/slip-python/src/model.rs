//! The class behind Python's `Forecaster` and `Slip`, which document its methods.

use pyo3::prelude::*;
use slip::{Slip, check_observation};
use slip_forecast::{Forecaster, Level};

use crate::estimates::{Estimates, fields};
use crate::refusal::{Refusal, Result};
use crate::request::Request;
use crate::rows::{self, Floats};
use crate::settings::{ForecasterSettings, SlipSettings};
use crate::task::interruptible;

#[derive(Debug)]
#[pyclass(module = "slip_forecast._native")]
pub struct Model(pub slip_series::Model);

#[derive(IntoPyObject)]
struct Insight {
    /// Time constants and periods.
    poles: Vec<(f64, Option<f64>)>,
    forecast_memory: Option<f64>,
    seasons: Vec<f64>,
    weights: Vec<(String, f64)>,
    dead_times: Vec<(usize, usize)>,
}

fn other_kind() -> Refusal {
    Refusal("this kind of model does not have that".into())
}

impl Model {
    fn get<P: 'static>(&self) -> Result<&P> {
        self.0.get().ok_or_else(other_kind)
    }

    fn forecaster_mut(&mut self) -> Result<&mut Forecaster> {
        self.0.get_mut().ok_or_else(other_kind)
    }
}

#[pymethods]
impl Model {
    #[staticmethod]
    fn forecaster(settings: ForecasterSettings) -> Result<Self> {
        Ok(Self(slip_series::Model::new(settings.build()?)))
    }

    #[staticmethod]
    fn slip(py: Python<'_>, settings: SlipSettings) -> PyResult<Self> {
        interruptible(py, |_| Ok(Self(slip_series::Model::new(settings.build()?))))
    }

    #[staticmethod]
    fn load_forecaster(bytes: &[u8]) -> Result<Self> {
        Ok(Self(slip_series::Model::new(Forecaster::from_bytes(bytes)?)))
    }

    #[staticmethod]
    fn load_slip(bytes: &[u8]) -> Result<Self> {
        Ok(Self(slip_series::Model::new(Slip::from_bytes(bytes)?)))
    }

    fn copy(&self) -> Self {
        Self(self.0.clone())
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        Ok(self.0.to_bytes()?)
    }

    fn inputs(&self) -> usize {
        self.0.inputs()
    }

    fn outputs(&self) -> usize {
        self.0.outputs()
    }

    /// Predicts one step, and learns it if `y` is given. Too short to be worth releasing the GIL.
    fn step(&mut self, y: Option<Vec<f64>>, x: Vec<f64>) -> Result<Vec<f64>> {
        check_observation("x", self.inputs(), &x)?;
        y.iter().try_for_each(|y| check_observation("y", self.outputs(), y))?;
        Ok(self.0.step(&x, y.as_deref(), None)?.iter().map(|estimate| estimate.mean).collect())
    }

    /// Works on a copy, so that an error or Ctrl-C leaves the model as it was.
    fn run(&mut self, y: Floats, x: Floats, request: Request) -> PyResult<Estimates> {
        rows::check("y", &y, self.outputs()).and_then(|()| rows::check("x", &x, self.inputs()))?;
        let (values, request) = (rows::joined(&self.0, &y, &x)?, request.checked(&self.0, 1)?);
        let (mut model, mut estimates) = (self.0.clone(), Estimates::default());
        (self.0, estimates) = interruptible(y.py(), move |watch| {
            for (index, row) in values.chunks_exact(model.last().len()).enumerate() {
                watch.check()?;
                let (x, y) = row.split_at(model.inputs());
                model
                    .step(x, Some(y), request.level)
                    .map_err(|cause| Refusal(format!("row {index}: {cause}")))?;
                estimates.push_step(&model, &request.quantiles);
            }
            Ok((model, estimates))
        })?;
        Ok(estimates)
    }

    fn forecast(&self, steps: usize, x: Floats, request: Request) -> PyResult<Estimates> {
        rows::check("x", &x, self.inputs())?;
        let request = request.checked(&self.0, steps)?;
        let (model, inputs) = (self.0.clone(), x.as_array().to_vec());
        interruptible(x.py(), move |_| {
            Ok(Estimates::of_forecast(model.forecast(steps, &inputs, request)?))
        })
    }

    fn steps(&self) -> Result<u64> {
        Ok(self.get::<Forecaster>()?.steps())
    }

    fn settings(&self) -> Result<ForecasterSettings> {
        Ok(ForecasterSettings::of(self.get::<Forecaster>()?))
    }

    fn suggest_season(&mut self, steps: f64) -> Result<()> {
        Ok(self.forecaster_mut()?.suggest_season(steps)?)
    }

    fn interval(&self, output: usize, level: f64) -> Result<Option<(f64, f64)>> {
        let interval = self.get::<Forecaster>()?.interval(output, Level::new(level)?);
        Ok(interval.map(|interval| (interval.lower, interval.upper)))
    }

    fn quantile(&self, output: usize, level: f64) -> Result<Option<f64>> {
        Ok(self.get::<Forecaster>()?.quantile(output, Level::new(level)?))
    }

    fn surprise(&self, output: usize) -> Result<Option<f64>> {
        Ok(self.get::<Forecaster>()?.surprise(output))
    }

    fn incident(&self, output: usize) -> Result<Option<(String, u64, f64)>> {
        Ok(self.get::<Forecaster>()?.incident(output).map(fields))
    }

    fn freeze(&mut self) -> Result<()> {
        Ok(self.forecaster_mut()?.freeze()?)
    }

    fn thaw(&mut self) -> Result<()> {
        self.forecaster_mut().map(Forecaster::thaw)
    }

    fn is_frozen(&self) -> Result<bool> {
        Ok(self.get::<Forecaster>()?.is_frozen())
    }

    fn was_outlier(&self, output: usize) -> Result<bool> {
        Ok(self.get::<Forecaster>()?.was_outlier(output))
    }

    fn insight(&self, output: usize) -> Result<Insight> {
        let insight = self.get::<Forecaster>()?.insight(output);
        let insight = insight.ok_or_else(|| Refusal(format!("there is no output {output}")))?;
        Ok(Insight {
            poles: insight
                .poles()
                .iter()
                .map(|pole| (pole.time_constant(), pole.period()))
                .collect(),
            forecast_memory: insight.forecast_memory(),
            dead_times: insight.dead_times().to_vec(),
            seasons: insight.seasons().to_vec(),
            weights: insight.weights().iter().map(|(kind, w)| (kind.to_string(), *w)).collect(),
        })
    }

    fn coefficients(&self, output: usize) -> Result<Vec<f64>> {
        Ok(self.get::<Slip>()?.coefficients(output)?)
    }
}
