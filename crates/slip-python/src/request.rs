//! Python's `_request.Request`.

use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use slip_series::{Level, Model, Pool};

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
    pool: Pooling,
}

#[derive(FromPyObject)]
enum Pooling {
    /// Whether a pool is to be learned from the series at hand.
    Own(bool),
    Given(PyBackedBytes),
}

impl Request {
    /// If so, the checked request has an empty one in its place.
    pub fn learns_pool(&self) -> bool {
        matches!(self.pool, Pooling::Own(true))
    }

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
        request.pool = match &self.pool {
            Pooling::Own(pools) => pools.then(Default::default),
            Pooling::Given(saved) => Some(Pool::from_bytes(saved)?.into()),
        };
        model.check_forecast(steps, &request)?;
        Ok(request)
    }
}
