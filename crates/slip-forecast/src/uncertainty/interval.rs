use slip::Error;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::scale::Limits;

/// A probability: that an interval holds the observation, or that it falls below a quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Level(f64);

impl Level {
    /// A level strictly between 0 and 1.
    ///
    /// # Errors
    ///
    /// [`Error::Setting`] for anything else, such as a percentage.
    pub fn new(probability: f64) -> Result<Self, Error> {
        if probability > 0.0 && probability < 1.0 {
            return Ok(Self(probability));
        }
        let allowed = "a fraction between 0 and 1, such as 0.95";
        Err(Error::Setting { what: "the level", value: probability, allowed })
    }

    /// The probability.
    pub fn get(self) -> f64 {
        self.0
    }

    /// The normal quantile.
    pub(crate) fn score(self) -> f64 {
        Normal::standard().inverse_cdf(self.0.max(f64::EPSILON))
    }

    /// The ends of the normal interval.
    pub(crate) fn scores(self) -> [f64; 2] {
        let lower = Self((1.0 - self.0) / 2.0).score();
        [lower, -lower]
    }
}

/// A prediction interval. It holds the prediction, and may reach further on one side.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    /// The lower end.
    pub lower: f64,
    /// The upper end.
    pub upper: f64,
}

impl Interval {
    #[inline]
    pub(crate) fn within(lower: f64, upper: f64, limits: Limits) -> Self {
        let [lower, upper] = limits.fit(lower, upper);
        Self { lower, upper }
    }

    /// Whether the value lies within it, ends included.
    pub fn contains(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }
}
