//! What an engineer reads of a model, as plain data.

use std::f64::consts::TAU;

use faer::c64;
use serde::Serialize;

use crate::Identified;

/// A pole is taken for an integrator if it changes a state by less than so many factors of e over all
/// the rows. A random walk's estimate is within that 19 times in 20.
const INTEGRATOR_DECAYS: f64 = 14.0;

/// A model's figures. Times are in its `time_unit`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The number of states.
    pub order: usize,
    /// The rows from which it was identified.
    pub rows: usize,
    /// The last of those, on which the fits were measured.
    pub held_out_rows: usize,
    /// The time from one row to the next.
    pub step: f64,
    /// Its unit.
    pub time_unit: String,
    /// The slowest first. A conjugate pair is listed once.
    pub poles: Vec<Pole>,
    /// For each input.
    pub inputs: Vec<InputReport>,
    /// For each output.
    pub outputs: Vec<OutputReport>,
    /// For each output, from each input.
    pub gains: Vec<Gain>,
    /// The findings, as sentences.
    pub notes: Vec<String>,
}

/// A pole or a zero, or a conjugate pair of them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Pole {
    /// The real part, in the z-plane.
    pub re: f64,
    /// The imaginary part, which is not negative.
    pub im: f64,
    /// The time in which its mode shrinks by the factor e. It is negative if the mode grows.
    pub time_constant: f64,
    /// The time of one swing, if it swings.
    pub period: Option<f64>,
    /// The damping ratio, if it swings.
    pub damping: Option<f64>,
}

/// One input of a [`Report`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InputReport {
    /// Its name.
    pub name: String,
    /// Its value at the operating point.
    pub offset: f64,
    /// Its dead time, in steps.
    pub delay: usize,
    /// The same as a time.
    pub dead_time: f64,
    /// Whether it then acts within the row, and not one step later.
    pub feedthrough: bool,
}

/// One output of a [`Report`].
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OutputReport {
    /// Its name.
    pub name: String,
    /// Its value at the operating point.
    pub offset: f64,
    /// The deviation of its innovations.
    pub noise: f64,
    /// As in [`Validation`](crate::Validation).
    pub simulation_fit: f64,
    /// As in [`Validation`](crate::Validation).
    pub prediction_fit: f64,
}

/// The path from one input to one output.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Gain {
    /// The output's name.
    pub output: String,
    /// The input's name.
    pub input: String,
    /// The output's final change when the input rises by 1.
    pub gain: f64,
    /// Its standard error.
    pub error: f64,
    /// The zeros on this path, the largest first.
    pub zeros: Vec<Pole>,
}

impl Pole {
    pub(crate) fn all(values: Vec<c64>, step: f64) -> Vec<Self> {
        let pole = |value: c64| {
            let (decay, angle) = (-value.norm().ln(), value.arg().abs());
            let swings = (angle > 0.0 && decay.is_finite()).then_some(angle);
            Self {
                re: value.re,
                im: value.im.abs(),
                time_constant: step / decay,
                period: swings.map(|angle| step * TAU / angle),
                damping: swings.map(|angle| decay / decay.hypot(angle)),
            }
        };
        let mut poles =
            Vec::from_iter(values.into_iter().filter(|value| value.im >= 0.0).map(pole));
        poles.sort_by(|a, b| b.re.hypot(b.im).total_cmp(&a.re.hypot(a.im)));
        poles
    }

    /// Whether so many rows cannot tell it from 1.
    pub(crate) fn is_integrator(&self, rows: usize) -> bool {
        (1.0 - self.re).hypot(self.im) * (rows as f64) < INTEGRATOR_DECAYS
    }
}

impl Report {
    pub(crate) fn new(identified: &Identified) -> Self {
        let (model, validation, gains) =
            (identified.model(), identified.validation(), identified.gains());
        let ((step, unit), system) = (model.step(), model.system());
        let (inputs, outputs) = (model.inputs(), model.outputs());
        let input = |i: usize| InputReport {
            name: inputs[i].name.clone(),
            offset: inputs[i].offset,
            delay: inputs[i].delay,
            dead_time: inputs[i].delay as f64 * step,
            feedthrough: system.feedthrough().col(i).iter().any(|&it| it != 0.0),
        };
        let output = |i: usize| OutputReport {
            name: outputs[i].name.clone(),
            offset: outputs[i].offset,
            noise: system.measurement_noise()[(i, i)].sqrt(),
            simulation_fit: validation.simulation_fit[i],
            prediction_fit: validation.prediction_fit[i],
        };
        let gain = |(i, j): (usize, usize)| Gain {
            output: outputs[i].name.clone(),
            input: inputs[j].name.clone(),
            gain: gains.value[(i, j)],
            error: gains.error[(i, j)],
            zeros: Pole::all(model.zeros(i, j).unwrap_or_default(), step),
        };
        Self {
            order: system.states(),
            rows: identified.rows,
            held_out_rows: identified.rows - validation.first_row,
            step,
            time_unit: unit.into(),
            poles: Pole::all(system.poles().unwrap_or_default(), step),
            inputs: (0..inputs.len()).map(input).collect(),
            outputs: (0..outputs.len()).map(output).collect(),
            gains: (0..outputs.len())
                .flat_map(|i| (0..inputs.len()).map(move |j| (i, j)))
                .map(gain)
                .collect(),
            notes: identified.findings().iter().map(ToString::to_string).collect(),
        }
    }
}
