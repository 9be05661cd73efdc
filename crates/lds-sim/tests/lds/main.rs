//! Checks against closed forms, dense Gaussian algebra and the DAREX benchmarks.

mod darex;
mod kalman;
mod riccati;
mod simulation;
mod support;
mod validation;
