//! Alarms: one for each incident, named for what happened.
//!
//! Real errors are far from normal, so no threshold on the surprise serves. Instead each of a few
//! statistics is held to limits learned from its own past.

mod alarm;
mod gauge;
mod onset;
mod repeats;
mod watch;

pub use alarm::Alarm;
use onset::{NOISY_ODDS, Onset, noise_odds};
use repeats::Repeats;
pub(crate) use watch::Reading;
use watch::Watch;

use crate::archive::{Archive, Persist};

/// An incident is over after so many rows within every limit, the more the longer it lasted. Fewer
/// split one incident into several alarms; more hide an incident behind the one before.
const SHORTEST_REST: f64 = 40.0;
const LONGEST_REST: f64 = 200.0;
/// An incident that begins with an error of so many usual deviations is named by what follows it.
const SUDDEN: f64 = 3.0;

/// Watches one output.
#[derive(Clone, Debug, Default)]
pub(crate) struct Detector {
    watch: Watch,
    repeats: Repeats,
    /// The log odds that the noise has lately grown louder: Page's cumulative sum.
    noise_odds: f64,
    onset: Option<Onset>,
    /// The rows until the present incident is over.
    rest: f64,
}

impl Detector {
    /// Takes the next row. The limits' reach goes as the inverse eighth root of `sensitivity`.
    pub fn observe(&mut self, reading: &Reading, sensitivity: f64) -> Option<Alarm> {
        let usual = self.watch.usual_error();
        let signs = self.watch.check(reading, sensitivity)?;
        self.repeats.push(signs.change == 0.0);
        let error = reading.value? - reading.prediction;
        let (earlier_odds, odds) = (self.noise_odds, noise_odds(error, usual));
        self.noise_odds = (earlier_odds + odds).clamp(0.0, NOISY_ODDS);

        let is_wrong = signs.error || signs.shift || signs.jitter || self.repeats.is_stuck();
        let is_new = is_wrong && self.rest == 0.0;
        self.rest = match is_wrong {
            true => (self.rest + 1.0).clamp(SHORTEST_REST, LONGEST_REST),
            false => (self.rest - 1.0).max(0.0),
        };

        let alarm = if let Some(onset) = &mut self.onset {
            onset.follow(error, signs.change, odds)?
        } else if !is_new {
            return None;
        } else if signs.error || error.abs() > SUDDEN * usual {
            self.onset = Some(Onset::new(error, usual, reading.was_set_aside, earlier_odds));
            return None;
        } else if signs.jitter {
            Alarm::Noise
        } else {
            Alarm::Shift
        };
        self.onset = None;
        Some(if self.repeats.is_unusual() { Alarm::Stuck } else { alarm })
    }
}

impl Persist for Detector {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("noise odds", &mut self.noise_odds);
        archive.field("rest", &mut self.rest);
        archive.part("watch", &mut self.watch);
        archive.part("repeats", &mut self.repeats);
        let mut is_pending = self.onset.is_some();
        archive.field("is pending", &mut is_pending);
        let mut onset = self.onset.take().unwrap_or_default();
        archive.part("onset", &mut onset);
        self.onset = is_pending.then_some(onset);
    }
}
