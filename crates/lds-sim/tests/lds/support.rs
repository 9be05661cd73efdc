//! What the tests share.

use lds_sim::faer::{Mat, MatRef, mat};
use lds_sim::{Poles, RandomSystem, System, SystemBuilder};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(2020),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

/// Two libraries' roundings on a small, well-conditioned problem.
const REFERENCE_ROUNDING: f64 = 1e-13;

/// A matrix from `reference.json`. Each test says which call made the ones that it reads.
pub fn reference(name: &str) -> Mat<f64> {
    let file: serde_json::Value = serde_json::from_str(include_str!("reference.json")).unwrap();
    matrix(&file[name])
}

pub fn matrix(value: &serde_json::Value) -> Mat<f64> {
    let rows: Vec<Vec<f64>> = serde_json::from_value(value.clone()).unwrap();
    Mat::from_fn(rows.len(), rows[0].len(), |i, j| rows[i][j])
}

pub fn assert_reference(found: MatRef<'_, f64>, name: &str) {
    let error = relative_error(found, reference(name).as_ref());
    assert!(error < REFERENCE_ROUNDING, "{name}: {error:e}");
}

/// The system of `reference.json`, without its S.
pub fn reference_system() -> SystemBuilder {
    System::builder(reference("A"), reference("C"))
        .control(reference("B"))
        .feedthrough(reference("D"))
        .process_noise(reference("Q"))
        .measurement_noise(reference("R"))
}

pub fn system(a: Mat<f64>, c: Mat<f64>, q: Mat<f64>, r: Mat<f64>) -> System {
    System::builder(a, c).process_noise(q).measurement_noise(r).build().unwrap()
}

pub fn scalar(a: f64, c: f64, q: f64, r: f64) -> System {
    system(mat![[a]], mat![[c]], mat![[q]], mat![[r]])
}

pub fn relative_error(found: MatRef<'_, f64>, expected: MatRef<'_, f64>) -> f64 {
    (found - expected).norm_l2() / expected.norm_l2()
}

/// Systems of every kind with a forecast memory of 10 to 100 steps.
pub fn any_system() -> impl Strategy<Value = System> {
    let poles = prop::sample::select(vec![Poles::Real, Poles::Complex, Poles::Mixed]);
    (1..=6_usize, 0..=2_usize, 1..=3_usize, poles, any::<bool>(), 10.0..100.0, any::<u64>())
        .prop_map(|(states, inputs, outputs, poles, marginal, memory, seed)| {
            let sized = RandomSystem::builder(states).inputs(inputs).outputs(outputs);
            sized.poles(poles).marginal(marginal).memory(memory).seed(seed).build().unwrap()
        })
}
