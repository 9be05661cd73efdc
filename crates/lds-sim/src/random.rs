//! Seeded random systems with a chosen forecast memory.

use std::f64::consts::PI;

use faer::{Mat, Scale};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use crate::error::check_limit;
use crate::system::check_counts;
use crate::{Error, System};

/// Tuning the noise solves some thirty Riccati equations, which takes seconds at this size.
const MAX_STATES: usize = 128;
/// A draw fails when a zero of the system is slower than the memory asked for.
const MAX_DRAWS: usize = 200;
/// Observing a mode shortens its memory, so the slowest one starts this many times too long.
const SLOWEST_POLE: f64 = 4.0;
/// The relative error allowed in the forecast memory.
const MEMORY_TOLERANCE: f64 = 0.01;

/// Where the eigenvalues of a random A lie. Those of the closed loop may be complex in any case.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Poles {
    /// All real; one in four is negative.
    Real,
    /// Complex pairs, and one real pole if the number of states is odd.
    Complex,
    /// Each mode is real or a complex pair, with equal odds.
    #[default]
    Mixed,
}

/// Draws stable or marginally stable systems for tests and experiments.
///
/// The poles' time constants are spread evenly in their logarithm, and the modes are mixed by a
/// random change of basis that is not orthogonal. R is near the identity. Q is scaled until the
/// forecast memory is within 1% of the one asked for, and standard normal inputs move the state
/// about as much as the noise does.
///
/// ```
/// use lds_sim::{Poles, RandomSystem};
///
/// let system =
///     RandomSystem::builder(4).inputs(1).poles(Poles::Complex).memory(300.0).seed(7).build()?;
/// assert!((system.steady_state()?.forecast_memory() - 300.0).abs() <= 3.0);
/// # Ok::<(), lds_sim::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RandomSystem {
    states: usize,
    inputs: usize,
    outputs: usize,
    poles: Poles,
    marginal: bool,
    memory: f64,
    seed: u64,
}

impl RandomSystem {
    /// Starts with no inputs, one output, mixed stable poles, a memory of 100 steps and seed 0.
    pub fn builder(states: usize) -> Self {
        let poles = Poles::default();
        Self { states, inputs: 0, outputs: 1, poles, marginal: false, memory: 100.0, seed: 0 }
    }

    /// The number of inputs.
    pub fn inputs(self, inputs: usize) -> Self {
        Self { inputs, ..self }
    }

    /// The number of outputs.
    pub fn outputs(self, outputs: usize) -> Self {
        Self { outputs, ..self }
    }

    /// The kind of poles.
    pub fn poles(self, poles: Poles) -> Self {
        Self { poles, ..self }
    }

    /// Whether the slowest mode lies on the unit circle rather than inside it.
    pub fn marginal(self, marginal: bool) -> Self {
        Self { marginal, ..self }
    }

    /// The [forecast memory](crate::SteadyState::forecast_memory), from 2 to 10⁶ steps.
    pub fn memory(self, memory: f64) -> Self {
        Self { memory, ..self }
    }

    /// Picks the system.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Draws the system.
    ///
    /// # Errors
    ///
    /// If there is no state or no output, there are more than 128 states, or the memory is out of
    /// range or too short for so many states and so few outputs.
    pub fn build(self) -> Result<System, Error> {
        check_limit("the state count of a random system", self.states, MAX_STATES)?;
        check_counts(self.states, self.inputs, self.outputs)?;
        let refusal = |allowed| Error::Setting { what: "the memory", value: self.memory, allowed };
        if !(2.0..=1e6).contains(&self.memory) {
            return Err(refusal("2 to 1e6 steps"));
        }
        let mut rng = ChaCha8Rng::seed_from_u64(self.seed);
        (0..MAX_DRAWS)
            .find_map(|_| self.draw(&mut rng))
            .ok_or_else(|| refusal("a longer one for so many states and so few outputs"))
    }

    fn draw(&self, rng: &mut ChaCha8Rng) -> Option<System> {
        let Self { states, inputs, outputs, .. } = *self;
        let transition = change_basis(&self.modes(rng), rng);
        let observation = Scale((states as f64).sqrt().recip()) * normal(outputs, states, rng);
        let (control, feedthrough) = (normal(states, inputs, rng), normal(outputs, inputs, rng));
        let (process, measurement) = (covariance(states, rng), covariance(outputs, rng));
        let with_noise = |deviation: f64| {
            let system = System::builder(transition.clone(), observation.clone())
                .control(Scale(deviation) * &control)
                .feedthrough(feedthrough.clone())
                .process_noise(Scale(deviation * deviation) * &process)
                .measurement_noise(measurement.clone())
                .build()
                .ok()?;
            let excess = system.steady_state().ok()?.forecast_memory() / self.memory - 1.0;
            Some((system, excess))
        };

        // More process noise shortens the memory: bisect its logarithm.
        let (mut quiet, mut loud) = (1e-3 / self.memory, 10.0_f64);
        if with_noise(loud)?.1 > 0.0 {
            return None;
        }
        while loud / quiet > 1.0 + 0.01 * MEMORY_TOLERANCE {
            let middle = (quiet * loud).sqrt();
            match with_noise(middle)? {
                (system, excess) if excess.abs() <= MEMORY_TOLERANCE => return Some(system),
                (_, excess) if excess > 0.0 => quiet = middle,
                _ => loud = middle,
            }
        }
        None
    }

    /// A in block-diagonal form, the slowest mode first.
    fn modes(&self, rng: &mut ChaCha8Rng) -> Mat<f64> {
        let mut modes = Mat::zeros(self.states, self.states);
        let mut next = 0;
        while next < self.states {
            let radius = match next {
                0 if self.marginal => 1.0,
                0 => 1.0 - 1.0 / (SLOWEST_POLE * self.memory),
                _ => 1.0 - self.memory.powf(-rng.random_range(0.1..1.0)),
            };
            let wants_pair = match self.poles {
                Poles::Real => false,
                Poles::Complex => true,
                Poles::Mixed => rng.random(),
            };
            if wants_pair && next + 1 < self.states {
                // Periods from just over 2 steps to 100, evenly in the logarithm.
                let (sin, cos) = (PI * 50_f64.powf(-rng.random_range(0.02..1.0))).sin_cos();
                modes[(next, next)] = radius * cos;
                modes[(next, next + 1)] = -radius * sin;
                modes[(next + 1, next)] = radius * sin;
                modes[(next + 1, next + 1)] = radius * cos;
                next += 2;
            } else {
                modes[(next, next)] = if rng.random_bool(0.25) { -radius } else { radius };
                next += 1;
            }
        }
        modes
    }
}

/// Rotates, then stretches each state by up to a factor of two.
fn change_basis(matrix: &Mat<f64>, rng: &mut ChaCha8Rng) -> Mat<f64> {
    let size = matrix.nrows();
    let rotation = normal(size, size, rng).qr().compute_Q();
    let rotated = &rotation * matrix * rotation.transpose();
    let stretch: Vec<f64> = (0..size).map(|_| rng.random_range(1.0..2.0)).collect();
    Mat::from_fn(size, size, |i, j| rotated[(i, j)] * (stretch[i] / stretch[j]))
}

fn normal(rows: usize, columns: usize, rng: &mut ChaCha8Rng) -> Mat<f64> {
    Mat::from_fn(rows, columns, |_, _| rng.sample(StandardNormal))
}

/// A correlated, well-conditioned covariance whose mean is the identity.
fn covariance(size: usize, rng: &mut ChaCha8Rng) -> Mat<f64> {
    let factor = normal(size, size, rng);
    Scale(0.5 / size as f64) * &factor * factor.transpose()
        + Scale(0.5) * Mat::<f64>::identity(size, size)
}
