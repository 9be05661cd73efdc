//! The libraries' predictors, behind one type.

use slip::{Predictor, Slip};
use slip_baselines::{LastValue, OnlineEm, Wave};
use slip_forecast::Forecaster;

#[derive(Clone, Debug)]
pub enum Model {
    Auto(Box<Forecaster>),
    /// Also truncated filtering, which is Algorithm 1 with other filters.
    Slip(Box<Slip>),
    Wave(Box<Wave>),
    Em(Box<OnlineEm>),
    Naive(LastValue),
}

impl Model {
    pub fn predictor(&self) -> &dyn Predictor {
        match self {
            Self::Auto(model) => &**model,
            Self::Slip(model) => &**model,
            Self::Wave(model) => &**model,
            Self::Em(model) => &**model,
            Self::Naive(model) => model,
        }
    }

    #[inline]
    pub fn predictor_mut(&mut self) -> &mut dyn Predictor {
        match self {
            Self::Auto(model) => &mut **model,
            Self::Slip(model) => &mut **model,
            Self::Wave(model) => &mut **model,
            Self::Em(model) => &mut **model,
            Self::Naive(model) => model,
        }
    }

    /// Empty for a model that the last values alone restore.
    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Self::Auto(model) => model.to_bytes(),
            Self::Slip(model) => model.to_bytes(),
            Self::Naive(_) => Vec::new(),
            Self::Wave(_) | Self::Em(_) => unreachable!("--state is refused for these methods"),
        }
    }
}
