//! A frozen forecaster predicts and alarms, and learns nothing.

use slip_forecast::{Alarm, Error, Forecaster};

use crate::alarms::{failing_plant, incidents};
use crate::*;

fn frozen(run: &[(Vec<f64>, Vec<f64>)]) -> Forecaster {
    let mut forecaster = trained(&run.to_vec());
    forecaster.freeze().unwrap();
    forecaster
}

/// Over the last 500 rows, in units of the failing plant's noise.
fn late_error(forecaster: &mut Forecaster, run: &[(Vec<f64>, Vec<f64>)]) -> f64 {
    let pairs = predictions(forecaster, run).into_iter().zip(run).rev().take(500);
    pairs.map(|(predicted, (_, y))| (predicted[0] - y[0]).powi(2)).sum::<f64>() / 500.0 / 0.01
}

#[test]
fn a_fault_is_not_learned_until_it_thaws() {
    let run = failing_plant(1);
    let mut forecaster = frozen(&run[..2000]);
    let (mut thawed, learned) = (forecaster.clone(), format!("{:?}", forecaster.insight(0)));
    // The healthy model errs by the noise, and then also by the lost gain: 1 + (0.12 / 0.1)² = 2.44.
    // The mean of 500 squares is good to about 6%.
    let errors = [2000..3000, 3000..4000].map(|rows| late_error(&mut forecaster, &run[rows]));
    assert!((errors[0] - 1.0).abs() < 0.2 && (errors[1] / 2.44 - 1.0).abs() < 0.2, "{errors:?}");
    assert_eq!(format!("{:?}", forecaster.insight(0)), learned);
    thawed.thaw();
    assert!(late_error(&mut thawed, &run[2000..]) < 1.4);
}

#[test]
fn it_is_quiet_until_the_fault_and_resumes_frozen() {
    let run = failing_plant(2);
    let mut forecaster = frozen(&run[..2000]);
    assert_eq!(incidents(&mut forecaster, &run[2000..3000]), []);
    let mut resumed = Forecaster::from_bytes(&forecaster.to_bytes()).unwrap();
    let raised = incidents(&mut forecaster, &run[3000..]);
    assert!(raised[0].0 < 100 && raised[0].1.alarm == Alarm::Response, "{raised:?}");
    assert!(resumed.is_frozen() && incidents(&mut resumed, &run[3000..]) == raised);
}

#[test]
fn the_state_stays_bounded_and_can_forecast() {
    let run = named("oscillator", 3, 60_000);
    let mut forecaster = frozen(&run[..5000]);
    predictions(&mut forecaster, &run[5000..]);
    assert!(forecaster.to_bytes().len() < 150_000);
    let inputs = vec![0.0; 20 * forecaster.inputs()];
    assert!(forecaster.forecast(20, &inputs).unwrap().interval(19, 0, level(0.9)).is_some());
}

#[test]
fn a_forecaster_that_has_learned_next_to_nothing_is_refused() {
    let mut forecaster = trained(&delayed_plant(4, 16));
    assert!(matches!(forecaster.freeze(), Err(Error::Setting { value: 16.0, .. })));
    assert!(!forecaster.is_frozen());
}
