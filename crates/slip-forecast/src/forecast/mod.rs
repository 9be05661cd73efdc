//! Forecasts of many steps.

mod far;
mod rollout;
mod shocks;
mod track;

use rollout::{Rollout, Rule};
use shocks::Shocks;
use slip::check_observation;
use statrs::distribution::{ContinuousCDF, Normal};
use track::Track;

use crate::output::Output;
use crate::spread::Spread;
use crate::{Error, Forecaster, Interval, Level, MAX_FORECAST_WORK};

/// The means and intervals of the next steps, from [`Forecaster::forecast`].
#[derive(Clone, Debug)]
pub struct Forecast {
    outputs: usize,
    means: Vec<f64>,
    /// For each output, the shape and deviation of the first step's error.
    first: Vec<Option<(Spread, f64)>>,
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

impl Forecaster {
    /// Forecasts the next `steps` steps. `future_inputs` holds each step's inputs in turn, and is
    /// empty if there are no inputs; NaN holds an input's last value.
    ///
    /// The first step is what [`predict`](crate::Predictor::predict) gives, and no step depends on how
    /// many follow it. The means cannot explode: they stay within a margin of the range seen, which
    /// widens only linearly with the steps.
    ///
    /// # Errors
    ///
    /// [`Error::Dimension`] or [`Error::NotFinite`] for the inputs, and [`Error::TooLarge`] past
    /// [`MAX_FORECAST_WORK`].
    pub fn forecast(&self, steps: usize, future_inputs: &[f64]) -> Result<Forecast, Error> {
        let (inputs, outputs) = (self.settings.inputs, self.settings.outputs);
        let limit = MAX_FORECAST_WORK / (outputs * outputs);
        if steps > limit {
            return Err(Error::TooLarge {
                what: "the number of steps to forecast",
                found: steps,
                limit,
            });
        }
        check_observation("future_inputs", steps * inputs, future_inputs)?;
        let mut forecast = Forecast { outputs, means: vec![], first: vec![], added: vec![] };
        if steps == 0 {
            return Ok(forecast);
        }

        let mut now = self.without_history();
        now.prepare(&future_inputs[..inputs])?;
        let rules = |shares: fn(&Output) -> Vec<f64>| -> Result<Vec<Rule>, Error> {
            now.models.iter().map(|model| Rule::new(model, &now.pool, &shares(model))).collect()
        };
        let near_rules = rules(|model| model.mixture.shares(&model.votes))?;
        let far_rules = rules(Output::far_shares)?;
        let (mut near, mut far) = (Rollout::new(&now, &near_rules), Rollout::new(&now, &far_rules));
        let mut shocks = Shocks::new(&now, &far_rules)?;

        let mut input = now.pool.inputs().to_vec();
        let mut drive: f64 = 0.0;
        let mut tracks: Vec<Track> = now.models.iter().map(Track::new).collect();
        for step in 0..steps {
            for (index, held) in input.iter_mut().enumerate() {
                *held = now.input_inward(index, future_inputs[step * inputs + index], *held);
            }
            drive = drive.max(now.drive(&input));
            near.predict(&input);
            far.predict(&input);
            for (index, (track, units)) in tracks.iter_mut().zip(&now.units).enumerate() {
                let (near, far) = (near.sample[index], far.sample[index]);
                let (mean, added) = track.advance(near, far, shocks.variances[index], drive);
                forecast.means.push(units.outward(mean));
                forecast.added.push(units.scale() * added.sqrt());
            }
            near.advance()?;
            far.advance()?;
            shocks.advance()?;
        }
        for (model, units) in now.models.iter().zip(&now.units) {
            forecast.first.push(
                model
                    .deviation()
                    .map(|deviation| (model.spread.clone(), units.scale() * deviation)),
            );
        }
        Ok(forecast)
    }
}
