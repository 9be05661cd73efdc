//! A sequential test that needs no distribution: a gambler who cannot expect to win while the errors
//! stay as they were.
//!
//! Each row pays some positive function of its error, divided by that function's usual mean. The
//! odds are the winnings of a new stake of 1 on every row. They grow by 1 a row on average, so they
//! take at least A rows to reach A. This is the procedure of Shiryaev and Roberts.

use super::alarm::{Alarm, Incident};
use super::mean::{LONG_MEMORY, Mean};
use super::rules::{Rules, WARM_UP};
use crate::archive::{Archive, Persist};

/// A departure that took more rows than this to show is a drift, and no shift.
const SLOW: f64 = 64.0;

#[derive(Clone, Debug, Default)]
pub(super) struct Bet {
    payoff: Mean,
    payoff_square: Mean,
    odds: f64,
    /// The winnings of the best stake, which is Page's cumulative sum, and the step that it was put on.
    lead: f64,
    start: f64,
    /// The errors since then: their number, their sum and the sum of their squares.
    sums: [f64; 3],
    has_won: bool,
}

impl Bet {
    /// It wins once the odds have reached the `limit`, and then starts anew.
    #[inline]
    pub fn play(&mut self, payoff: f64, error: f64, limit: f64, rules: &Rules) {
        let fair = if rules.learns {
            // With this row in the mean, even the first of a rare kind is paid fairly.
            self.payoff.push(payoff, LONG_MEMORY);
            self.payoff_square.push(payoff * payoff, LONG_MEMORY);
            self.payoff.value
        } else {
            // A mean that is no longer corrected may be too low, by up to two standard errors.
            let Mean { count, value } = self.payoff;
            let variance = (self.payoff_square.value - value * value).max(0.0);
            value + 2.0 * (variance / count.clamp(1.0, LONG_MEMORY)).sqrt()
        };
        if self.payoff.count < WARM_UP {
            return;
        }
        if self.lead <= 1.0 || self.has_won {
            (self.lead, self.start, self.sums) = (1.0, rules.step, [0.0; 3]);
        }
        let ([count, sum, squares], gain) = (self.sums, payoff / fair);
        self.sums = [count + 1.0, sum + error, squares + error * error];
        (self.odds, self.lead) = ((self.odds + 1.0) * gain, self.lead * gain);
        self.has_won = self.odds > limit;
        self.odds *= f64::from(!self.has_won);
    }

    /// On the latest row.
    #[inline]
    pub fn has_won(&self) -> bool {
        self.has_won
    }

    /// The earliest that what it sees may have begun. The slower the evidence, the vaguer its start.
    #[inline]
    pub fn earliest(&self, now: f64) -> f64 {
        if self.lead > 1.0 { 2.0 * self.start - now } else { now }
    }

    /// The odds that something began at the likeliest step.
    pub fn lead(&self) -> f64 {
        self.lead
    }

    /// What it has seen since that step, as a bet on this kind of fault.
    pub fn incident(&self, alarm: Alarm, now: f64) -> Incident {
        let [_, mean, square] = self.sums.map(|sum| sum / self.sums[0].max(1.0));
        let (alarm, size) = match alarm {
            Alarm::Shift if now - self.start > SLOW => (Alarm::Drift, mean),
            Alarm::Shift => (alarm, mean),
            _ => (alarm, square.abs().sqrt()),
        };
        Incident::new(alarm, self.start, now, size)
    }
}

impl Persist for Bet {
    fn persist(&mut self, archive: &mut Archive) {
        let Self { payoff, payoff_square, odds, lead, start, sums, has_won } = self;
        let ([count, mean], [square_count, square]) = (payoff.numbers(), payoff_square.numbers());
        archive.field("payoff", &mut [count, mean, square_count, square]);
        archive.field("run", &mut [odds, lead, start]);
        archive.field("sums", &mut sums[..]);
        archive.field("won", has_won);
    }
}
