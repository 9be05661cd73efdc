//! Levenberg and Marquardt's method, on the errors of prediction or of simulation.

use std::f64::consts::FRAC_1_SQRT_2;

use faer::Mat;
use faer::linalg::solvers::{DenseSolveCore, Solve};

use super::noise::Noise;
use super::plant::{Plant, spectral_radius};
use super::products::{Products, factor};
use super::record::Record;
use super::sensitivity::{Aim, Directions};

/// More would still gain a little where no linear model fits.
const ITERATIONS: usize = 30;

/// A gain in cost that is not worth another pass: 1 is one parameter's noise.
const LEAST_GAIN: f64 = 0.2;

const FIRST_DAMPING: f64 = 1e-5;
const LEAST_DAMPING: f64 = 1e-12;

/// What the exact likelihood charges for not knowing the first state, which fades with the slowest
/// pole. A fit that takes that state as a parameter would otherwise drift to the unit circle and beyond.
fn slowness(radius: f64) -> f64 {
    if radius < 1.0 { -(1.0 - radius * radius).ln() } else { f64::INFINITY }
}

/// Along each direction, from the slowest pole's left and right eigenvectors.
fn slowness_slopes(plant: &Plant, directions: &Directions, aim: Aim) -> Vec<f64> {
    let (dynamics, count, n) =
        (plant.dynamics(aim.is_corrected()), directions.count(plant), plant.order());
    let by_entry =
        dynamics.is_all_finite().then(|| dynamics.eigen().ok()).flatten().and_then(|eigen| {
            let (at, pole) = eigen
                .S()
                .column_vector()
                .iter()
                .enumerate()
                .max_by(|a, b| a.1.norm().total_cmp(&b.1.norm()))?;
            let (left, scale) =
                (eigen.U().partial_piv_lu().inverse(), 2.0 * pole.conj() / (1.0 - pole.norm_sqr()));
            Some(Mat::from_fn(n, n, |i, j| (scale * left[(at, i)] * eigen.U()[(j, at)]).re))
        });
    // Poles that meet have no slope, and the fit then goes by the errors alone.
    let Some(by_entry) = by_entry.filter(|it| it.is_all_finite()) else { return vec![0.0; count] };
    let along = |direction: usize| {
        let moved = directions.moved(plant, (0..count).map(|i| f64::from(i == direction)));
        (moved.dynamics(aim.is_corrected()) - &dynamics)
            .col_iter()
            .zip(by_entry.col_iter())
            .map(|(a, b)| a.transpose() * b)
            .sum()
    };
    (0..count).map(along).collect()
}

/// A plant and its errors on some record.
#[derive(Clone, Debug)]
pub(crate) struct Fit {
    pub plant: Plant,
    pub noise: Noise,
}

impl Fit {
    pub fn new(plant: Plant, record: &Record, aim: Aim) -> Self {
        let errors = plant.errors(record, |_| aim.is_corrected());
        let mut noise = Noise::of(&errors, record, aim.is_corrected());
        noise.cost += slowness(spectral_radius(plant.dynamics(aim.is_corrected()).as_ref()));
        Self { plant, noise }
    }

    /// It gives up once it has no prospect of a cost below `bar`.
    pub fn refined(mut self, record: &Record, aim: Aim, bar: f64) -> Self {
        let mut damping = FIRST_DAMPING;
        for iteration in 0..ITERATIONS {
            let directions = Directions::new(&self.plant, aim);
            let count = directions.count(&self.plant);
            let mut products = Products::new(count + 1);
            directions.run(&self.plant, record, &self.noise, |_, row| products.add(row));
            // As a squared error whose slope and curvature are those of the barrier.
            let slopes = slowness_slopes(&self.plant, &directions, aim);
            products.add(&Vec::from_iter(
                slopes.into_iter().chain([-1.0]).map(|it| it * FRAC_1_SQRT_2),
            ));
            let products = products.finish();
            let (curvature, slope) =
                (products.submatrix(0, 0, count, count), products.col(count).subrows(0, count));
            let gain = loop {
                let Some(factor) = factor(curvature, damping) else { return self };
                let step = factor.solve(slope);
                let moved = directions.moved(&self.plant, step.iter().copied());
                let promise = step.transpose() * slope;
                if promise < LEAST_GAIN / 10.0 && damping >= FIRST_DAMPING || promise.is_nan() {
                    return self;
                }
                let moved = Self::new(moved, record, aim);
                let gain = self.noise.cost - moved.noise.cost;
                if gain > 0.0 {
                    (self, damping) = (moved, (damping / 10.0).max(LEAST_DAMPING));
                    break gain;
                }
                damping *= 10.0;
            };
            let is_hopeless = iteration >= 2 && self.noise.cost - 10.0 * gain > bar;
            if gain < LEAST_GAIN || is_hopeless {
                break;
            }
        }
        self
    }
}
