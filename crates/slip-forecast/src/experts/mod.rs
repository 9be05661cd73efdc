//! The predictors that the mixture weighs: their contract, and a module for each family.

pub(crate) mod contract;
mod delayed;
mod kinship;
mod linear;
mod nonlinear;
mod poles;
pub(crate) mod rule;
mod smoothing;
mod uneven;

/// Every family of experts. This list is the only place outside its own module that names one.
pub(crate) const FAMILIES: &[contract::Family] = &[
    linear::FAMILY,
    smoothing::FAMILY,
    poles::FAMILY,
    nonlinear::FAMILY,
    delayed::FAMILY,
    uneven::FAMILY,
];
