//! Expectation–maximization for a whole linear system.

mod equation;
mod model;
mod online;
mod record;
mod start;

use lds_sim::{KalmanFilter, System};
use slip::MAX_MAGNITUDE;

use crate::Error;
use crate::error::{check_count, check_limit};
pub use online::{OnlineEm, OnlineEmBuilder};
use record::Record;

/// An iteration costs steps × (states + outputs)³, which is seconds at these sizes.
const MAX_STATES: usize = 64;
const MAX_CHANNELS: usize = 256;
const MAX_ITERATIONS: usize = 1_000_000;
/// The most numbers that a fit holds at once: 1 GiB.
const MAX_NUMBERS: usize = 1 << 27;
/// The fewest observed steps from which the start can form a transition.
const MIN_STEPS: usize = 4;

/// Fits A, B, C, D, Q and R to a record by maximum likelihood.
///
/// It starts from a subspace estimate, so a fit is deterministic, and alternates a Kalman smoother
/// with two regressions. The likelihood never falls. Any outputs may be missing at any step. Noise
/// variances stay above 1e-8 of each output's mean squared change, which keeps constant and
/// repeated channels finite. The model has no intercept: add a constant input for one.
///
/// ```
/// use slip_baselines::Em;
///
/// let wave: Vec<f64> = (0..200).map(|t| (0.3 * f64::from(t)).sin()).collect();
/// let fit = Em::builder(0, 1).states(2).build()?.fit(&[], &wave)?;
/// let a = fit.system().transition();
/// assert!((a[(0, 0)] + a[(1, 1)] - 2.0 * 0.3_f64.cos()).abs() < 1e-4);
/// # Ok::<(), slip_baselines::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Em {
    settings: EmBuilder,
}

impl Em {
    /// Starts the settings of a fit with these numbers of inputs and outputs.
    pub fn builder(inputs: usize, outputs: usize) -> EmBuilder {
        EmBuilder { inputs, outputs, states: 4, max_iterations: 500, tolerance: 1e-6 }
    }

    /// The longest record that can be fitted within 1 GiB.
    pub fn max_steps(&self) -> usize {
        let EmBuilder { inputs, outputs, states, .. } = self.settings;
        let smoothing = states * (6 * states + outputs + 3);
        let starting = 6 * start::longest_span(states, outputs) * (inputs + outputs);
        MAX_NUMBERS / (smoothing + starting)
    }

    /// Fits a record. Both slices hold one row for each step, end to end; NaN in `observations`
    /// means missing.
    ///
    /// # Errors
    ///
    /// If the lengths disagree, a value is infinite or an input NaN, or the record has fewer than
    /// four observed steps or more than [`max_steps`](Self::max_steps); [`Error::System`] if an
    /// unstable model overflows across a long gap.
    pub fn fit(&self, inputs: &[f64], observations: &[f64]) -> Result<EmFit, Error> {
        let record = self.record(inputs, observations)?;
        let least_gain = self.settings.tolerance * record.observed_values() as f64;
        let mut model = start::subspace_model(&record, self.settings.states)?;
        let mut log_likelihoods: Vec<f64> = Vec::new();
        let converged = loop {
            let smoothed = model.smooth(&record)?;
            let log_likelihood = smoothed.log_likelihood() - record.log_jacobian();
            let gain = log_likelihoods.last().map(|previous| log_likelihood - previous);
            log_likelihoods.push(log_likelihood);
            let converged = gain.is_some_and(|gain| gain.abs() < least_gain);
            if converged || log_likelihoods.len() > self.settings.max_iterations {
                break converged;
            }
            model = model.improve(&record, &smoothed)?;
        };
        let (system, filter) = model.realize(&record.input_scales, &record.output_scales)?;
        Ok(EmFit { system, filter, log_likelihoods, converged })
    }

    fn record(&self, inputs: &[f64], observations: &[f64]) -> Result<Record, Error> {
        let outputs = self.settings.outputs;
        let steps = observations.len().div_ceil(outputs);
        check_limit("the number of steps", steps, self.max_steps())?;
        let tables = [
            ("observations", observations, outputs, true),
            ("inputs", inputs, self.settings.inputs, false),
        ];
        for (what, values, width, may_miss) in tables {
            if values.len() != steps * width {
                return Err(Error::Dimension {
                    what,
                    expected: steps * width,
                    found: values.len(),
                });
            }
            let is_bad = |value: &f64| value.abs() > MAX_MAGNITUDE || value.is_nan() && !may_miss;
            if let Some(index) = values.iter().position(is_bad) {
                return Err(Error::NotFinite { what, index, value: values[index] });
            }
        }
        let found = observations.chunks_exact(outputs).filter(|row| is_observed(row)).count();
        if found < MIN_STEPS {
            return Err(Error::TooShort { found, needed: MIN_STEPS });
        }
        Ok(Record::new(steps, inputs, observations))
    }
}

fn is_observed(row: &[f64]) -> bool {
    row.iter().any(|value| !value.is_nan())
}

/// The settings of an [`Em`].
#[derive(Clone, Debug)]
#[must_use]
pub struct EmBuilder {
    inputs: usize,
    outputs: usize,
    states: usize,
    max_iterations: usize,
    tolerance: f64,
}

impl EmBuilder {
    /// The length of the hidden state, by default 4.
    pub fn states(self, states: usize) -> Self {
        Self { states, ..self }
    }

    /// The most iterations, by default 500.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { max_iterations, ..self }
    }

    /// The fit has converged when an iteration gains less log-likelihood than this for each
    /// observed value. The default is 1e-6; with 0 it runs every iteration.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Checks the settings.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to 64 states, 1 to 256 outputs, at most 256 inputs and at most 10⁶
    /// iterations, and the tolerance is finite and not negative.
    pub fn build(self) -> Result<Em, Error> {
        check_count("the state count", self.states, MAX_STATES)?;
        check_count("the output count", self.outputs, MAX_CHANNELS)?;
        check_limit("the input count", self.inputs, MAX_CHANNELS)?;
        check_limit("the iteration count", self.max_iterations, MAX_ITERATIONS)?;
        if !(0.0..f64::INFINITY).contains(&self.tolerance) {
            let (what, allowed) = ("the tolerance", "a finite number from 0 up");
            return Err(Error::Setting { what, value: self.tolerance, allowed });
        }
        Ok(Em { settings: self })
    }
}

/// What [`Em::fit`] found.
#[derive(Clone, Debug)]
pub struct EmFit {
    system: System,
    filter: KalmanFilter,
    log_likelihoods: Vec<f64>,
    converged: bool,
}

impl EmFit {
    /// The fitted system. Its state has an arbitrary basis, so compare poles and not entries.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// The system's Kalman filter with the fitted prior, at the record's first step.
    pub fn filter(&self) -> &KalmanFilter {
        &self.filter
    }

    /// The log-likelihood of the start and after each iteration. The last is the fitted system's.
    pub fn log_likelihoods(&self) -> &[f64] {
        &self.log_likelihoods
    }

    /// The number of iterations run.
    pub fn iterations(&self) -> usize {
        self.log_likelihoods.len() - 1
    }

    /// True if it stopped because it met the tolerance, false if it ran out of iterations.
    pub fn converged(&self) -> bool {
        self.converged
    }
}
