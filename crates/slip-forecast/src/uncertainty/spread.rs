//! How large the errors have been of late.

use pulp::Scalar;

use crate::archive::{Archive, Persist};
use crate::numeric::{LEAST_VARIANCE, STUDENT_VARIANCE, student};
use crate::outliers::{CLIP, Variance};

/// From bursts to steady noise.
const RATES: [f64; 4] = [0.15, 0.04, 0.008, 0.001];

/// The tracker that outlasts bursts and lulls.
const LASTING: usize = 2;

/// The trust that each is given back at every step, so that it can return.
const TRUST_SHARE: f64 = 1e-4;

/// How well each of several variances has foretold the errors of late.
#[derive(Clone, Debug)]
pub(super) struct Trust<const N: usize>([f64; N]);

impl<const N: usize> Default for Trust<N> {
    fn default() -> Self {
        Self([1.0 / N as f64; N])
    }
}

impl<const N: usize> Trust<N> {
    #[inline]
    pub fn update(&mut self, square: f64, variances: [f64; N]) {
        for (trust, precision) in self.0.iter_mut().zip(variances.map(f64::recip)) {
            let likelihood = student(Scalar::new(), STUDENT_VARIANCE * square, precision);
            *trust = (*trust + TRUST_SHARE) * likelihood * precision.sqrt();
        }
        let scale = 1.0 / self.0.iter().sum::<f64>();
        self.0 = self.0.map(|trust| trust * scale);
    }

    /// Deviations are mixed, not variances, so that one stuck far too high adds nothing.
    #[inline]
    pub fn deviation(&self, variances: [f64; N]) -> f64 {
        crate::numeric::dot(&self.0, &variances.map(f64::sqrt))
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.field("trust", &mut self.0[..]);
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Spread {
    trackers: [Variance; 4],
    trust: Trust<4>,
    count: u64,
    variance: f64,
}

impl Default for Spread {
    fn default() -> Self {
        Self {
            trackers: Default::default(),
            trust: Trust::default(),
            count: 0,
            variance: LEAST_VARIANCE,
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

    pub(super) fn rejuvenate(&mut self) {
        self.trackers.iter_mut().for_each(Variance::rejuvenate);
    }

    /// Takes in a squared error from which the leverage has been divided out.
    #[inline]
    pub(super) fn update(&mut self, square: f64) {
        self.trust.update(square, self.trackers.each_ref().map(Variance::get));
        self.trackers
            .iter_mut()
            .zip(RATES)
            .for_each(|(tracker, rate)| tracker.update(square, rate));
        let deviation = self.trust.deviation(self.trackers.each_ref().map(Variance::get));
        self.variance = (deviation * deviation).max(LEAST_VARIANCE);
        self.count += 1;
    }
}

impl Persist for Spread {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("trackers", &mut self.trackers[..]);
        self.trust.persist(archive);
        archive.field("count", &mut self.count);
        archive.field("variance", &mut self.variance);
    }
}
