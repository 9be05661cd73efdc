//! The public result of a forecast.

use statrs::distribution::{ContinuousCDF, Normal};

use crate::scale::Limits;
use crate::uncertainty::{Interval, Level, Shape};

/// Past the first step, whose deviation was sized by errors with their tails, an interval reaches at
/// most this many times as far as a normal one.
const HEAVIEST_TAIL: f64 = 1.3;

/// How one step of one output may err, in the user's units.
#[derive(Clone, Copy, Debug)]
pub(super) struct Doubt {
    /// The deviation that has the shape of a one-step error, and that which the steps before add.
    pub shaped: f64,
    pub normal: f64,
    /// How fast the deviation grows with the value, relative to itself.
    pub skew: f64,
    pub limits: Limits,
}

/// The means and intervals of the next steps, from [`Forecaster::forecast`](crate::Forecaster::forecast).
#[derive(Clone, Debug)]
pub struct Forecast {
    pub(super) means: Vec<f64>,
    pub(super) doubts: Vec<Doubt>,
    /// For each output that has an interval.
    pub(super) shapes: Vec<Option<Shape>>,
}

impl Forecast {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.means.len() / self.shapes.len()
    }

    /// The expected outputs at a step, counting from 0; empty past the last step. An output that was
    /// never observed is zero.
    pub fn mean(&self, step: usize) -> &[f64] {
        self.means.chunks_exact(self.shapes.len()).nth(step).unwrap_or_default()
    }

    /// The interval of one output at one step. `None` if the output has not been observed twice, or
    /// if there is no such step or output.
    pub fn interval(&self, step: usize, output: usize, level: Level) -> Option<Interval> {
        let mean = *self.mean(step).get(output)?;
        let doubt = self.doubts[step * self.shapes.len() + output];
        // A sum of many errors is nearly normal, whatever their own shape.
        let normal = -Normal::standard().inverse_cdf((1.0 - level.get()) / 2.0);
        let heaviest = if step == 0 { f64::MAX } else { HEAVIEST_TAIL * normal };
        let reaches = self.shapes[output].as_ref()?.reaches(level);
        let [below, above] =
            reaches.map(|reach| (reach.min(heaviest) * doubt.shaped).hypot(normal * doubt.normal));
        // To second order, the interval that is symmetric on the scale where the noise is steady.
        let stretch = |reach: f64| 1.0 + (doubt.skew * reach / 2.0).min(1.0);
        Some(Interval::within(
            mean - below / stretch(below),
            mean + above * stretch(above),
            doubt.limits,
        ))
    }
}
