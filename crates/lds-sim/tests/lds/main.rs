//! Checks against closed forms, dense Gaussian algebra and the DAREX benchmarks.

mod darex;
mod riccati;
mod simulation;
mod support;
mod validation;
