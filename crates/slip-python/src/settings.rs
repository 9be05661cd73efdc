//! Python's keywords, as calls to the builders. `None` leaves the builder's default.

use pyo3::prelude::*;
use slip::{Predictor, Slip};
use slip_forecast::Forecaster;

use crate::refusal::Result;

/// Calls the builder's method of the same name for each setting that is given.
macro_rules! apply {
    ($builder:ident, $settings:ident: $($name:ident),+) => {
        $(if let Some(value) = $settings.$name {
            $builder = $builder.$name(value);
        })+
    };
}

#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
pub struct ForecasterSettings {
    inputs: usize,
    outputs: usize,
    season: Option<usize>,
    find_seasons: Option<bool>,
    min: Option<f64>,
    max: Option<f64>,
    learn_poles: Option<bool>,
    use_filters: Option<bool>,
    use_nonlinear_terms: Option<bool>,
    feature_budget: Option<usize>,
    alarm_sensitivity: Option<f64>,
    angle: Option<f64>,
    feedthrough: Option<bool>,
}

impl ForecasterSettings {
    pub fn build(self) -> Result<Forecaster> {
        let mut builder = Forecaster::builder(self.inputs, self.outputs);
        apply!(builder, self: season, find_seasons, min, max, learn_poles, use_filters);
        apply!(builder, self: use_nonlinear_terms, feature_budget, alarm_sensitivity);
        apply!(builder, self: angle, feedthrough);
        Ok(builder.build()?)
    }

    pub fn of(forecaster: &Forecaster) -> Self {
        Self {
            inputs: forecaster.inputs(),
            outputs: forecaster.outputs(),
            season: forecaster.season(),
            find_seasons: Some(forecaster.finds_seasons()),
            min: forecaster.min(),
            max: forecaster.max(),
            learn_poles: Some(forecaster.learns_poles()),
            use_filters: Some(forecaster.uses_filters()),
            use_nonlinear_terms: Some(forecaster.uses_nonlinear_terms()),
            feature_budget: Some(forecaster.feature_budget()),
            alarm_sensitivity: Some(forecaster.alarm_sensitivity()),
            angle: forecaster.angle(),
            feedthrough: Some(forecaster.has_feedthrough()),
        }
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct SlipSettings {
    inputs: usize,
    outputs: usize,
    practical: bool,
    horizon: Option<u64>,
    filters: Option<usize>,
    regularization: Option<f64>,
    relative_regularization: Option<bool>,
    intercept: Option<bool>,
    lags: Option<usize>,
    forgetting: Option<f64>,
    hold_missing_inputs: Option<bool>,
    select_order: Option<bool>,
}

impl SlipSettings {
    pub fn build(self) -> Result<Slip> {
        let mut builder = Slip::builder(self.inputs, self.outputs);
        if self.practical {
            builder = builder.practical();
        }
        apply!(builder, self: horizon, filters, regularization, relative_regularization);
        apply!(builder, self: intercept, lags, forgetting, hold_missing_inputs, select_order);
        Ok(builder.build()?)
    }
}
