/// One input or output, as the filters and the regression see it: measured from an origin.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    /// `None` until the first value, where that is to be the origin.
    pub origin: Option<f64>,
    /// The latest value, from the origin.
    pub last: f64,
}

impl Channel {
    /// The filters take the past before a stream for zero. Measured from its first value, a
    /// channel therefore seems to have rested there, and a large offset costs no digits.
    pub fn new(centred: bool) -> Self {
        Self { origin: (!centred).then_some(0.0), last: 0.0 }
    }

    #[inline]
    pub fn centre(&self, value: f64) -> f64 {
        value - self.origin.unwrap_or(value)
    }

    #[inline]
    pub fn uncentre(&self, centred: f64) -> f64 {
        centred + self.origin.unwrap_or(0.0)
    }

    /// Ends a step in which `seen`, which may be missing, was taken for `centred`.
    #[inline]
    pub fn advance(&mut self, seen: f64, centred: f64) {
        if self.origin.is_none() && !seen.is_nan() {
            self.origin = Some(seen);
        }
        self.last = centred;
    }
}
