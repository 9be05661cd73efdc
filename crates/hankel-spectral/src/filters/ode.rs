//! The ODE solver: the exact recurrence over a head, its continuous limit over the rest.
//!
//! For large x the recurrence tends to −(x² (M² − x²) u′)′ + 2x² u = χ u, whose solution that is
//! regular at x = M is u = z w(z), with z = M / x and w the conical function.

use std::f64::consts::PI;

use rustfft::num_complex::Complex64;

use super::block::{Block, Eigenvector, Geometry, SumRule};
use super::conical::{Conical, TERMS};
use super::shooting::{Recurrence, Shot, frequencies};
use crate::error::Result;

/// Where the ODE's estimated error is below this, it is chosen over the discrete solver.
pub(super) const PREFERRED_ERROR: f64 = 1e-10;

/// Where its estimated error is above this, it is refused.
pub(super) const ACCEPTED_ERROR: f64 = 5e-9;

/// Points of the Gauss–Legendre rule, which reaches rounding error on a panel of six radians.
const GAUSS_POINTS: usize = 12;

/// Rows solved exactly. After the tail's correction, the error at row x is about (τ³ / 48x²)²:
/// below 3e-11 at the end of this head, and below rounding for τ up to 3.
fn head_len(frequency: f64) -> usize {
    (64.0 * frequency.powf(1.5)).max(4096.0) as usize
}

/// About how many numbers one filter takes, or `None` if its error would exceed `tolerance`.
pub(super) fn stored_values(len: u64, frequency: f64, tolerance: f64) -> Option<u64> {
    let (len, head) = (len as f64, head_len(frequency) as f64);
    // Near the far end nothing corrects for the spacing of the rows. This bounds the error that
    // leaves in √lag · φ and in σ, measured against the discrete solver for τ up to 19.
    let error = (1.0 + frequency.powi(5) / 100.0) / (len * len);
    let pieces = (len / head).ln().max(1.0) * (frequency + 5.0);
    (error <= tolerance).then_some((head + pieces * TERMS as f64) as u64)
}

/// An eigenvector past the head.
pub(crate) struct Tail {
    geometry: Geometry,
    conical: Conical,
    /// The coefficients of w / x² and of z w′ / x² that correct for the spacing of the rows.
    correction: (f64, f64),
    scale: f64,
}

impl Tail {
    /// Where x ≪ M the ODE is solved by the real part of a multiple of x^r, with r = −½ + iτ, and
    /// the recurrence by that of x^r (1 + c / x² + …). Taylor expansion of the recurrence gives c.
    fn new(geometry: Geometry, frequency: f64, first_row: f64) -> Self {
        let r = Complex64::new(-0.5, frequency);
        let curvature = r * (r - 1.0);
        let c = curvature * (curvature / 12.0 + 1.0 / 48.0) / (4.0 * r - 2.0);
        let correction = (c.re - c.im / (2.0 * frequency), -c.im / frequency);
        let conical = Conical::new(frequency, geometry.edge() / geometry.coordinate(first_row));
        Self { geometry, conical, correction, scale: 1.0 }
    }

    pub fn at(&self, a: f64) -> f64 {
        let z = self.geometry.edge() / self.geometry.coordinate(a);
        self.entry(z, self.conical.at(z))
    }

    pub fn rescale(&mut self, factor: f64) {
        self.scale *= factor;
    }

    fn entry(&self, z: f64, (value, slope): (f64, f64)) -> f64 {
        let correction = self.correction.0 * value + self.correction.1 * z * slope;
        self.scale * z * (value + correction * (z / self.geometry.edge()).powi(2))
    }

    /// The tail as a backward shot that arrives at the row it was built up to.
    fn shot(&self, recurrence: Recurrence, meeting: usize) -> Shot {
        let (value, next) = (self.at(meeting as f64), self.at(meeting as f64 + 1.0));
        let flux = recurrence.stiffness(meeting) * (next - value);
        let mut shot = Shot { value: 1.0, flux, sign_changes: 0 };
        self.conical.knots().for_each(|(z, point)| shot.move_to(self.entry(z, point)));
        shot.move_to(value);
        shot
    }
}

/// `top_frequency` estimates τ for the deepest filter of either block.
pub(super) fn solve(geometry: Geometry, count: usize, top_frequency: f64) -> Result<Block> {
    let head_len = head_len(top_frequency);
    let meeting = head_len - 1;
    let halves = |frequency| {
        let recurrence = Recurrence::new(geometry, frequency, meeting);
        (recurrence, Tail::new(geometry, frequency, meeting as f64))
    };
    let mismatch = |frequency, index| {
        let (recurrence, tail) = halves(frequency);
        let forward = recurrence.shoot_forward(&mut []);
        recurrence.mismatch(forward, tail.shot(recurrence, meeting), index)
    };
    let eigenvector = |frequency| {
        let (recurrence, mut tail) = halves(frequency);
        let mut head = vec![0.0; head_len];
        let forward = recurrence.shoot_forward(&mut head);
        tail.rescale(recurrence.join(forward, tail.shot(recurrence, meeting)));
        Eigenvector { head, tail: Some(tail) }
    };
    let vectors = frequencies(geometry, count, mismatch)?.into_iter().map(eigenvector).collect();
    Ok(Block::new(geometry, sum_rule(geometry, head_len, top_frequency), vectors))
}

/// Sums the tail as an integral over s = acosh z, in which the filters are nearly sinusoids, plus
/// the first Euler–Maclaurin term at each end.
fn sum_rule(geometry: Geometry, head: usize, top_frequency: f64) -> SumRule {
    let (first, last, edge) = (head as f64, geometry.len as f64 - 1.0, geometry.edge());
    let euler = 1.0 / 24.0;
    let mut tail = vec![(first - 1.0, -euler), (first, euler), (last - 1.0, euler), (last, -euler)];
    let span = (edge / geometry.coordinate(first - 0.5)).acosh();
    let panels = (span * (top_frequency / 3.0).max(1.0)).ceil();
    let (width, gauss) = (span / panels, gauss_legendre());
    for panel in 0..panels as usize {
        tail.extend(gauss.map(|(node, weight)| {
            let s = (panel as f64 + node) * width;
            let x = edge / s.cosh();
            (x - geometry.coordinate(0.0), weight * width * x * s.tanh())
        }));
    }
    SumRule { head, tail }
}

/// Nodes and weights on [0, 1], by Newton's method on the Legendre polynomial.
fn gauss_legendre() -> [(f64, f64); GAUSS_POINTS] {
    let n = GAUSS_POINTS as f64;
    let legendre = |x: f64| {
        let (before, value) = (1..GAUSS_POINTS).fold((1.0, x), |(before, value), i| {
            let i = i as f64;
            (value, ((2.0 * i + 1.0) * x * value - i * before) / (i + 1.0))
        });
        (value, n * (before - x * value) / (1.0 - x * x))
    };
    std::array::from_fn(|i| {
        let guess = (PI * (i as f64 + 0.75) / (n + 0.5)).cos();
        let x = (0..5).fold(guess, |x, _| x - legendre(x).0 / legendre(x).1);
        ((1.0 + x) / 2.0, ((1.0 - x * x) * legendre(x).1.powi(2)).recip())
    })
}
