//! One output's deviation, and the shape of its errors.

use super::pattern::Pattern;
use super::shape::Shape;
use super::spread::{Spread, Trust};
use crate::archive::Archive;
use crate::numeric::{LEAST_VARIANCE, TINY};
use crate::outliers::{CLIP, Variance};

/// The most that leverage makes of a deviation, in margins.
const MOST_DOUBT: f64 = 0.4;

/// A jump is remembered for 2,000 steps.
const JUMP_DECAY: f64 = 0.9995;

/// The errors that the spread needs to follow a great fall in their size.
const CATCHING_UP: u64 = 48;

/// What is known of a step before its value, in units.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Circumstances {
    /// From 0 to 1: where the prediction lies in the range seen, and the step in its season.
    pub level: f64,
    pub phase: f64,
    /// The factors by which the mixture's doubt and a gap raise the variance.
    pub leverage: f64,
    pub gap_inflation: f64,
    pub resolution: f64,
    /// How far the output may leave the range that it has had.
    pub margin: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Uncertainty {
    spread: Spread,
    /// Of the errors since a fall in their size was foreseen, until the spread has caught up.
    narrowed: Variance,
    /// By level and by phase.
    patterns: [Pattern; 2],
    /// In the spread, and in each pattern.
    trust: Trust<3>,
    /// The largest recent square of a miss that the variances clipped.
    largest_jump: f64,
    shape: Shape,
    /// The latest surprise, until it is added to the shape.
    unfiled: Option<f64>,
    /// What each of the three says of the present step.
    variances: [f64; 3],
    leverage: f64,
    deviation: Option<f64>,
}

impl Uncertainty {
    #[inline]
    pub fn spread(&self) -> &Spread {
        &self.spread
    }

    #[inline]
    pub fn largest_jump(&self) -> f64 {
        self.largest_jump
    }

    #[inline]
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// Keeps only a first guess at the size of the errors, which are about to be of another kind.
    pub fn start_anew(&mut self) {
        self.spread.rejuvenate();
        *self = Self { spread: self.spread.clone(), ..Self::default() };
    }

    /// Expects this share of the variance from now on. Only the deviation heeds that: to the experts,
    /// too small a variance would make outliers of ordinary rows.
    pub fn narrow(&mut self, share: f64) {
        self.narrowed = Variance::guessed(share * self.spread.variance());
    }

    #[inline]
    fn is_narrowed(&self) -> bool {
        (1..CATCHING_UP).contains(&self.narrowed.count())
    }

    /// The standard deviation of the next error, once there is an error to go by.
    #[inline]
    pub fn predict(&mut self, step: Circumstances) -> Option<f64> {
        // This waits until now, so that a step's interval owes nothing to its own observation.
        if let Some(surprise) = self.unfiled.take() {
            self.shape.push(surprise);
        }
        let (plain, [by_level, by_phase]) = (self.spread.variance(), &mut self.patterns);
        let by_phase = by_phase.variance(step.phase, plain);
        self.variances = [plain, by_level.variance(step.level, plain), by_phase];
        if !keeps!("variance: by level") {
            self.variances[1] = plain;
        }
        if !keeps!("variance: by phase") {
            self.variances[2] = plain;
        }
        self.leverage = step.leverage;
        // A fit that meets a row unlike any other can claim any doubt at all.
        let mut usual = self.trust.deviation(self.variances);
        if self.is_narrowed() {
            usual *= (self.narrowed.get() / plain).min(1.0).sqrt();
        }
        let most = if keeps!("variance: leverage within the range") {
            usual.max(MOST_DOUBT * step.margin)
        } else {
            f64::MAX
        };
        let deviation = (usual * step.leverage.sqrt()).min(most) * step.gap_inflation.sqrt();
        // That of rounding to the nearest tick.
        let rounding = step.resolution / 12f64.sqrt();
        self.deviation = (self.spread.count() > 0).then_some(deviation.max(rounding));
        self.deviation
    }

    /// That of the step that was predicted.
    #[inline]
    pub fn deviation(&self) -> Option<f64> {
        self.deviation
    }

    /// That step's error in deviations.
    #[inline]
    pub fn surprise(&self, error: f64) -> Option<f64> {
        self.deviation.map(|deviation| error / deviation)
    }

    /// Takes in that step's error. A freak goes into the shape alone: a deviation that grew with it
    /// would count it twice.
    #[inline]
    pub fn update(&mut self, error: f64, is_freak: bool) {
        let square = error * error / self.leverage;
        // Against a variance of nothing, or of a few errors, any size at all can turn up.
        let is_known =
            self.spread.count() > 3 && self.deviation > Some(10.0 * LEAST_VARIANCE.sqrt());
        self.unfiled = self.surprise(error).filter(|_| is_known);
        if self.is_narrowed() {
            self.narrowed.update(square, 0.0);
        }
        if is_freak {
            return;
        }
        if is_known {
            self.trust.update(square, self.variances);
            for (pattern, &expected) in self.patterns.iter_mut().zip(&self.variances[1..]) {
                pattern.update(square, expected, self.variances[0]);
            }
        }
        self.spread.update(square);
    }

    /// Takes in the square of a believed value's distance from its prediction or the last value.
    #[inline]
    pub fn note_miss(&mut self, square: f64, usual: f64) {
        let jump = if square > CLIP * usual { square } else { TINY };
        self.largest_jump = jump.max(JUMP_DECAY * self.largest_jump);
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.part("spread", &mut self.spread);
        archive.field("largest jump", &mut self.largest_jump);
        archive.part("shape", &mut self.shape);
        archive.field("unfiled", &mut self.unfiled);
        if archive.has("narrowed") {
            archive.field("narrowed", std::slice::from_mut(&mut self.narrowed));
        }
        if archive.has("patterns") {
            archive.each("patterns", &mut self.patterns, crate::archive::Persist::persist);
            self.trust.persist(archive);
        }
    }
}
