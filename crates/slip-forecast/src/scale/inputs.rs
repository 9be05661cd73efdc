//! The scale of the inputs.

use super::range::Range;
use super::units::Units;
use crate::archive::Archive;

#[derive(Clone)]
pub(crate) struct Inputs(Vec<(Units, Range)>);

impl Inputs {
    pub fn new(count: usize) -> Self {
        Self(vec![Default::default(); count])
    }

    /// Writes the given inputs over the held ones, in units, and says whether any changed. A missing
    /// input stays as it is held.
    #[inline]
    pub fn inward(&self, given: &[f64], held: &mut [f64]) -> bool {
        let mut changed = false;
        for ((held, &value), (units, _)) in held.iter_mut().zip(given).zip(&self.0) {
            if !value.is_nan() {
                changed |= std::mem::replace(held, units.inward(value)) != *held;
            }
        }
        changed
    }

    /// How far these inputs reach relative to the range of the earlier ones: at least 1, or 0 if
    /// there are none that move.
    #[inline]
    pub fn drive(&self, held: &[f64]) -> f64 {
        let reach = |((_, range), &value): (&(Units, Range), &f64)| match range.width() {
            0.0 => 0.0,
            width => range.including(value).width() / width,
        };
        self.0.iter().zip(held).map(reach).fold(0.0, f64::max)
    }

    #[inline]
    pub fn record(&mut self, given: &[f64], held: &[f64]) {
        for (((units, range), &value), &held) in self.0.iter_mut().zip(given).zip(held) {
            if !value.is_nan() {
                units.record(value);
            }
            *range = range.including(held);
        }
    }

    #[inline]
    pub fn are_unfit(&self) -> bool {
        self.0.iter().any(|(units, _)| units.are_unfit())
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.each("inputs", &mut self.0, |(units, range), archive| {
            archive.part("units", units);
            range.persist(archive);
        });
    }
}
