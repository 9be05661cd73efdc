//! Python's `_request.Request`.

use pyo3::prelude::*;
use slip_series::{Level, Model};

use crate::refusal::Result;

#[derive(FromPyObject)]
pub struct Request {
    level: Option<f64>,
    quantiles: Vec<f64>,
    cumulative: bool,
    above: Option<f64>,
    below: Option<f64>,
    samples: Option<usize>,
    seed: u64,
}

impl Request {
    /// If the model can answer it for so many steps.
    pub fn checked(&self, model: &Model, steps: usize) -> Result<slip_series::Request> {
        let mut request = slip_series::Request::default();
        request.level = self.level.map(Level::new).transpose()?;
        for &level in &self.quantiles {
            request.quantiles.push(Level::new(level)?);
        }
        (request.is_cumulative, request.above, request.below) =
            (self.cumulative, self.above, self.below);
        (request.samples, request.seed) = (self.samples, self.seed);
        model.check_forecast(steps, &request)?;
        Ok(request)
    }
}
