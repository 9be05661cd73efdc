//! Limits on one statistic, learned from what it has done before.

use super::mean::{MEMORY, Mean};
use super::rules::{RESET, Rules, WARM_UP, is_reset};
use crate::archive::{Archive, Persist};

/// A normal variable's standard deviation over its mean absolute deviation, √(π / 2).
const NORMAL_RATIO: f64 = 1.2533;
/// In a bursty stream, an incident is learned as at most so many times the limit. Higher lets one
/// incident hide the next; lower alarms more often on a habit before it is accepted.
const GROWTH: f64 = 1.5;
/// The rows over which a record fades. Shorter alarms again on what was seen a few weeks ago.
pub(super) const RECORD_MEMORY: f64 = 30_000.0;

/// A lower and an upper limit. Each lies beyond the reach of the noise or, in a bursty stream, beyond
/// the record on its side.
#[derive(Clone, Debug, Default)]
pub(super) struct Gauge {
    mean: Mean,
    /// The mean absolute deviation.
    spread: Mean,
    /// The greatest of the values' negatives, and of the values.
    records: [f64; 2],
    /// When the limits were last set: the mean, the deviation, and the records' distances from the mean.
    centre: f64,
    deviation: f64,
    set_records: [f64; 2],
}

/// How far a statistic may stray.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    /// The reach of the noise, in deviations. `None` for a bursty stream, which is held to its records.
    pub reach: Option<f64>,
    /// A distance that rounding alone can explain, and the least that a deviation counts as.
    pub tick: f64,
    pub least: f64,
}

impl Gauge {
    /// The value's distance from the usual, if that is past a limit. Then learns it.
    #[inline]
    pub fn check(&mut self, mut value: f64, tolerance: Tolerance, rules: &Rules) -> Option<f64> {
        let distance = value - self.centre;
        let deviation = self.deviation.max(tolerance.least);
        let (normal, record) =
            (rules.normal_reach * deviation, self.set_records[usize::from(distance > 0.0)]);
        let (limit, most) = match tolerance.reach {
            Some(reach) => (reach * deviation, normal),
            None => (normal.max(rules.margin * record), GROWTH * normal.max(rules.margin * record)),
        };
        let is_past = self.spread.count >= WARM_UP && distance.abs() > limit + tolerance.tick;
        // A statistic that has never moved has no scale by which to cut its first move short.
        if is_past && limit > tolerance.tick {
            value = self.centre + distance.abs().min(most).copysign(distance);
        }
        self.learn(value, rules.learns);
        is_past.then_some(distance)
    }

    /// The standard deviation, if the statistic is normal.
    #[inline]
    pub fn deviation(&self) -> f64 {
        NORMAL_RATIO * self.spread.value
    }

    /// The mean follows even if nothing is to be learned, since a healthy stream may wander.
    #[inline]
    fn learn(&mut self, value: f64, learns: bool) {
        if self.mean.count == 0.0 {
            (self.mean.value, self.records) = (value, [-value, value]);
        }
        if learns {
            self.spread.push((value - self.mean.value).abs(), MEMORY);
            self.records = [self.records[0].max(-value), self.records[1].max(value)];
        }
        self.mean.push(value, MEMORY);
        if is_reset(self.mean.count) {
            self.centre = self.mean.value;
        }
        if is_reset(self.mean.count) && learns {
            for (side, centre) in [-self.centre, self.centre].into_iter().enumerate() {
                self.records[side] += RESET / RECORD_MEMORY * (centre - self.records[side]);
                self.set_records[side] = self.records[side] - centre;
            }
            self.deviation = self.deviation();
        }
    }
}

impl Persist for Gauge {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("mean", &mut self.mean.numbers());
        archive.field("spread", &mut self.spread.numbers());
        archive.field("records", &mut self.records[..]);
        let [below, above] = &mut self.set_records;
        archive.field("limits", &mut [&mut self.centre, &mut self.deviation, below, above]);
    }
}
