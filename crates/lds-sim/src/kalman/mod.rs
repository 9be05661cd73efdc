//! The time-varying Kalman filter and its smoother, in square-root form.

mod array;
mod model;
mod smoother;

use faer::{Mat, MatRef};

use crate::error::{check_finite, check_input, check_length, check_observation, check_overflow};
use crate::{Error, System, covariance};
use array::Array;
use model::{Belief, Model};
pub use smoother::{Estimate, Smoothed};

/// The Kalman filter of a known [`System`], from any prior, with any outputs missing.
///
/// NaN marks a missing output. The filter carries a square root of its covariance, which
/// therefore stays symmetric and non-negative even under a very wide prior. A step allocates
/// nothing.
///
/// The noises may be correlated, and their covariances singular. An output that the filter can
/// already predict with certainty is treated as missing, whatever its value.
///
/// ```
/// use lds_sim::{KalmanFilter, System, faer::mat};
///
/// // Two sensors with correlated noise watch one constant; the second fails.
/// let system = System::builder(mat![[1.0]], mat![[1.0], [1.0]])
///     .measurement_noise(mat![[1.0, 0.5], [0.5, 1.0]])
///     .build()?;
/// let mut filter = KalmanFilter::new(&system, &[0.0], mat![[1.0]].as_ref())?;
/// filter.update(&[], &[2.0, f64::NAN])?;
/// assert!((filter.state()[0] - 1.0).abs() < 1e-15);
/// assert!((filter.state_covariance()[(0, 0)] - 0.5).abs() < 1e-15);
/// # Ok::<(), lds_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct KalmanFilter {
    model: Model,
    belief: Belief,
    log_likelihood: f64,
    // Results are built beside `belief`, which a refused call must leave as it was.
    updated: Belief,
    advanced: Belief,
    array: Array,
    /// Whether an update under correlated noises has left A h + η in `advanced`.
    awaits_advance: bool,
}

impl KalmanFilter {
    /// Starts from a Gaussian prior on the first state.
    ///
    /// # Errors
    ///
    /// If a size is wrong, a value is not finite, or `covariance` is not one.
    pub fn new(system: &System, mean: &[f64], covariance: MatRef<'_, f64>) -> Result<Self, Error> {
        let states = system.states();
        check_length("the prior mean", states, mean.len())?;
        check_length("each column of the prior covariance", states, covariance.nrows())?;
        check_length("each row of the prior covariance", states, covariance.ncols())?;
        check_finite("the prior mean", mean)?;
        let covariance = covariance::validated("the prior covariance", covariance)?;
        Ok(Self::from_belief(system, Belief::new(mean, covariance.as_ref())))
    }

    /// Starts from N(0, P), so that it equals the stationary predictor until a value is missing.
    ///
    /// # Errors
    ///
    /// As [`System::steady_state`].
    pub fn stationary(system: &System) -> Result<Self, Error> {
        let prior =
            Belief::new(&vec![0.0; system.states()], system.steady_state()?.state_covariance());
        Ok(Self::from_belief(system, prior))
    }

    fn from_belief(system: &System, belief: Belief) -> Self {
        let model = Model::new(system);
        Self {
            log_likelihood: 0.0,
            updated: belief.clone(),
            advanced: belief.clone(),
            belief,
            array: model.array(),
            model,
            awaits_advance: false,
        }
    }

    /// Filters on with another system of the same sizes, keeping the estimate and the likelihood.
    ///
    /// A step's system gives that step's output and the next state. Unlike a step, this call
    /// allocates, and it factors the noises' covariances.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] if the number of states, inputs or outputs differs, and
    /// [`Error::AlreadyUpdated`] between an update under correlated noises and its advance.
    pub fn set_system(&mut self, system: &System) -> Result<(), Error> {
        system.check_sizes(self.sizes())?;
        self.check_not_updated()?;
        self.model = Model::new(system);
        self.array = self.model.array();
        Ok(())
    }

    /// The length of the state.
    pub fn states(&self) -> usize {
        self.model.dynamics.size()
    }

    /// The length of an input.
    pub fn inputs(&self) -> usize {
        self.model.dynamics.equation.inputs()
    }

    /// The length of an output.
    pub fn outputs(&self) -> usize {
        self.model.sensors.size()
    }

    /// The mean of the current state, given every observation so far.
    pub fn state(&self) -> &[f64] {
        &self.belief.mean
    }

    /// The covariance of the current state, given every observation so far.
    pub fn state_covariance(&self) -> Mat<f64> {
        covariance::symmetrized((self.belief.factor() * self.belief.factor().transpose()).as_ref())
    }

    /// The covariance of the error of [`predict`](Self::predict).
    pub fn innovation_covariance(&self) -> Mat<f64> {
        self.model.sensors.covariance(&self.belief)
    }

    /// The log-density of every observation so far, constants included.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// Predicts the current step's output from its input, and changes nothing.
    ///
    /// # Errors
    ///
    /// If a length is wrong, the input is not finite, or the prediction overflows.
    pub fn predict(&self, input: &[f64], prediction: &mut [f64]) -> Result<(), Error> {
        check_input(self.inputs(), input)?;
        check_length("prediction", self.outputs(), prediction.len())?;
        self.model.sensors.equation.apply(&self.belief.mean, input, prediction);
        check_overflow("the prediction", prediction)
    }

    /// Conditions the current state on an observation, and stays at this step.
    ///
    /// # Errors
    ///
    /// If a length is wrong, the input is not finite, the observation is infinite, or a result
    /// overflows. With correlated noises, [`Error::AlreadyUpdated`] for a step's second update.
    pub fn update(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        self.log_likelihood += self.prepare_update(input, observation)?;
        std::mem::swap(&mut self.belief, &mut self.updated);
        self.awaits_advance = self.model.correlated;
        Ok(())
    }

    /// Moves to the next step under the current step's input.
    ///
    /// # Errors
    ///
    /// If the input has the wrong length or is not finite, or the state overflows.
    pub fn advance(&mut self, input: &[f64]) -> Result<(), Error> {
        check_input(self.inputs(), input)?;
        if self.awaits_advance {
            return self.finish_advance(input);
        }
        self.updated.mean.copy_from_slice(&self.belief.mean);
        self.updated.factor.copy_from_slice(&self.belief.factor);
        self.advance_updated(input)
    }

    /// [`update`](Self::update), then [`advance`](Self::advance); if either errs, neither.
    ///
    /// # Errors
    ///
    /// As those two.
    pub fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), Error> {
        let log_density = self.prepare_update(input, observation)?;
        if self.model.correlated {
            self.finish_advance(input)?;
        } else {
            self.advance_updated(input)?;
        }
        self.log_likelihood += log_density;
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
        self.predict(input, prediction)?;
        self.observe(input, observation)
    }

    fn sizes(&self) -> [usize; 3] {
        [self.states(), self.inputs(), self.outputs()]
    }

    fn check_not_updated(&self) -> Result<(), Error> {
        if self.awaits_advance { Err(Error::AlreadyUpdated) } else { Ok(()) }
    }

    /// Fills `updated`, and returns the observation's log-density.
    ///
    /// With correlated noises the observation tells of η too, so A h + η is conditioned alongside
    /// and left in `advanced`. B x is left out: a controller chooses x after the update.
    fn prepare_update(&mut self, input: &[f64], observation: &[f64]) -> Result<f64, Error> {
        let (states, outputs) = (self.states(), self.outputs());
        check_input(self.inputs(), input)?;
        check_observation(outputs, observation)?;
        self.check_not_updated()?;
        let (array, state_rows) = (&mut self.array, outputs..outputs + states);
        array.set_width(states + self.model.sensors.noise_rank());
        self.model.sensors.write(&self.belief, input, array, (0, states));
        array.means[state_rows.clone()].copy_from_slice(&self.belief.mean);
        for (index, row) in self.belief.factor.chunks_exact(states).enumerate() {
            array.blank_row(outputs + index)[..states].copy_from_slice(row);
        }

        let mut next_rows = state_rows.end..state_rows.end;
        if self.model.correlated {
            next_rows.end += states;
            self.model.dynamics.write(&self.belief, &[], array, (next_rows.start, states));
        }

        let log_density = array.condition(observation, next_rows.end);
        if self.model.correlated {
            self.advanced.mean.copy_from_slice(&array.means[next_rows.clone()]);
            array.triangulate(next_rows, &mut self.advanced.factor);
            check_belief(&self.advanced)?;
        }
        self.updated.mean.copy_from_slice(&array.means[state_rows.clone()]);
        array.triangulate(state_rows, &mut self.updated.factor);
        check_belief(&self.updated)?;
        Ok(log_density)
    }

    /// Adds B x to what an update under correlated noises has left in `advanced`.
    fn finish_advance(&mut self, input: &[f64]) -> Result<(), Error> {
        self.updated.mean.copy_from_slice(&self.advanced.mean);
        self.model.dynamics.equation.add_input(input, &mut self.updated.mean);
        check_overflow("the estimated state", &self.updated.mean)?;
        std::mem::swap(&mut self.belief.mean, &mut self.updated.mean);
        std::mem::swap(&mut self.belief.factor, &mut self.advanced.factor);
        self.awaits_advance = false;
        Ok(())
    }

    fn advance_updated(&mut self, input: &[f64]) -> Result<(), Error> {
        let states = self.states();
        self.array.set_width(states + self.model.dynamics.noise_rank());
        self.model.dynamics.write(&self.updated, input, &mut self.array, (0, states));
        self.advanced.mean.copy_from_slice(&self.array.means[..states]);
        self.array.triangulate(0..states, &mut self.advanced.factor);
        check_belief(&self.advanced)?;
        std::mem::swap(&mut self.belief, &mut self.advanced);
        Ok(())
    }
}

fn check_belief(belief: &Belief) -> Result<(), Error> {
    if belief.is_finite() { Ok(()) } else { Err(Error::Overflow { what: "the estimated state" }) }
}
