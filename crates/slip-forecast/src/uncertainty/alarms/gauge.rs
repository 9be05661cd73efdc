//! Limits on one statistic, learned from what it has done before.

use crate::archive::{Archive, Persist};

/// The least reach of a limit, in standard deviations of a normal statistic. Lower catches smaller
/// faults, and alarms on plain noise.
const NORMAL_REACH: f64 = 5.0;
/// A normal variable's standard deviation over its mean absolute deviation, √(π / 2).
const NORMAL_RATIO: f64 = 1.2533;
/// The factor by which a record must be passed. Lower alarms on each next record of a long tail.
const MARGIN: f64 = 1.1;
/// An incident is learned as at most so many times the limit. Higher lets one incident hide the
/// next; lower alarms more often on a habit before it is accepted.
const GROWTH: f64 = 1.5;
/// The rows behind the mean and the spread. Longer steadies the limits, and lags a growing stream.
const MEMORY: f64 = 500.0;
/// The rows over which a record fades. Shorter alarms again on what was seen a few weeks ago.
const RECORD_MEMORY: f64 = 30_000.0;
/// With fewer than so many strays in about so many rows, a record was an accident and no habit, and
/// fades as soon. A higher count alarms on more repeats of a rare fault, and on more bursts.
const HABIT: f64 = 2.0;
const STRAY_MEMORY: f64 = 2000.0;
/// The rows for which the limits stand still, or a slow fault would push them ahead of itself.
const RESET: f64 = 64.0;
/// The rows before there are limits. Fewer guard a stream sooner, with records that mean less.
const WARM_UP: f64 = 128.0;

/// A lower and an upper limit. Each lies beyond the reach of normal noise, which keeps a clean stream
/// quiet, and beyond the record on its side, which keeps a bursty one quiet.
#[derive(Clone, Debug, Default)]
pub(super) struct Gauge {
    count: f64,
    mean: f64,
    /// The mean absolute deviation, which needs no squares and so cannot overflow.
    spread: f64,
    lowest: f64,
    highest: f64,
    /// A fading count of the values beyond the reach of normal noise.
    strays: f64,
    /// The mean when the limits were set, and how far below and above it they lie.
    centre: f64,
    below: f64,
    above: f64,
}

/// How far a statistic may stray.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    /// Multiplies the limits' reach.
    pub factor: f64,
    /// A distance that rounding alone can explain.
    pub rounding: f64,
}

impl Gauge {
    /// Whether the value is past a limit. Then learns it.
    #[inline]
    pub fn check(&mut self, mut value: f64, tolerance: Tolerance) -> bool {
        if self.count == 0.0 {
            (self.mean, self.lowest, self.highest) = (value, value, value);
        }
        let distance = value - self.centre;
        let reach = if distance > 0.0 { self.above } else { self.below };
        let is_past = self.count >= WARM_UP
            && distance.abs() > (tolerance.factor * reach).max(tolerance.rounding);
        // A statistic that has never moved has no scale by which to cut its first move short.
        if is_past && reach > tolerance.rounding {
            value = self.centre + distance.abs().min(GROWTH * reach).copysign(distance);
        }
        self.learn(value);
        is_past
    }

    /// The standard deviation, if the statistic is normal.
    pub fn deviation(&self) -> f64 {
        NORMAL_RATIO * self.spread
    }

    #[inline]
    fn learn(&mut self, value: f64) {
        self.count += 1.0;
        self.strays += f64::from((value - self.mean).abs() > NORMAL_REACH * self.deviation());
        // At first later rows count for more, since the earliest come from a poorer fit.
        let rate = (2.0 / (self.count + 1.0)).max(1.0 / MEMORY);
        self.spread += rate * ((value - self.mean).abs() - self.spread);
        self.mean += rate * (value - self.mean);
        (self.lowest, self.highest) = (self.lowest.min(value), self.highest.max(value));
        if (self.count as u64).is_multiple_of(RESET as u64) {
            self.set_limits();
        }
    }

    fn set_limits(&mut self) {
        self.strays = (self.strays * (1.0 - RESET / STRAY_MEMORY)).max(f64::EPSILON);
        let fading = RESET / if self.strays < HABIT { STRAY_MEMORY } else { RECORD_MEMORY };
        self.lowest += fading * (self.mean - self.lowest);
        self.highest += fading * (self.mean - self.highest);
        let normal = NORMAL_REACH * self.deviation();
        self.centre = self.mean;
        self.below = normal.max(MARGIN * (self.mean - self.lowest));
        self.above = normal.max(MARGIN * (self.highest - self.mean));
    }
}

/// A gauge on a running mean.
#[derive(Clone, Debug, Default)]
pub(super) struct Smoothed {
    count: f64,
    mean: f64,
    gauge: Gauge,
}

impl Smoothed {
    /// Adds the value to a mean over about so many rows, and checks that mean once it is full.
    #[inline]
    pub fn check(&mut self, value: f64, rows: f64, tolerance: Tolerance) -> bool {
        self.count = (self.count + 1.0).min(rows);
        self.mean += (value - self.mean) / self.count.max(1.0);
        self.count == rows && self.gauge.check(self.mean, tolerance)
    }
}

impl Persist for Gauge {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("count", &mut self.count);
        archive.field("mean", &mut self.mean);
        archive.field("spread", &mut self.spread);
        archive.field("lowest", &mut self.lowest);
        archive.field("highest", &mut self.highest);
        archive.field("strays", &mut self.strays);
        archive.field("centre", &mut self.centre);
        archive.field("below", &mut self.below);
        archive.field("above", &mut self.above);
    }
}

impl Persist for Smoothed {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("count", &mut self.count);
        archive.field("mean", &mut self.mean);
        archive.part("gauge", &mut self.gauge);
    }
}
