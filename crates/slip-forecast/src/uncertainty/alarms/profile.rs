//! The usual value at each phase of the season.

use crate::archive::{Archive, Persist};

/// A longer season shares these among its steps. More follow sharper edges, and take more room.
const BINS: usize = 128;
/// The cycles behind each usual value. Fewer follow a changing shape, and are noisier.
const CYCLES: f64 = 6.0;
/// A season that changes by less than this share is the same one, measured better.
const SAME_SEASON: f64 = 0.02;

/// A prediction follows a wrong day within a few rows. The profile goes on expecting the usual one.
#[derive(Clone, Debug)]
pub(super) struct Profile {
    season: f64,
    /// The steps into the season.
    phase: f64,
    usual: [f64; BINS],
    /// The values behind each usual one.
    counts: [f64; BINS],
}

impl Default for Profile {
    fn default() -> Self {
        Self { season: 0.0, phase: 0.0, usual: [0.0; BINS], counts: [0.0; BINS] }
    }
}

impl Profile {
    pub fn is_for(&self, season: f64) -> bool {
        (season - self.season).abs() <= SAME_SEASON * season
    }

    /// Moves on a step, and returns the value less the usual one, if an earlier cycle gave one.
    #[inline]
    pub fn departure(&mut self, value: Option<f64>, season: f64) -> Option<f64> {
        let bins = (season as usize).clamp(1, BINS);
        let steps_per_bin = season / bins as f64;
        let bin = ((self.phase / steps_per_bin) as usize).min(bins - 1);
        (self.season, self.phase) = (season, self.phase + 1.0);
        if self.phase >= season {
            self.phase -= season;
        }
        let (departure, count) = (value? - self.usual[bin], &mut self.counts[bin]);
        *count = (*count + 1.0).min(CYCLES * steps_per_bin).max(1.0);
        self.usual[bin] += departure / *count;
        (*count > steps_per_bin.ceil()).then_some(departure)
    }
}

impl Persist for Profile {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("season", &mut self.season);
        archive.field("phase", &mut self.phase);
        archive.field("usual", &mut self.usual[..]);
        archive.field("counts", &mut self.counts[..]);
    }
}
