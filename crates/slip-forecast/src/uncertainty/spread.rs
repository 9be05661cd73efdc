//! How large the next error will be.

use pulp::Scalar;

use super::shape::Shape;
use crate::archive::{Archive, Persist};
use crate::numeric::{CLIP, LEAST_VARIANCE, STUDENT_VARIANCE, Variance, student};

/// From bursts to steady noise.
const RATES: [f64; 4] = [0.15, 0.04, 0.008, 0.001];

/// The tracker that outlasts bursts and lulls.
const LASTING: usize = 2;

/// The trust that every tracker is given back each step, so that it can return.
const TRUST_SHARE: f64 = 1e-4;

#[derive(Clone, Debug)]
pub(crate) struct Spread {
    trackers: [Variance; 4],
    /// How well each tracker has foretold the errors of late.
    trust: [f64; 4],
    count: u64,
    variance: f64,
    shape: Shape,
    /// The latest standardized error, until it is added to the shape.
    unfiled: Option<f64>,
}

impl Default for Spread {
    fn default() -> Self {
        Self {
            trackers: Default::default(),
            trust: [0.25; 4],
            count: 0,
            variance: LEAST_VARIANCE,
            shape: Shape::default(),
            unfiled: None,
        }
    }
}

impl Spread {
    /// The errors taken in.
    #[inline]
    pub fn count(&self) -> u64 {
        self.count
    }

    /// Of the next error.
    #[inline]
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The variance to expect once a burst or a lull has passed.
    #[inline]
    pub fn lasting_variance(&self) -> f64 {
        self.trackers[LASTING].get().min(CLIP * self.variance)
    }

    #[inline]
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Takes in a squared error from which the leverage has been divided out. Its interval was for
    /// `inflation` times the variance.
    #[inline]
    pub fn update(&mut self, square: f64, inflation: f64) {
        // Against a variance of nothing, or of one or two errors, any size at all can turn up.
        if self.count > 2 && self.variance > 100.0 * LEAST_VARIANCE {
            self.unfiled = Some((square / (self.variance * inflation)).sqrt());
        }
        let mut total = 0.0;
        for ((tracker, trust), rate) in self.trackers.iter_mut().zip(&mut self.trust).zip(RATES) {
            let precision = 1.0 / tracker.get();
            let likelihood = student(Scalar::new(), STUDENT_VARIANCE * square, precision);
            *trust = (*trust + TRUST_SHARE) * likelihood * precision.sqrt();
            total += *trust;
            tracker.update(square, rate);
        }
        let scale = 1.0 / total;
        // Deviations are mixed, not variances, so that a tracker stuck far too high adds nothing.
        let mut deviation = 0.0;
        for (tracker, trust) in self.trackers.iter().zip(&mut self.trust) {
            *trust *= scale;
            deviation += *trust * tracker.get().sqrt();
        }
        self.variance = (deviation * deviation).max(LEAST_VARIANCE);
        self.count += 1;
    }

    /// Adds the latest error to the shape. This waits for the next prediction, so that the interval
    /// asked for after a step owes nothing to that step's observation.
    #[inline]
    pub fn file_latest(&mut self) {
        if let Some(size) = self.unfiled.take() {
            self.shape.push(size);
        }
    }
}

impl Persist for Spread {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("trackers", &mut self.trackers[..]);
        archive.field("trust", &mut self.trust[..]);
        archive.field("count", &mut self.count);
        archive.field("variance", &mut self.variance);
        archive.part("shape", &mut self.shape);
        archive.field("unfiled", &mut self.unfiled);
    }
}
