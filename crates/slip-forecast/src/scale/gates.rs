//! Inputs that shut an output, as `closed` = 1 makes a shop's sales zero.
//!
//! No regression finds that exactly, since the effect is as large as the level happens to be.

use crate::archive::{Archive, Persist};

/// The inputs that are watched.
const INPUTS: usize = 16;

/// A side shuts the output once it has done so on so many separate visits, and chance would do that
/// less often than this.
const VISITS: f64 = 2.0;
const CHANCE: f64 = 1e-4;

/// What one output has done while an input was zero, or while it was not.
#[derive(Clone, Copy, Debug, Default)]
struct Side {
    /// Its rows, and those with an output of zero.
    rows: f64,
    zeros: f64,
    /// The latest visits in which the output fell to zero at once and stayed there.
    shut: f64,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Gates {
    /// For each input. Empty until the output has been zero, which most never are.
    sides: Vec<[Side; 2]>,
    /// The rows before that, and whether the last value was other than zero.
    rows: f64,
    was_open: bool,
}

impl Gates {
    #[inline]
    pub fn are_watched(&self) -> bool {
        !self.sides.is_empty()
    }

    /// The input that shuts the output, given the inputs in the user's units.
    #[inline]
    pub fn shut_by(&self, inputs: &[f64]) -> Option<usize> {
        self.sides.iter().zip(inputs).position(|(sides, &input)| {
            let [own, other] = [input != 0.0, input == 0.0].map(|side| sides[usize::from(side)]);
            let chance = || (other.zeros + 0.5) / (other.rows + 1.0);
            own.shut >= VISITS
                && !input.is_nan()
                && other.rows > 0.0
                && chance().powf(own.shut) < CHANCE
                && keeps!("inputs that shut an output")
        })
    }

    #[inline]
    pub fn push(&mut self, inputs: &[f64], value: f64) {
        let is_zero = value == 0.0;
        if self.sides.is_empty() && is_zero {
            let side = Side { rows: self.rows, ..Side::default() };
            self.sides = vec![[side; 2]; inputs.len().min(INPUTS)];
        }
        self.rows += 1.0;
        let was_open = std::mem::replace(&mut self.was_open, !is_zero);
        for (sides, &input) in self.sides.iter_mut().zip(inputs).filter(|it| !it.1.is_nan()) {
            let side = &mut sides[usize::from(input != 0.0)];
            side.rows += 1.0;
            side.zeros += f64::from(is_zero);
            side.shut = if is_zero { side.shut + f64::from(was_open) } else { 0.0 };
        }
    }
}

impl Persist for Gates {
    fn persist(&mut self, archive: &mut Archive) {
        let sides = self.sides.as_flattened().iter();
        let mut numbers = Vec::from_iter(sides.flat_map(|it| [it.rows, it.zeros, it.shut]));
        archive.field("sides", &mut numbers);
        let side = |[rows, zeros, shut]: [f64; 3]| Side { rows, zeros, shut };
        let pairs = numbers.as_chunks::<3>().0.as_chunks::<2>().0;
        self.sides = pairs.iter().map(|pair| pair.map(side)).collect();
        archive.field("rows", &mut self.rows);
        archive.field("open", &mut self.was_open);
    }
}
