//! The Kalman predictor with a constant gain.

use crate::dense::{Dense, Equation};
use crate::error::{check_finite, check_input, check_length, check_overflow};
use crate::{Error, SteadyState, System};

/// The stationary Kalman predictor of a known [`System`], started from a zero state.
///
/// A step costs a few matrix-vector products and allocates nothing. A constant gain is only
/// right for complete observations, so it refuses NaN; the
/// [`KalmanFilter`](crate::KalmanFilter) takes gaps.
#[derive(Clone, Debug)]
pub struct StationaryPredictor {
    steady_state: SteadyState,
    state_equation: Equation,
    output_equation: Equation,
    gain: Dense,
    state: Vec<f64>,
    next_state: Vec<f64>,
    prediction: Vec<f64>,
    innovation: Vec<f64>,
}

impl StationaryPredictor {
    /// Solves the system's Riccati equation for the gain.
    ///
    /// # Errors
    ///
    /// As [`System::steady_state`].
    pub fn new(system: &System) -> Result<Self, Error> {
        let steady_state = system.steady_state()?;
        Ok(Self {
            state_equation: system.state_equation(),
            output_equation: system.output_equation(),
            gain: Dense::new(steady_state.predictor_gain()),
            steady_state,
            state: vec![0.0; system.states()],
            next_state: vec![0.0; system.states()],
            prediction: vec![0.0; system.outputs()],
            innovation: vec![0.0; system.outputs()],
        })
    }

    /// The length of the state.
    pub fn states(&self) -> usize {
        self.state.len()
    }

    /// The length of an input.
    pub fn inputs(&self) -> usize {
        self.output_equation.inputs()
    }

    /// The length of an output.
    pub fn outputs(&self) -> usize {
        self.prediction.len()
    }

    /// P, K, V, G and the forecast memory.
    pub fn steady_state(&self) -> &SteadyState {
        &self.steady_state
    }

    /// The estimate of the coming step's state.
    pub fn state(&self) -> &[f64] {
        &self.state
    }

    /// Predicts the coming output from its input, and changes nothing.
    ///
    /// # Errors
    ///
    /// If a length is wrong, the input is not finite, or the prediction overflows.
    pub fn predict(&self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_input(self.inputs(), input)?;
        check_length("prediction", self.outputs(), prediction.len())?;
        self.output_equation.apply(&self.state, input, prediction);
        check_overflow("the prediction", prediction)
    }

    /// Takes in an observation and moves to the next step.
    ///
    /// # Errors
    ///
    /// If a length is wrong, a value is not finite, or the state overflows.
    pub fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        check_input(self.inputs(), input)?;
        check_length("observation", self.outputs(), observation.len())?;
        check_finite("observation", observation)?;
        self.output_equation.apply(&self.state, input, &mut self.prediction);
        for (index, innovation) in self.innovation.iter_mut().enumerate() {
            *innovation = observation[index] - self.prediction[index];
        }
        self.state_equation.apply(&self.state, input, &mut self.next_state);
        self.gain.add_product(&self.innovation, &mut self.next_state);
        check_overflow("the estimated state", &self.next_state)?;
        std::mem::swap(&mut self.state, &mut self.next_state);
        Ok(())
    }

    /// [`predict`](Self::predict), then [`observe`](Self::observe).
    ///
    /// # Errors
    ///
    /// As those two.
    pub fn step(
        &mut self,
        input: &[f64],
        observation: &[f64],
        prediction: &mut [f64],
    ) -> Result<(), Error> {
        check_length("prediction", self.outputs(), prediction.len())?;
        self.observe(input, observation)?;
        prediction.copy_from_slice(&self.prediction);
        Ok(())
    }
}
