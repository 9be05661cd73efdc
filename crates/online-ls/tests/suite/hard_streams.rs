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
    let mut fit = LeastSquares::builder(9, 1).regularization(1e-100).build().unwrap();
    let mut prediction = [0.0];
    for _ in 0..2000 {
        let row: [f64; 10] = std::array::from_fn(|_| {
            rng.random_range(-1.0..1.0) * [0.0, 1e-100, 1.0, 1e100][rng.random_range(0..4)]
        });
        match fit.step(&row[..9], &row[9..], &mut prediction) {
            Ok(()) => assert!(prediction[0].is_finite()),
            Err(error) => assert_eq!(error, online_ls::Error::Overflow),
        }
    }
    assert!(fit.log_determinant().is_finite());
}
