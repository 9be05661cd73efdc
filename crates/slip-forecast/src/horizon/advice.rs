//! Mixes a second opinion into a forecast, as far as the series' own tests bear it out.

use super::forecast::Forecast;
use super::margin::{Margin, Spot};
use super::past::Past;
use super::plan::{Plan, bucket_of};
use super::quantiles::Quantiles;
use super::verdict::{Backtest, extent};
use super::window::Window;
use crate::known::{Advice, Adviser, ByWeight, WEIGHTS, add_losses};
use crate::numeric::dot;
use crate::output::Output;
use crate::scale::Units;

/// The share of a bucket's evidence that holds for the next.
const CARRIED: f64 = 0.5;

/// The advice on one output.
pub(super) struct Counsel<'a> {
    pub adviser: &'a dyn Adviser,
    pub output: usize,
    /// The stored rows that come before those of the tests.
    pub start: usize,
}

impl Counsel<'_> {
    pub fn mix(&self, forecast: &mut Forecast, output: &Output, window: &Window, tests: &Backtest) {
        let (past, present) = (&window.pasts[self.output], window.plan.present());
        let advice = |lead| self.at(present.rows, lead);
        let Some(first) = advice(1) else { return };
        let (weights, outputs) =
            (self.weights(past, &window.plan, tests, output.units()), forecast.margins.len());
        let margin = &mut forecast.margins[self.output];
        // After one row it has no distribution of its own.
        let is_alone = margin.is_none();
        let margin = margin.get_or_insert_with(|| Margin {
            buckets: tests.buckets(),
            ..Margin::blank(output, present.leads)
        });
        margin.advised = self.shapes(present.leads);
        if first.is_amount {
            margin.limits = margin.limits.map(|limits| limits.above(0.0));
        }
        for (spot, mean) in
            margin.steps.iter_mut().zip(forecast.means[self.output..].iter_mut().step_by(outputs))
        {
            let is_still = past.still(present.rows + spot.lead - 1, present.rows).is_some();
            let Some(advice) = advice(spot.lead).filter(|_| !is_still) else { continue };
            let (bucket, part) = bucket_of(spot.lead);
            let [before, after] =
                [bucket.saturating_sub(1), bucket].map(|at| weights[at.min(weights.len() - 1)]);
            spot.heed(advice, if is_alone { 1.0 } else { before + part * (after - before) });
            spot.mean = margin.limits[usize::from(spot.lead > 1)].confine(spot.mean);
            *mean = spot.mean;
        }
    }

    fn at(&self, origin: usize, lead: usize) -> Option<Advice> {
        self.adviser.advice(self.output, self.start + origin, lead)
    }

    /// For each bucket up to that of the last step.
    fn shapes(&self, steps: usize) -> Vec<Quantiles> {
        let shape = |bucket| Quantiles::from_knots(self.adviser.errors(self.output, bucket));
        (0..=bucket_of(steps).0).map(shape).collect()
    }

    /// For each bucket that was tested, or one for all: the posterior mean of the weight, by the pinball
    /// loss. So where the advice errs far more, it gets nothing, and not just little.
    fn weights(&self, past: &Past, plan: &Plan, tests: &Backtest, units: &Units) -> Vec<f64> {
        let prior = self.adviser.trust(self.output);
        let posterior_mean = |evidence: &ByWeight| {
            let logs: ByWeight = std::array::from_fn(|at| prior[at] + evidence[at]);
            let most = logs.into_iter().fold(f64::MIN, f64::max);
            let odds = logs.map(|it| (it - most).exp());
            dot(&odds, &WEIGHTS) / odds.iter().sum::<f64>()
        };
        let (mut evidence, mut weights) = ([0.0; WEIGHTS.len()], vec![]);
        for (bucket, cases) in plan.tests.iter().enumerate() {
            let (mut due, mut losses) = (vec![], [1e-30; WEIGHTS.len()]);
            for case in cases.iter().filter(|case| !tests.errors[case.slot].is_nan()) {
                let Some(advice) = self.at(case.origin, case.lead) else { continue };
                let (target, own) = (case.target(), tests.errors[case.slot]);
                let value = past.values[target] + past.spikes[target] - past.offsets[target];
                let own = tests.sketch(bucket, case).map(|it| units.outward(value - own + it));
                let unit = tests.unit(case.origin) * units.scale();
                add_losses(&mut losses, units.outward(value), own, &advice, unit);
                due.push(*case);
            }
            if due.len() > 1 && losses.iter().all(|it| it.is_finite()) {
                let worth = extent(&due).independent;
                evidence =
                    std::array::from_fn(|at| CARRIED * evidence[at] - worth * losses[at].ln());
            }
            weights.push(posterior_mean(&evidence));
        }
        weights.push(posterior_mean(&evidence));
        weights
    }
}

impl Spot {
    /// Each of its quantiles moves this share of the way to that of the advice.
    fn heed(&mut self, Advice { centre, size, mean, .. }: Advice, weight: f64) {
        self.centre += weight * (centre - self.centre);
        self.mean += weight * (mean - self.mean);
        (self.size, self.advised) = ((1.0 - weight) * self.size, weight * size);
    }
}
