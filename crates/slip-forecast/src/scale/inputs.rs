//! The scale of the inputs.

use super::range::Range;
use super::units::Units;
use crate::archive::Archive;
use crate::settings::Settings;

#[derive(Clone)]
pub(crate) struct Inputs {
    scales: Vec<(Units, Range)>,
    /// With no feedthrough, the inputs of the last step, which are the ones that act in the next.
    pending: Option<Vec<f64>>,
}

impl Inputs {
    pub fn new(settings: &Settings) -> Self {
        let pending = (!settings.feedthrough).then(|| vec![f64::NAN; settings.inputs]);
        Self { scales: vec![Default::default(); settings.inputs], pending }
    }

    /// The inputs that act in the step for which these were given.
    #[inline]
    pub fn acting<'a>(&'a self, given: &'a [f64]) -> &'a [f64] {
        self.pending.as_deref().unwrap_or(given)
    }

    /// The same for several steps.
    pub fn acting_over(&self, given: &[f64]) -> Vec<f64> {
        self.pending.iter().flatten().chain(given).take(given.len()).copied().collect()
    }

    pub fn outward(&self, input: usize, held: f64) -> f64 {
        self.scales[input].0.outward(held)
    }

    /// Writes the given inputs over the held ones, in units, and says whether any changed. A missing
    /// input stays as it is held.
    #[inline]
    pub fn inward(&self, given: &[f64], held: &mut [f64]) -> bool {
        let mut changed = false;
        for ((held, &value), (units, _)) in held.iter_mut().zip(given).zip(&self.scales) {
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
        self.scales.iter().zip(held).map(reach).fold(0.0, f64::max)
    }

    #[inline]
    pub fn record(&mut self, given: &[f64], held: &[f64]) {
        let acting = self.pending.as_deref().unwrap_or(given);
        for (((units, range), &value), &held) in self.scales.iter_mut().zip(acting).zip(held) {
            if !value.is_nan() {
                units.record(value);
            }
            *range = range.including(held);
        }
        self.pending.iter_mut().for_each(|pending| pending.copy_from_slice(given));
    }

    #[inline]
    pub fn are_unfit(&self) -> bool {
        self.scales.iter().any(|(units, _)| units.are_unfit())
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.each("inputs", &mut self.scales, |(units, range), archive| {
            archive.part("units", units);
            range.persist(archive);
        });
        if let Some(pending) = &mut self.pending
            && let Some(loaded) = archive.encoded("pending inputs", || pending.clone())
        {
            archive.require(slip::check_observation("", pending.len(), &loaded).is_ok());
            *pending = loaded;
        }
    }
}
