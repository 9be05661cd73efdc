//! The compiled part of the Python package `slip-forecast`, which imports it as
//! `slip_forecast._native`. It has no Rust interface: see `docs/python.md`.
//!
//! The Python side checks types and shapes and hands over flat arrays, row by row. This side checks
//! the values, and passes them to `slip-series`, which decides every result.

mod backtest;
mod calendar;
mod estimates;
mod frame;
mod model;
mod plant;
mod pool;
mod refusal;
mod request;
mod rows;
mod series;
mod settings;
mod state;
mod stream;
mod task;
mod times;

#[pyo3::pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::backtest::backtest_series;
    #[pymodule_export]
    use crate::frame::unmatched_event;
    #[pymodule_export]
    use crate::model::Model;
    #[pymodule_export]
    use crate::plant::{Identified, Plant, identify_series, smooth_series};
    #[pymodule_export]
    use crate::pool::{excerpt_series, learn_pool, pool_ranks};
    #[pymodule_export]
    use crate::series::{forecast_series, predict_series, update_series};
    #[pymodule_export]
    use crate::state::{read_state, saved_forecaster, write_state};
    #[pymodule_export]
    use crate::stream::resume_series;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        module.add("MAX_MAGNITUDE", slip::MAX_MAGNITUDE)?;
        module.add("POOL_SERIES", slip_series::Pool::SERIES)?;
        module.add("VERSION", env!("CARGO_PKG_VERSION"))
    }
}
