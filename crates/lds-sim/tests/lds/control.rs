//! Poles, responses and the regulator.
//!
//! The references are python-control 0.10.2's, for `s = ss(A, B, C, D, 1)`: `s.poles()`,
//! `step_response(s, range(10))`, `s(exp(0.7j))` and `dlqr(A, B, Q, R)`.

use std::f64::consts::PI;

use lds_sim::faer::{Mat, c64, mat};
use lds_sim::{Error, System};

use crate::support::{assert_reference, reference, reference_system, scalar};

fn first_order(a: f64, b: f64) -> System {
    System::builder(mat![[a]], mat![[1.0]]).control(mat![[b]]).build().unwrap()
}

#[test]
fn poles_and_responses_are_python_controls_in_any_units() {
    for units in [[1.0; 3], [1e-12, 1.0, 1e15]] {
        let (a, b, c) = (reference("A"), reference("B"), reference("C"));
        let a = Mat::from_fn(3, 3, |i, j| a[(i, j)] * units[i] / units[j]);
        let system = System::builder(a, Mat::from_fn(2, 3, |i, j| c[(i, j)] / units[j]))
            .control(Mat::from_fn(3, 2, |i, j| b[(i, j)] * units[i]))
            .feedthrough(reference("D"))
            .build()
            .unwrap();
        let poles = system.poles().unwrap();
        let parts = Mat::from_fn(3, 2, |i, j| [poles[i].re, poles[i].im][j]);
        assert_reference(parts.as_ref(), "poles");

        let steps = system.step_response(10).unwrap();
        assert_eq!((steps.len(), &steps[0]), (10, &reference("D")));
        assert_reference(steps[9].as_ref(), "step_9");

        let gain = system.frequency_response(0.7).unwrap();
        assert_reference(Mat::from_fn(2, 2, |i, j| gain[(i, j)].re).as_ref(), "frequency_re");
        assert_reference(Mat::from_fn(2, 2, |i, j| gain[(i, j)].im).as_ref(), "frequency_im");
    }
}

#[test]
fn the_poles_of_a_triangle_are_its_diagonal() {
    let poles = |a| System::builder(a, mat![[1.0, 0.0]]).build().unwrap().poles().unwrap();
    for (first, second) in [(0.0, 0.0), (1.0, 1.0), (-0.9, 0.5), (1e300, 1e290)] {
        let expected = [c64::new(first, 0.0), c64::new(second, 0.0)];
        assert_eq!(poles(mat![[second, 0.0], [1e20, first]]), expected);
    }
}

#[test]
fn a_response_that_does_not_exist_is_refused() {
    for (pole, radians_per_step) in [(1.0, 0.0), (-1.0, PI), (1.0, 2.0 * PI)] {
        let found = first_order(pole, 1.0).frequency_response(radians_per_step);
        assert_eq!(found, Err(Error::AtPole { radians_per_step }));
    }
    // An integrator's gain is 1 / (i ω), but for terms of relative size ω².
    let near = first_order(1.0, 1.0).frequency_response(1e-9).unwrap();
    assert!((near[(0, 0)].im / -1e9 - 1.0).abs() < 1e-14);

    let unstable = first_order(2.0, 1.0);
    assert!(matches!(unstable.frequency_response(f64::NAN), Err(Error::Setting { .. })));
    assert!(matches!(unstable.step_response(2000), Err(Error::Overflow { .. })));
    assert!(matches!(unstable.step_response(usize::MAX), Err(Error::TooLarge { .. })));
}

#[test]
fn a_system_without_inputs_has_empty_responses() {
    let system = scalar(0.5, 1.0, 1.0, 1.0);
    assert_eq!(system.step_response(2).unwrap()[1].shape(), (1, 0));
    assert_eq!(system.frequency_response(1.0).unwrap().shape(), (1, 0));
}

#[test]
fn the_regulator_is_python_controls() {
    let system = reference_system().cross_covariance(reference("S")).build().unwrap();
    let regulator = system.lqr(reference("Q").as_ref(), reference("R").as_ref()).unwrap();
    assert_reference(regulator.gain(), "lqr_gain");
    assert_reference(regulator.cost_to_go(), "lqr_cost");
}

#[test]
fn the_regulators_errors_speak_of_control() {
    let refusal =
        |system: System, q: f64, r: f64| system.lqr(mat![[q]].as_ref(), mat![[r]].as_ref()).err();
    assert_eq!(refusal(first_order(2.0, 0.0), 1.0, 1.0), Some(Error::Unstabilizable));
    assert_eq!(refusal(first_order(1.0, 1.0), 0.0, 1.0), Some(Error::MarginalRegulator));
    assert_eq!(refusal(first_order(2.0, 1.0), 1.0, 0.0), None);
    let negative = Error::NegativeCost { what: "the input cost", cost: -1.0 };
    assert_eq!(refusal(first_order(1.0, 1.0), 1.0, -1.0), Some(negative));
    assert!(matches!(refusal(scalar(0.5, 1.0, 1.0, 1.0), 1.0, 1.0), Some(Error::Setting { .. })));
    let larger = reference_system().build().unwrap();
    assert!(matches!(refusal(larger, 1.0, 1.0), Some(Error::Dimension { .. })));
}
