//! The predictors that the mixture weighs: their contract, and a module for each family.

pub(crate) mod contract;
mod ladder;
mod linear;
mod poles;
pub(crate) mod rule;

/// Every family of experts. This list is the only place outside its own module that names one.
pub(crate) const FAMILIES: &[contract::Family] = &[linear::FAMILY, poles::FAMILY];
