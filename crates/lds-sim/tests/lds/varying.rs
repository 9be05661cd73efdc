//! Changing the system between steps. The filter's results are checked in `kalman`.

use lds_sim::faer::mat;
use lds_sim::{Error, KalmanFilter, NamedSystem, Simulator, System};

use crate::support::scalar;

#[test]
fn the_simulator_goes_on_from_its_state() {
    let mut simulator =
        Simulator::builder(&scalar(2.0, 1.0, 0.0, 0.0)).initial_state(&[1.0]).build().unwrap();
    assert_eq!(simulator.step().unwrap().output, [1.0]);
    simulator.set_system(&scalar(5.0, 3.0, 0.0, 0.0)).unwrap();
    assert_eq!(simulator.step().unwrap().output, [6.0]);

    let noisy = System::builder(mat![[0.0]], mat![[1.0]]).innovations(mat![[0.5]], mat![[1.0]]);
    simulator.set_system(&noisy.build().unwrap()).unwrap();
    let noise = simulator.step().unwrap().output[0] - 10.0;
    // The rounding of the sum with 10.
    assert!(noise != 0.0 && (simulator.step().unwrap().state[0] - 0.5 * noise).abs() < 1e-14);
}

#[test]
fn setting_the_same_system_changes_no_sample() {
    let mut reset = NamedSystem::Paper3.simulator().build().unwrap();
    let mut untouched = reset.clone();
    for _ in 0..10 {
        reset.set_system(&NamedSystem::Paper3.system()).unwrap();
        assert_eq!(reset.step(), untouched.step());
    }
}

#[test]
fn other_sizes_are_refused() {
    let (own, other) = (scalar(0.5, 1.0, 1.0, 1.0), NamedSystem::Paper1.system());
    let refusal = Error::Dimension { what: "the new system's input", expected: 0, found: 1 };
    let mut filter = KalmanFilter::stationary(&own).unwrap();
    assert_eq!(filter.set_system(&other), Err(refusal.clone()));
    assert_eq!(Simulator::builder(&own).build().unwrap().set_system(&other), Err(refusal.clone()));
    assert_eq!(filter.smooth_varying(&[other], &[], &[1.0]).unwrap_err(), refusal);
    let too_few = filter.smooth_varying(&[own], &[], &[1.0, 2.0]).unwrap_err();
    assert_eq!(too_few, Error::Dimension { what: "systems", expected: 2, found: 1 });
}
