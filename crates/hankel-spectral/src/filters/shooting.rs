//! Shooting on the tridiagonal matrix L that commutes with a block (Grünbaum, 1982):
//!
//! ```text
//! (L u)_a = p_a (u_a − u_{a+1}) + p_{a−1} (u_a − u_{a−1}) + q_a u_a = χ u_a
//! ```
//!
//! L's lowest eigenvectors are the block's top ones, and its eigenvalues χ = M² (τ² + ¼) are well
//! separated where the block's crowd towards zero. The recurrence carries the flux
//! F_a = p_a (u_{a+1} − u_a), because forming second differences of u would lose N² ε.

use std::f64::consts::PI;

use super::block::Geometry;
use crate::error::{Error, Result};

/// The value a shot starts from. The deepest filter allowed grows by 1e196 from its first entry,
/// and its square must stay finite.
const START: f64 = 1e-100;

/// The secant method is superlinear: after a relative step this small only rounding is left.
const LAST_STEP: f64 = 1e-12;

/// Several times what bisection alone would need.
const MAX_ITERATIONS: usize = 200;

/// Where a shot arrives at the meeting row.
#[derive(Clone, Copy)]
pub(super) struct Shot {
    pub value: f64,
    /// The flux from the meeting row to the next.
    pub flux: f64,
    pub sign_changes: usize,
}

/// The recurrence at one trial frequency τ.
#[derive(Clone, Copy)]
pub(super) struct Recurrence {
    geometry: Geometry,
    chi: f64,
    meeting: usize,
}

impl Recurrence {
    pub fn new(geometry: Geometry, frequency: f64, meeting: usize) -> Self {
        Self { geometry, chi: geometry.edge().powi(2) * (frequency * frequency + 0.25), meeting }
    }

    /// p_a.
    pub fn stiffness(self, a: usize) -> f64 {
        let (a, len, shift) = (a as f64, self.geometry.len as f64, self.geometry.shift);
        (a + 1.0) * (a + shift) * ((len - 1.0 - a) * (len + a + shift))
    }

    /// q_a − χ.
    fn potential(self, a: usize) -> f64 {
        2.0 * a as f64 * (a as f64 + self.geometry.shift) - self.chi
    }

    /// Runs from the first row, and visits each row up to and including the meeting row.
    pub fn shoot_forward(self, mut visit: impl FnMut(usize, f64)) -> Shot {
        let mut shot = Shot { value: START, flux: self.potential(0) * START, sign_changes: 0 };
        visit(0, START);
        for a in 1..=self.meeting {
            shot.move_to(shot.value + shot.flux * self.stiffness(a - 1).recip());
            shot.flux += self.potential(a) * shot.value;
            visit(a, shot.value);
        }
        shot
    }

    /// Runs from the last row, and visits each row past the meeting row.
    pub fn shoot_backward(self, mut visit: impl FnMut(usize, f64)) -> Shot {
        let mut shot = Shot { value: START, flux: 0.0, sign_changes: 0 };
        for a in (self.meeting + 1..self.geometry.len as usize).rev() {
            visit(a, shot.value);
            shot.flux -= self.potential(a) * shot.value;
            shot.move_to(shot.value - shot.flux * self.stiffness(a - 1).recip());
        }
        shot
    }

    /// A shot as a point of the phase plane, with the flux scaled so that it turns evenly with τ.
    fn point(self, shot: Shot) -> (f64, f64) {
        (shot.value, shot.flux / (self.stiffness(self.meeting) * self.chi).sqrt())
    }

    /// The Prüfer phase of two shots less that of eigenvector `index`. It rises steadily with τ
    /// and is zero for that eigenvector alone, so the search can neither skip nor repeat one.
    pub fn mismatch(self, forward: Shot, backward: Shot, index: usize) -> f64 {
        let angle = |shot, direction: f64| {
            let (value, slope) = self.point(shot);
            value.abs().atan2(direction * slope * value.signum())
        };
        let half_turns = (forward.sign_changes + backward.sign_changes) as f64 - (index + 1) as f64;
        half_turns * PI + angle(forward, 1.0) + angle(backward, -1.0)
    }

    /// The factor that makes the backward shot continue the forward one. It uses value and slope
    /// together, since either may vanish at the meeting row.
    pub fn join(self, forward: Shot, backward: Shot) -> f64 {
        let ((u, du), (v, dv)) = (self.point(forward), self.point(backward));
        (u * v + du * dv) / (v * v + dv * dv)
    }
}

impl Shot {
    pub fn move_to(&mut self, value: f64) {
        self.sign_changes += usize::from(value.is_sign_negative() != self.value.is_sign_negative());
        self.value = value;
    }
}

/// The frequencies τ of the top `count` eigenvectors: the roots of `mismatch(τ, index)`.
pub(super) fn frequencies(
    geometry: Geometry,
    count: usize,
    mismatch: impl Fn(f64, usize) -> f64,
) -> Result<Vec<f64>> {
    let mut found: Vec<f64> = Vec::with_capacity(count);
    for index in 0..count {
        let estimate = |offset: f64| geometry.frequency(index as f64 + offset);
        let (floor, gap) = match found[..] {
            [] => (0.0, estimate(0.0)),
            [first] => (first, estimate(0.0) - estimate(-1.0)),
            [.., before, last] => (last, last - before),
        };
        found.push(root_above(floor, gap, |frequency| mismatch(frequency, index))?);
    }
    Ok(found)
}

/// The root of a rising phase that is about −π at `floor` and about 0 at `floor + gap`, by the
/// secant method. A step that leaves the bracket or fails to shrink is replaced by bisection.
fn root_above(floor: f64, gap: f64, phase: impl Fn(f64) -> f64) -> Result<f64> {
    let (mut low, mut high) = (floor, f64::INFINITY);
    let (mut previous, mut previous_phase) = (floor, -PI);
    let (mut current, mut older_step) = (floor + gap, f64::INFINITY);
    for _ in 0..MAX_ITERATIONS {
        let current_phase = phase(current);
        *(if current_phase < 0.0 { &mut low } else { &mut high }) = current;
        let step = current_phase * (previous - current) / (current_phase - previous_phase);
        let mut next = current + step;
        if step.abs() <= LAST_STEP * current {
            return Ok(next);
        }
        if high - low <= 4.0 * f64::EPSILON * current {
            return Ok(current);
        }
        // Far above the spectrum a shot overflows, so no step goes more than one gap up.
        let ceiling = high.min(low + gap);
        if !(low < next && next < ceiling && step.abs() < older_step / 2.0) {
            next = low.midpoint(ceiling);
        }
        older_step = (current - previous).abs();
        (previous, previous_phase, current) = (current, current_phase, next);
    }
    Err(Error::NoConvergence { what: "the search for an eigenvalue" })
}
