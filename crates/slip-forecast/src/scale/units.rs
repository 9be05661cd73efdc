//! Each channel's own origin and unit, which make everything downstream free of both.

use crate::archive::{Archive, Persist};
use crate::numeric::LIMIT;

/// So many moves in a row that the units cannot express mean that they came from a freak start.
const LOST_MOVES: u64 = 32;

/// The origin is the channel's first value and the unit its first move. Until that move the channel
/// is zero in any unit, so choosing it late changes nothing that was learned.
#[derive(Clone, Debug, Default)]
pub(crate) struct Units {
    seen: bool,
    origin: f64,
    /// Zero until the first move.
    unit: f64,
    /// A first move that was set aside as an outlier. It sizes intervals until there is a unit.
    doubted_unit: f64,
    previous: f64,
    lost_moves: u64,
}

impl Units {
    /// The value in units, as it will be once [`record`](Self::record) has seen it.
    #[inline]
    pub fn inward(&self, value: f64) -> f64 {
        if self.unit > 0.0 {
            ((value - self.origin) / self.unit).clamp(-LIMIT, LIMIT)
        } else if self.seen && value != self.origin {
            (value - self.origin).signum()
        } else {
            0.0
        }
    }

    #[inline]
    pub fn outward(&self, value: f64) -> f64 {
        self.origin + self.unit * value
    }

    /// The user's zero in units, once there are units.
    pub fn zero(&self) -> Option<f64> {
        (self.unit > 0.0).then(|| self.inward(0.0))
    }

    /// The unit of deviations.
    #[inline]
    pub fn scale(&self) -> f64 {
        if self.unit > 0.0 { self.unit } else { self.doubted_unit }
    }

    #[inline]
    pub fn record(&mut self, value: f64) {
        if !self.seen {
            (self.seen, self.origin) = (true, value);
        } else if self.unit == 0.0 {
            self.unit = (value - self.origin).abs();
        } else if value.abs() > self.previous.abs() {
            // Only moves away from zero count: a decay falls below any resolution, and rightly so.
            let step = (value - self.previous).abs();
            let drowned =
                step < 1e-12 * self.unit.max(self.origin.abs()) && step > 1e-9 * value.abs();
            let clipped = (value - self.origin).abs() > LIMIT * self.unit;
            self.lost_moves = if drowned || clipped { self.lost_moves + 1 } else { 0 };
        }
        self.previous = value;
    }

    /// Notes a value that was set aside, which must not become the unit.
    pub fn doubt(&mut self, value: f64) {
        self.doubted_unit = (value - self.origin).abs();
    }

    #[inline]
    pub fn are_unfit(&self) -> bool {
        self.lost_moves >= LOST_MOVES && keeps!("new start after a freak scale")
    }
}

impl Persist for Units {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("seen", &mut self.seen);
        archive.field("origin", &mut self.origin);
        archive.field("unit", &mut self.unit);
        archive.field("doubted unit", &mut self.doubted_unit);
        archive.field("previous", &mut self.previous);
        archive.field("lost moves", &mut self.lost_moves);
    }
}
