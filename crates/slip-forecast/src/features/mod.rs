//! The features of the past, computed once a step and shared by every expert.

mod layout;
mod present;
mod regression;

pub(crate) use layout::{FILTERS, Feature, LAGS, Layout, Periods};
pub(crate) use present::{Features, shared_bank};
pub(crate) use regression::Regression;

pub(crate) use crate::seasons::profile::{HARMONICS, PROFILE_TAPS, PROFILES};
