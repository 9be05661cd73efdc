//! Seasonal means that follow the stream: what an output did at this point of earlier cycles.

use crate::archive::{Archive, Persist};

/// How fast each profile forgets earlier seasons: not at all beyond the last, then over about 3 and
/// 12.
const RATES: [f64; PROFILES] = [1.0, 0.3, 0.08];
pub(crate) const PROFILES: usize = 3;

/// A profile is read at the lags s − 1 to s + 2, which also absorbs a fraction of a step in s.
pub(crate) const PROFILE_TAPS: usize = 4;

/// The most harmonics of the season that become features.
pub(crate) const HARMONICS: usize = 4;

pub(crate) const SEASON_FEATURES: usize = 2 * HARMONICS + PROFILES * PROFILE_TAPS;

/// The harmonics are computed afresh once in so many steps, and in between are rotated, which is faster.
const ROTATIONS: u64 = 16;

/// The part of its cycle that a step has reached.
#[inline]
pub(crate) fn turn(step: u64, period: f64) -> f64 {
    let cycles = step as f64 / period;
    cycles - cycles as u64 as f64
}

fn sin_cos(step: u64, period: f64) -> [f64; 2] {
    (std::f64::consts::TAU * turn(step, period)).sin_cos().into()
}

/// The sine and cosine of the sum of two angles.
#[inline]
fn rotated([sin, cos]: [f64; 2], by: [f64; 2]) -> [f64; 2] {
    [sin * by[1] + cos * by[0], cos * by[1] - sin * by[0]]
}

/// One season of one output. Its profiles are exponential averages over the steps a whole number of
/// seasons apart.
#[derive(Clone, Debug)]
pub(crate) struct Season {
    period: f64,
    /// The sine and cosine of one step's angle.
    rotation: [f64; 2],
    /// The steps that it has seen.
    age: u64,
    /// The averages after each of the last s + 2 steps, at the step's number modulo s + 2.
    ring: Vec<[f64; PROFILES]>,
}

impl Season {
    pub fn new(period: f64) -> Self {
        Self {
            period,
            rotation: sin_cos(1, period),
            age: 0,
            ring: vec![[0.0; PROFILES]; period.round() as usize + 2],
        }
    }

    pub fn period(&self) -> f64 {
        self.period
    }

    pub fn has_just_come_round(&self) -> bool {
        self.age + 2 == self.ring.len() as u64
    }

    /// The longest-lived mean at the phase of the next step, which is `step`, after one whole cycle.
    #[inline]
    pub fn mean(&self, step: u64) -> Option<f64> {
        let length = self.ring.len() as u64;
        (self.age + 2 >= length).then(|| self.ring[((step + 2) % length) as usize][PROFILES - 1])
    }

    /// A plain mean until there are enough seasons to forget.
    #[inline]
    fn rates(&self, age: u64) -> [f64; PROFILES] {
        RATES.map(|rate| rate.max(1.0 / (age / (self.ring.len() as u64 - 2) + 1) as f64))
    }

    /// Changes the value that was taken in last, at `step`.
    pub fn amend(&mut self, step: u64, change: f64) {
        let (rates, length) = (self.rates(self.age.saturating_sub(1)), self.ring.len() as u64);
        for (average, rate) in self.ring[(step % length) as usize].iter_mut().zip(rates) {
            *average += rate * change;
        }
    }

    /// Takes in the value at `step`, and moves its features on to the next step.
    #[inline]
    pub fn push(&mut self, step: u64, value: f64, features: &mut [f64]) {
        let length = self.ring.len();
        let place = (step % length as u64) as usize;
        let ahead =
            |offset| if place + offset < length { place + offset } else { place + offset - length };
        let (earlier, rates) = (self.ring[ahead(2)], self.rates(self.age));
        self.ring[place] = std::array::from_fn(|i| earlier[i] + rates[i] * (value - earlier[i]));
        self.age += 1;

        let (harmonics, taps) = features.split_at_mut(2 * HARMONICS);
        let fundamental = if self.age % ROTATIONS == 1 {
            sin_cos(step + 1, self.period)
        } else {
            rotated([harmonics[0], harmonics[1]], self.rotation)
        };
        let mut harmonic = [0.0, 1.0];
        for pair in harmonics.as_chunks_mut().0 {
            harmonic = rotated(harmonic, fundamental);
            *pair = harmonic;
        }
        // For each profile, its three moves around one season ago and then its level there.
        let [second_before, before, at, after] =
            [1, 2, 3, 4].map(|offset| self.ring[ahead(offset)]);
        for (i, taps) in taps.as_chunks_mut::<PROFILE_TAPS>().0.iter_mut().enumerate() {
            *taps = [at[i] - before[i], before[i] - second_before[i], after[i] - at[i], before[i]];
        }
    }
}

impl Persist for Season {
    fn persist(&mut self, archive: &mut Archive) {
        let mut ring = self.ring.as_flattened().to_vec();
        archive.field("period", &mut self.period);
        archive.field("age", &mut self.age);
        archive.field("profiles", &mut ring);
        (self.ring, self.rotation) = (ring.as_chunks().0.to_vec(), sin_cos(1, self.period));
        archive.require(self.period >= 2.0 && self.ring.len() as f64 == self.period.round() + 2.0);
    }
}
