//! Oscillations that never die down: poles of the system on the unit circle.
//!
//! To first order, a pole's radius is linear in the coefficients. So holding it at 1 is one more row
//! of the regression, with a heavy weight, and leaves one parameter fewer to learn.

use super::filter::PoleFilter;
use super::gram::dot;
use super::root::Root;

/// A pole is tried on the circle if it decays less than this many times within the window.
const DECAYS: f64 = 20.0;

/// It is then held within this many decays.
const TOLERANCE: f64 = 0.2;

const NUDGE: f64 = 1e-7;

/// For each oscillation near the circle, the row that would hold it there: the features and then the
/// target, in deviations of the noise. A pole at 1 needs none, since leaving out the level does that.
pub(super) fn pins(filter: &PoleFilter, coefficients: &[f64], rows: f64) -> Vec<Vec<f64>> {
    let is_near = |pole: &Root| {
        (pole.is_pair() || pole.re < 0.0) && rows * (1.0 - pole.radius()).abs() < DECAYS
    };
    let near: Vec<Root> = filter.system_poles(coefficients).into_iter().filter(is_near).collect();
    let mut pins = vec![vec![0.0; filter.features() + 1]; near.len()];
    for feature in
        (0..filter.order()).filter(|&feature| !near.is_empty() && coefficients[feature] != 0.0)
    {
        let mut nudged = coefficients.to_vec();
        nudged[feature] += NUDGE;
        let moved = filter.system_poles(&nudged);
        for (pin, pole) in pins.iter_mut().zip(&near) {
            let distance = |other: &Root| (other.re - pole.re).hypot(other.im - pole.im);
            let same =
                moved.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(pole);
            pin[feature] = (same.radius() - pole.radius()) / NUDGE;
        }
    }
    for (pin, pole) in pins.iter_mut().zip(&near) {
        pin[filter.features()] = dot(pin, coefficients) + 1.0 - pole.radius();
        pin.iter_mut().for_each(|value| *value *= rows / TOLERANCE);
    }
    pins
}
