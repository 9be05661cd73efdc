//! Tells a spike from a shift and from louder noise, by the rows that follow a sudden error.

use super::alarm::{Alarm, Incident};
use super::rules::CLIP;
use crate::archive::{Archive, Persist};

/// A value that has not come back in so many rows has shifted. More mistakes fewer short bursts for
/// shifts, and tells later.
const SHIFT_ROWS: f64 = 3.0;
/// The log odds of louder noise at which it is ruled out, and in. Wider is surer, and later.
const ODDS: std::ops::Range<f64> = -2.0..4.0;

/// A sudden error that awaits its name.
#[derive(Clone, Debug, Default)]
pub(super) struct Onset {
    start: f64,
    error: f64,
    was_set_aside: bool,
    /// The rows since then, and the sum of the squares of all the errors.
    rows: f64,
    squares: f64,
    has_come_back: bool,
    /// The log odds of louder noise, by Wald's sequential test.
    odds: f64,
}

impl Onset {
    /// `odds` is what this row and those before it say for louder noise.
    pub fn new(start: f64, error: f64, was_set_aside: bool, odds: f64) -> Self {
        let (squares, odds) = (error * error, odds.ln());
        Self { start, error, was_set_aside, rows: 0.0, squares, has_come_back: false, odds }
    }

    /// Takes the next row's error, its change of value, and the usual deviation.
    pub fn follow(&mut self, error: f64, change: f64, usual: f64, now: f64) -> Option<Incident> {
        (self.rows, self.squares) = (self.rows + 1.0, self.squares + error * error);
        // Against noise so much louder that the first error would be two of its deviations.
        let louder = (0.5 * self.error / usual).abs().max(CLIP);
        let deviations = (error / usual).abs().min(louder);
        let mut odds = deviations * deviations * (0.5 - 0.5 / (louder * louder)) - louder.ln();
        let named = |alarm, size| Incident::new(alarm, self.start, now, size);
        if !self.has_come_back {
            // A value that was set aside left the prediction where it was, so the next error tells.
            let is_undone = change / self.error < -0.5 || (self.was_set_aside && self.rows == 1.0);
            self.has_come_back = is_undone && error / self.error < 0.5;
            if !self.has_come_back {
                return (self.rows >= SHIFT_ROWS).then(|| named(Alarm::Shift, self.error));
            }
            // A spike that was believed spoils this row's prediction, which says nothing of noise.
            odds = if self.was_set_aside { odds } else { odds.min(0.0) };
        }
        self.odds += odds;
        let is_decided = !ODDS.contains(&self.odds) || self.rows >= SHIFT_ROWS * SHIFT_ROWS;
        is_decided.then(|| match self.odds > ODDS.start.midpoint(ODDS.end) {
            true => named(Alarm::Noise, (self.squares / (self.rows + 1.0)).abs().sqrt()),
            false => named(Alarm::Spike, self.error),
        })
    }
}

impl Persist for Onset {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("first", &mut [&mut self.start, &mut self.error]);
        archive.field("was set aside", &mut self.was_set_aside);
        archive.field("since", &mut [&mut self.rows, &mut self.squares, &mut self.odds]);
        archive.field("has come back", &mut self.has_come_back);
    }
}
