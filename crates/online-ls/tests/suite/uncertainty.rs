//! The residual variance, the coefficients' covariance and the initial coefficients.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Col, Mat, MatRef};
use online_ls::{Error, LeastSquares, LeastSquaresBuilder};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const TARGETS: [f64; 12] = [3.1, 4.9, 4.2, 8.3, 9.9, 8.8, 13.5, 16.1, 15.2, 14.9, 20.4, 21.0];

fn tracking(features: usize, targets: usize) -> LeastSquaresBuilder {
    LeastSquares::builder(features, targets).track_residuals(true)
}

fn learn(fit: &mut LeastSquares, features: &[f64], targets: &[f64], weight: f64) {
    fit.predict(features, &mut vec![0.0; targets.len()]).unwrap();
    fit.learn(targets, weight).unwrap();
}

/// From statsmodels 0.15.0: `scale` and `cov_params()` of `WLS(y, X, weights).fit()`.
#[test]
fn a_weighted_fit_has_the_variance_and_covariance_of_statsmodels() {
    let expected = [
        [0.5955950416359447, -0.045330700843327715, -0.1095491937047086],
        [-0.045330700843327715, 0.005503384105652367, 0.0048441631293360005],
        [-0.1095491937047086, 0.0048441631293360005, 0.03344990931510913],
    ];
    let mut fit = tracking(3, 1).regularization(1e-30).build().unwrap();
    for (t, y) in TARGETS.into_iter().enumerate() {
        let row = [1.0, t as f64, (t * t % 7) as f64];
        learn(&mut fit, &row, &[y], [0.5, 1.0, 4.0][t % 3]);
        learn(&mut fit, &row, &[1e6], 0.0);
    }
    // Two libraries' roundings on a well-conditioned problem.
    assert!((fit.residual_variance(0).unwrap() - 1.2321136326443387).abs() < 1e-13);
    let found = fit.coefficient_covariance(0).unwrap();
    assert!(found.iter().zip(expected.as_flattened()).all(|(a, b)| (a - b).abs() < 1e-13));
}

/// From pandas 3.1.2: the last of `Series(y).ewm(alpha=0.2).var()`.
#[test]
fn a_forgetting_mean_has_the_variance_of_pandas_whatever_lies_idle() {
    let mut fit = tracking(2, 1).regularization(1e-30).forgetting(0.8).build().unwrap();
    TARGETS.iter().for_each(|&y| fit.update(&[1.0, 0.0], &[y]).unwrap());
    // A dozen steps of rounding.
    assert!((fit.residual_variance(0).unwrap() / 29.67605326550179 - 1.0).abs() < 1e-14);
}

#[test]
fn under_forgetting_the_variance_is_nearly_unbiased() {
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    let mut fit = tracking(5, 1).forgetting(0.95).build().unwrap();
    let mut mean = 0.0;
    for step in 0..40_100 {
        let row = [(); 5].map(|()| rng.random_range(-1.0..1.0));
        fit.update(&row, &[row[0] + rng.random_range(-1.0..1.0)]).unwrap();
        if step >= 100 {
            mean += fit.residual_variance(0).unwrap() / 40_000.0;
        }
    }
    // Four standard errors are 2%. Dividing by Σ d − p would be 16% off.
    assert!((3.0 * mean - 1.0).abs() < 0.025, "{mean}");
}

#[test]
fn a_ridge_fit_toward_initial_coefficients_equals_the_batch_formulas() {
    let mut rng = ChaCha8Rng::seed_from_u64(6);
    for (p, m, lanes) in (1..=19).flat_map(|p| [(p, 1, 8), (p, 3, 1), (p, 9, 4)]) {
        let n = 2 * p + 3;
        let mut draw =
            |rows, columns| Mat::from_fn(rows, columns, |_, _| rng.random_range(-1.0..1.0));
        let (x, y, initial): (Mat<f64>, Mat<f64>, Mat<f64>) = (draw(p, n), draw(m, n), draw(p, m));
        let flat: Vec<f64> = initial.col_iter().flat_map(|column| column.iter().copied()).collect();
        let builder = LeastSquares::builder(p, m).regularization(0.7).max_vector_lanes(lanes);
        let mut plain = builder.clone().initial_coefficients(&flat).build().unwrap();
        let mut fit = builder.initial_coefficients(&flat).track_residuals(true).build().unwrap();
        fit.update(x.col_as_slice(0), y.col_as_slice(1)).unwrap();
        fit.reset();
        assert_eq!(fit.coefficients(m - 1).unwrap(), initial.col_as_slice(m - 1));

        let weights = Col::from_fn(n, |t| [1.0, 0.3, 1.0, 4.0][t % 4]);
        for fit in [&mut fit, &mut plain] {
            for t in 0..n {
                let (features, targets) = (x.col_as_slice(t), y.col_as_slice(t));
                if t % 2 == 0 {
                    fit.update(features, targets).unwrap();
                } else {
                    learn(fit, features, targets, weights[t]);
                }
                if t == p {
                    fit.penalize(p / 2, 2.0).unwrap();
                }
            }
        }

        let penalty =
            Mat::from_fn(p, p, |i, j| f64::from(i == j) * if i == p / 2 { 2.7 } else { 0.7 });
        let weighted = &x * weights.as_diagonal();
        let gram = &weighted * x.transpose();
        let inverse = (&gram + &penalty).partial_piv_lu().inverse();
        let coefficients = &inverse * (weighted * y.transpose() + penalty * initial);
        let freedom = n as f64 - (&inverse * gram).diagonal().column_vector().sum();
        let residuals = y.transpose() - x.transpose() * &coefficients;
        // The normal equations' condition stays under 1e3.
        let assert_close = |found: Vec<f64>, expected: MatRef<'_, f64>| {
            let found = MatRef::from_column_major_slice(&found, p, expected.ncols());
            assert!((found - expected).norm_max() < 1e-12, "{p} features");
        };
        assert_close(plain.unscaled_covariance().unwrap(), inverse.as_ref());
        for target in 0..m {
            let squares: f64 = (0..n).map(|t| weights[t] * residuals[(t, target)].powi(2)).sum();
            assert_close(fit.coefficients(target).unwrap(), coefficients.subcols(target, 1));
            assert_close(plain.coefficients(target).unwrap(), coefficients.subcols(target, 1));
            let covariance = &inverse * (squares / freedom);
            assert_close(fit.coefficient_covariance(target).unwrap(), covariance.as_ref());
        }
    }
}

#[test]
fn a_coefficient_that_a_penalty_pins_is_as_good_as_known() {
    let builder = tracking(3, 1).regularization(1e-30).initial_coefficients(&[0.0, 1.3, 0.0]);
    let mut pinned = builder.build().unwrap();
    let mut smaller = tracking(2, 1).regularization(1e-30).build().unwrap();
    for (t, y) in TARGETS.into_iter().enumerate() {
        let (known, other) = (t as f64, (t * t % 7) as f64);
        pinned.update(&[1.0, known, other], &[y]).unwrap();
        smaller.update(&[1.0, other], &[y - 1.3 * known]).unwrap();
        if t == 5 {
            pinned.penalize(1, 1e100).unwrap();
        }
    }
    let ratio = pinned.residual_variance(0).unwrap() / smaller.residual_variance(0).unwrap();
    // A dozen steps of rounding.
    assert!((ratio - 1.0).abs() < 1e-13, "{ratio}");
}

#[test]
fn what_cannot_be_estimated_is_refused() {
    let untracked = LeastSquares::builder(2, 1).build().unwrap();
    assert_eq!(untracked.residual_variance(0), Err(Error::ResidualsNotTracked));
    let mut fit = tracking(2, 1).build().unwrap();
    for x in [1.0, 2.0, 3.0] {
        assert!(matches!(fit.coefficient_covariance(0), Err(Error::TooFewRows { .. })));
        fit.update(&[1.0, x], &[5.0 + 2.0 * x]).unwrap();
    }
    // An exact line: what is left is the square of the regularization's pull, and rounding.
    assert!((0.0..1e-13).contains(&fit.residual_variance(0).unwrap()));
    assert!(matches!(fit.residual_variance(1), Err(Error::TooLarge { .. })));

    let mut vast = tracking(2, 1).regularization(1e-100).build().unwrap();
    [1e100, -1e100, 1e100].iter().for_each(|&y| learn(&mut vast, &[1.0, 0.0], &[y], 1e50));
    assert!(matches!(vast.coefficient_covariance(0), Err(Error::ResultOverflow { .. })));

    let starting = |values: &[f64]| tracking(2, 1).initial_coefficients(values).build();
    assert!(matches!(starting(&[]), Err(Error::Dimension { expected: 2, found: 0, .. })));
    assert!(matches!(starting(&[1.0, f64::NAN]), Err(Error::NotFinite { index: 1, .. })));
}

#[test]
fn tracking_allocates_nothing() {
    let mut fit = tracking(2, 1).forgetting(0.9).initial_coefficients(&[1.0, 2.0]).build().unwrap();
    let allocations = allocation_counter::measure(|| {
        fit.step(&[1.0, 3.0], &[2.0], &mut [0.0]).unwrap();
        fit.penalize(0, 1.0).unwrap();
        fit.reset();
    });
    assert_eq!(allocations.count_total, 0);
}

#[cfg(feature = "serde")]
#[test]
fn the_saved_form_keeps_the_options_and_is_unchanged_without_them() {
    let restore = |text: &str| LeastSquares::restore(serde_json::from_str(text).unwrap());
    let text = |fit: &LeastSquares| serde_json::to_string(&fit.save()).unwrap();
    let saved = |lower: &str| {
        let settings = r#""targets":1,"regularization":1.0,"forgetting":1.0"#;
        format!(r#"{{{settings},"inverse_pivots":[0.5],"lower":[{lower}]}}"#)
    };
    assert_eq!(text(&restore(&saved("3.0")).unwrap()), saved("3.0"));
    let both = saved("3.0,1.0,4.0,1.0,1.0,2.0,1.0");
    assert_eq!(text(&restore(&both).unwrap()), both);
    for damaged in ["", "3,0", "3,1", "3,2,4,4", "3,0,1,1,2", "3,0,1,1,-2,1", "3,1,4,1,1,2,1,1"] {
        assert!(matches!(restore(&saved(damaged)), Err(Error::Damaged { .. })), "{damaged}");
    }

    let starting = LeastSquares::builder(2, 1).initial_coefficients(&[1.0, 2.0]);
    for builder in [tracking(2, 1), starting.clone(), starting.track_residuals(true)] {
        let mut unbroken = builder.forgetting(0.9).build().unwrap();
        let mut resumed = unbroken.clone();
        for (t, y) in TARGETS.into_iter().enumerate() {
            resumed = restore(&text(&resumed)).unwrap();
            for fit in [&mut unbroken, &mut resumed] {
                fit.update(&[1.0, t as f64], &[y]).unwrap();
                fit.penalize(1, 0.5).unwrap();
            }
            assert_eq!(resumed.coefficients(0), unbroken.coefficients(0));
            assert_eq!(resumed.residual_variance(0), unbroken.residual_variance(0));
        }
    }
}
