//! The predictors that the experiments compare, each at the paper's settings.

use anyhow::Result;
use lds_sim::System;
use slip::{Predictor, Slip};
use slip_baselines::{GrowingWindow, OnlineEm, Wave, truncated};
use slip_forecast::Forecaster;

use crate::plot::COLORS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Method {
    Slip,
    Truncated,
    GrowingWindow,
    Wave,
    Em,
    Forecaster,
    NoPoles,
}

/// Hands out fresh copies of one predictor, so that its filters are computed once.
pub type Factory = Box<dyn Fn() -> Box<dyn Predictor> + Sync>;

fn copies(model: impl Predictor + Clone + Sync + 'static) -> Factory {
    Box::new(move || Box::new(model.clone()))
}

impl Method {
    pub fn label(self) -> &'static str {
        match self {
            Self::Slip => "SLIP",
            Self::Truncated => "Truncated",
            Self::GrowingWindow => "Growing window",
            Self::Wave => "Wave",
            Self::Em => "EM",
            Self::Forecaster => "Forecaster",
            Self::NoPoles => "No poles",
        }
    }

    pub fn color(self) -> &'static str {
        match self {
            Self::Slip => COLORS[0],
            Self::Truncated | Self::Forecaster => COLORS[1],
            Self::GrowingWindow => COLORS[3],
            Self::Wave | Self::NoPoles => COLORS[2],
            Self::Em => COLORS[4],
        }
    }

    /// Every regression has its default penalty, 1e-8. Only EM is told the number of states.
    pub fn factory(self, system: &System, horizon: u64, filters: usize) -> Result<Factory> {
        let (inputs, outputs) = (system.inputs(), system.outputs());
        Ok(match self {
            Self::Slip => {
                copies(Slip::builder(inputs, outputs).horizon(horizon).filters(filters).build()?)
            }
            Self::Truncated => copies(truncated(inputs, outputs, filters)?.build()?),
            Self::GrowingWindow => {
                // The window of the last epoch is the fixed one; the half keeps it from rounding up.
                let last_epoch = f64::from(horizon.ilog2()).exp2();
                let growth = (filters as f64 - 0.5) / last_epoch.ln();
                let builder = GrowingWindow::builder(inputs, outputs).growth(growth);
                copies(builder.horizon(last_epoch as u64).build()?)
            }
            Self::Wave => {
                copies(Wave::builder(inputs, outputs).horizon(horizon).filters(filters).build()?)
            }
            Self::Em => copies(OnlineEm::builder(inputs, outputs).states(system.states()).build()?),
            Self::Forecaster => copies(Forecaster::new(inputs, outputs)?),
            Self::NoPoles => {
                copies(Forecaster::builder(inputs, outputs).learn_poles(false).build()?)
            }
        })
    }
}
