//! A distribution, as its quantiles at evenly spaced normal scores.

use std::sync::LazyLock;

use statrs::distribution::{ContinuousCDF, Normal};

use crate::known::Sketch;

/// The scores run from −4 to 4.
const KNOTS: usize = 41;
const MIDDLE: usize = KNOTS / 2;
const SPACING: f64 = 0.2;

/// The errors beyond a knot that the bucket before is worth. Its median is worth ten times as many.
const CARRIED: f64 = 6.0;

fn score(knot: usize) -> f64 {
    SPACING * (knot as f64 - MIDDLE as f64)
}

static PROBABILITIES: LazyLock<[f64; KNOTS]> =
    LazyLock::new(|| std::array::from_fn(|knot| Normal::standard().cdf(score(knot))));

#[derive(Clone, Debug)]
pub(super) struct Quantiles([f64; KNOTS]);

/// The knots of errors whose mean size is about 1, and of which so many are independent. It sorts them.
pub fn knots_of(errors: &mut [f64], independent: f64) -> Vec<f64> {
    let mut shape = Quantiles::untested();
    shape.learn(&Quantiles::of(errors), independent);
    shape.widened(independent).0.into()
}

pub fn sketch_of(knots: &[f64]) -> Sketch {
    Quantiles::from_knots(knots).sketch()
}

impl Quantiles {
    pub fn sketch(&self) -> Sketch {
        [-1.2, 0.0, 1.2].map(|score| self.at(score))
    }

    /// From [`knots_of`].
    pub fn from_knots(knots: &[f64]) -> Self {
        knots.try_into().map_or_else(|_| Self::untested(), Self)
    }

    /// A first guess at errors whose mean size is 1, with tails like those of Student's t.
    pub fn untested() -> Self {
        Self(std::array::from_fn(|knot| score(knot) * (1.0 + 0.05 * score(knot).powi(2)) / 0.878))
    }

    /// Of some values, which it sorts.
    pub fn of(values: &mut [f64]) -> Self {
        values.sort_unstable_by(f64::total_cmp);
        Self(PROBABILITIES.map(|probability| values[(probability * values.len() as f64) as usize]))
    }

    /// The value whose rank is that of a normal `score`.
    #[inline]
    pub fn at(&self, score: f64) -> f64 {
        let place = score / SPACING + MIDDLE as f64;
        let knot = (place as usize).min(KNOTS - 2);
        self.0[knot] + (place - knot as f64) * (self.0[knot + 1] - self.0[knot])
    }

    /// Moves each gap between knots toward the measured one, as far as enough of the `independent`
    /// errors lie beyond it. So the quantiles never cross, and the far tails keep their guess.
    pub fn learn(&mut self, measured: &Self, independent: f64) {
        let (before, mut own) = (self.0, self.0);
        let toward =
            |from: f64, to: f64, errors: f64| from + errors / (errors + CARRIED) * (to - from);
        own[MIDDLE] = toward(before[MIDDLE], measured.0[MIDDLE], independent / 10.0);
        for out in 1..=MIDDLE {
            for (knot, inner) in
                [(MIDDLE - out, MIDDLE - out + 1), (MIDDLE + out, MIDDLE + out - 1)]
            {
                let beyond = independent * PROBABILITIES[MIDDLE - out];
                own[knot] = own[inner]
                    + toward(
                        before[knot] - before[inner],
                        measured.0[knot] - measured.0[inner],
                        beyond,
                    );
            }
        }
        self.0 = own;
    }

    /// Widened as Student's t is, for the doubt about a size that rests on so many errors.
    pub fn widened(&self, independent: f64) -> Self {
        let doubt =
            if keeps!("ahead: doubt about the size") { 0.7 / (independent + 3.0) } else { 0.0 };
        let factor = |knot: usize| 1.0 + doubt * (1.0 + score(knot).powi(2));
        Self(std::array::from_fn(|knot| {
            self.0[MIDDLE] + (self.0[knot] - self.0[MIDDLE]) * factor(knot)
        }))
    }
}
