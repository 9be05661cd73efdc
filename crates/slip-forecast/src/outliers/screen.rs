//! Tells gaps, outliers and shifts from ordinary observations.
//!
//! An outlier is told from a real change one step late, by whether the next value bears it out.

use crate::archive::{Archive, Persist};
use crate::numeric::TINY;
use crate::scale::Envelope;

/// A value is an outlier beyond this many deviations from the prediction and the last value,
const DEVIATIONS: f64 = 10.0;
/// and beyond this many times the largest recent miss, so that heavy tails are taken as they come.
const PEAK_RATIO: f64 = 3.0;
/// The largest miss is half forgotten after 700 steps.
const PEAK_DECAY: f64 = 0.999;
/// After so many outliers in a row the next is believed, whatever it is.
const LONGEST_BURST: u64 = 3;

/// A squared spike past this many variances is a fault or a marker, even if it keeps to the season.
const LOUDEST_SEASON: f64 = 1e5;

/// The variance judged by is at least this share of the last value's. On low-noise data, setting a
/// good value aside costs far more than letting in a bad one that is no larger than the usual moves.
const LEAST_MOVE_SHARE: f64 = 0.16;

/// The errors needed before their spread is trusted.
const FEW_ERRORS: u64 = 4;

/// What was expected of a value, in units.
pub(crate) struct Expectation<'a> {
    pub last_value: f64,
    pub prediction: f64,
    /// The usual variance of an error, and the number of errors behind it.
    pub variance: f64,
    pub errors: u64,
    /// The factors by which a gap and an unheard-of input raise it.
    pub gap_inflation: f64,
    pub novelty: f64,
    /// The least and the greatest error of about a season ago.
    pub echoes: &'a dyn Fn() -> [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Status {
    Ordinary,
    /// A spike like one a season ago. It is learned in full.
    Recurring,
    /// Set aside: its value is imputed.
    Outlier,
    /// It bears out the value set aside a step ago, which is given back.
    Shift {
        previous: f64,
    },
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Screen {
    /// The missing steps just past.
    gap: u64,
    peak: f64,
    /// The number of outliers in a row, the latest of them, and its error.
    burst: u64,
    suspect: f64,
    suspect_error: f64,
}

impl Screen {
    #[inline]
    pub fn gap(&self) -> u64 {
        self.gap
    }

    /// Notes a missing value.
    pub fn skip(&mut self) {
        (self.gap, self.burst) = (self.gap + 1, 0);
    }

    #[inline]
    pub fn judge(&mut self, value: f64, expected: &Expectation, envelope: &Envelope) -> Status {
        let (error, step) = (value - expected.prediction, value - expected.last_value);
        self.gap = 0;
        if expected.errors < FEW_ERRORS || !keeps!("outliers") {
            self.peak = self.peak.max(error.abs());
            return Status::Ordinary;
        }
        let variance = expected.variance.max(LEAST_MOVE_SHARE * envelope.move_variance());
        let (deviation, is_flat) =
            (variance.sqrt().max(envelope.ticks().resolution()), envelope.ticks().is_flat());
        self.peak = (self.peak * PEAK_DECAY).max(TINY);
        let (burst, miss) = (std::mem::take(&mut self.burst), error.abs().min(step.abs()));
        // A spike that cannot be foreseen would only cost a second miss if it were believed.
        let is_echo = || {
            let is_like = |echo: &f64| echo / error > 1.0 / PEAK_RATIO;
            (is_flat || miss * miss < LOUDEST_SEASON * variance)
                && (expected.echoes)().iter().any(is_like)
        };
        let discounted = miss / (expected.novelty * expected.gap_inflation).sqrt();
        let is_usual = discounted <= (DEVIATIONS * deviation).max(PEAK_RATIO * self.peak);
        let is_borne_out = burst > 0 && (error - self.suspect_error).abs() < error.abs();
        if is_borne_out || (burst >= LONGEST_BURST && !is_usual) {
            self.peak = self.peak.max(error.abs());
            return Status::Shift { previous: self.suspect };
        }
        if discounted > DEVIATIONS * deviation && is_echo() && keeps!("outliers: seasonal spikes") {
            return Status::Recurring;
        }
        // In a flat stream the first event vouches for the next, even if it is set aside itself.
        if is_usual || is_flat {
            self.peak = self.peak.max(discounted);
        }
        if !is_usual {
            (self.burst, self.suspect, self.suspect_error) = (burst + 1, value, error);
            return Status::Outlier;
        }
        Status::Ordinary
    }
}

impl Persist for Screen {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("gap", &mut self.gap);
        archive.field("peak", &mut self.peak);
        archive.field("burst", &mut self.burst);
        archive.field("suspect", &mut self.suspect);
        archive.field("suspect error", &mut self.suspect_error);
    }
}
