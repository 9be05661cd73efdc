//! A validated linear dynamical system.

use faer::{Mat, MatRef};

use crate::dense::{Dense, Equation};
use crate::error::{check_finite, check_length, check_limit};
use crate::noise::{self, Joint};
use crate::{Error, MAX_DIMENSION, SteadyState, covariance};

/// A linear system with state h, input x, output y and white Gaussian noises.
///
/// ```text
/// h[t+1] = A h[t] + B x[t] + η[t]      η ~ N(0, Q)
/// y[t]   = C h[t] + D x[t] + ζ[t]      ζ ~ N(0, R)      E[η[t] ζ[t]ᵀ] = S
/// ```
///
/// Its sizes agree, its entries are finite, and [Q S; Sᵀ R] is a covariance, perhaps singular.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    transition: Mat<f64>,
    control: Mat<f64>,
    observation: Mat<f64>,
    feedthrough: Mat<f64>,
    process_noise: Mat<f64>,
    measurement_noise: Mat<f64>,
    cross_covariance: Mat<f64>,
}

impl System {
    /// Starts a system from A and C. Any other matrix that is not set is zero.
    pub fn builder(transition: Mat<f64>, observation: Mat<f64>) -> SystemBuilder {
        SystemBuilder {
            transition,
            observation,
            control: None,
            feedthrough: None,
            process_noise: None,
            measurement_noise: None,
            cross_covariance: None,
            innovations: None,
        }
    }

    /// The length of the state.
    pub fn states(&self) -> usize {
        self.transition.nrows()
    }

    /// The length of an input, which may be zero.
    pub fn inputs(&self) -> usize {
        self.control.ncols()
    }

    /// The length of an output.
    pub fn outputs(&self) -> usize {
        self.observation.nrows()
    }

    /// A, states × states.
    pub fn transition(&self) -> MatRef<'_, f64> {
        self.transition.as_ref()
    }

    /// B, states × inputs.
    pub fn control(&self) -> MatRef<'_, f64> {
        self.control.as_ref()
    }

    /// C, outputs × states.
    pub fn observation(&self) -> MatRef<'_, f64> {
        self.observation.as_ref()
    }

    /// D, outputs × inputs.
    pub fn feedthrough(&self) -> MatRef<'_, f64> {
        self.feedthrough.as_ref()
    }

    /// Q, states × states.
    pub fn process_noise(&self) -> MatRef<'_, f64> {
        self.process_noise.as_ref()
    }

    /// R, outputs × outputs.
    pub fn measurement_noise(&self) -> MatRef<'_, f64> {
        self.measurement_noise.as_ref()
    }

    /// S, states × outputs. It is zero if the two noises are independent.
    pub fn cross_covariance(&self) -> MatRef<'_, f64> {
        self.cross_covariance.as_ref()
    }

    /// The same A, B, C and D, with Q, R and S zero.
    #[must_use]
    pub fn without_noise(&self) -> Self {
        let (states, outputs) = (self.states(), self.outputs());
        Self {
            process_noise: Mat::zeros(states, states),
            measurement_noise: Mat::zeros(outputs, outputs),
            cross_covariance: Mat::zeros(states, outputs),
            ..self.clone()
        }
    }

    /// Solves the Riccati equation for the covariances and gains at which a Kalman filter settles.
    ///
    /// # Errors
    ///
    /// [`Error::Undetectable`] or [`Error::Marginal`] if no stationary filter is stable,
    /// [`Error::IllConditioned`] if the answer fails its check, and [`Error::Overflow`].
    pub fn steady_state(&self) -> Result<SteadyState, Error> {
        SteadyState::solve(self)
    }

    pub(crate) fn is_correlated(&self) -> bool {
        self.cross_covariance.norm_max() > 0.0
    }

    /// J = S R⁻¹, and the system with independent noises that is left when J y is taken for an
    /// input: A − J C and Q − J Sᵀ. Only its Riccati equation is of use.
    pub(crate) fn decorrelated(&self) -> (Mat<f64>, Self) {
        let (gain, process_noise) = Joint::new(self).regression(self.states());
        let transition = &self.transition - &gain * &self.observation;
        let cross_covariance = Mat::zeros(self.states(), self.outputs());
        (gain, Self { transition, process_noise, cross_covariance, ..self.clone() })
    }

    /// Checks that it can replace a system with so many states, inputs and outputs.
    pub(crate) fn check_sizes(&self, sizes: [usize; 3]) -> Result<(), Error> {
        let [states, inputs, outputs] = sizes;
        check_length("the new system's state", states, self.states())?;
        check_length("the new system's input", inputs, self.inputs())?;
        check_length("the new system's output", outputs, self.outputs())
    }

    pub(crate) fn state_equation(&self) -> Equation {
        Equation::new(self.transition(), self.control())
    }

    pub(crate) fn output_equation(&self) -> Equation {
        Equation::new(self.observation(), self.feedthrough())
    }
}

/// Collects the matrices of a [`System`].
#[derive(Clone, Debug)]
#[must_use]
pub struct SystemBuilder {
    transition: Mat<f64>,
    observation: Mat<f64>,
    control: Option<Mat<f64>>,
    feedthrough: Option<Mat<f64>>,
    process_noise: Option<Mat<f64>>,
    measurement_noise: Option<Mat<f64>>,
    cross_covariance: Option<Mat<f64>>,
    innovations: Option<(Mat<f64>, Mat<f64>)>,
}

impl SystemBuilder {
    /// B, which carries the input to the next state. A system with neither B nor D has no inputs.
    pub fn control(self, matrix: Mat<f64>) -> Self {
        Self { control: Some(matrix), ..self }
    }

    /// D, which carries the input to the output of the same step.
    pub fn feedthrough(self, matrix: Mat<f64>) -> Self {
        Self { feedthrough: Some(matrix), ..self }
    }

    /// Q, the covariance of the noise that drives the state.
    pub fn process_noise(self, covariance: Mat<f64>) -> Self {
        Self { process_noise: Some(covariance), ..self }
    }

    /// R, the covariance of the noise on the output.
    pub fn measurement_noise(self, covariance: Mat<f64>) -> Self {
        Self { measurement_noise: Some(covariance), ..self }
    }

    /// S = E\[η ζᵀ\], states × outputs: the covariance of the noise that drives the next state with
    /// the noise on this step's output.
    pub fn cross_covariance(self, covariance: Mat<f64>) -> Self {
        Self { cross_covariance: Some(covariance), ..self }
    }

    /// The innovations form, in which one noise e of covariance V drives both equations.
    ///
    /// ```text
    /// h[t+1] = A h[t] + B x[t] + K e[t]
    /// y[t]   = C h[t] + D x[t] + e[t]
    /// ```
    ///
    /// It sets Q = K V Kᵀ, S = K V and R = V, in place of any set before. The way back, for any
    /// system, is [`SteadyState::predictor_gain`] and [`SteadyState::innovation_covariance`]. They
    /// return this K and V if A − K C is stable and V is invertible.
    ///
    /// ```
    /// use lds_sim::{System, faer::mat};
    ///
    /// // Exponential smoothing with a weight of 0.3 is the best predictor of this system.
    /// let level = System::builder(mat![[1.0]], mat![[1.0]]).innovations(mat![[0.3]], mat![[4.0]]);
    /// let steady = level.build()?.steady_state()?;
    /// assert!((steady.predictor_gain()[(0, 0)] - 0.3).abs() < 1e-15);
    /// assert!((steady.innovation_covariance()[(0, 0)] - 4.0).abs() < 1e-15);
    /// # Ok::<(), lds_sim::Error>(())
    /// ```
    pub fn innovations(self, gain: Mat<f64>, covariance: Mat<f64>) -> Self {
        Self {
            process_noise: None,
            measurement_noise: None,
            cross_covariance: None,
            innovations: Some((gain, covariance)),
            ..self
        }
    }

    /// Checks the matrices against each other.
    ///
    /// # Errors
    ///
    /// If there is no state or no output, a size disagrees or is past [`MAX_DIMENSION`], an entry
    /// is not finite, or Q, R, V or [Q S; Sᵀ R] is further from a covariance than rounding explains.
    pub fn build(mut self) -> Result<System, Error> {
        let states = self.transition.nrows();
        let outputs = self.observation.nrows();
        let inputs = self.control.as_ref().or(self.feedthrough.as_ref()).map_or(0, Mat::ncols);
        check_counts(states, inputs, outputs)?;

        macro_rules! checked {
            ($name:literal, $matrix:expr, $rows:expr, $columns:expr) => {{
                let matrix = $matrix.unwrap_or_else(|| Mat::zeros($rows, $columns));
                check_length(concat!("each column of ", $name), $rows, matrix.nrows())?;
                check_length(concat!("each row of ", $name), $columns, matrix.ncols())?;
                check_finite($name, Dense::new(matrix.as_ref()).values())?;
                matrix
            }};
        }
        let transition = checked!("A", Some(self.transition), states, states);
        let control = checked!("B", self.control, states, inputs);
        let observation = checked!("C", Some(self.observation), outputs, states);
        let feedthrough = checked!("D", self.feedthrough, outputs, inputs);
        if let Some((gain, innovation)) = self.innovations {
            let gain = checked!("K", Some(gain), states, outputs);
            let innovation = checked!("V", Some(innovation), outputs, outputs);
            let innovation = covariance::validated("V", innovation.as_ref())?;
            let (process, cross) = noise::of_innovations(gain.as_ref(), innovation.as_ref())?;
            self.process_noise.get_or_insert(process);
            self.cross_covariance.get_or_insert(cross);
            self.measurement_noise.get_or_insert(innovation);
        }
        let process_noise = checked!("Q", self.process_noise, states, states);
        let measurement_noise = checked!("R", self.measurement_noise, outputs, outputs);
        let cross_covariance = checked!("S", self.cross_covariance, states, outputs);
        let system = System {
            transition,
            control,
            observation,
            feedthrough,
            process_noise: covariance::validated("Q", process_noise.as_ref())?,
            measurement_noise: covariance::validated("R", measurement_noise.as_ref())?,
            cross_covariance,
        };
        if system.is_correlated() {
            Joint::new(&system).check()?;
        }
        Ok(system)
    }
}

pub(crate) fn check_counts(states: usize, inputs: usize, outputs: usize) -> Result<(), Error> {
    for (what, count) in [("the state count", states), ("the output count", outputs)] {
        if count == 0 {
            return Err(Error::Setting { what, value: 0.0, allowed: "at least 1" });
        }
    }
    check_limit("the state count", states, MAX_DIMENSION)?;
    check_limit("the input count", inputs, MAX_DIMENSION)?;
    check_limit("the output count", outputs, MAX_DIMENSION)
}
