//! The features of the past, computed once a step and shared by every expert.

mod layout;
mod pool;
mod regression;

pub(crate) use layout::{FILTERS, Feature, LAGS, Layout, Periods};
pub(crate) use pool::{Pool, shared_bank};
pub(crate) use regression::Regression;

pub(crate) use crate::seasons::profile::{HARMONICS, PROFILE_TAPS, PROFILES};
