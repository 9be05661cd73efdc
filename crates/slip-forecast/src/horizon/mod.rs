//! Forecasts of many steps.

mod backtest;
mod blend;
mod far;
mod forecast;
mod quiet;
mod rollout;
mod track;
mod width;

use backtest::Backtest;
use blend::Blend;
use forecast::Doubt;
pub use forecast::Forecast;
use rollout::{Rollout, Shocks};
use slip::{Error, check_observation};
use track::Track;

use crate::experts::contract::Brief;
use crate::features::Features;
use crate::history::History;
use crate::output::Output;
use crate::scale::Inputs;
use crate::settings::Settings;
use crate::uncertainty::Correlation;

/// The most that a forecast's steps times the square of the number of outputs may be. The intervals
/// follow a shock from every output to every other.
pub const MAX_FORECAST_WORK: usize = 10_000_000;

/// A burst or a lull in the errors widens the next steps by this power of its variance ratio, which
/// halves over so many leads. It is slight, since the backtests have seen most of the burst.
const BURST_POWER: f64 = 0.15;
const BURST_LEADS: f64 = 10.0;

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

/// The forecaster, once it has predicted the first step and its resting experts have too.
pub(crate) struct Present<'a> {
    pub settings: &'a Settings,
    pub inputs: &'a Inputs,
    pub outputs: &'a [Output],
    pub features: &'a Features,
    pub history: &'a History,
    pub correlation: &'a Correlation,
}

impl Present<'_> {
    fn rollout(&self, shares: fn(&Output) -> Vec<f64>) -> Result<Rollout, Error> {
        let rule = |(index, output): (usize, &Output)| {
            let brief = Brief {
                settings: self.settings,
                output: index,
                periods: self.features.periods(index),
            };
            output.ensemble().rule(&brief, self.features, &shares(output))
        };
        Ok(Rollout::new(
            self.features,
            self.outputs.iter().enumerate().map(rule).collect::<Result<_, _>>()?,
        ))
    }

    pub fn forecast(&self, steps: usize, future_inputs: &[f64]) -> Result<Forecast, Error> {
        let shape = |output: &Output| {
            output.report().deviation.map(|_| output.uncertainty().shape().clone())
        };
        let mut forecast = Forecast {
            means: vec![],
            doubts: vec![],
            shapes: self.outputs.iter().map(shape).collect(),
        };
        for output in self.outputs.iter().filter(|_| steps > 0) {
            let report = output.report();
            forecast.means.push(report.prediction);
            let shaped = report.deviation.unwrap_or(0.0);
            forecast.doubts.push(Doubt { shaped, normal: 0.0, skew: 0.0, limits: report.limits });
        }
        if steps > 1 {
            self.extend(&mut forecast, steps, future_inputs)?;
        }
        Ok(forecast)
    }

    /// Adds the steps after the first.
    fn extend(
        &self,
        forecast: &mut Forecast,
        steps: usize,
        future_inputs: &[f64],
    ) -> Result<(), Error> {
        let mut near = self.rollout(|output| {
            output.ensemble().mixture().shares(output.ensemble().predictions())
        })?;
        let mut far = self.rollout(far::shares)?;
        let mut tracks: Vec<Track> = self.outputs.iter().map(Track::new).collect();
        let (mut blends, mut errors) = (vec![], vec![]);
        for (index, output) in self.outputs.iter().enumerate() {
            let periods: Vec<f64> = self.features.periods(index).into_iter().flatten().collect();
            let (past, own) = backtest::past(self.history, index, output, &periods);
            blends.push(Blend::new(
                Backtest::new(past, own.clone(), output),
                output.envelope().steps(),
            ));
            errors.push(own);
        }
        let deviations: Vec<f64> =
            tracks.iter().map(|track| track.shock_variance().sqrt()).collect();
        // The same with the inputs at their means.
        let usual = self.history.means(self.settings.outputs..self.settings.channels());
        let mut idle = (!usual.is_empty()).then(|| far.clone());
        far.predict(self.features.inputs());
        let mut shocks = Shocks::new(&far, &self.correlation.factor(), &deviations, &errors);

        let (mut input, mut drive) = (self.features.inputs().to_vec(), 0.0f64);
        for lead in 1..=steps {
            self.inputs.inward(&future_inputs[(lead - 1) * input.len()..], &mut input);
            drive = drive.max(self.inputs.drive(&input));
            let (near_means, far_means) = (near.predict(&input), far.predict(&input));
            let idle_means = idle.as_mut().map_or(far_means, |idle| idle.predict(&usual));
            if lead > 1 {
                shocks.advance(far_means)?;
            }
            for (index, (track, blend)) in tracks.iter_mut().zip(&mut blends).enumerate() {
                let (rolled, added) = track.advance(
                    near_means[index],
                    far_means[index],
                    shocks.variance(index),
                    drive,
                );
                if lead > 1 {
                    let responses = shocks.responses(index, far_means[index]);
                    responses.for_each(|(response, past)| {
                        blend.backtest.carry(lead - 1, track.trust() * response, past)
                    });
                }
                let own = track.shock_variance();
                let mean =
                    blend.advance(lead, rolled, own + added, far_means[index] - idle_means[index]);
                if lead > 1 {
                    let (mean, doubt) =
                        finish(&self.outputs[index], blend, lead, mean, [own, added], drive);
                    forecast.means.push(mean);
                    forecast.doubts.push(doubt);
                }
            }
            [&mut near, &mut far].into_iter().chain(&mut idle).try_for_each(Rollout::advance)?;
        }
        Ok(())
    }
}

/// One step in the user's units. `claimed` is the variance of the step's own error, and that which
/// the steps before it add, by the mixture's rule.
fn finish(
    output: &Output,
    blend: &Blend,
    lead: usize,
    mean: f64,
    claimed: [f64; 2],
    drive: f64,
) -> (f64, Doubt) {
    let (units, spread, width) = (output.units(), output.uncertainty().spread(), &blend.width);
    let mean = output.confine(mean, output.gap() + lead as u64, drive);
    let limits =
        if width.is_amount() { output.report().limits.above(0.0) } else { output.report().limits };
    let burst = (spread.variance() / spread.lasting_variance())
        .powf(BURST_POWER / (1.0 + lead as f64 / BURST_LEADS));
    let ratio = width
        .ratio(blend.backtest.past.values.len(), lead, mean, claimed[0] + claimed[1])
        .unwrap_or(1.0)
        * burst;
    let normal = ratio * ratio * claimed[1] + output.gap_variance();
    let [shaped, normal] =
        [ratio * claimed[0].sqrt(), normal.sqrt()].map(|part| units.scale() * part);
    let skew = if units.scale() > 0.0 { width.skew(mean) / units.scale() } else { 0.0 };
    (limits.confine(units.outward(mean)), Doubt { shaped, normal, skew, limits })
}
