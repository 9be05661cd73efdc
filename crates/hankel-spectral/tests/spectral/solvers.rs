//! The eigenpairs, against reference values, the matrix itself and each other.

use hankel_spectral::{Filters, Solver};
use proptest::prelude::*;
use realfft::RealFftPlanner;
use serde::Deserialize;

use crate::support::{all_taps, distance, dot, largest, seeded};

#[derive(Deserialize)]
struct Reference {
    cases: Vec<Case>,
}

#[derive(Deserialize)]
struct Case {
    #[serde(rename = "T")]
    horizon: u64,
    /// 1-based.
    at: Vec<u64>,
    sigma: Vec<f64>,
    phi: Vec<Vec<f64>>,
}

/// The largest relative error of an eigenvalue, and the largest error of √i φ(i), which is of
/// order 1 at every index.
fn reference_errors(json: &str) -> (f64, f64) {
    let (mut eigenvalues, mut entries) = (Vec::new(), Vec::new());
    for case in serde_json::from_str::<Reference>(json).unwrap().cases {
        let filters = Filters::new(case.horizon, case.sigma.len()).unwrap();
        for (j, (sigma, phi)) in case.sigma.iter().zip(&case.phi).enumerate() {
            eigenvalues.push(filters.eigenvalues()[j] / sigma - 1.0);
            let error = |(&i, phi)| (i as f64).sqrt() * (filters.value(j, i - 1).unwrap() - phi);
            entries.extend(case.at.iter().zip(phi).map(error));
        }
    }
    let errors = (largest(eigenvalues), largest(entries));
    println!("eigenvalues {:.1e}, entries {:.1e}", errors.0, errors.1);
    errors
}

#[test]
fn filters_match_the_150_digit_reference_down_to_eigenvalues_of_1e_27() {
    let (eigenvalues, entries) = reference_errors(include_str!("data/filters.json"));
    // Rounding, over recurrences of up to 500 steps.
    assert!(eigenvalues < 1e-12 && entries < 1e-12);
}

#[test]
fn filters_match_the_reference_up_to_a_horizon_of_1e12() {
    let (eigenvalues, entries) = reference_errors(include_str!("data/filters-huge.json"));
    // The reference itself is good to about 1e-8.
    assert!(eigenvalues < 1e-7 && entries < 1e-7);
}

/// The largest entry of ΦᵀΦ − I.
fn orthonormality_error(taps: &[Vec<f64>]) -> f64 {
    let pairs = (0..taps.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
    largest(pairs.map(|(i, j)| dot(&taps[i], &taps[j]) - f64::from(i == j)))
}

/// The largest ‖Hφ − σφ‖. H times a vector is a convolution with the vector reversed.
fn residual(filters: &Filters, taps: &[Vec<f64>]) -> f64 {
    let len = taps[0].len();
    let size = (2 * len).next_power_of_two();
    let mut planner = RealFftPlanner::new();
    let (forward, inverse) = (planner.plan_fft_forward(size), planner.plan_fft_inverse(size));
    let transform = |mut signal: Vec<f64>| {
        signal.resize(size, 0.0);
        let mut spectrum = forward.make_output_vec();
        forward.process(&mut signal, &mut spectrum).unwrap();
        spectrum
    };
    let moments = transform((0..2 * len).map(|n| f64::from(n % 2 == 0) / (n + 1) as f64).collect());
    largest(taps.iter().zip(filters.eigenvalues()).map(|(phi, sigma)| {
        let mut spectrum = transform(phi.iter().rev().copied().collect());
        spectrum.iter_mut().zip(&moments).for_each(|(x, h)| *x *= h / size as f64);
        let mut product = inverse.make_output_vec();
        inverse.process(&mut spectrum, &mut product).unwrap();
        distance(&product[len - 1..][..len], &phi.iter().map(|x| sigma * x).collect::<Vec<_>>())
    }))
}

/// The largest difference in an eigenvalue, relatively, or in √(lag + 1) φ(lag).
fn disagreement(left: &Filters, right: &Filters, from_filter: usize) -> f64 {
    largest((from_filter..left.count()).map(|j| {
        let entry = |lag: u64| {
            (lag as f64 + 1.0).sqrt() * (left.value(j, lag).unwrap() - right.value(j, lag).unwrap())
        };
        let eigenvalue = left.eigenvalues()[j] / right.eigenvalues()[j] - 1.0;
        largest((0..left.horizon()).map(entry).chain([eigenvalue]))
    }))
}

#[test]
fn both_fast_solvers_give_orthonormal_eigenvectors_at_a_horizon_of_1e6() {
    let both = [Solver::Discrete, Solver::Ode].map(|solver| {
        let filters = Filters::with_solver(1_000_000, 20, solver).unwrap();
        let taps = all_taps(&filters);
        let (gram, residual) = (orthonormality_error(&taps), residual(&filters, &taps));
        println!("{solver:?}: orthonormality {gram:.1e}, residual {residual:.1e}");
        // The ODE's own error is of order 1 / N², which is 4e-12.
        assert!(gram < 1e-10 && residual < 1e-10);
        filters
    });
    let gap = disagreement(&both[0], &both[1], 0);
    println!("disagreement {gap:.1e}");
    assert!(gap < 1e-10);
}

#[test]
fn the_ode_agrees_with_the_discrete_solver_at_the_shortest_horizons_it_accepts() {
    for count in [1, 2, 7, 20, 41, 60] {
        let mut horizons = std::iter::successors(Some(10_001), |t| Some(t + t / 50));
        let ode = horizons.find_map(|t| Filters::with_solver(t, count, Solver::Ode).ok()).unwrap();
        let discrete = Filters::with_solver(ode.horizon(), count, Solver::Discrete).unwrap();
        let gap = disagreement(&ode, &discrete, count.saturating_sub(4));
        println!("k = {count}, T = {}: {gap:.1e}", ode.horizon());
        // Twice the estimated error at which the ODE is refused.
        assert!(gap < 1e-8);
    }
}

#[test]
fn every_filter_of_every_small_horizon_is_an_eigenvector() {
    for horizon in (1..=48).chain([127, 300]) {
        let filters = Filters::new(horizon, horizon as usize).unwrap();
        let taps = all_taps(&filters);
        // Rounding, over recurrences of up to 150 steps.
        assert!(orthonormality_error(&taps) < 1e-12, "T = {horizon}");
        assert!(residual(&filters, &taps) < 1e-13, "T = {horizon}");
        assert!(filters.eigenvalues().is_sorted_by(|a, b| a > b), "T = {horizon}");
        assert!(taps.iter().enumerate().all(|(j, phi)| phi[j % 2] > 0.0), "T = {horizon}");
    }
}

#[test]
fn filters_that_span_more_than_the_range_of_f64_stay_orthonormal() {
    let filters = Filters::new(1500, 1500).unwrap();
    let deepest: Vec<_> = (1480..1500).map(|j| filters.taps(j).unwrap()).collect();
    assert!(orthonormality_error(&deepest) < 1e-11);
    assert!(filters.eigenvalues().is_sorted_by(|a, b| a >= b));
}

#[test]
fn the_eigenvalues_of_horizon_1e12_sum_to_the_trace() {
    let filters = Filters::new(1_000_000_000_000, 300).unwrap();
    let trace = (4e12_f64.ln() + std::f64::consts::EULER_GAMMA) / 2.0;
    // A skipped or repeated filter among the first 200 would show.
    assert!((filters.eigenvalues().iter().sum::<f64>() - trace).abs() < 1e-9);
    assert!(filters.eigenvalues().is_sorted_by(|a, b| a > b));
}

#[test]
fn the_choice_of_solver_follows_the_horizon() {
    assert_eq!(Filters::new(10_000, 20).unwrap().solver(), Solver::Discrete);
    assert_eq!(Filters::new(1_000_000, 20).unwrap().solver(), Solver::Ode);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn the_dense_solver_agrees_as_far_as_it_can_see(horizon in 1_u64..400, count in 1_usize..30) {
        let count = count.min(horizon as usize);
        let dense = Filters::with_solver(horizon, count, Solver::Dense).unwrap();
        let discrete = Filters::new(horizon, count).unwrap();
        for (j, sigma) in discrete.eigenvalues().iter().enumerate() {
            // A dense solver's errors are rounding, over the gap to the next eigenvalue.
            prop_assert!((dense.eigenvalues()[j] - sigma).abs() < 1e-13);
            let gap = distance(&dense.taps(j).unwrap(), &discrete.taps(j).unwrap());
            prop_assert!(gap < 1e-13 / sigma);
        }
    }
}
