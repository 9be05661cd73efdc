//! What a model says of many steps, as columns.

use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use slip_forecast::{Alarm, Interval};

/// Step by step, and output by output within each. NaN stands for nothing.
#[derive(Debug, Default)]
pub struct Estimates {
    pub mean: Vec<f64>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    surprise: Vec<f64>,
    /// Alarms are rare, so each has its place in the columns.
    alarms: Vec<(usize, Alarm)>,
}

impl Estimates {
    #[inline]
    pub fn push_interval(&mut self, interval: Option<Interval>) {
        self.lower.push(interval.map_or(f64::NAN, |interval| interval.lower));
        self.upper.push(interval.map_or(f64::NAN, |interval| interval.upper));
    }

    /// What was made of an observation.
    #[inline]
    pub fn push_verdict(&mut self, surprise: Option<f64>, alarm: Option<Alarm>) {
        if let Some(alarm) = alarm {
            self.alarms.push((self.surprise.len(), alarm));
        }
        self.surprise.push(surprise.unwrap_or(f64::NAN));
    }

    pub fn push_nothing(&mut self) {
        self.mean.push(f64::NAN);
        self.push_interval(None);
        self.push_verdict(None, None);
    }

    pub fn append(&mut self, other: Self) {
        let start = self.mean.len();
        self.alarms.extend(other.alarms.into_iter().map(|(index, alarm)| (start + index, alarm)));
        self.mean.extend(other.mean);
        self.lower.extend(other.lower);
        self.upper.extend(other.upper);
        self.surprise.extend(other.surprise);
    }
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
        let alarms = self.alarms.iter().map(|(index, alarm)| (*index, alarm.to_string()));
        columns.set_item("alarms", alarms.collect::<Vec<_>>())?;
        Ok(columns)
    }
}
