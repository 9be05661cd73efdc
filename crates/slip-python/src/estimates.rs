//! What a model says of many steps, as columns.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use slip_forecast::Incident;
use slip_series::{Estimate, Forecast, Level, Model};

/// Step by step, and output by output within each. NaN stands for nothing.
#[derive(Debug, Default)]
pub struct Estimates {
    mean: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    surprise: Vec<f64>,
    /// As in a [`Forecast`].
    quantiles: Vec<f64>,
    above: Vec<f64>,
    below: Vec<f64>,
    samples: Vec<f64>,
    components: Vec<f64>,
    /// Alarms are rare, so each has its place in the columns.
    alarms: Vec<(usize, Incident)>,
}

impl Estimates {
    #[inline]
    pub fn push(&mut self, estimate: &Estimate) {
        self.mean.push(estimate.mean);
        self.lower.push(estimate.lower);
        self.upper.push(estimate.upper);
    }

    /// What the model said of its latest step, and made of its observation.
    #[inline]
    pub fn push_step(&mut self, model: &Model, levels: &[Level]) {
        for (output, estimate) in model.estimates().iter().enumerate() {
            let alarm = model.forecaster().and_then(|it| it.incident(output));
            self.alarms.extend(alarm.map(|alarm| (self.mean.len(), alarm)));
            self.surprise
                .push(model.forecaster().and_then(|it| it.surprise(output)).unwrap_or(f64::NAN));
            self.quantiles.extend(levels.iter().map(|&level| model.quantile(output, level)));
            self.push(estimate);
        }
        self.components.extend(model.components());
    }

    /// Says nothing of the rows up to this one.
    pub fn pad(&mut self, rows: usize, model: &Model, levels: &[Level]) {
        let (length, names) = (rows * model.outputs(), model.component_names().len());
        self.components.resize(length * (names + model.inputs() * names.min(1)), f64::NAN);
        self.quantiles.resize(length * levels.len(), f64::NAN);
        for column in [&mut self.mean, &mut self.lower, &mut self.upper, &mut self.surprise] {
            column.resize(length, f64::NAN);
        }
    }

    pub fn of_forecast(forecast: Forecast) -> Self {
        let Forecast { quantiles, above, below, samples, components, .. } = forecast;
        let mut estimates =
            Self { quantiles, above, below, samples, components, ..Self::default() };
        forecast.estimates.iter().for_each(|estimate| estimates.push(estimate));
        estimates
    }

    pub fn joined(parts: Vec<Self>) -> Self {
        let mut all = Self::default();
        for part in parts {
            let start = all.mean.len();
            all.alarms.extend(part.alarms.into_iter().map(|(index, alarm)| (start + index, alarm)));
            all.mean.extend(part.mean);
            all.lower.extend(part.lower);
            all.upper.extend(part.upper);
            all.surprise.extend(part.surprise);
            all.quantiles.extend(part.quantiles);
            all.above.extend(part.above);
            all.below.extend(part.below);
            all.samples.extend(part.samples);
            all.components.extend(part.components);
        }
        all
    }
}

/// Those of Python's `Incident`.
pub fn fields(incident: Incident) -> (String, u64, f64) {
    (incident.alarm.to_string(), incident.age, incident.size)
}

impl<'py> IntoPyObject<'py> for Estimates {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let columns = PyDict::new(py);
        columns.set_item("mean", self.mean.into_pyarray(py))?;
        columns.set_item("lower", self.lower.into_pyarray(py))?;
        columns.set_item("upper", self.upper.into_pyarray(py))?;
        columns.set_item("surprise", self.surprise.into_pyarray(py))?;
        columns.set_item("quantiles", self.quantiles.into_pyarray(py))?;
        columns.set_item("above", self.above.into_pyarray(py))?;
        columns.set_item("below", self.below.into_pyarray(py))?;
        columns.set_item("samples", self.samples.into_pyarray(py))?;
        columns.set_item("components", self.components.into_pyarray(py))?;
        let alarms = self.alarms.iter().map(|&(index, incident)| (index, fields(incident)));
        columns.set_item("alarms", alarms.collect::<Vec<_>>())?;
        Ok(columns)
    }
}
