#![doc = include_str!("../README.md")]

mod balance;
mod continuous;
mod covariance;
mod dense;
mod error;
mod kalman;
mod named;
mod noise;
mod poles;
mod random;
mod regulator;
mod response;
mod riccati;
mod simulator;
mod stationary;
mod system;

pub use continuous::{ContinuousSystem, ContinuousSystemBuilder};
pub use error::Error;
pub use faer;
pub use kalman::{Estimate, KalmanFilter, Smoothed};
pub use named::NamedSystem;
pub use random::{Poles, RandomSystem};
pub use regulator::Regulator;
pub use riccati::SteadyState;
pub use simulator::{Inputs, Sample, Simulator, SimulatorBuilder};
pub use stationary::StationaryPredictor;
pub use system::{System, SystemBuilder};

/// The most states, inputs or outputs that a [`System`] may have.
///
/// The solvers are dense: memory grows with the square of the size and time with its cube.
pub const MAX_DIMENSION: usize = 1024;

/// The most numbers that one call keeps: 1 GiB.
const MAX_NUMBERS: usize = 1 << 27;
