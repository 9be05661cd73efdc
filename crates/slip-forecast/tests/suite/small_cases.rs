//! Small streams whose right answer is plain.

use slip_forecast::{Forecaster, Interval, Predictor};

use crate::*;

fn width(interval: Option<Interval>) -> f64 {
    interval.map_or(f64::NAN, |interval| interval.upper - interval.lower)
}

#[test]
fn a_constant_is_predicted_exactly() {
    let run = series([4.25; 60]);
    let mut forecaster = forecaster_for(&run);
    assert!(predictions(&mut forecaster, &run)[1..].iter().all(|p| p == &[4.25]));
    assert!(width(forecaster.interval(0, level(0.95))).is_finite());
    let forecast = forecaster.forecast(20, &[]).unwrap();
    assert_eq!(forecast.mean(19), [4.25]);
    assert!(width(forecast.interval(19, 0, level(0.95))).is_finite());
}

#[test]
fn a_burst_after_silence_gives_finite_forecasts_with_room() {
    let forecast =
        trained(&series([0.0; 40].into_iter().chain([2.0, 300.0]))).forecast(50, &[]).unwrap();
    for step in 0..50 {
        let width = width(forecast.interval(step, 0, level(0.95)));
        assert!(forecast.mean(step)[0].abs() < 1000.0 && width > 1.0 && width.is_finite());
    }
}

#[test]
fn a_clean_ramp_is_continued() {
    let forecast =
        trained(&series((1..=500).map(|t| 0.01 * f64::from(t)))).forecast(2000, &[]).unwrap();
    // Only rounding is left, compounded over the steps.
    assert!((forecast.mean(0)[0] - 5.01).abs() < 1e-9);
    assert!((forecast.mean(1999)[0] - 25.0).abs() < 1e-4);
}

#[test]
fn there_is_no_prediction_before_the_first_value() {
    let mut forecaster = Forecaster::new(0, 1).unwrap();
    for (value, known) in [(f64::NAN, false), (f64::NAN, false), (3.0, false), (4.0, true)] {
        assert_eq!(forecaster.has_prediction(0), known);
        let mut prediction = [f64::NAN];
        forecaster.step(&[], &[value], &mut prediction).unwrap();
        assert_eq!(prediction, [if known { 3.0 } else { 0.0 }]);
        assert_eq!(forecaster.interval(0, level(0.9)), None);
    }
}

#[test]
fn a_pulse_acts_on_its_own_row() {
    let (mut noise, mut output) = (noise(1), 0.0);
    let step = |t| {
        let input = if t < 200 { noise() } else { 0.0 };
        output = 0.5 * output + 2.0 * input;
        (vec![input], vec![output])
    };
    let forecast = trained(&(0..300).map(step).collect()).forecast(3, &[1.0, 0.0, 0.0]).unwrap();
    for (step, expected) in [2.0, 1.0, 0.5].into_iter().enumerate() {
        // Without noise, only the regularization's share of the earliest rungs is left.
        assert!((forecast.mean(step)[0] - expected).abs() < 1e-6, "{:?}", forecast.mean(step));
    }
}

#[test]
fn a_missing_input_holds_its_last_value() {
    let mut held = delayed_plant(2, 100);
    let mut missing = held.clone();
    (held[50].0, missing[50].0) = (held[49].0.clone(), vec![f64::NAN]);
    assert_eq!(error(&missing, 0), error(&held, 0));
}

#[test]
fn the_first_step_is_the_prediction_whatever_the_horizon() {
    let mut forecaster = trained(&named("paper-3", 3, 700));
    let short = forecaster.forecast(1, &[0.01; 2]).unwrap();
    let long = forecaster.forecast(30, &[0.01; 60]).unwrap();
    let mut prediction = [0.0; 2];
    forecaster.predict(&[0.01; 2], &mut prediction).unwrap();
    for forecast in [short, long] {
        assert_eq!(forecast.mean(0), prediction);
        assert_eq!(forecast.interval(0, 1, level(0.9)), forecaster.interval(1, level(0.9)));
    }
}

#[test]
fn a_season_is_used_and_continued() {
    let mut noise = noise(4);
    let shape: Vec<f64> = (0..100).map(|_| 3.0 * noise()).collect();
    let run = series((0..3000).map(|t| shape[t % 100] + noise()));
    let mut forecaster = Forecaster::builder(0, 1).season(100).build().unwrap();
    predictions(&mut forecaster, &run);
    let forecast = forecaster.forecast(200, &[]).unwrap();
    let miss =
        (0..200).map(|t| (forecast.mean(t)[0] - shape[t % 100]).powi(2)).sum::<f64>() / 200.0;
    // Ignoring the season misses by 9, and copying the last one by 1.
    assert!(miss < 0.3, "{miss}");
}

#[test]
fn three_rows_near_a_line_are_no_trend_unless_they_lie_on_it() {
    let far = |values: [f64; 3]| {
        let mut forecaster = slip_forecast::Forecaster::new(0, 1).unwrap();
        values.iter().for_each(|&it| {
            slip_forecast::Predictor::observe(&mut forecaster, &[], &[it]).unwrap()
        });
        forecaster.forecast(30, &[]).unwrap().mean(29)[0]
    };
    // Of three rows of noise, one set in thirty is as straight as this.
    assert!((0.0..60.0).contains(&far([62.0, 38.0, 20.0])));
    assert!(far([10.0, 20.0, 30.0]) > 100.0);
}
