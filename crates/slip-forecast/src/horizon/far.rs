//! Which predictors to believe far ahead.

use crate::mixture::LAST_VALUE;
use crate::output::Output;

/// Far ahead, a predictor with 1% more loss gets e⁻² of the share.
const FAR_EVIDENCE: f64 = 200.0;

/// The factor on the loss of a short-sighted expert.
const HANDICAP: f64 = 1.2;

/// The most rows that count toward ruling out a random walk.
const WALK_EVIDENCE: f64 = 2500.0;

/// The log-likelihood that the best of many predictors gains on the truth by luck.
const LUCK: f64 = 2.0;

/// Shares of the predictors for many steps ahead.
///
/// The weights that suit one step favour short memory and forgetting, and predictors that differ by a
/// hair at one step can differ severalfold at a hundred. So all that have done about as well over a
/// long time share alike, and the short-sighted must have done clearly better.
pub(super) fn shares(output: &Output) -> Vec<f64> {
    let ensemble = output.ensemble();
    let mut losses = ensemble.mixture().losses().to_vec();
    for (_, places) in ensemble.experts().filter(|(expert, _)| expert.is_short_sighted()) {
        losses[places].iter_mut().for_each(|loss| *loss *= HANDICAP);
    }
    let evidence = FAR_EVIDENCE.min(output.envelope().steps() as f64 / 4.0);
    let score = |(predictor, loss): (usize, &f64)| {
        let made = ensemble.predictions().get(predictor);
        made.map_or(f64::MIN, |(_, leverage)| -2.0 * leverage.ln() - evidence * loss.ln())
    };
    let scores: Vec<f64> = losses.iter().enumerate().map(score).collect();
    let best = scores.iter().copied().fold(f64::MIN, f64::max);
    let total: f64 = scores.iter().map(|score| (score - best).exp()).sum();
    scores.iter().map(|score| (score - best).exp() / total).collect()
}

/// The probability that the output is a random walk, whose far future is its last value. A drift or
/// a pull toward the mean that is only noise costs nothing at one step, and much at a hundred.
pub(super) fn walk_probability(output: &Output) -> f64 {
    let losses = output.ensemble().mixture().losses();
    let handicap = (losses[LAST_VALUE] / losses.iter().copied().fold(f64::MAX, f64::min)).ln();
    let evidence = (output.envelope().steps() as f64 / 4.0).min(WALK_EVIDENCE);
    1.0 / (1.0 + (evidence * handicap - LUCK).exp())
}
