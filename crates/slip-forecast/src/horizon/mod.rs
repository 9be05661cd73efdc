//! Forecasts of many steps, weighed and sized by errors that were measured at those steps.
//!
//! The [`members`] forecast from the present and, knowing only the rows before, from the earlier
//! origins of a [`plan`]. Those earlier forecasts have come due, and their errors give a [`verdict`]
//! for each lead: the members' [`weights`], the [`size`] and the [`quantiles`] of the blend's error,
//! and its [`dependence`] on the errors before it. Nothing is kept from one forecast to the next.

mod advice;
mod dependence;
mod forecast;
mod margin;
mod members;
mod past;
mod paths;
mod plan;
mod quantiles;
mod shifts;
mod size;
mod stillness;
mod verdict;
mod weights;
mod window;

use advice::Counsel;
pub use forecast::{Forecast, MAX_PATH_STEPS, MAX_SAMPLED_VALUES};
use margin::{Margin, Spot};
pub(crate) use quantiles::{knots_of, sketch_of};
use slip::{Error, check_observation};
use verdict::Backtest;
use window::Window;

use crate::features::Features;
use crate::history::History;
use crate::known::{Adviser, Phases};
use crate::output::Output;
use crate::scale::Inputs;
use crate::settings::Settings;

/// The most that a forecast's steps times the square of the number of outputs may be.
pub const MAX_FORECAST_WORK: usize = 10_000_000;

/// The latest one-step errors, which tell how the outputs go together at the first step.
const LATEST_ROWS: usize = 256;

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
    pub features: &'a Features,
    pub history: &'a History,
    /// The seasons that the calendar suggests.
    pub suggested: &'a [f64],
    pub phases: Option<&'a Phases>,
    pub adviser: Option<&'a dyn Adviser>,
}

impl Present<'_> {
    pub fn forecast(&self, steps: usize, future_inputs: &[f64]) -> Result<Forecast, Error> {
        let (outputs, latest) = (self.outputs.len(), self.history.rows().rev().take(LATEST_ROWS));
        let errors = latest.clone().flat_map(|row| (0..outputs).map(move |at| row.error(at)));
        let observed = latest.filter(|row| (0..outputs).all(|at| row.weight(at) > 0.0));
        let mix = |hash: u64, value: &f64| hash.rotate_left(7).wrapping_add(value.to_bits());
        let predictions = Vec::from_iter(self.outputs.iter().map(|it| it.report().prediction));
        let mut forecast = Forecast {
            means: predictions.repeat(steps),
            margins: self.outputs.iter().map(Margin::first).collect(),
            products: vec![dependence::products(errors, outputs)],
            fingerprint: observed.flat_map(|row| row.sample).fold(0, mix),
            totals: None,
        };
        if steps + usize::from(self.adviser.is_some()) > 1 && self.history.len() > 0 {
            self.extend(&mut forecast, &Window::new(self, steps, future_inputs))?;
        } else if steps > 1 {
            forecast.margins.fill(None);
        }
        Ok(forecast)
    }

    /// Adds the steps after the first.
    fn extend(&self, forecast: &mut Forecast, window: &Window) -> Result<(), Error> {
        let (outputs, plan, mut standardized) = (self.outputs.len(), &window.plan, vec![]);
        for (index, rolled) in members::rollout::forecasts(self, window)?.into_iter().enumerate() {
            let (output, past) = (&self.outputs[index], &window.pasts[index]);
            let (units, report) = (output.units(), output.report());
            let members = members::all(self, window, past, rolled);
            let deviation = report.deviation.filter(|_| units.scale() > 0.0);
            let backtest =
                Backtest::run(past, &members, plan, deviation.map_or(0.0, |it| it / units.scale()));
            let is_amount = backtest.is_amount() && self.settings.angle.is_none();
            let limits = if is_amount { report.limits.above(0.0) } else { report.limits };
            for lead in 2..=plan.present().leads {
                let (ahead, drive) = (output.gap() + lead as u64, window.drives[lead - 1]);
                let widest = 2.0 * output.envelope().margin(ahead, drive);
                let [centre, size, mean] = backtest.forecast(lead, output.gap(), widest);
                let [centre, mean] = [centre, mean]
                    .map(|it| limits.confine(units.outward(output.confine(it, ahead, drive))));
                forecast.means[(lead - 1) * outputs + index] = mean;
                if let Some(margin) = &mut forecast.margins[index] {
                    let size = size * units.scale();
                    margin.steps.push(Spot { lead, centre, size, mean, advised: 0.0 });
                }
            }
            if let Some(margin) = &mut forecast.margins[index] {
                (margin.limits[1], margin.buckets) = (limits, backtest.buckets());
            }
            if let Some(adviser) = self.adviser {
                let start = self.history.len() - past.rows();
                Counsel { adviser, output: index, start }.mix(forecast, output, window, &backtest);
            }
            standardized.push(backtest.standardized);
        }
        for cases in plan.tests.iter().skip(1) {
            let errors =
                cases.iter().flat_map(|case| standardized.iter().map(|all| all[case.slot]));
            forecast.products.push(dependence::products(errors, outputs));
        }
        Ok(())
    }
}
