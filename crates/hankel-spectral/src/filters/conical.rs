//! The conical function w(z) = P_{−½+iτ}(z) for z ≥ 1, which solves
//! (z² − 1) w″ + 2z w′ + (τ² + ¼) w = 0 with w(1) = 1.
//!
//! The coefficients of the equation are polynomials, so its Taylor series about any point obeys a
//! three-term recurrence. A chain of such series integrates it to rounding error, and can then be
//! read anywhere.

/// A step goes at most this share of the way back to the singular point z = 1.
const REACH: f64 = 0.25;

/// `REACH` to this power is below the rounding error. It is even, as terms are summed in pairs.
pub(super) const TERMS: usize = 26;

/// A Taylor series in (z − start) / width, valid from 0 to 1.
struct Piece {
    start: f64,
    width: f64,
    series: [f64; TERMS],
}

impl Piece {
    /// The hypergeometric series about z = 1; `nu` is τ² + ¼.
    fn first(nu: f64) -> Self {
        let width = (2.0 * REACH).min(nu.recip());
        let mut series = [1.0; TERMS];
        for i in 1..TERMS {
            let n = i as f64;
            series[i] = -series[i - 1] * width * (n * (n - 1.0) + nu) / (2.0 * n * n);
        }
        Self { start: 1.0, width, series }
    }

    /// The piece that follows. It spans at most one radian, so it holds at most one zero.
    fn next(&self, nu: f64) -> Self {
        let start = self.start + self.width;
        let leading = (start - 1.0) * (start + 1.0);
        let width = (REACH * (start - 1.0)).min((leading / nu).sqrt());
        let (value, slope) = self.at(start);
        let mut series = [0.0; TERMS];
        (series[0], series[1]) = (value, slope * width);
        let (near, far) = (2.0 * start * width / leading, width * width / leading);
        for i in 2..TERMS {
            let n = i as f64;
            series[i] = -near * ((n - 1.0) / n) * series[i - 1]
                - far * ((n - 2.0) * (n - 1.0) + nu) * (n * (n - 1.0)).recip() * series[i - 2];
        }
        Self { start, width, series }
    }

    /// Horner's rule on the even and the odd terms side by side, which halves its latency.
    fn at(&self, z: f64) -> (f64, f64) {
        let y = (z - self.start) / self.width;
        let square = y * y;
        let (mut values, mut slopes) = ([0.0; 2], [0.0; 2]);
        for terms in self.series.as_chunks::<2>().0.iter().rev() {
            slopes = [0, 1].map(|i| slopes[i] * square + values[i]);
            values = [0, 1].map(|i| values[i] * square + terms[i]);
        }
        let slope = values[1] + 2.0 * y * (slopes[0] + y * slopes[1]);
        (values[0] + y * values[1], slope / self.width)
    }
}

/// The conical function of one frequency, from z = 1 to a given end.
pub(super) struct Conical {
    pieces: Vec<Piece>,
}

impl Conical {
    pub fn new(frequency: f64, end: f64) -> Self {
        let nu = frequency * frequency + 0.25;
        let next = |piece: &Piece| (piece.start + piece.width < end).then(|| piece.next(nu));
        Self { pieces: std::iter::successors(Some(Piece::first(nu)), next).collect() }
    }

    /// The value and the slope.
    pub fn at(&self, z: f64) -> (f64, f64) {
        self.pieces[self.pieces.partition_point(|piece| piece.start <= z).max(1) - 1].at(z)
    }

    /// z, the value and the slope at points close enough together to count zeros.
    pub fn knots(&self) -> impl Iterator<Item = (f64, (f64, f64))> {
        self.pieces.iter().map(|p| (p.start, (p.series[0], p.series[1] / p.width)))
    }
}
