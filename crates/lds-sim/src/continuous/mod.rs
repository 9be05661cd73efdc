//! Systems in continuous time, and the zero-order hold that links them to discrete ones.

mod hold;
mod logarithm;

use faer::{Mat, MatRef, c64};

use crate::{Error, System, SystemBuilder};
use hold::Dynamics;

/// A linear system in continuous time, whose output is sampled.
///
/// ```text
/// dh/dt = A h + B x + η      η is white noise of intensity Q
/// y     = C h + D x + ζ      ζ ~ N(0, R), drawn afresh for each sample
/// ```
///
/// Filters and simulators take only the [`System`] that [`to_discrete`](Self::to_discrete) makes.
///
/// ```
/// use lds_sim::{ContinuousSystem, faer::mat};
///
/// // A position and a speed, pushed by the input.
/// let cart = ContinuousSystem::builder(mat![[0.0, 1.0], [0.0, 0.0]], mat![[1.0, 0.0]])
///     .control(mat![[0.0], [1.0]])
///     .build()?;
/// let sampled = cart.to_discrete(0.5)?;
/// assert_eq!(sampled.control(), mat![[0.125], [0.5]].as_ref());
/// assert!((sampled.to_continuous(0.5)?.control() - cart.control()).norm_max() < 1e-15);
/// # Ok::<(), lds_sim::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ContinuousSystem {
    matrices: System,
}

impl ContinuousSystem {
    /// Starts a system from A and C. Any other matrix that is not set is zero.
    pub fn builder(dynamics: Mat<f64>, observation: Mat<f64>) -> ContinuousSystemBuilder {
        ContinuousSystemBuilder { matrices: System::builder(dynamics, observation) }
    }

    /// A, states × states.
    pub fn dynamics(&self) -> MatRef<'_, f64> {
        self.matrices.transition()
    }

    /// B, states × inputs.
    pub fn control(&self) -> MatRef<'_, f64> {
        self.matrices.control()
    }

    /// C, outputs × states.
    pub fn observation(&self) -> MatRef<'_, f64> {
        self.matrices.observation()
    }

    /// D, outputs × inputs.
    pub fn feedthrough(&self) -> MatRef<'_, f64> {
        self.matrices.feedthrough()
    }

    /// Q, states × states: the covariance that the noise adds to the state in a unit of time.
    pub fn process_noise(&self) -> MatRef<'_, f64> {
        self.matrices.process_noise()
    }

    /// R, outputs × outputs: the covariance of one sample's noise, whatever the period.
    pub fn measurement_noise(&self) -> MatRef<'_, f64> {
        self.matrices.measurement_noise()
    }

    /// The eigenvalues of A, per unit of time, in the order of [`System::poles`].
    ///
    /// # Errors
    ///
    /// As [`System::poles`].
    pub fn poles(&self) -> Result<Vec<c64>, Error> {
        self.matrices.poles()
    }

    /// The exact system of the samples, when the input is held for each `period`.
    ///
    /// # Errors
    ///
    /// If the period is not positive and finite, and [`Error::Overflow`].
    pub fn to_discrete(&self, period: f64) -> Result<System, Error> {
        check_period(period)?;
        with_dynamics(&self.matrices, hold::sample(&Dynamics::of(&self.matrices), period)?)
    }
}

/// Collects the matrices of a [`ContinuousSystem`].
#[derive(Clone, Debug)]
#[must_use]
pub struct ContinuousSystemBuilder {
    matrices: SystemBuilder,
}

impl ContinuousSystemBuilder {
    /// B, which carries the input to the state's rate of change.
    pub fn control(self, matrix: Mat<f64>) -> Self {
        Self { matrices: self.matrices.control(matrix) }
    }

    /// D, which carries the input straight to the output.
    pub fn feedthrough(self, matrix: Mat<f64>) -> Self {
        Self { matrices: self.matrices.feedthrough(matrix) }
    }

    /// Q, the intensity of the noise that drives the state: a covariance per unit of time.
    pub fn process_noise(self, intensity: Mat<f64>) -> Self {
        Self { matrices: self.matrices.process_noise(intensity) }
    }

    /// R, the covariance of the noise on one sample of the output.
    pub fn measurement_noise(self, covariance: Mat<f64>) -> Self {
        Self { matrices: self.matrices.measurement_noise(covariance) }
    }

    /// Checks the matrices against each other.
    ///
    /// # Errors
    ///
    /// As [`SystemBuilder::build`].
    pub fn build(self) -> Result<ContinuousSystem, Error> {
        Ok(ContinuousSystem { matrices: self.matrices.build()? })
    }
}

impl System {
    /// The system that [`ContinuousSystem::to_discrete`] turns into this one. Of the many, it is
    /// the one that oscillates at less than half the sampling rate.
    ///
    /// Few fitted noises, and no innovations form, come from continuous time. Convert such a
    /// system [`without_noise`](Self::without_noise).
    ///
    /// # Errors
    ///
    /// If the period is not positive and finite; [`Error::NoLogarithm`] for a pole at zero or on
    /// the negative axis; [`Error::NoContinuousNoise`] if S is not zero or no white noise gives Q;
    /// [`Error::Inaccurate`] if the answer fails its check; and [`Error::Overflow`].
    pub fn to_continuous(&self, period: f64) -> Result<ContinuousSystem, Error> {
        check_period(period)?;
        if self.is_correlated() {
            let value = self.cross_covariance().norm_max();
            return Err(Error::NoContinuousNoise { what: "the largest magnitude in S", value });
        }
        let dynamics = logarithm::unsample(&Dynamics::of(self), period)?;
        Ok(ContinuousSystem { matrices: with_dynamics(self, dynamics)? })
    }
}

fn with_dynamics(system: &System, dynamics: Dynamics) -> Result<System, Error> {
    System::builder(dynamics.state, system.observation().to_owned())
        .control(dynamics.input)
        .feedthrough(system.feedthrough().to_owned())
        .process_noise(dynamics.noise)
        .measurement_noise(system.measurement_noise().to_owned())
        .build()
}

fn check_period(period: f64) -> Result<(), Error> {
    if period > 0.0 && period.is_finite() {
        return Ok(());
    }
    Err(Error::Setting { what: "the period", value: period, allowed: "a finite number above 0" })
}
