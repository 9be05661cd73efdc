//! Where the filters meet systems and learning.

use faer::Mat;
use faer::linalg::solvers::DenseSolveCore;
use hankel_spectral::{FilterBank, Method};
use lds_sim::{NamedSystem, Simulator, StationaryPredictor, System};
use proptest::prelude::*;
use slip::{Predictor, Slip};

use crate::support::{diagonal, distance, dot, random_matrix, random_orthonormal, seeded};
use crate::support::{spectral_taps, wrong_taps};

/// A system with two inputs whose closed loop G has real eigenvalues: independent scalar systems,
/// with the states mixed by a skewed matrix and the outputs by an orthogonal one.
fn real_system(poles: &[f64], process_noise: f64, seed: u64) -> System {
    let order = poles.len();
    let mix = Mat::<f64>::identity(order, order) + random_matrix(seed, order, order) * 0.3;
    let unmix = mix.partial_piv_lu().inverse();
    let observation = random_orthonormal(seed ^ 1, order, order) * &unmix;
    System::builder(&mix * diagonal(poles) * &unmix, observation)
        .control(random_matrix(seed ^ 2, order, 2))
        .feedthrough(random_matrix(seed ^ 3, order, 2))
        .process_noise(&mix * mix.transpose() * process_noise)
        .measurement_noise(Mat::identity(order, order))
        .build()
        .unwrap()
}

/// The paper's Θ̃, less its block D: for each filter, Σ_t φ(t) C Gᵗ [K, B − KD]. That equals the
/// paper's sum over the eigenvalues of G.
fn relaxed_parameters(system: &System, taps: &[Vec<f64>]) -> Vec<Mat<f64>> {
    let steady = system.steady_state().unwrap();
    let gain = steady.predictor_gain();
    let drive = system.control() - gain * system.feedthrough();
    let mut power = faer::concat![[gain, drive]];
    let mut blocks = vec![Mat::zeros(system.outputs(), power.ncols()); taps.len()];
    for lag in 0..taps[0].len() {
        let response = system.observation() * &power;
        blocks.iter_mut().zip(taps).for_each(|(block, filter)| *block += &response * filter[lag]);
        power = steady.closed_loop() * power;
    }
    blocks
}

/// For k = 1, 2, …, the root mean square gap between Θ̃ f and the Kalman prediction over the horizon.
fn relaxation_gaps(system: &System, bank: &FilterBank, taps: &[Vec<f64>]) -> Vec<f64> {
    let blocks = relaxed_parameters(system, taps);
    let channels = system.outputs() + system.inputs();
    let mut simulator = Simulator::builder(system).seed(1).build().unwrap();
    let mut kalman = StationaryPredictor::new(system).unwrap();
    let mut stream = bank.stream(channels).unwrap();
    let (mut optimal, mut squares) = (vec![0.0; system.outputs()], vec![0.0; taps.len()]);
    let row = |matrix: faer::MatRef<f64>, i| matrix.row(i).iter().copied().collect::<Vec<_>>();
    for _ in 0..bank.horizon() {
        let sample = simulator.step().unwrap();
        kalman.step(sample.input, sample.output, &mut optimal).unwrap();
        for (i, optimal) in optimal.iter().enumerate() {
            let mut gap = optimal - dot(&row(system.feedthrough(), i), sample.input);
            for (j, features) in stream.features().chunks(channels).enumerate() {
                gap -= dot(&row(blocks[j].as_ref(), i), features);
                squares[j] += gap * gap / bank.horizon() as f64;
            }
        }
        stream.push(&[sample.output, sample.input].concat()).unwrap();
    }
    squares.into_iter().map(f64::sqrt).collect()
}

/// Whether every twelve more filters divide the gap by at least 4. Up to a horizon of 1,000, twelve
/// filters divide the root of the eigenvalue tail by 30 or more.
fn falls_geometrically(gaps: &[f64]) -> bool {
    gaps.iter().zip(&gaps[12..]).all(|(fewer, more)| *more <= fewer / 4.0)
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn theorem_3_the_relaxed_predictor_nears_the_kalman_filter_geometrically(
        horizon in 200_usize..1000,
        slow_pole in prop_oneof![Just(1.0), Just(-1.0), 0.99..1.0],
        other_poles in prop::collection::vec(-1.0..1.0, 0..3),
        log_noise in -7.0..-4.0,
        seed: u64,
    ) {
        let poles = [vec![slow_pole], other_poles].concat();
        let system = real_system(&poles, 10_f64.powf(log_noise), seed);
        let bank = FilterBank::spectral(horizon as u64, 48).unwrap();
        let gaps = relaxation_gaps(&system, &bank, &spectral_taps(horizon, 48));
        prop_assert!(falls_geometrically(&gaps), "{gaps:?}");
        prop_assert!(gaps[47] < 1e-5 * gaps[0], "{gaps:?}");

        for taps in wrong_taps(horizon, 48) {
            let gaps = relaxation_gaps(&system, &FilterBank::from_taps(&taps).unwrap(), &taps);
            prop_assert!(!falls_geometrically(&gaps) && gaps[47] > 0.1 * gaps[0], "{gaps:?}");
        }
    }
}

const STEPS: u64 = 3000;

/// The squared distance from `Slip` to the Kalman prediction, over the second half of eight runs.
fn late_error(named: NamedSystem, bank: FilterBank) -> f64 {
    (0..8).map(|run| late_error_of_run(named, bank.clone(), run)).sum()
}

fn late_error_of_run(named: NamedSystem, bank: FilterBank, run: u64) -> f64 {
    let system = named.system();
    let mut simulator = named.simulator().run(run).build().unwrap();
    let mut kalman = StationaryPredictor::new(&system).unwrap();
    let mut model = Slip::builder(system.inputs(), system.outputs()).bank(bank).build().unwrap();
    let (mut found, mut optimal) = (vec![0.0; system.outputs()], vec![0.0; system.outputs()]);
    let squares = (0..STEPS).map(|step| {
        let sample = simulator.step().unwrap();
        kalman.step(sample.input, sample.output, &mut optimal).unwrap();
        model.step(sample.input, sample.output, &mut found).unwrap();
        if step < STEPS / 2 { 0.0 } else { distance(&found, &optimal).powi(2) }
    });
    squares.sum()
}

#[test]
fn outrunning_the_horizon_costs_no_accuracy_with_any_method() {
    for (horizon, count, method) in [
        (10, 10, Method::Exponentials),
        (300, 20, Method::Exponentials),
        (24, 24, Method::Direct),
        (130, 44, Method::Fft),
    ] {
        let [short, long] = [horizon, STEPS].map(|t| FilterBank::spectral(t, count).unwrap());
        assert_eq!(short.method(), method);
        for named in [NamedSystem::Paper1, NamedSystem::Paper2, NamedSystem::Paper3] {
            let ratio = late_error(named, short.clone()) / late_error(named, long.clone());
            println!("{named}, T = {horizon}, k = {count}: {ratio:.2}");
            // The mean of eight runs is uncertain by about 15%.
            assert!(ratio < 1.3);
        }
    }
}

/// With no inputs and as many steps as filters, the least squares is at its worst conditioned.
#[test]
fn slip_predicts_within_1e_6_of_what_it_does_on_the_exact_taps() {
    for (horizon, count) in [(14, 12), (20, 16), (50, 20), (100, 16), (200, 30), (2000, 40)] {
        let exact = FilterBank::from_taps(&spectral_taps(horizon, count)).unwrap();
        let banks = [FilterBank::spectral(horizon as u64, count).unwrap(), exact];
        for seed in 0..10 {
            let mut models =
                banks.clone().map(|bank| Slip::builder(0, 1).bank(bank).build().unwrap());
            let mut simulator = NamedSystem::Oscillator.simulator().seed(seed).build().unwrap();
            for _ in 0..horizon.min(200) {
                let (sample, mut predictions) = (simulator.step().unwrap(), [[0.0]; 2]);
                for (model, prediction) in models.iter_mut().zip(&mut predictions) {
                    model.step(&[], sample.output, prediction).unwrap();
                }
                // The signal is unit noise, whose peaks are about 2.
                let gap = distance(&predictions[0], &predictions[1]);
                assert!(gap < 2e-6, "T = {horizon}, k = {count}: {gap:e}");
            }
        }
    }
}

#[test]
fn cutting_the_filters_off_at_the_horizon_would_cost_accuracy() {
    let cut =
        late_error(NamedSystem::Paper1, FilterBank::from_taps(&spectral_taps(10, 10)).unwrap());
    let ratio = cut / late_error(NamedSystem::Paper1, FilterBank::spectral(10, 10).unwrap());
    println!("cut off over continued: {ratio:.1}");
    assert!(ratio > 3.0);
}
