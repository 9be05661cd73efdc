//! Wave and truncated filtering against their definitions, solved afresh at every step.

use faer::linalg::solvers::Solve;
use faer::{ColRef, Mat, Scale, Side};
use lds_sim::{NamedSystem, RandomSystem};
use slip_baselines::{GrowingWindow, Predictor, Wave, WaveFilters, truncated};

use crate::support::Run;

const STEPS: usize = 70;
/// Large enough that the reference's normal equations keep ten digits.
const PENALTY: f64 = 0.01;

/// σ and the taps σ^(1/4) φ of one filter, from a dense eigensolver.
fn dense_filters(horizon: usize) -> Vec<(f64, Vec<f64>)> {
    let entry = |i, j| 2.0 / (((i + j + 2) as f64).powi(3) - (i + j + 2) as f64);
    let eigen = Mat::from_fn(horizon, horizon, entry).self_adjoint_eigen(Side::Lower).unwrap();
    let filter = |j: usize| {
        let scale = eigen.S()[j].powf(0.25) * eigen.U()[(0, j)].signum();
        (eigen.S()[j], eigen.U().col(j).iter().map(|entry| scale * entry).collect())
    };
    (0..horizon).rev().map(filter).collect()
}

/// `features(now, step)` are those of `step` in the regression that predicts step `now`.
fn assert_is_ridge_regression(
    model: &mut dyn Predictor,
    features: impl Fn(&Run, usize, usize) -> Vec<f64>,
) {
    let system = RandomSystem::builder(3).inputs(2).outputs(2).memory(10.0).build().unwrap();
    let run = Run::of(&system, STEPS);
    for (now, found) in run.predictions(model).into_iter().enumerate() {
        let rows: Vec<Vec<f64>> = (0..=now).map(|step| features(&run, now, step)).collect();
        let width = rows[now].len();
        let past = Mat::from_fn(now, width, |step, j| rows[step][j]);
        let targets = Mat::from_fn(now, 2, |step, j| run.outputs[step][j]);
        let gram = past.transpose() * &past + Scale(PENALTY) * Mat::<f64>::identity(width, width);
        let weights = gram.llt(Side::Lower).unwrap().solve(past.transpose() * targets);
        let expected = weights.transpose() * ColRef::from_slice(&rows[now]);
        assert!((expected - ColRef::from_slice(&found)).norm_max() < 1e-8, "step {now}");
    }
}

fn lagged(series: &[Vec<f64>], step: usize, lag: usize) -> Vec<f64> {
    step.checked_sub(lag).map_or(vec![0.0; 2], |earlier| series[earlier].clone())
}

fn window(run: &Run, step: usize, length: usize) -> Vec<f64> {
    let outputs = (1..=length).flat_map(|lag| lagged(&run.outputs, step, lag));
    outputs.chain((0..=length).flat_map(|lag| lagged(&run.inputs, step, lag))).collect()
}

#[test]
fn a_fixed_window_regresses_on_its_lags() {
    let mut model = truncated(2, 2, 4).unwrap().regularization(PENALTY).build().unwrap();
    assert_is_ridge_regression(&mut model, |run, _, step| window(run, step, 4));
}

#[test]
fn a_growing_window_refits_the_whole_past_in_each_epoch() {
    let builder = GrowingWindow::builder(2, 2).growth(1.5).first_epoch(4).regularization(PENALTY);
    let mut model = builder.build().unwrap();
    assert_is_ridge_regression(&mut model, |run, now, step| {
        let epoch_start = f64::from(1 << now.max(4).ilog2());
        window(run, step, (1.5 * epoch_start.ln()).ceil() as usize)
    });
    assert_eq!(model.window(), 7);
}

#[test]
fn wave_filtering_regresses_on_convolved_inputs() {
    let filters = dense_filters(STEPS);
    let builder = Wave::builder(2, 2).horizon(STEPS as u64).filters(6).regularization(PENALTY);
    assert_is_ridge_regression(&mut builder.build().unwrap(), |run, _, step| {
        let mut features = window(run, step, 1);
        for (_, taps) in &filters[..6] {
            let past = || run.inputs[..step].iter().rev().zip(taps);
            features.extend([0, 1].map(|c| past().map(|(x, tap)| x[c] * tap).sum::<f64>()));
        }
        features
    });
}

#[test]
fn wave_filters_match_a_dense_solver_as_deep_as_it_is_accurate() {
    for (horizon, count) in [(1, 1), (2, 2), (7, 5), (64, 32), (255, 12), (300, 100)] {
        let filters = WaveFilters::new(horizon as u64, count).unwrap();
        let taps: Vec<Vec<f64>> = (0..horizon).map(|lag| filters.weights_at(lag as u64)).collect();
        assert!(taps.concat().iter().all(|tap| tap.is_finite()));
        assert!(
            filters.count() == count && filters.eigenvalues().iter().all(|&sigma| sigma >= 0.0)
        );
        for (j, (sigma, expected)) in dense_filters(horizon).iter().enumerate().take(count) {
            // The dense solver's errors: ε in an eigenvalue, ε / σ in a unit vector.
            assert!((filters.eigenvalues()[j] - sigma).abs() < 1e-13 * sigma.abs() + 1e-14);
            let error = (0..horizon).map(|a| (taps[a][j] - expected[a]).abs()).fold(0.0, f64::max);
            assert!(*sigma < 1e-10 || error < 1e-13 * sigma.powf(-0.75), "{horizon} {j} {error}");
        }
    }
}

#[test]
fn deep_wave_eigenvalues_keep_their_digits() {
    // From mpmath's `eigsy` at 80 digits. Below 1e-16 a dense solver returns noise of either sign.
    let reference = [
        (0, 0.360393),
        (1, 0.0224522),
        (2, 0.00280439),
        (11, 1.40672e-10),
        (15, 1.23496e-14),
        (19, 4.39632e-19),
        (22, 1.16962e-22),
    ];
    let filters = WaveFilters::new(64, 32).unwrap();
    for (index, sigma) in reference {
        assert!((filters.eigenvalues()[index] / sigma - 1.0).abs() < 1e-4, "{index}");
    }
}

#[test]
fn long_wave_filters_are_orthogonal() {
    let (horizon, count) = (100_001, 25);
    let filters = WaveFilters::new(horizon as u64, count).unwrap();
    let taps: Vec<Vec<f64>> = (0..horizon).map(|lag| filters.weights_at(lag as u64)).collect();
    let unit =
        Mat::from_fn(horizon, count, |a, j| taps[a][j] / filters.eigenvalues()[j].powf(0.25));
    // Rounding, divided by the root of the smallest eigenvalue.
    assert!((unit.transpose() * &unit - Mat::<f64>::identity(count, count)).norm_max() < 1e-8);
    let longest = WaveFilters::new(1_000_000_000_000_000, 100).unwrap();
    assert!((longest.eigenvalues()[0] - filters.eigenvalues()[0]).abs() < 1e-13);
}

#[test]
fn wave_filtering_outruns_its_horizon_unharmed() {
    let run = Run::of(&NamedSystem::PaperEm.system(), 200_000);
    let error =
        |horizon| run.late_error(&mut Wave::builder(1, 1).horizon(horizon).build().unwrap());
    assert!(error(200) < 1.01 * error(200_000));
}
