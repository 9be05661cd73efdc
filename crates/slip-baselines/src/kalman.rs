//! The predictor that no other can beat.

use lds_sim::{KalmanFilter, System};
use slip::{Predictor, check_input, check_length, check_observation};

use crate::Error;

/// The Kalman filter that knows the system: the best predictor of that system's outputs.
///
/// Build it [`From`] a [`KalmanFilter`] to choose the prior.
#[derive(Clone, Debug)]
pub struct Kalman {
    filter: KalmanFilter,
}

impl Kalman {
    /// Starts from the stationary prior N(0, P), as the simulator does. The gain is constant
    /// except after missing values, where it is again the optimal one.
    ///
    /// # Errors
    ///
    /// If the system has no stable stationary filter.
    pub fn new(system: &System) -> Result<Self, Error> {
        Ok(KalmanFilter::stationary(system)?.into())
    }

    /// The filter, with its state, covariances and log-likelihood.
    pub fn filter(&self) -> &KalmanFilter {
        &self.filter
    }
}

impl From<KalmanFilter> for Kalman {
    fn from(filter: KalmanFilter) -> Self {
        Self { filter }
    }
}

/// Once the arguments are checked, overflow is the filter's only way to fail.
fn overflow(_: lds_sim::Error) -> slip::Error {
    slip::Error::Overflow { what: "the Kalman filter" }
}

impl Predictor for Kalman {
    fn inputs(&self) -> usize {
        self.filter.inputs()
    }

    fn outputs(&self) -> usize {
        self.filter.outputs()
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), slip::Error> {
        check_input("input", self.inputs(), input)?;
        check_length("prediction", self.outputs(), prediction)?;
        self.filter.predict(input, prediction).map_err(overflow)
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), slip::Error> {
        check_input("input", self.inputs(), input)?;
        check_observation("observation", self.outputs(), observation)?;
        self.filter.observe(input, observation).map_err(overflow)
    }
}
