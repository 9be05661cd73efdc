//! The choice between exponentials and convolution for spectral filters.

use super::Parts;
use super::convolution::Convolution;
use super::fit::Fit;
use crate::error::{Error, Result, check_shape};
use crate::filters::{Filters, frequency};
use crate::limits::MAX_TAPS;

/// The error up to which exponentials are taken over an exact convolution.
const PREFERRED_ERROR: f64 = 1e-10;

/// The amplification of rounding up to which they are. Unlike the error of the fit, rounding is
/// fresh noise at each step, and a barely regularized least squares magnifies it 1e7 times in its
/// first steps. This keeps the result within 1e-6 of the signal.
const PREFERRED_AMPLIFICATION: f64 = 150.0;

/// The error up to which they are taken when a convolution does not fit.
const ACCEPTED_ERROR: f64 = 1e-8;

/// The weights of a filter's exponentials, and so their rounding, grow like exp(πτ / 2). Past this
/// τ no fit is accurate, and none is tried.
const MAX_FREQUENCY: f64 = 11.0;

pub(super) fn build(horizon: u64, count: usize) -> Result<Parts> {
    check_shape(horizon, count)?;
    let feasible = || (1..count).rev().find(|&k| has_method(horizon, k)).unwrap_or(1);
    let infeasible = || Error::Infeasible { horizon, count, feasible: feasible() };
    if !has_method(horizon, count) {
        return Err(infeasible());
    }
    let filters = Filters::new(horizon, count)?;
    let parts = |fit: Fit, error, convolution| {
        Ok(Parts { horizon, count, error, exponentials: Some(fit.exponentials()), convolution })
    };
    let can_convolve = taps_fit(horizon, count);
    if is_smooth(horizon, count) {
        let fit = Fit::tight(&filters);
        let error = fit.error();
        let is_preferred =
            error <= PREFERRED_ERROR && fit.amplification() <= PREFERRED_AMPLIFICATION;
        if is_preferred || (!can_convolve && error <= ACCEPTED_ERROR) {
            return parts(fit, error, None);
        }
    }
    if !can_convolve {
        return Err(infeasible());
    }
    // Convolution alone would cut the filters off at the horizon. Exponentials carry them past it,
    // and the convolution makes up the difference within it.
    let fit = Fit::gentle(&filters);
    let convolution = Convolution::new(fit.remainder(), count);
    parts(fit, 0.0, Some(convolution))
}

fn taps_fit(horizon: u64, count: usize) -> bool {
    horizon * count as u64 <= MAX_TAPS
}

fn is_smooth(horizon: u64, count: usize) -> bool {
    frequency(horizon, count) <= MAX_FREQUENCY
}

fn has_method(horizon: u64, count: usize) -> bool {
    taps_fit(horizon, count) || is_smooth(horizon, count)
}
