//! Bad input is named and changes nothing.

use lds_sim::faer::{Mat, mat};
use lds_sim::{
    Error, Inputs, MAX_DIMENSION, NamedSystem, RandomSystem, StationaryPredictor, System,
    SystemBuilder,
};

fn two_states() -> SystemBuilder {
    System::builder(Mat::identity(2, 2), mat![[1.0, 0.0]])
}

fn message(builder: SystemBuilder) -> String {
    builder.build().unwrap_err().to_string()
}

#[test]
fn sizes_and_entries_are_checked() {
    assert_eq!(message(two_states().control(mat![[1.0]])), "each column of B has 1 values: pass 2");
    let mismatched = two_states().control(Mat::zeros(2, 1)).feedthrough(Mat::zeros(1, 3));
    assert_eq!(message(mismatched), "each row of D has 3 values: pass 1");
    assert_eq!(
        message(two_states().control(mat![[1.0], [f64::INFINITY]])),
        "B[1] is inf: pass a finite value"
    );
    assert_eq!(
        message(System::builder(Mat::new(), Mat::new())),
        "the state count is 0: use at least 1"
    );
    assert_eq!(
        message(two_states().feedthrough(Mat::zeros(1, MAX_DIMENSION + 1))),
        "the input count is 1025: use at most 1024"
    );
}

#[test]
fn a_covariance_is_judged_up_to_rounding() {
    let with_noise = |q| two_states().process_noise(q).build();
    assert!(with_noise(mat![[0.3 * 0.3, 0.3 * 0.7], [0.3 * 0.7, 0.7 * 0.7]]).is_ok());
    assert!(with_noise(mat![[1.0, 0.1 + 0.2], [0.3, 1.0]]).is_ok());
    assert_eq!(
        with_noise(mat![[1.0, 0.0], [0.0, -0.1]]),
        Err(Error::NotCovariance { what: "Q", variance: -0.1 })
    );
    assert_eq!(
        with_noise(mat![[1.0, 0.5], [0.0, 1.0]]),
        Err(Error::NotSymmetric { what: "Q", row: 0, column: 1 })
    );
    // A correlation of 1.1 is wrong in any units.
    for scale in [1e-30, 1.0, 1e30] {
        let overcorrelated = mat![[1e6 * scale, 1.1 * scale], [1.1 * scale, 1e-6 * scale]];
        assert!(matches!(with_noise(overcorrelated), Err(Error::NotCovariance { .. })));
    }
}

#[test]
fn settings_are_checked() {
    let simulator = || NamedSystem::Paper1.simulator();
    for inputs in [Inputs::Gaussian { variance: -1.0 }, Inputs::Uniform { low: 1.0, high: 0.0 }] {
        assert!(matches!(simulator().inputs(inputs).build(), Err(Error::Setting { .. })));
    }
    assert!(matches!(simulator().initial_state(&[]).build(), Err(Error::Dimension { .. })));
    let random = RandomSystem::builder;
    assert!(matches!(random(2).memory(f64::NAN).build(), Err(Error::Setting { .. })));
    assert!(matches!(random(usize::MAX).build(), Err(Error::TooLarge { .. })));
}

#[test]
fn names_parse_and_the_refusal_lists_them() {
    let refusal = "paper-9".parse::<NamedSystem>().unwrap_err().to_string();
    for &named in NamedSystem::ALL {
        assert_eq!(named.to_string().parse(), Ok(named));
        assert!(refusal.contains(named.name()));
    }
}

#[test]
fn a_refused_step_changes_nothing() {
    let mut simulator = NamedSystem::Paper1.simulator().build().unwrap();
    let mut untouched = simulator.clone();
    assert!(simulator.step_with(&[]).is_err() && simulator.step_with(&[f64::NAN]).is_err());
    assert_eq!(simulator.step(), untouched.step());

    let mut kalman = StationaryPredictor::new(&NamedSystem::Paper1.system()).unwrap();
    assert_eq!((kalman.states(), kalman.inputs(), kalman.outputs()), (1, 1, 1));
    kalman.observe(&[1.0], &[2.0]).unwrap();
    let before = kalman.state().to_vec();
    assert!(kalman.observe(&[1.0], &[f64::NAN]).is_err());
    assert!(kalman.observe(&[f64::MAX], &[-f64::MAX]).is_err());
    assert!(kalman.step(&[1.0], &[2.0], &mut []).is_err());
    assert_eq!(kalman.state(), before);
}
