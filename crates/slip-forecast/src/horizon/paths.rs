//! Paths drawn from a forecast: normal scores that go together as the errors did, each turned into
//! the value of that rank at its step.

use std::sync::LazyLock;

use faer::Mat;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use statrs::distribution::{ContinuousCDF, Normal};

use super::dependence::{Chain, Memory, factor, remember};
use super::forecast::Forecast;
use super::margin::Margin;
use super::plan::bucket_of;
use crate::numeric::dot;

/// The paths behind totals and chances. They give a chance of 5% to within about 0.3%.
pub(super) const PATHS: usize = 4096;

/// As many normal scores, evenly spread by rank.
static STRATA: LazyLock<Vec<f64>> = LazyLock::new(|| {
    let score = |rank: usize| Normal::standard().inverse_cdf((rank as f64 + 0.5) / PATHS as f64);
    (0..PATHS).map(score).collect()
});

/// One output's paths, all at one step.
struct Paths<'a> {
    margin: &'a Margin,
    is_cumulative: bool,
    step: usize,
    chain: Chain,
    memories: Vec<Memory>,
    values: Vec<f64>,
}

impl<'a> Paths<'a> {
    fn new(margin: &'a Margin, is_cumulative: bool, count: usize) -> Self {
        let (memories, values) = (vec![Memory::default(); count], vec![0.0; count]);
        Self { margin, is_cumulative, step: 0, chain: Chain::default(), memories, values }
    }

    /// Takes each path a step on, with fresh normal noise.
    fn advance(&mut self, noise: impl Iterator<Item = f64>) -> &[f64] {
        let (margin, lead) = (self.margin, self.step + 1);
        let (slopes, fresh) = match lead {
            _ if lead == 1 || margin.buckets.is_empty() => self.chain.start(),
            _ => self.chain.next(&margin.bucket(bucket_of(lead).0).1),
        };
        for ((memory, value), noise) in self.memories.iter_mut().zip(&mut self.values).zip(noise) {
            let score = dot(&slopes, memory) + fresh * noise;
            *memory = remember(*memory, score, lead);
            *value = margin.value(self.step, score) + if self.is_cumulative { *value } else { 0.0 };
        }
        self.step = lead;
        &self.values
    }
}

/// What `read` makes of the same [`PATHS`] paths at each step. They are a Latin hypercube.
pub(super) fn survey<T>(
    margin: &Margin,
    is_cumulative: bool,
    steps: usize,
    mut read: impl FnMut(&[f64]) -> T,
) -> Vec<T> {
    let (mut paths, mut noise) = (Paths::new(margin, is_cumulative, PATHS), STRATA.clone());
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let step = |_| {
        noise.shuffle(&mut rng);
        read(paths.advance(noise.iter().copied()))
    };
    (0..steps).map(step).collect()
}

/// Path by path, step by step within each, and output by output within that.
pub(super) fn sample(forecast: &Forecast, count: usize, seed: u64) -> Vec<f64> {
    let (steps, outputs) = (forecast.steps(), forecast.margins.len());
    let start = |margin| Paths::new(margin, forecast.totals.is_some(), count);
    let mut all = Vec::from_iter(forecast.margins.iter().map(|margin| margin.as_ref().map(start)));
    let factors = Vec::from_iter(forecast.products.iter().map(factor));
    let (mut samples, mut noise) =
        (vec![f64::NAN; count * steps * outputs], Mat::<f64>::zeros(outputs, count));
    for step in 0..steps {
        // A stream for each step, so that no path depends on how many follow it.
        let key = [seed, forecast.fingerprint, step as u64, 0].map(u64::to_le_bytes);
        let mut rng = ChaCha8Rng::from_seed(std::array::from_fn(|at| key[at / 8][at % 8]));
        for path in 0..count {
            noise.col_as_slice_mut(path).fill_with(|| rng.sample(StandardNormal));
        }
        let factor = &factors[bucket_of(step + 1).0.min(factors.len() - 1)];
        for (output, paths) in all.iter_mut().enumerate() {
            let mixed =
                |path: usize| (0..=output).map(|at| factor[(output, at)] * noise[(at, path)]).sum();
            let values =
                paths.as_mut().map_or(&[][..], |paths| paths.advance((0..count).map(mixed)));
            let places = samples.iter_mut().skip(step * outputs + output).step_by(steps * outputs);
            places.zip(values).for_each(|(place, &value)| *place = value);
        }
    }
    samples
}
