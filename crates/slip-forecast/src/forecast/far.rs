//! Which predictors to believe far ahead.

use crate::Kind;
use crate::mixture::LAST_VALUE;
use crate::output::Output;

/// Far ahead, a rung with 1% more loss gets e⁻² of the share.
const FAR_EVIDENCE: f64 = 200.0;
const DRIFTING_HANDICAP: f64 = 1.2;

impl Output {
    /// Shares of the votes for many steps ahead.
    ///
    /// The weights that suit one step favour short memory and forgetting, and rungs that differ by
    /// a hair at one step can differ severalfold at a hundred. So all that have done about as well
    /// over a long time share alike, and those that forget must have done clearly better.
    pub fn far_shares(&self) -> Vec<f64> {
        let mut losses = self.mixture.losses.clone();
        for (ladder, recipe) in self.ladders.iter().zip(&self.recipes) {
            if recipe.kind == Kind::Drifting {
                losses[ladder.votes()].iter_mut().for_each(|loss| *loss *= DRIFTING_HANDICAP);
            }
        }
        let evidence = FAR_EVIDENCE.min(self.envelope.steps as f64 / 4.0);
        let score = |(loss, confidence): (&f64, &f64)| 2.0 * confidence.ln() - evidence * loss.ln();
        let scores: Vec<f64> = losses.iter().zip(&self.votes.confidence).map(score).collect();
        let best = scores.iter().copied().fold(f64::MIN, f64::max);
        let total: f64 = scores.iter().map(|score| (score - best).exp()).sum();
        scores.iter().map(|score| (score - best).exp() / total).collect()
    }

    /// The probability that the output is a random walk, whose far future is its last value. A drift
    /// or a pull toward the mean that is only noise costs nothing at one step, and much at a hundred.
    pub fn walk_probability(&self) -> f64 {
        let handicap = (self.mixture.losses[LAST_VALUE] / self.mixture.least_loss()).ln();
        let evidence = (self.envelope.steps as f64 / 4.0).min(2500.0);
        // The best of many rungs gains about this much on the truth by luck.
        1.0 / (1.0 + (evidence * handicap - 2.0).exp())
    }
}
