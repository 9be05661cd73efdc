use lds_identify::{Identified, Identifier};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

pub fn noise(seed: u64, rows: usize, deviation: f64) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..rows).map(|_| deviation * rng.sample::<f64, _>(StandardNormal)).collect()
}

/// ±1 at random, each held for so many rows.
pub fn held(seed: u64, rows: usize, hold: usize) -> Vec<f64> {
    let signs = noise(seed, rows, 1.0);
    (0..rows).map(|row| signs[row / hold].signum()).collect()
}

pub fn plus(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).map(|(a, b)| a + b).collect()
}

/// A difference equation from rest: y[t] = Σ `poles`[k] y[t − 1 − k] + Σ `taps`[k] u[t − `lag` − k].
#[derive(Clone, Copy)]
pub struct Filter<'a> {
    pub poles: &'a [f64],
    pub taps: &'a [f64],
    pub lag: usize,
}

/// A gain of 2.
pub const LAG: Filter = Filter { poles: &[0.9], taps: &[0.2], lag: 1 };
pub const RESONANCE: Filter = Filter { poles: &[1.815, -0.9025], taps: &[0.3], lag: 1 };

impl Filter<'_> {
    pub fn of(self, inputs: &[f64]) -> Vec<f64> {
        let mut outputs: Vec<f64> = vec![];
        for row in 0..inputs.len() {
            let own = outputs.iter().rev().zip(self.poles);
            let driven = inputs[..(row + 1).saturating_sub(self.lag)].iter().rev().zip(self.taps);
            outputs.push(own.chain(driven).map(|(a, b)| a * b).sum());
        }
        outputs
    }

    /// The largest miss of the first output's step response, over the response's size.
    pub fn miss(self, found: &Identified, steps: usize) -> f64 {
        let (truth, ours) = (self.of(&vec![1.0; steps]), found.step_response(steps).unwrap());
        let misses = truth.iter().zip(ours).map(|(truth, ours)| (truth - ours.value[(0, 0)]).abs());
        misses.fold(0.0, f64::max) / truth.iter().fold(0.0, |most, it| it.abs().max(most))
    }
}

pub fn single() -> Identifier {
    Identifier::new(&["u"], &["y"])
}

pub fn side_by_side(left: &[f64], right: &[f64]) -> Vec<f64> {
    left.iter().zip(right).flat_map(|(&a, &b)| [a, b]).collect()
}

/// The order and the first input's dead time.
pub fn shape(found: &Identified) -> (usize, usize) {
    (found.model().system().states(), found.model().inputs()[0].delay)
}
