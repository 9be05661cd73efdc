use online_ls::{Error, LeastSquares};

#[test]
fn bad_settings_name_the_value_and_the_mend() {
    let message =
        |builder: online_ls::LeastSquaresBuilder| builder.build().unwrap_err().to_string();
    assert_eq!(
        message(LeastSquares::builder(2, 1).regularization(0.0)),
        "the regularization is 0: use a positive value from 1e-100 to 1e100"
    );
    assert_eq!(
        message(LeastSquares::builder(2, 1).forgetting(f64::NAN)),
        "the forgetting factor is NaN: use 0.01 to 1"
    );
    assert_eq!(
        message(LeastSquares::builder(1_000_000_000, 1)),
        "the feature count is 1000000000: use at most 4096"
    );
    assert!(matches!(LeastSquares::builder(2, 0).build(), Err(Error::Setting { .. })));
}

#[test]
fn a_refused_call_changes_nothing() {
    let mut fit = LeastSquares::builder(2, 1).build().unwrap();
    fit.update(&[1.0, 2.0], &[3.0]).unwrap();
    assert_eq!(fit.learn(&[1.0], 1.0), Err(Error::NoPendingRow));
    fit.predict(&[0.5, 0.25], &mut [0.0]).unwrap();
    let before = format!("{fit:?}");

    for bad in [f64::NAN, f64::INFINITY, -1e200] {
        let in_features = fit.update(&[1.0, bad], &[1.0]);
        assert!(matches!(in_features, Err(Error::NotFinite { what: "features", index: 1, .. })));
        let in_targets = fit.step(&[1.0, 1.0], &[bad], &mut [0.0]);
        assert!(matches!(in_targets, Err(Error::NotFinite { what: "targets", .. })));
        assert!(matches!(fit.learn(&[1.0], bad), Err(Error::Setting { .. })));
    }
    let short = fit.update(&[1.0], &[1.0]);
    assert_eq!(short, Err(Error::Dimension { what: "features", expected: 2, found: 1 }));
    assert!(matches!(fit.coefficients(1), Err(Error::TooLarge { .. })));
    assert_eq!(format!("{fit:?}"), before);
}

#[test]
fn a_weight_that_overflows_the_leverage_is_refused() {
    let mut fit = LeastSquares::builder(2, 1).regularization(1e-100).build().unwrap();
    fit.predict(&[1e100, 1e100], &mut [0.0]).unwrap();
    assert_eq!(fit.learn(&[1.0], 1e50), Err(Error::Overflow));
    fit.learn(&[1.0], 1.0).unwrap();
    assert!(fit.log_determinant().is_finite());
}
