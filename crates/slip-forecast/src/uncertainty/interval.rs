use slip::Error;

use crate::scale::Limits;

/// The probability with which an interval should hold the observation.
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
