//! Each channel's own origin and unit, which make everything downstream free of both.

/// The largest value inside the forecaster, in units. Its square over the regularization is finite.
pub(crate) const LIMIT: f64 = 1e50;

/// So many moves in a row that the units cannot express mean that they came from a freak start.
const LOST_MOVES: u64 = 32;

/// The origin is the channel's first value and the unit its first move. Until that move the channel
/// is zero in any unit, so choosing it late changes nothing that was learned.
#[derive(Clone, Debug, Default)]
pub(crate) struct Units {
    pub seen: bool,
    pub origin: f64,
    /// Zero until the first move.
    pub unit: f64,
    /// A first move that was set aside as wild. It sizes intervals until there is a unit.
    pub doubted_unit: f64,
    pub previous: f64,
    pub lost_moves: u64,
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
            self.lost_moves =
                if drowned || clipped { self.lost_moves.saturating_add(1) } else { 0 };
        }
        self.previous = value;
    }

    pub fn are_unfit(&self) -> bool {
        self.lost_moves >= LOST_MOVES
    }
}
