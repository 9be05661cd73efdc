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

/// A shot that passes this is divided by it. Deep filters grow by hundreds of orders of magnitude
/// from their ends, and their squares must stay finite.
const RESCALE_AT: f64 = 1e100;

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

    /// Runs from the first row, and writes the rows up to the meeting row where `rows` has room.
    pub fn shoot_forward(self, rows: &mut [f64]) -> Shot {
        let mut shot = Shot { value: 1.0, flux: self.potential(0), sign_changes: 0 };
        shot.record(0, rows);
        for a in 1..=self.meeting {
            shot.move_to(shot.value + shot.flux * self.stiffness(a - 1).recip());
            shot.flux += self.potential(a) * shot.value;
            shot.record(a, rows);
        }
        shot
    }

    /// Runs from the last row, and writes the rows past the meeting row where `rows` has room.
    pub fn shoot_backward(self, rows: &mut [f64]) -> Shot {
        let mut shot = Shot { value: 1.0, flux: 0.0, sign_changes: 0 };
        for a in (self.meeting + 1..self.geometry.len as usize).rev() {
            shot.record(a - self.meeting - 1, rows);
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

    #[inline]
    fn record(&mut self, index: usize, rows: &mut [f64]) {
        if self.value.abs() > RESCALE_AT {
            rows.iter_mut().for_each(|row| *row /= RESCALE_AT);
            (self.value, self.flux) = (self.value / RESCALE_AT, self.flux / RESCALE_AT);
        }
        if let Some(row) = rows.get_mut(index) {
            *row = self.value;
        }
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
        // Above the spectrum the phase is flat, so no step goes more than one gap up.
        let ceiling = high.min(low + gap);
        if !(low < next && next < ceiling && step.abs() < older_step / 2.0) {
            next = low.midpoint(ceiling);
        }
        older_step = (current - previous).abs();
        (previous, previous_phase, current) = (current, current_phase, next);
    }
    Err(Error::NoConvergence { what: "the search for an eigenvalue" })
}
