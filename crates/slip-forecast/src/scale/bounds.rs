//! The floor and the ceiling that an output's values show, in the user's units.

use crate::archive::{Archive, Persist};

/// An extreme is a bound once values have piled up on it so often, in more than one visit,
const PILE: u64 = 8;
/// and so many times more often than on any extreme that was then passed.
const PILE_RATIO: u64 = 2;

/// Zero is a floor once so many values should have fallen below it, and none has. Something that
/// only falls toward zero crosses it sooner.
const MISSED_CROSSINGS: f64 = 3.0;

/// Where a prediction and its interval may lie.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    floor: f64,
    ceiling: f64,
    /// The value at which the output stands still, which every interval holds.
    resting: Option<f64>,
}

impl Default for Limits {
    fn default() -> Self {
        Self { floor: f64::MIN, ceiling: f64::MAX, resting: None }
    }
}

impl Limits {
    #[inline]
    pub fn confine(self, value: f64) -> f64 {
        value.max(self.floor).min(self.ceiling)
    }

    /// The nearest value that an output can take, which is whole if all of its values have been.
    #[inline]
    pub fn admit(self, value: f64, is_whole: bool) -> f64 {
        // Adding zero takes the sign off −0.
        self.confine(if is_whole { value.round() + 0.0 } else { value })
    }

    /// The ends of an interval.
    #[inline]
    pub fn fit(self, lower: f64, upper: f64) -> [f64; 2] {
        let ends =
            self.resting.map_or([lower, upper], |value| [lower.min(value), upper.max(value)]);
        ends.map(|end| self.confine(end))
    }

    /// With this floor, unless there is one.
    pub fn above(self, floor: f64) -> Self {
        Self {
            floor: if self.floor == f64::MIN { floor.min(self.ceiling) } else { self.floor },
            ..self
        }
    }
}

impl Persist for Limits {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("floor", &mut self.floor);
        archive.field("ceiling", &mut self.ceiling);
        archive.field("resting", &mut self.resting);
    }
}

/// The greatest value so far.
#[derive(Clone, Debug, Default)]
struct Extreme {
    value: Option<f64>,
    hits: u64,
    /// Whether it has been left and reached again.
    is_revisited: bool,
    /// The most hits on an extreme that was passed.
    passed_hits: u64,
}

impl Extreme {
    #[inline]
    fn push(&mut self, value: f64, has_moved: bool) {
        if self.value < Some(value) {
            let passed_hits = self.passed_hits.max(self.hits);
            *self = Self { value: Some(value), hits: 1, is_revisited: false, passed_hits };
        } else if self.value == Some(value) {
            self.hits += 1;
            self.is_revisited |= has_moved;
        }
    }

    #[inline]
    fn bound(&self) -> Option<f64> {
        self.value.filter(|_| {
            keeps!("bounds: at a pile")
                && self.is_revisited
                && self.hits >= PILE.max(PILE_RATIO * self.passed_hits)
        })
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Bounds {
    /// Of the values' negatives, and of the values.
    extremes: [Extreme; 2],
    /// The number of values that their predictions put below zero.
    missed_crossings: f64,
    latest: Option<f64>,
    has_fractions: bool,
}

impl Bounds {
    /// For an output whose past is known only to lie in this range.
    pub fn spanning(low: f64, high: f64) -> Self {
        let extremes =
            [-low, high].map(|value| Extreme { value: Some(value), ..Extreme::default() });
        Self { extremes, has_fractions: true, ..Self::default() }
    }

    /// Takes in a value that is believed, with its unconfined prediction and that one's deviation.
    #[inline]
    pub fn push(&mut self, value: f64, prediction: f64, deviation: Option<f64>) {
        let has_moved = self.latest.replace(value) != Some(value);
        self.has_fractions |= value != value as i64 as f64;
        self.extremes[0].push(-value, has_moved);
        self.extremes[1].push(value, has_moved);
        if self.missed_crossings < MISSED_CROSSINGS && self.is_never_negative() && has_moved {
            let distance = deviation.map_or(f64::MAX, |deviation| prediction / deviation);
            // The logistic curve stands in for the normal one.
            self.missed_crossings +=
                if distance < 4.0 { 1.0 / (1.0 + (1.7 * distance).exp()) } else { 0.0 };
        }
    }

    #[inline]
    fn is_never_negative(&self) -> bool {
        self.extremes[0].value <= Some(0.0)
    }

    /// Whether any value has been below zero.
    pub fn has_negatives(&self) -> bool {
        !self.is_never_negative()
    }

    /// Whether every value has been a whole number.
    pub fn is_whole(&self) -> bool {
        !self.has_fractions
    }

    /// A given bound takes the place of a learned one.
    #[inline]
    pub fn limits(&self, min: Option<f64>, max: Option<f64>, is_flat: bool) -> Limits {
        let zero = (keeps!("bounds: at zero")
            && self.missed_crossings >= MISSED_CROSSINGS
            && self.is_never_negative())
        .then_some(0.0);
        let floor = self.extremes[0].bound().map(|negative| 0.0 - negative).or(zero);
        let (min, max, learned) =
            (min, max, [floor.unwrap_or(f64::MIN), self.extremes[1].bound().unwrap_or(f64::MAX)]);
        Limits {
            floor: min.unwrap_or(learned[0].min(max.unwrap_or(f64::MAX))),
            ceiling: max.unwrap_or(learned[1].max(min.unwrap_or(f64::MIN))),
            resting: self.latest.filter(|_| is_flat),
        }
    }
}

impl Persist for Bounds {
    fn persist(&mut self, archive: &mut Archive) {
        archive.each("extremes", &mut self.extremes, |extreme, archive| {
            archive.field("value", &mut extreme.value);
            archive.field("hits", &mut extreme.hits);
            archive.field("revisited", &mut extreme.is_revisited);
            archive.field("passed hits", &mut extreme.passed_hits);
        });
        archive.field("missed crossings", &mut self.missed_crossings);
        archive.field("latest", &mut self.latest);
        archive.field("fractions", &mut self.has_fractions);
    }
}
