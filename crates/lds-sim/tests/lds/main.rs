//! Checks against closed forms, dense Gaussian algebra, other libraries and the DAREX benchmarks.

mod continuous;
mod control;
mod correlated;
mod darex;
mod kalman;
mod riccati;
mod simulation;
mod support;
mod validation;
mod varying;
