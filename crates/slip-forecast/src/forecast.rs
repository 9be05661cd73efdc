//! Forecasts of many steps.

use faer::{Mat, Side};
use slip::check_observation;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::output::Output;
use crate::rollout::{Rollout, Rule};
use crate::spread::Spread;
use crate::{Error, Forecaster, Interval, Level, MAX_FORECAST_WORK};

/// A rule whose errors would spread more than this many times the last value's is running away.
const RUNAWAY: f64 = 4.0;

/// The steps over which the one-step weights give way to those for far ahead.
const NEAR_STEPS: f64 = 10.0;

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
        let (mut paths, mut means) = (vec![0.0; outputs], vec![0.0; outputs]);
        for step in 0..steps {
            for (index, held) in input.iter_mut().enumerate() {
                *held = now.input_inward(index, future_inputs[step * inputs + index], *held);
            }
            drive = drive.max(now.drive(&input));
            near.predict(&input);
            far.predict(&input);
            let nearness = (1.0 - step as f64 / NEAR_STEPS).max(0.0).powi(2);
            for (index, (model, units)) in now.models.iter().zip(&now.units).enumerate() {
                let ahead = model.gap.saturating_add(step as u64 + 1);
                let ceiling = RUNAWAY * model.envelope.wander(ahead);
                let added = shocks.variances[index];
                let path = nearness * near.sample[index] + (1.0 - nearness) * far.sample[index];
                means[index] = if step == 0 {
                    model.verdict.prediction
                } else {
                    let trust = if added > ceiling { ceiling / added } else { 1.0 };
                    model.envelope.confine(
                        means[index] + trust * (path - paths[index]),
                        ahead,
                        drive,
                    )
                };
                paths[index] = path;
                // The error in a learned drift grows faster with the steps than the noise does.
                let estimation = 1.0 + 2.0 * step as f64 / model.envelope.steps.max(1) as f64;
                forecast.means.push(units.outward(means[index]));
                forecast.added.push(units.unit * (added.min(ceiling) * estimation).sqrt());
            }
            near.advance()?;
            far.advance()?;
            shocks.advance()?;
        }
        for (model, units) in now.models.iter().zip(&now.units) {
            forecast.first.push(
                model.deviation().map(|deviation| (model.spread.clone(), units.unit * deviation)),
            );
        }
        Ok(forecast)
    }
}

/// Follows each independent component of one step's error through the rules.
struct Shocks<'a> {
    calm: Rollout<'a>,
    shocked: Vec<Rollout<'a>>,
    inputs: Vec<f64>,
    /// For each output, the summed squares of the responses so far.
    variances: Vec<f64>,
}

impl<'a> Shocks<'a> {
    fn new(forecaster: &Forecaster, rules: &'a [Rule]) -> Result<Self, Error> {
        let outputs = rules.len();
        let product = |i: usize, j: usize| {
            forecaster.error_products[i.max(j) * (i.max(j) + 1) / 2 + i.min(j)]
        };
        let correlation =
            Mat::from_fn(outputs, outputs, |i, j| match product(i, i) * product(j, j) {
                _ if i == j => 1.0 + 1e-9,
                0.0 => 0.0,
                squares => product(i, j) / squares.sqrt(),
            });
        let factor = correlation
            .llt(Side::Lower)
            .map_or_else(|_| Mat::identity(outputs, outputs), |llt| llt.L().to_owned());

        let inputs = forecaster.pool.inputs().to_vec();
        let mut calm = Rollout::new(forecaster, rules);
        calm.predict(&inputs);
        let mut shocked = vec![calm.clone(); outputs];
        for (component, rollout) in shocked.iter_mut().enumerate() {
            for (index, model) in forecaster.models.iter().enumerate().skip(component) {
                rollout.sample[index] +=
                    factor[(index, component)] * model.spread.lasting_variance().sqrt();
            }
        }
        Ok(Self { calm, shocked, inputs, variances: vec![0.0; outputs] })
    }

    fn advance(&mut self) -> Result<(), Error> {
        self.calm.advance()?;
        self.calm.predict(&self.inputs);
        for rollout in &mut self.shocked {
            rollout.advance()?;
            rollout.predict(&self.inputs);
            for ((variance, shocked), calm) in
                self.variances.iter_mut().zip(&rollout.sample).zip(&self.calm.sample)
            {
                *variance += (shocked - calm).powi(2);
            }
        }
        Ok(())
    }
}
