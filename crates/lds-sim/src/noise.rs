//! A system's two noises, as weights on independent standard normals.

use faer::{Mat, MatRef};

use crate::dense::Dense;
use crate::error::check_overflow;
use crate::{Error, System, covariance};

/// Factors of Q and R. Correlated noises share their normals; others each have their own.
#[derive(Clone, Debug)]
pub(crate) struct Noises {
    pub(crate) process: Dense,
    pub(crate) measurement: Dense,
    pub(crate) correlated: bool,
}

impl Noises {
    pub(crate) fn new(system: &System) -> Self {
        let correlated = system.is_correlated();
        let (process, measurement) = if correlated {
            let factor = Joint::new(system).factor();
            let (process, measurement) = factor.split_at_row(system.states());
            (Dense::new(process), Dense::new(measurement))
        } else {
            let factor = |noise| Dense::new(covariance::factor(noise).as_ref());
            (factor(system.process_noise()), factor(system.measurement_noise()))
        };
        Self { process, measurement, correlated }
    }

    /// How many normals a step takes. The process noise takes the first ones and the measurement
    /// noise the last.
    pub(crate) fn normals(&self) -> usize {
        self.measurement.columns() + if self.correlated { 0 } else { self.process.columns() }
    }
}

/// [Q S; Sᵀ R] with Q and R scaled alike, so that neither passes for the other's rounding.
pub(crate) struct Joint {
    scaled: Mat<f64>,
    units: Vec<f64>,
}

impl Joint {
    pub(crate) fn new(system: &System) -> Self {
        let (q, s, r) =
            (system.process_noise(), system.cross_covariance(), system.measurement_noise());
        let unit = |noise: MatRef<'_, f64>| noise.norm_max().max(f64::MIN_POSITIVE).sqrt();
        let states = system.states();
        let units = [vec![unit(q); states], vec![unit(r); system.outputs()]].concat();
        let scaled = Mat::from_fn(units.len(), units.len(), |i, j| {
            let (i, j) = (i.min(j), i.max(j));
            let entry = match (i.checked_sub(states), j.checked_sub(states)) {
                (Some(i), Some(j)) => r[(i, j)],
                (None, Some(j)) => s[(i, j)],
                _ => q[(i, j)],
            };
            // An S far too large must fail as a covariance, not as an overflow.
            (entry / units[i] / units[j]).clamp(-1e100, 1e100)
        });
        Self { scaled, units }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let what = "[Q S; Sᵀ R], with Q and R scaled to a largest entry of 1,";
        covariance::validated(what, self.scaled.as_ref()).map(drop)
    }

    fn factor(&self) -> Mat<f64> {
        let factor = covariance::factor(self.scaled.as_ref());
        Mat::from_fn(factor.nrows(), factor.ncols(), |i, j| self.units[i] * factor[(i, j)])
    }

    /// J and the covariance of w in η = J ζ + w, where w is independent of ζ.
    ///
    /// Gram–Schmidt on the factor, since Q − S R⁻¹ Sᵀ could round below zero and R may be singular.
    pub(crate) fn regression(&self, states: usize) -> (Mat<f64>, Mat<f64>) {
        let factor = self.factor();
        let (size, rank) = factor.shape();
        // A column for each noise: its weights, then how much of each ζ it now holds.
        let mut work = Mat::from_fn(rank + size - states, size, |i, j| {
            if i < rank { factor[(j, i)] } else { f64::from(i - rank + states == j) }
        });
        let rounding = ((4 * size) as f64 * f64::EPSILON).sqrt();
        let is_explained = |work: &Mat<f64>, noise: usize| {
            work.col(noise).subrows(0, rank).norm_l2() <= rounding * factor.row(noise).norm_l2()
        };
        for pivot in states..size {
            if is_explained(&work, pivot) {
                continue;
            }
            let along = work.col(pivot) / work.col(pivot).subrows(0, rank).norm_l2();
            for other in (0..states).chain(pivot + 1..size) {
                let share = along.subrows(0, rank).transpose() * work.col(other).subrows(0, rank);
                work.col_mut(other).iter_mut().zip(along.iter()).for_each(|(a, b)| *a -= share * b);
            }
        }
        let own: Vec<f64> = (0..states).map(|i| f64::from(!is_explained(&work, i))).collect();
        let rest = Mat::from_fn(states, rank, |i, j| own[i] * work[(j, i)]);
        let coefficients = Mat::from_fn(states, size - states, |i, j| -work[(rank + j, i)]);
        (coefficients, covariance::from_factor(rest.as_ref()))
    }
}

/// Q = K V Kᵀ and S = K V, from one factor of V so that no cancellation sets them at odds.
pub(crate) fn of_innovations(
    gain: MatRef<'_, f64>,
    covariance: MatRef<'_, f64>,
) -> Result<(Mat<f64>, Mat<f64>), Error> {
    let factor = covariance::factor(covariance);
    let carried = gain * &factor;
    let process = covariance::from_factor(carried.as_ref());
    check_overflow("K V Kᵀ", Dense::new(process.as_ref()).values())?;
    Ok((process, carried * factor.transpose()))
}
