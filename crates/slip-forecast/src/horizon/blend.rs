//! One output's forecast: the mixture's path and the experts' own, weighed and sized lead by lead.

use super::backtest::{Backtest, Errors};
use super::quiet::Quiet;
use super::width::Width;
use crate::numeric::{LEAST_VARIANCE, dot};

/// Every lead up to this is tested, and then each that is longer by this part.
const LEAD_SPACING: usize = 4;

/// At so many rows the mixture starts with as much weight as the experts' own paths together. Its
/// prior odds grow to at most these, since its errors at a lead are inferred and theirs are measured.
const MATURE: f64 = 700.0;
const MOST_MATURITY: f64 = 3.0;

/// Weights go as this power of the inverse error, and more with the number of independent errors.
const LEAST_POWER: f64 = 1.0;

/// The independent errors that the verdict of the lead before is worth.
const CARRIED_ERRORS: f64 = 4.0;

pub(super) struct Blend {
    pub backtest: Backtest,
    pub width: Width,
    quiet: Quiet,
    priors: Vec<f64>,
    /// The logarithm of each member's error, up to a constant.
    losses: Vec<f64>,
    /// The weights that the latest test gave, and those in use, which follow them smoothly.
    targets: Vec<f64>,
    weights: Vec<f64>,
    next_test: usize,
}

fn normalized(weights: impl Iterator<Item = f64>) -> Vec<f64> {
    let weights: Vec<f64> = weights.collect();
    let total: f64 = weights.iter().sum();
    weights.iter().map(|weight| weight / total).collect()
}

impl Blend {
    pub fn new(backtest: Backtest, steps: u64) -> Self {
        let (paths, maturity) =
            (backtest.paths.len(), (steps.max(1) as f64 / MATURE).powi(2).min(MOST_MATURITY));
        let priors = normalized([maturity].into_iter().chain(vec![1.0 / paths as f64; paths]));
        let (targets, weights, losses) = (priors.clone(), priors.clone(), vec![0.0; priors.len()]);
        Self {
            width: Width::new(&backtest.past),
            quiet: Quiet::of(&backtest.past),
            backtest,
            priors,
            losses,
            targets,
            weights,
            next_test: 1,
        }
    }

    /// The mean at the next lead, given the mixture's own mean there and the variance that it claims.
    /// `effect` is what the inputs add to that mean. The paths cannot see it, and give way to it.
    pub fn advance(&mut self, lead: usize, mixture: f64, claimed: f64, effect: f64) -> f64 {
        if lead == self.next_test
            && let Some(errors) = self.backtest.errors(lead)
        {
            self.test(lead, &errors, claimed);
            self.next_test += (lead / LEAD_SPACING).max(1);
        }
        let rate = (LEAD_SPACING as f64 / lead as f64).min(1.0);
        for (weight, target) in self.weights.iter_mut().zip(&self.targets) {
            *weight = (*weight + rate * (target - *weight)).max(crate::numeric::TINY);
        }
        let paths = self.backtest.paths.iter().map(|path| path.forecast(lead));
        let means: Vec<f64> = [mixture].into_iter().chain(paths).collect();
        let row = self.backtest.past.values.len() + lead - 1;
        let blended = self.quiet.confine(row, dot(&means, &self.weights));
        mixture + (blended - mixture) / (1.0 + effect * effect / claimed)
    }

    fn test(&mut self, lead: usize, errors: &Errors, claimed: f64) {
        let count = errors.rows.len() as f64;
        // Later rows count for more, by the square of their place.
        let recency = normalized((1..=errors.rows.len()).map(|place| (place as f64).powi(2)));
        let independent = count / lead as f64;
        let rate = if lead == 1 { 1.0 } else { independent / (independent + CARRIED_ERRORS) };
        let loss = |errors: &Vec<f64>| {
            let square: f64 =
                errors.iter().zip(&recency).map(|(error, weight)| weight * error * error).sum();
            0.5 * (square + LEAST_VARIANCE).min(f64::MAX).ln()
        };
        for (smoothed, loss) in self.losses.iter_mut().zip(errors.members.iter().map(loss)) {
            *smoothed += rate * (loss - *smoothed);
        }
        let least = self.losses.iter().copied().fold(f64::MAX, f64::min);
        let power = LEAST_POWER + independent.sqrt() / 2.0;
        let odds = self
            .priors
            .iter()
            .zip(&self.losses)
            .map(|(prior, loss)| prior * (power * (least - loss)).exp());
        self.targets = normalized(odds);

        let mut blended = vec![0.0; errors.rows.len()];
        for (errors, &weight) in
            errors.members.iter().zip(&self.targets).filter(|(_, weight)| **weight > 0.0)
        {
            blended.iter_mut().zip(errors).for_each(|(sum, error)| *sum += weight * error);
        }
        for (error, &row) in blended.iter_mut().zip(&errors.rows) {
            let forecast = self.backtest.past.values[row] - *error;
            *error += forecast - self.quiet.confine(row, forecast);
        }
        if dot(&blended, &blended).is_finite() {
            self.width.fit(&self.backtest.past, lead, &errors.rows, &blended, &recency, claimed);
        }
    }
}
