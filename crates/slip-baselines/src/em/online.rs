//! EM as a predictor: fit the past, filter with the fit, and now and then fit again.

use std::collections::VecDeque;

use lds_sim::KalmanFilter;
use slip::Predictor;

use super::record::channel;
use super::{Em, EmBuilder, MAX_CHANNELS, is_observed};
use crate::error::check_limit;
use crate::{Error, LastValue};

/// A refit is due when the stream has grown by one part in this many.
const REFIT_GROWTH: u64 = 4;
/// Refits are at most this many windows apart, which bounds their cost a step and their staleness.
const LONGEST_WAIT: u64 = 16;
/// Coarser than a batch fit's: gains this small are far below the sampling error of a window.
const TOLERANCE: f64 = 1e-5;

/// Predicts with the Kalman filter of a system that [`Em`] fits to the past alone.
///
/// It keeps a window of the latest steps, and fits it afresh, centred and with an intercept,
/// whenever the stream has grown by a quarter or by 16 windows. A step that refits allocates and
/// is slow; the others are one Kalman step. Until the first fit, and whenever its filter has
/// overflowed, it predicts the last value.
#[derive(Clone, Debug)]
pub struct OnlineEm {
    em: Em,
    window: usize,
    fewest_steps: usize,
    past_inputs: VecDeque<f64>,
    past_observations: VecDeque<f64>,
    observed_steps: u64,
    next_fit: u64,
    fitted: Option<Fitted>,
    fallback: LastValue,
}

impl OnlineEm {
    /// Starts the settings of a predictor with these numbers of inputs and outputs.
    pub fn builder(inputs: usize, outputs: usize) -> OnlineEmBuilder {
        let with_intercept = Em::builder(inputs.saturating_add(1), outputs);
        let em = with_intercept.max_iterations(50).tolerance(TOLERANCE);
        OnlineEmBuilder { inputs, em, window: 2048 }
    }

    /// Whether predictions now come from a fitted system rather than from the last value.
    pub fn is_fitted(&self) -> bool {
        self.fitted.is_some()
    }

    fn refit(&mut self) {
        let wait = (self.observed_steps / REFIT_GROWTH).clamp(1, LONGEST_WAIT * self.window as u64);
        self.next_fit = self.observed_steps + wait;
        let (inputs, outputs) = (self.inputs(), self.outputs());
        let past_inputs = self.past_inputs.make_contiguous();
        let past_observations = self.past_observations.make_contiguous();
        let observed = past_observations.chunks_exact(outputs).filter(|row| is_observed(row));
        if observed.count() < self.fewest_steps {
            return;
        }
        // A window that cannot be fitted is no reason to refuse the step: the old fit stays.
        if let Ok(fitted) =
            Fitted::new(&self.em, (past_inputs, inputs), (past_observations, outputs))
        {
            self.fitted = Some(fitted);
        }
    }
}

impl Predictor for OnlineEm {
    fn inputs(&self) -> usize {
        self.fallback.inputs()
    }

    fn outputs(&self) -> usize {
        self.fallback.outputs()
    }

    fn predict(&mut self, input: &[f64], prediction: &mut [f64]) -> Result<(), slip::Error> {
        self.fallback.predict(input, prediction)?;
        if let Some(fitted) = &mut self.fitted {
            fitted.overwrite(input, prediction);
        }
        Ok(())
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), slip::Error> {
        self.fallback.observe(input, observation)?;
        self.fitted.take_if(|fitted| fitted.observe(input, observation).is_err());
        if self.past_observations.len() == self.window * observation.len() {
            self.past_inputs.drain(..input.len());
            self.past_observations.drain(..observation.len());
        }
        self.past_inputs.extend(input);
        self.past_observations.extend(observation);
        self.observed_steps += u64::from(is_observed(observation));
        if self.observed_steps >= self.next_fit {
            self.refit();
        }
        Ok(())
    }

    fn has_prediction(&self, output: usize) -> bool {
        self.fallback.has_prediction(output)
    }
}

/// A filter on centred data, whose last input is the constant 1.
#[derive(Clone, Debug)]
struct Fitted {
    filter: KalmanFilter,
    input_centres: Vec<f64>,
    /// NaN for an output that the window did not hold, which so stays missing for this filter.
    output_centres: Vec<f64>,
    input: Vec<f64>,
    output: Vec<f64>,
}

impl Fitted {
    /// Each table comes with its width.
    fn new(em: &Em, inputs: (&[f64], usize), observations: (&[f64], usize)) -> Result<Self, Error> {
        let (input_centres, output_centres) = (centres(inputs), centres(observations));
        let (width, outputs) = (inputs.1, observations.1);
        let steps = observations.0.len() / outputs;
        let (mut centred_inputs, mut centred) =
            (vec![1.0; steps * (width + 1)], vec![0.0; steps * outputs]);
        for (step, input) in centred_inputs.chunks_exact_mut(width + 1).enumerate() {
            subtract(&inputs.0[step * width..], &input_centres, input);
            let at = step * outputs;
            subtract(&observations.0[at..], &output_centres, &mut centred[at..]);
        }

        let mut filter = em.fit(&centred_inputs, &centred)?.filter;
        for (input, output) in centred_inputs.chunks_exact(width + 1).zip(centred.chunks(outputs)) {
            filter.observe(input, output)?;
        }
        let (input, output) = (vec![1.0; width + 1], vec![0.0; outputs]);
        Ok(Self { filter, input_centres, output_centres, input, output })
    }

    /// Replaces the entries of `prediction` for which it has something better.
    fn overwrite(&mut self, input: &[f64], prediction: &mut [f64]) {
        subtract(input, &self.input_centres, &mut self.input);
        if self.filter.predict(&self.input, &mut self.output).is_err() {
            return;
        }
        for (index, (centred, centre)) in self.output.iter().zip(&self.output_centres).enumerate() {
            if (centred + centre).abs() <= slip::MAX_MAGNITUDE {
                prediction[index] = centred + centre;
            }
        }
    }

    fn observe(&mut self, input: &[f64], observation: &[f64]) -> Result<(), lds_sim::Error> {
        subtract(input, &self.input_centres, &mut self.input);
        subtract(observation, &self.output_centres, &mut self.output);
        self.filter.observe(&self.input, &self.output)
    }
}

/// Each channel's median. Unlike a mean it is exact for a constant, which must centre to zero.
fn centres((values, width): (&[f64], usize)) -> Vec<f64> {
    let median = |index| {
        let mut seen = channel(values, width, index);
        seen.sort_by(f64::total_cmp);
        seen.get(seen.len() / 2).copied().unwrap_or(f64::NAN)
    };
    (0..width).map(median).collect()
}

fn subtract(values: &[f64], centres: &[f64], differences: &mut [f64]) {
    for ((difference, value), centre) in differences.iter_mut().zip(values).zip(centres) {
        *difference = value - centre;
    }
}

/// The settings of an [`OnlineEm`].
#[derive(Clone, Debug)]
#[must_use]
pub struct OnlineEmBuilder {
    inputs: usize,
    em: EmBuilder,
    window: usize,
}

impl OnlineEmBuilder {
    /// The length of the hidden state, by default 4.
    pub fn states(self, states: usize) -> Self {
        Self { em: self.em.states(states), ..self }
    }

    /// The most iterations of one refit, by default 50.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { em: self.em.max_iterations(max_iterations), ..self }
    }

    /// How many of the latest steps are kept and fitted, by default 2,048.
    pub fn window(self, window: usize) -> Self {
        Self { window, ..self }
    }

    /// Makes the predictor. Its first fit comes after 2 (states + inputs + outputs + 1) steps.
    ///
    /// # Errors
    ///
    /// As [`EmBuilder::build`], with at most 255 inputs; or if the window is shorter than the
    /// first fit or longer than [`Em::max_steps`].
    pub fn build(self) -> Result<OnlineEm, Error> {
        check_limit("the input count", self.inputs, MAX_CHANNELS - 1)?;
        let em = self.em.build()?;
        let EmBuilder { inputs, outputs, states, .. } = em.settings;
        let fewest_steps = 2 * (states + inputs + outputs);
        check_limit("the window", self.window, em.max_steps())?;
        if self.window < fewest_steps {
            let allowed = "at least 2 (states + inputs + outputs + 1)";
            return Err(Error::Setting { what: "the window", value: self.window as f64, allowed });
        }
        Ok(OnlineEm {
            em,
            window: self.window,
            fewest_steps,
            past_inputs: VecDeque::new(),
            past_observations: VecDeque::new(),
            observed_steps: 0,
            next_fit: fewest_steps as u64,
            fitted: None,
            fallback: LastValue::new(self.inputs, outputs)?,
        })
    }
}
