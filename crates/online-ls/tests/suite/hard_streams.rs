//! Streams that break the textbook recursion.

use online_ls::LeastSquares;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[test]
fn a_long_silence_does_not_wind_up_the_gain() {
    let mut fit = LeastSquares::builder(1, 1).forgetting(0.98).build().unwrap();
    let mut prediction = [0.0];
    for t in 0..40_100 {
        let x = if t < 40_000 { 0.0 } else { f64::from(t).sin() };
        fit.step(&[x], &[3.0 * x], &mut prediction).unwrap();
        assert!(prediction[0].is_finite());
    }
    // The penalty of 1e-8 against about 20 of data is all that is left.
    assert!((fit.coefficients(0).unwrap()[0] - 3.0).abs() < 1e-8);
}

#[test]
fn a_sine_on_more_lags_than_it_needs_stays_predictable_under_forgetting() {
    let mut fit = LeastSquares::builder(4, 1).forgetting(0.9).build().unwrap();
    let (mut lags, mut prediction) = ([0.0; 4], [0.0]);
    for t in 0..1_000_000 {
        let y = (0.3 * f64::from(t)).sin();
        fit.step(&lags, &[y], &mut prediction).unwrap();
        // The zero-padded first rows weigh 0.9^200 by then.
        assert!(t < 200 || (prediction[0] - y).abs() < 1e-3, "step {t}");
        lags.rotate_right(1);
        lags[0] = y;
    }
}

#[test]
fn columns_that_start_collinear_are_told_apart_later() {
    for swapped in [false, true] {
        let mut rng = ChaCha8Rng::seed_from_u64(5);
        let mut fit = LeastSquares::builder(2, 1).build().unwrap();
        for t in 0..150 {
            let u: f64 = rng.random_range(-1.0..1.0);
            let v = if t < 50 { 2.0 * u } else { rng.random_range(-1.0..1.0) };
            fit.update(&if swapped { [v, u] } else { [u, v] }, &[u + v]).unwrap();
        }
        // The bias of the penalty is 1e-8 over about 30.
        assert!(fit.coefficients(0).unwrap().iter().all(|weight| (weight - 1.0).abs() < 1e-8));
    }
}

#[test]
fn values_at_the_limits_stay_finite() {
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    let builder = |alpha| LeastSquares::builder(9, 1).regularization(alpha).build().unwrap();
    let mut fits = [1e-100, 1e-30, 1e-8].map(builder);
    let mut prediction = [0.0];
    for step in 0..6000 {
        let fit = &mut fits[step % 3];
        let row: [f64; 10] = std::array::from_fn(|_| {
            rng.random_range(-1.0..1.0)
                * [0.0, 1e-100, 1.0, 1e29, 1e100][rng.random_range(0..4 + step / 7 % 2)]
        });
        match fit.step(&row[..9], &row[9..], &mut prediction) {
            Ok(()) => assert!(prediction[0].is_finite()),
            Err(error) => assert_eq!(error, online_ls::Error::Overflow),
        }
    }
    assert!(fits.iter().all(|fit| fit.log_determinant().is_finite()));
}

/// Lags of System 3's outputs, which grow like t^1.5 while the noise stays at 1. The batch solve
/// refactors its triangle with each block of rows, so that the rows need not all be kept.
#[test]
#[ignore = "takes ten seconds"]
fn ten_million_growing_rows_agree_with_a_batch_solve() {
    const FEATURES: usize = 10;
    const BLOCK: usize = 2000;
    let system: lds_sim::NamedSystem = "paper-3".parse().unwrap();
    let mut simulator = system.simulator().build().unwrap();
    let mut fit = LeastSquares::builder(FEATURES, 1).regularization(1e-20).build().unwrap();
    let mut rows = faer::Mat::<f64>::zeros(FEATURES + 1 + BLOCK, FEATURES + 1);
    let (mut features, mut recent) = ([0.0; FEATURES], vec![]);

    for _ in 0..10_000_000 / BLOCK {
        recent.clear();
        for row in FEATURES + 1..rows.nrows() {
            let sample = simulator.step().unwrap();
            features[FEATURES - 2..].copy_from_slice(sample.input);
            fit.update(&features, &sample.output[1..]).unwrap();
            (0..FEATURES).for_each(|column| rows[(row, column)] = features[column]);
            rows[(row, FEATURES)] = sample.output[1];
            recent.push(features);
            features.rotate_right(2);
            features[..2].copy_from_slice(sample.output);
        }
        let triangle = rows.qr().thin_R().to_owned();
        rows.subrows_mut(0, FEATURES + 1).copy_from(triangle);
    }

    let design: Vec<Vec<f64>> =
        (0..=FEATURES).map(|i| (0..FEATURES).map(|j| rows[(i, j)]).collect()).collect();
    let targets: Vec<f64> = (0..=FEATURES).map(|i| rows[(i, FEATURES)]).collect();
    let batch = crate::batch_qr(&design, &targets);
    assert!(features[1].abs() > 1e6, "the signal has grown");
    for features in recent {
        let mut online = [0.0];
        fit.predict(&features, &mut online).unwrap();
        // Rounding of 1e-16 in a signal of 1e7, as a random walk over 1e7 steps; the noise is 1.
        assert!((online[0] - crate::dot(&batch, &features)).abs() < 1e-4);
    }
}
