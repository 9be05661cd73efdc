//! Keeps freak features from spoiling a regression, and notices when one has been spoiled.
//!
//! The screen judges observations, and cannot do this: an outlying input or a bad lag can ruin one fit
//! for good while the mixture, having turned elsewhere, notices nothing.

use super::{CLIP, Variance};
use crate::archive::{Archive, Persist};
use crate::observation::Observation;

/// A row whose squared error is over this many variances is learned as if it were this many.
const FULL_WEIGHT: f64 = 100.0;

/// The variance follows so many errors.
const MEMORY: u64 = 100;

/// A squared error is far above a variance from this many times it.
const FAR_ABOVE: f64 = 4.0;

/// A fit is wrecked once its errors have been far above its best for this many more steps than not.
const WRECKED: u64 = 100;

/// The longest that one bad value disturbs a fit: as long as it stays among the lags.
const DISTURBANCE: u64 = 32;

/// A search counts a squared error as at most this many variances, or one shift would spoil it.
const LOUDEST_ROW: f64 = 1e4;

/// How much a search should count a row whose error is so many deviations.
#[inline]
pub(crate) fn weight_in_history(surprise: f64) -> f64 {
    let is_loud = surprise * surprise > LOUDEST_ROW && keeps!("outliers: weights in the history");
    if is_loud { LOUDEST_ROW / (surprise * surprise) } else { 1.0 }
}

#[derive(Clone, Debug)]
pub(crate) struct Health {
    variance: Variance,
    /// The least that the variance has been, in itself and relative to the last value's.
    best_variance: f64,
    best_skill: f64,
    /// By how many steps the errors far above the best, and those past full weight, lead the rest.
    bad_steps: u64,
    loud_steps: u64,
}

impl Default for Health {
    fn default() -> Self {
        let variance = Variance::default();
        Self { variance, best_variance: f64::MAX, best_skill: 1.0, bad_steps: 0, loud_steps: 0 }
    }
}

impl Health {
    /// The weight that the row deserves. `moves` is the variance of the last value's error, and
    /// `is_settled` says that the fit is past its first rows.
    #[inline]
    pub fn weigh(
        &mut self,
        weighted: &Observation,
        moves: f64,
        prediction: f64,
        is_settled: bool,
    ) -> f64 {
        let square = weighted.weight * (weighted.value - prediction).powi(2);
        let (variance, rate) = (self.variance.get(), 1.0 / MEMORY as f64);
        if is_settled && self.variance.count() >= MEMORY {
            self.best_variance = self.best_variance.min(variance);
            if variance < self.best_skill * moves {
                self.best_skill = variance / moves;
            }
            // Louder noise raises the last value's error too, and a quieter input only lowers that.
            let is_bad = square / FAR_ABOVE > self.best_variance.max(self.best_skill * moves);
            self.bad_steps = self.bad_steps.saturating_add_signed(if is_bad { 1 } else { -1 });
        }

        let usual = FULL_WEIGHT * variance;
        if !self.variance.is_known() || square <= usual {
            self.loud_steps = self.loud_steps.saturating_sub(1);
            self.variance.update(square, rate);
            return 1.0;
        }
        // Only a longer din is a new regime.
        self.loud_steps = (self.loud_steps + 1).min(2 * DISTURBANCE);
        let is_new_regime = self.loud_steps > DISTURBANCE + 2;
        self.variance.update(if is_new_regime { square } else { FAR_ABOVE * variance }, rate);
        // If the output hardly moved, the fault lies in the features, and the row has nothing to
        // teach.
        let is_freak = square > CLIP * (weighted.value - weighted.last_value).powi(2).max(moves);
        if !keeps!("outliers: weights in regressions") {
            return 1.0;
        }
        if is_freak && keeps!("outliers: freak features") {
            (usual / square).powi(2)
        } else {
            usual / square
        }
    }

    #[inline]
    pub fn is_wrecked(&self) -> bool {
        self.bad_steps >= WRECKED && keeps!("reset of a wrecked regression")
    }
}

impl Persist for Health {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("variance", std::slice::from_mut(&mut self.variance));
        archive.field("best variance", &mut self.best_variance);
        archive.field("best skill", &mut self.best_skill);
        archive.field("bad steps", &mut self.bad_steps);
        archive.field("loud steps", &mut self.loud_steps);
    }
}
