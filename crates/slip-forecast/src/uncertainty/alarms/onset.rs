//! Tells a spike from a shift and from louder noise, by the rows that follow a sudden error.

use super::alarm::Alarm;
use crate::archive::{Archive, Persist};

/// A value that has not come back in so many rows has shifted. More mistakes fewer short bursts for
/// shifts, and tells later.
const SHIFT_ROWS: f64 = 3.0;
/// The log odds of louder noise at which it is ruled out, and in. Wider is surer, and later.
const CALM_ODDS: f64 = -1.5;
pub(super) const NOISY_ODDS: f64 = 4.0;
/// Louder noise seldom opens with so many deviations, so after those one calm row settles it.
const FAR_OUT: f64 = 12.0;
const FAR_OUT_ODDS: f64 = -3.0;
/// The rows after which the odds are taken as they stand.
const LONGEST_WAIT: f64 = 10.0;

/// The log odds that an error came from noise three times as loud as the `usual` deviation. It
/// counts as at most three of those, so that no single row decides.
#[inline]
pub(super) fn noise_odds(error: f64, usual: f64) -> f64 {
    let deviations = (error.abs() / usual.max(f64::MIN_POSITIVE)).min(3.0);
    deviations * deviations * (4.0 / 9.0) - 3f64.ln()
}

/// A sudden error that awaits its name.
#[derive(Clone, Debug, Default)]
pub(super) struct Onset {
    error: f64,
    was_set_aside: bool,
    age: f64,
    has_come_back: bool,
    /// The log odds of louder noise, by Wald's sequential test.
    odds: f64,
}

impl Onset {
    /// `odds` is what the rows before it say for louder noise.
    pub fn new(error: f64, usual: f64, was_set_aside: bool, odds: f64) -> Self {
        let odds = if error.abs() > FAR_OUT * usual { FAR_OUT_ODDS } else { odds };
        Self { error, was_set_aside, age: 0.0, has_come_back: false, odds }
    }

    /// Takes the next row's error, its change of value and its [`noise_odds`].
    pub fn follow(&mut self, error: f64, change: f64, odds: f64) -> Option<Alarm> {
        self.age += 1.0;
        let (error, change) = (error / self.error, change / self.error);
        if self.has_come_back {
            self.odds += odds;
        } else {
            // A value that was set aside left the prediction where it was, so the next error tells.
            let is_undone = change < -0.5 || (self.was_set_aside && self.age == 1.0);
            self.has_come_back = is_undone && error < 0.5;
            if !self.has_come_back {
                return (self.age >= SHIFT_ROWS).then_some(Alarm::Shift);
            }
            // A spike that was believed spoils this row's prediction, which says nothing of noise.
            self.odds += if self.was_set_aside { odds } else { odds.min(0.0) };
        }
        let is_decided = !(CALM_ODDS..NOISY_ODDS).contains(&self.odds) || self.age >= LONGEST_WAIT;
        let is_noisy = self.odds > (CALM_ODDS + NOISY_ODDS) / 2.0;
        is_decided.then_some(if is_noisy { Alarm::Noise } else { Alarm::Spike })
    }
}

impl Persist for Onset {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("error", &mut self.error);
        archive.field("was set aside", &mut self.was_set_aside);
        archive.field("age", &mut self.age);
        archive.field("has come back", &mut self.has_come_back);
        archive.field("odds", &mut self.odds);
    }
}
