//! From continuous time to discrete: exp(A T) and Van Loan's integrals for B and Q.
//!
//! They are summed as series over a short span, which is then doubled up to the period. No inverse
//! of A appears, so integrators are fine, and no exp(−A T), which a fast mode would overflow.

use faer::{Mat, Scale};

use crate::{Error, System, covariance};

/// The norm of A times the short span is at most this.
const SHORT: f64 = 0.5;
/// The slowest series is Q's, whose terms fall as 1 / k!.
const TERMS: u32 = 20;

/// A, B and Q, in either kind of time.
pub(super) struct Dynamics {
    pub(super) state: Mat<f64>,
    pub(super) input: Mat<f64>,
    pub(super) noise: Mat<f64>,
}

impl Dynamics {
    pub(super) fn of(system: &System) -> Self {
        Self {
            state: system.transition().to_owned(),
            input: system.control().to_owned(),
            noise: system.process_noise().to_owned(),
        }
    }

    /// The same dynamics for states that are multiplied by `unit`.
    pub(super) fn in_units(&self, unit: impl Fn(usize) -> f64) -> Self {
        let (states, inputs) = self.input.shape();
        Self {
            state: Mat::from_fn(states, states, |i, j| self.state[(i, j)] * (unit(i) / unit(j))),
            input: Mat::from_fn(states, inputs, |i, j| self.input[(i, j)] * unit(i)),
            noise: Mat::from_fn(states, states, |i, j| self.noise[(i, j)] * unit(i) * unit(j)),
        }
    }

    pub(super) fn check_overflow(&self, what: &'static str) -> Result<(), Error> {
        let parts = [&self.state, &self.input, &self.noise];
        if parts.iter().all(|part| part.is_all_finite()) {
            Ok(())
        } else {
            Err(Error::Overflow { what })
        }
    }
}

pub(super) fn sample(continuous: &Dynamics, period: f64) -> Result<Dynamics, Error> {
    let (what, norm) = ("the sampled system", continuous.state.norm_l2());
    if !(norm * period).is_finite() {
        return Err(Error::Overflow { what });
    }
    let doublings = (norm * period / SHORT).log2().ceil().clamp(0.0, 1025.0);
    let span = period * (-doublings).exp2();
    let rate = Scale(span) * &continuous.state;
    let mut held = Dynamics {
        state: integral(rate.clone(), |term| &rate * term),
        input: integral(Scale(span) * &continuous.input, |term| &rate * term),
        noise: integral(Scale(span) * &continuous.noise, |term| {
            let moved = &rate * term;
            &moved + moved.transpose()
        }),
    };
    // The diagonal less 1 is kept apart, or a slow mode beside a fast one would round to 1.
    let mut excess: Vec<f64> = held.state.diagonal().column_vector().iter().copied().collect();
    held.state += Mat::<f64>::identity(excess.len(), excess.len());
    for _ in 0..doublings as usize {
        held.noise += &held.state * &held.noise * held.state.transpose();
        held.input += &held.state * &held.input;
        held.state = squared(&held.state, &mut excess);
        held.check_overflow(what)?;
    }
    held.check_overflow(what)?;
    // Rounding may have left a singular Q just short of a covariance.
    let factor = covariance::factor(covariance::symmetrized(held.noise.as_ref()).as_ref());
    Ok(Dynamics { noise: covariance::from_factor(factor.as_ref()), ..held })
}

/// Σ Lᵏ(`first`) / (k + 1)!, the mean of exp(t L) `first` for t from 0 to 1.
fn integral(first: Mat<f64>, map: impl Fn(&Mat<f64>) -> Mat<f64>) -> Mat<f64> {
    (2..=TERMS).rev().fold(first.clone(), |sum, k| &first + map(&sum) / f64::from(k))
}

/// Takes each diagonal entry from the form that has more digits: itself, or its `excess` over 1.
fn squared(matrix: &Mat<f64>, excess: &mut [f64]) -> Mat<f64> {
    let mut square = matrix * matrix;
    for (i, excess) in excess.iter_mut().enumerate() {
        let others = (0..matrix.nrows()).filter(|&k| k != i);
        let around: f64 = others.map(|k| matrix[(i, k)] * matrix[(k, i)]).sum();
        *excess = *excess * (2.0 + *excess) + around;
        if excess.abs() < 0.5 {
            square[(i, i)] = 1.0 + *excess;
        } else {
            *excess = square[(i, i)] - 1.0;
        }
    }
    square
}
