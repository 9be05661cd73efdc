//! How far a single error may stray, judged by the largest ones so far.

use super::gauge::RECORD_MEMORY;
use super::mean::MEMORY;
use super::rules::{RESET, Rules, WARM_UP, is_reset};
use crate::archive::{Archive, Persist};

/// The largest errors that are kept. More steady the limit, and reach into the bulk of a young stream.
const TOP: usize = 32;

/// For Student's t with ν degrees, ν + z² has a Pareto tail. Lighter tails then get a wider limit
/// than they need.
const DEGREES: f64 = 3.0;

/// Errors past the limit are incidents and teach nothing, until so many have come lately.
const HABIT: f64 = 1.9;

#[derive(Clone, Debug)]
pub(super) struct Tail {
    /// The greatest values of [`DEGREES`] + z², rising.
    top: [f64; TOP + 1],
    rows: f64,
    /// A fading count of the errors past the limit.
    strays: f64,
    reach: f64,
}

impl Default for Tail {
    fn default() -> Self {
        Self { top: [DEGREES; TOP + 1], rows: 0.0, strays: 0.0, reach: f64::MAX }
    }
}

impl Tail {
    /// In deviations.
    #[inline]
    pub fn reach(&self) -> f64 {
        self.reach
    }

    /// Takes in an error in deviations. `is_calm` unless an incident is under way.
    #[inline]
    pub fn learn(&mut self, error: f64, is_calm: bool, rules: &Rules) {
        let (value, is_past) = (DEGREES + error * error, error.abs() > self.reach);
        self.rows += 1.0;
        self.strays += f64::from(is_past && is_calm);
        let is_habit = is_calm && self.strays > HABIT && keeps!("alarms: spikes become a habit");
        if value > self.top[0] && (!is_past || is_habit) {
            let place = self.top[1..].partition_point(|&it| it < value);
            self.top.copy_within(1..=place, 0);
            self.top[place] = value;
        }
        if self.rows >= WARM_UP && is_reset(self.rows) {
            self.set_reach(rules);
        }
    }

    /// Hill's estimate of the tail's index, and the quantile that allows for the doubt about it.
    #[cold]
    fn set_reach(&mut self, rules: &Rules) {
        let excess: f64 = self.top.iter().map(|value| (value / self.top[0]).ln()).sum();
        let rows = -RECORD_MEMORY * (-self.rows / RECORD_MEMORY).exp_m1();
        let rarity = (TOP as f64 / (rows * rules.spike_chance)).max(1.0);
        let limit = self.top[0] * (excess * (rarity.powf(1.0 / TOP as f64) - 1.0)).exp();
        let reach = (limit - DEGREES).sqrt() * f64::from(keeps!("alarms: heavy tails"));
        self.reach = reach.max(rules.normal_reach).min(f64::MAX);
        // They shrink as the largest of fewer rows would.
        let fading = (-excess / TOP as f64 * RESET / RECORD_MEMORY).exp();
        self.top = self.top.map(|value| value * fading);
        self.strays = (self.strays * (1.0 - RESET / (2.0 * MEMORY))).max(f64::EPSILON);
    }
}

impl Persist for Tail {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("top", &mut self.top[..]);
        archive.field("counts", &mut [&mut self.rows, &mut self.strays]);
        archive.field("reach", &mut self.reach);
    }
}
