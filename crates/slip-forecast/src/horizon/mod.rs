//! Forecasts of many steps.

mod far;
mod rollout;
mod track;

use rollout::{Rollout, Shocks};
use slip::{Error, check_observation};
use statrs::distribution::{ContinuousCDF, Normal};
use track::Track;

use crate::experts::contract::Brief;
use crate::features::Pool;
use crate::output::Output;
use crate::scale::Inputs;
use crate::settings::Settings;
use crate::uncertainty::{Correlation, Interval, Level, Shape};

/// The most that a forecast's steps times the square of the number of outputs may be. The intervals
/// follow a shock from every output to every other.
pub const MAX_FORECAST_WORK: usize = 10_000_000;

/// The means and intervals of the next steps, from [`Forecaster::forecast`](crate::Forecaster::forecast).
#[derive(Clone, Debug)]
pub struct Forecast {
    outputs: usize,
    means: Vec<f64>,
    /// For each output, the shape and deviation of the first step's error.
    first: Vec<Option<(Shape, f64)>>,
    /// The deviation that the steps between add.
    added: Vec<f64>,
}

impl Forecast {
    /// The number of steps.
    pub fn steps(&self) -> usize {
        self.means.len() / self.outputs
    }

    /// The expected outputs at a step, counting from 0; empty past the last step. An output that was
    /// never observed is zero.
    pub fn mean(&self, step: usize) -> &[f64] {
        self.means.chunks_exact(self.outputs).nth(step).unwrap_or_default()
    }

    /// The interval of one output at one step. `None` if the output has not been observed twice, or
    /// if there is no such step or output.
    pub fn interval(&self, step: usize, output: usize, level: Level) -> Option<Interval> {
        let mean = *self.mean(step).get(output)?;
        let (shape, deviation) = self.first[output].as_ref()?;
        // A sum of many errors is nearly normal, whatever their own shape.
        let normal = -Normal::standard().inverse_cdf((1.0 - level.get()) / 2.0);
        let added = normal * self.added[step * self.outputs + output];
        Some(Interval::around(mean, (shape.quantile(level.get()) * deviation).hypot(added)))
    }
}

pub(crate) fn check(settings: &Settings, steps: usize, future_inputs: &[f64]) -> Result<(), Error> {
    let limit = MAX_FORECAST_WORK / settings.outputs.pow(2);
    if steps > limit {
        return Err(Error::TooLarge {
            what: "the number of steps to forecast",
            found: steps,
            limit,
        });
    }
    check_observation("future_inputs", steps * settings.inputs, future_inputs)
}

/// The forecaster, once it has predicted the first step.
pub(crate) struct Present<'a> {
    pub settings: &'a Settings,
    pub inputs: &'a Inputs,
    pub outputs: &'a [Output],
    pub pool: &'a Pool,
    pub correlation: &'a Correlation,
}

impl Present<'_> {
    fn rollout(&self, shares: fn(&Output) -> Vec<f64>) -> Result<Rollout, Error> {
        let rule = |(index, output): (usize, &Output)| {
            let brief =
                Brief { settings: self.settings, output: index, periods: self.pool.periods(index) };
            output.roster().rule(&brief, self.pool, &shares(output))
        };
        Ok(Rollout::new(
            self.pool,
            self.outputs.iter().enumerate().map(rule).collect::<Result<_, _>>()?,
        ))
    }

    pub fn forecast(&self, steps: usize, future_inputs: &[f64]) -> Result<Forecast, Error> {
        let mut forecast =
            Forecast { outputs: self.outputs.len(), means: vec![], first: vec![], added: vec![] };
        if steps == 0 {
            return Ok(forecast);
        }
        let mut near =
            self.rollout(|output| output.roster().mixture().shares(output.roster().votes()))?;
        let mut far = self.rollout(far::shares)?;
        let mut tracks: Vec<Track> = self.outputs.iter().map(Track::new).collect();
        let deviations: Vec<f64> =
            tracks.iter().map(|track| track.shock_variance().sqrt()).collect();
        let mut shocks = Shocks::new(&far, &self.correlation.factor(), &deviations);

        let (mut input, mut drive) = (self.pool.inputs().to_vec(), 0.0f64);
        for step in 0..steps {
            self.inputs.inward(&future_inputs[step * input.len()..], &mut input);
            drive = drive.max(self.inputs.drive(&input));
            let (near_means, far_means) = (near.predict(&input), far.predict(&input));
            for (index, (track, output)) in tracks.iter_mut().zip(self.outputs).enumerate() {
                let (mean, added) = track.advance(
                    near_means[index],
                    far_means[index],
                    shocks.variance(index),
                    drive,
                );
                forecast.means.push(output.units().outward(mean));
                forecast.added.push(output.units().scale() * added.sqrt());
            }
            near.advance()?;
            far.advance()?;
            shocks.advance()?;
        }
        let first =
            |output: &Output| Some((output.spread().shape().clone(), output.report().deviation?));
        forecast.first = self.outputs.iter().map(first).collect();
        Ok(forecast)
    }
}
