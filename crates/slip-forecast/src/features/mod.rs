//! The features of the past, computed once a step and shared by every expert.

mod common;
mod layout;
mod pool;
mod season;

pub(crate) use common::Common;
pub(crate) use layout::{FILTERS, Feature, LAGS, Layout, Periods};
pub(crate) use pool::{Pool, shared_bank};
pub(crate) use season::{HARMONICS, PROFILE_TAPS, PROFILES};
