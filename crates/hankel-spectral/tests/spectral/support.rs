//! Slow, literal versions of what the crate does quickly.

use faer::Mat;
use hankel_spectral::{FilterStream, Filters};
use proptest::test_runner::{Config, RngSeed};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2020), failure_persistence: None, ..Config::default() }
}

/// Uniform on (−1, 1).
pub fn noise(seed: u64, len: usize) -> Vec<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    (0..len).map(|_| rng.random_range(-1.0..1.0)).collect()
}

pub fn random_matrix(seed: u64, rows: usize, columns: usize) -> Mat<f64> {
    let entries = noise(seed, rows * columns);
    Mat::from_fn(rows, columns, |i, j| entries[i * columns + j])
}

pub fn random_orthonormal(seed: u64, rows: usize, columns: usize) -> Mat<f64> {
    random_matrix(seed, rows, columns).qr().compute_thin_Q()
}

pub fn diagonal(entries: &[f64]) -> Mat<f64> {
    Mat::from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { 0.0 })
}

pub fn all_taps(filters: &Filters) -> Vec<Vec<f64>> {
    (0..filters.count()).map(|j| filters.taps(j).unwrap()).collect()
}

pub fn spectral_taps(horizon: usize, count: usize) -> Vec<Vec<f64>> {
    all_taps(&Filters::new(horizon as u64, count).unwrap())
}

/// Two sets of orthonormal filters that are not the spectral ones.
pub fn wrong_taps(horizon: usize, count: usize) -> [Vec<Vec<f64>>; 2] {
    [Mat::identity(horizon, count), random_orthonormal(1, horizon, count)]
        .map(|basis| basis.col_iter().map(|column| column.iter().copied().collect()).collect())
}

pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(x, y)| x * y).sum()
}

pub fn distance(left: &[f64], right: &[f64]) -> f64 {
    assert_eq!(left.len(), right.len());
    left.iter().zip(right).map(|(x, y)| (x - y).powi(2)).sum::<f64>().sqrt()
}

/// The greatest value. Unlike `f64::max`, it does not hide a NaN.
pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().map(f64::abs).max_by(f64::total_cmp).expect("at least one value")
}

/// The features after the last of `samples`, by the definition.
pub fn convolve(taps: &[Vec<f64>], samples: &[f64], channels: usize) -> Vec<f64> {
    let feature = |filter: &[f64], channel: usize| {
        samples.rchunks(channels).zip(filter).map(|(sample, tap)| sample[channel] * tap).sum()
    };
    taps.iter().flat_map(|filter| (0..channels).map(move |c| feature(filter, c))).collect()
}

/// The features after each push, end to end.
pub fn run(stream: &mut FilterStream, samples: &[f64]) -> Vec<f64> {
    let mut features = Vec::new();
    for sample in samples.chunks(stream.channels()) {
        stream.push(sample).unwrap();
        features.extend_from_slice(stream.features());
    }
    features
}
