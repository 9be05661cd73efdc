//! What every baseline promises as a `Predictor`.

use lds_sim::{RandomSystem, StationaryPredictor, System};
use slip_baselines::{
    Em, Error, GrowingWindow, Kalman, LastValue, OnlineEm, Predictor, Wave, WaveFilters, truncated,
};

use crate::support::Run;

fn system() -> System {
    RandomSystem::builder(2).inputs(1).outputs(2).memory(10.0).build().unwrap()
}

/// `OnlineEm`, the only one that allocates, comes last.
fn baselines() -> Vec<Box<dyn Predictor>> {
    vec![
        Box::new(Wave::builder(1, 2).horizon(500).filters(8).build().unwrap()),
        Box::new(truncated(1, 2, 5).unwrap().build().unwrap()),
        Box::new(GrowingWindow::builder(1, 2).build().unwrap()),
        Box::new(Kalman::new(&system()).unwrap()),
        Box::new(LastValue::new(1, 2).unwrap()),
        Box::new(OnlineEm::builder(1, 2).states(2).window(200).build().unwrap()),
    ]
}

#[test]
fn predicting_and_being_refused_change_nothing() {
    let run = Run::of(&system(), 100).with_gaps(|step, output| step % (5 + output) == 0);
    for (mut fused, mut split) in baselines().into_iter().zip(baselines()) {
        let mut prediction = [0.0; 2];
        for (step, expected) in run.predictions(fused.as_mut()).into_iter().enumerate() {
            let (input, output) = (&run.inputs[step], &run.outputs[step]);
            assert!(split.step(&[f64::NAN], output, &mut prediction).is_err());
            assert!(split.step(input, &[1.0, f64::INFINITY], &mut prediction).is_err());
            assert!(split.step(input, output, &mut [0.0]).is_err());
            assert!(split.observe(input, &[1.0]).is_err() && split.observe(&[], output).is_err());
            // The prediction is made before the observation is shown, so it cannot depend on it.
            split.predict(input, &mut prediction).unwrap();
            assert_eq!(prediction, *expected);
            split.predict(&[9.0], &mut prediction).unwrap();
            split.observe(input, output).unwrap();
        }
    }
}

#[test]
fn gaps_of_every_kind_leave_predictions_finite() {
    let gaps: [fn(usize, usize) -> bool; 4] = [
        |_, _| true,
        |step, _| (14..4000).contains(&step),
        |step, output| output == 1 && step < 4000,
        |step, output| step % 2 == output,
    ];
    for is_missing in gaps {
        let run = Run::of(&system(), 4200).with_gaps(is_missing);
        for mut model in baselines() {
            assert!(run.predictions(model.as_mut()).concat().iter().all(|y| y.is_finite()));
        }
    }
}

#[test]
fn a_step_allocates_nothing() {
    for mut model in baselines().into_iter().rev().skip(1) {
        let allocations = allocation_counter::measure(|| {
            for _ in 0..100 {
                model.step(&[1.0], &[2.0, f64::NAN], &mut [0.0; 2]).unwrap();
            }
        });
        assert_eq!(allocations.count_total, 0, "{model:?}");
    }
}

#[test]
fn the_last_value_skips_gaps_and_knows_when_it_has_none() {
    let mut model = LastValue::new(0, 2).unwrap();
    model.observe(&[], &[3.0, f64::NAN]).unwrap();
    assert!(model.has_prediction(0) && !model.has_prediction(1) && !model.has_prediction(2));
    let mut prediction = [0.0; 2];
    model.observe(&[], &[f64::NAN, 4.0]).unwrap();
    model.predict(&[], &mut prediction).unwrap();
    assert_eq!(prediction, [3.0, 4.0]);
}

#[test]
fn the_known_model_is_the_stationary_predictor() {
    let run = Run::of(&system(), 200);
    let found = run.predictions(&mut Kalman::new(&system()).unwrap());
    let (mut stationary, mut expected) = (StationaryPredictor::new(&system()).unwrap(), [0.0; 2]);
    for (step, found) in found.iter().enumerate() {
        stationary.step(&run.inputs[step], &run.outputs[step], &mut expected).unwrap();
        assert!((found[0] - expected[0]).hypot(found[1] - expected[1]) < 1e-12);
    }
}

#[test]
fn sizes_past_the_limits_are_refused() {
    let huge = usize::MAX;
    for refusal in [
        WaveFilters::new(1000, 101).err(),
        WaveFilters::new(5, 6).err(),
        Wave::builder(huge, 1).build().err(),
        truncated(1, 1, huge).err(),
        truncated(1, 1, 2048).err(),
        GrowingWindow::builder(1, 1).growth(1e300).build().err(),
        LastValue::new(0, huge).err(),
        Em::builder(0, 1).states(huge).build().err(),
        OnlineEm::builder(huge, 1).build().err(),
        OnlineEm::builder(1, 1).window(huge).build().err(),
    ] {
        assert!(matches!(refusal, Some(Error::TooLarge { .. })), "{refusal:?}");
    }
    for refusal in [
        WaveFilters::new(0, 0).err(),
        Wave::builder(1, 0).build().err(),
        truncated(1, 1, 0).err(),
        GrowingWindow::builder(1, 1).growth(f64::NAN).build().err(),
        Em::builder(0, 1).tolerance(-1.0).build().err(),
        OnlineEm::builder(1, 1).window(3).build().err(),
    ] {
        assert!(matches!(refusal, Some(Error::Setting { .. })), "{refusal:?}");
    }
}
