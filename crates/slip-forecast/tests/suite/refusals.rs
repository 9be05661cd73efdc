use slip_forecast::{Error, Forecaster, Level, Predictor};

use crate::*;

#[test]
fn a_level_must_be_a_fraction() {
    for bad in [-0.1, 0.0, 1.0, f64::NAN] {
        assert!(matches!(Level::new(bad), Err(Error::Setting { .. })));
    }
    let message = Level::new(95.0).unwrap_err().to_string();
    assert_eq!(message, "the level is 95: use a fraction between 0 and 1, such as 0.95");
}

#[test]
fn sizes_are_refused_before_anything_is_allocated() {
    let forecaster = Forecaster::new(1, 1).unwrap();
    let refusals = allocation_counter::measure(|| {
        let builder = || Forecaster::builder(0, 1);
        assert!(matches!(Forecaster::new(3, 0), Err(Error::Setting { .. })));
        assert!(matches!(builder().season(1).build(), Err(Error::Setting { .. })));
        assert!(matches!(builder().feature_budget(5).build(), Err(Error::Setting { .. })));
        assert!(matches!(Forecaster::new(usize::MAX, 1), Err(Error::TooLarge { .. })));
        assert!(matches!(builder().season(usize::MAX).build(), Err(Error::TooLarge { .. })));
        assert!(matches!(forecaster.forecast(usize::MAX, &[]), Err(Error::TooLarge { .. })));
    });
    assert_eq!(refusals.count_total, 0);
}

#[test]
fn a_refused_call_changes_nothing() {
    let run = delayed_plant(21, 200);
    let mut forecaster = trained(&run[..100].to_vec());
    let mut untouched = forecaster.clone();
    assert!(matches!(
        forecaster.observe(&[f64::INFINITY], &[1.0]),
        Err(Error::NotFinite { what: "input", .. })
    ));
    assert!(matches!(
        forecaster.observe(&[1.0], &[f64::NEG_INFINITY]),
        Err(Error::NotFinite { .. })
    ));
    assert!(matches!(forecaster.step(&[1.0], &[1.0], &mut []), Err(Error::Dimension { .. })));
    let five_for_three = forecaster.forecast(3, &[0.0; 5]).unwrap_err();
    assert_eq!(five_for_three.to_string(), "future_inputs has 5 values: pass 3");
    assert_eq!(predictions(&mut forecaster, &run[100..]), predictions(&mut untouched, &run[100..]));
}
