//! The least and the greatest value seen, in units, which start at zero.

use crate::archive::Archive;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Range {
    pub low: f64,
    pub high: f64,
}

impl Range {
    #[inline]
    pub fn including(self, value: f64) -> Self {
        Self { low: self.low.min(value), high: self.high.max(value) }
    }

    pub fn width(self) -> f64 {
        self.high - self.low
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        archive.field("low", &mut self.low);
        archive.field("high", &mut self.high);
    }
}
