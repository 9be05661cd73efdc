//! Keeps freak rows from spoiling a regression, and notices when one has been spoiled.
//!
//! Each ladder is judged by its own errors: a freak among its features can ruin it for good while
//! the mixture, having turned elsewhere, notices nothing.

use crate::pool::LAGS;
use crate::spread::Variance;

/// A row whose squared error is over this many variances is learned as if it were this many.
pub(crate) const FULL_WEIGHT: f64 = 100.0;

/// The variance follows the last hundred errors.
const RATE: f64 = 0.01;

/// A fit is wrecked once its errors have been far above its best for this many more steps than not.
const WRECKED: u64 = 100;

/// How a ladder did on one step, beside the last value.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Review {
    /// The ladder's squared error.
    pub square: f64,
    /// The last value's squared error, and its running mean.
    pub move_square: f64,
    pub move_variance: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Health {
    pub variance: Variance,
    /// The least that the variance has been, in itself and relative to the last value's.
    pub best_variance: f64,
    pub best_skill: f64,
    /// By how many steps the errors far above the best, and those past full weight, lead the rest.
    pub bad_steps: u64,
    pub loud_steps: u64,
}

impl Default for Health {
    fn default() -> Self {
        Self {
            variance: Variance::default(),
            best_variance: f64::MAX,
            best_skill: 1.0,
            bad_steps: 0,
            loud_steps: 0,
        }
    }
}

impl Health {
    /// The weight that the row deserves. `settled` says that the fit is past its first, erratic rows.
    #[inline]
    pub fn weigh(&mut self, review: Review, settled: bool) -> f64 {
        let Review { square, move_square, move_variance } = review;
        let variance = self.variance.value;
        if settled && self.variance.count >= 100 {
            self.best_variance = self.best_variance.min(variance);
            if variance < self.best_skill * move_variance {
                self.best_skill = variance / move_variance;
            }
            // Louder noise raises the last value's error too, and a quieter input only lowers that.
            let bad = square / 4.0 > self.best_variance.max(self.best_skill * move_variance);
            self.bad_steps = if bad {
                self.bad_steps.saturating_add(1)
            } else {
                self.bad_steps.saturating_sub(1)
            };
        }

        let usual = FULL_WEIGHT * variance;
        if !self.variance.is_known() || square <= usual {
            self.loud_steps = self.loud_steps.saturating_sub(1);
            self.variance.update(square, RATE);
            return 1.0;
        }
        // One bad value disturbs every row that has it as a lag. Only a longer din is a new regime.
        self.loud_steps = self.loud_steps.saturating_add(1).min(2 * LAGS as u64);
        let is_new_regime = self.loud_steps > LAGS as u64 + 2;
        self.variance.update(if is_new_regime { square } else { 4.0 * variance }, RATE);
        // If the output hardly moved, the fault lies in the features, and the row has nothing to teach.
        let is_freak = square > 25.0 * move_square.max(move_variance);
        if is_freak { (usual / square).powi(2) } else { usual / square }
    }

    pub fn is_wrecked(&self) -> bool {
        self.bad_steps >= WRECKED
    }
}
