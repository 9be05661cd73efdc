//! The zero-order hold, there and back.

use std::f64::consts::PI;

use lds_sim::faer::{Mat, MatRef, Scale, mat};
use lds_sim::{ContinuousSystem, Error, System};
use proptest::prelude::*;

use crate::support::{
    assert_reference, reference, reference_system, relative_error, scalar, seeded,
};

/// A few roundings for each doubling or root.
const ROUNDING: f64 = 1e-13;

fn driven(a: Mat<f64>, b: Mat<f64>, q: Mat<f64>) -> ContinuousSystem {
    let c = Mat::full(1, a.nrows(), 1.0);
    ContinuousSystem::builder(a, c).control(b).process_noise(q).build().unwrap()
}

fn round_trip_error(system: &ContinuousSystem, period: f64) -> f64 {
    let back = system.to_discrete(period).unwrap().to_continuous(period).unwrap();
    relative_error(back.dynamics(), system.dynamics())
        .max(relative_error(back.control(), system.control()))
        .max(relative_error(back.process_noise(), system.process_noise()))
}

fn assert_entries(found: MatRef<'_, f64>, expected: Mat<f64>) {
    for (found, expected) in found.col_iter().zip(expected.col_iter()) {
        for (found, expected) in found.iter().zip(expected.iter()) {
            assert!((found - expected).abs() <= ROUNDING * expected.abs(), "{found} {expected}");
        }
    }
}

/// From SciPy 1.17.1: `cont2discrete((A, B, C, D), 1.5)`, `expm` of Van Loan's block matrix for Q,
/// and `logm(A)`.
#[test]
fn both_directions_are_scipys() {
    let system = ContinuousSystem::builder(reference("A"), reference("C"))
        .control(reference("B"))
        .feedthrough(reference("D"))
        .process_noise(reference("Q"))
        .measurement_noise(reference("R"))
        .build()
        .unwrap();
    let held = system.to_discrete(1.5).unwrap();
    assert_reference(held.transition(), "held_A");
    assert_reference(held.control(), "held_B");
    assert_reference(held.process_noise(), "held_Q");
    let back = held.to_continuous(1.5).unwrap();
    assert_reference(back.dynamics(), "A");
    assert_reference(back.control(), "B");
    assert_reference(back.observation(), "C");
    assert_reference(back.feedthrough(), "D");
    assert_reference(back.process_noise(), "Q");
    assert_reference(back.measurement_noise(), "R");

    let discrete = reference_system().build().unwrap();
    assert_reference(discrete.without_noise().to_continuous(1.0).unwrap().dynamics(), "log_A");
    assert_eq!(system.poles(), discrete.poles());
}

#[test]
fn a_double_integrator_has_its_closed_form() {
    let cart =
        driven(mat![[0.0, 1.0], [0.0, 0.0]], mat![[0.0], [1.0]], mat![[0.0, 0.0], [0.0, 1.0]]);
    for t in [1e-6, 0.1, 1.0, 7.0] {
        let held = cart.to_discrete(t).unwrap();
        assert_entries(held.transition(), mat![[1.0, t], [0.0, 1.0]]);
        assert_entries(held.control(), mat![[t * t / 2.0], [t]]);
        assert_entries(
            held.process_noise(),
            mat![[t * t * t / 3.0, t * t / 2.0], [t * t / 2.0, t]],
        );
        assert!(round_trip_error(&cart, t) < ROUNDING);
    }
    // The position's variance is a billion times the speed's, and cancels on the way back.
    assert!(round_trip_error(&cart, 5e4) < 1e-6);
}

#[test]
fn a_fast_mode_costs_a_slow_one_no_digits() {
    let rates = [-1e12, -30.0, -1e-3, 2.0];
    let diagonal = |entry: fn(f64) -> f64| {
        Mat::from_fn(4, 4, |i, j| if i == j { entry(rates[i]) } else { 0.0 })
    };
    let stiff = driven(diagonal(|a| a), Mat::identity(4, 4), Mat::identity(4, 4));
    let held = stiff.to_discrete(1.0).unwrap();
    assert_entries(held.transition(), diagonal(f64::exp));
    assert_entries(held.control(), diagonal(|a| a.exp_m1() / a));
    assert_entries(held.process_noise(), diagonal(|a| (2.0 * a).exp_m1() / (2.0 * a)));
}

#[test]
fn an_oscillation_near_half_the_sampling_rate_comes_back() {
    let spring =
        driven(mat![[0.0, 1.0], [-1.0, 0.0]], mat![[0.0], [1.0]], mat![[0.0, 0.0], [0.0, 1.0]]);
    // The poles are 0.003 apart across the logarithm's cut, which magnifies rounding.
    assert!(round_trip_error(&spring, PI - 0.0015) < 1e-10);
}

#[test]
fn what_has_no_continuous_form_is_refused() {
    let refusal = |a: Mat<f64>| {
        let c = Mat::full(1, a.nrows(), 1.0);
        System::builder(a, c).build().unwrap().to_continuous(1.0).unwrap_err()
    };
    assert_eq!(refusal(mat![[0.0]]), Error::NoLogarithm { pole: 0.0 });
    assert_eq!(refusal(mat![[0.9, 1.0], [0.0, -0.5]]), Error::NoLogarithm { pole: -0.5 });
    // Double poles at 0 and at −0.5, which rounding parts.
    for hidden in [mat![[0.3, 0.9], [-0.1, -0.3]], mat![[-0.2, 0.9], [-0.1, -0.8]]] {
        assert!(matches!(refusal(hidden), Error::NoLogarithm { .. }));
    }

    let correlated = reference_system().cross_covariance(reference("S")).build().unwrap();
    // Noise on the speed would reach the position within the step.
    let abrupt = System::builder(mat![[1.0, 1.0], [0.0, 1.0]], mat![[1.0, 0.0]])
        .process_noise(mat![[0.0, 0.0], [0.0, 1.0]]);
    for system in [correlated, abrupt.build().unwrap()] {
        assert!(matches!(system.to_continuous(1.0), Err(Error::NoContinuousNoise { .. })));
        assert!(system.without_noise().to_continuous(1.0).is_ok());
    }
}

#[test]
fn bad_periods_are_refused() {
    let (growth, decay) =
        (driven(mat![[2.0]], mat![[1.0]], mat![[1.0]]), scalar(0.5, 1.0, 1.0, 1.0));
    for period in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(matches!(growth.to_discrete(period), Err(Error::Setting { .. })));
        assert!(matches!(decay.to_continuous(period), Err(Error::Setting { .. })));
    }
    for period in [1e3, f64::MAX] {
        assert!(matches!(growth.to_discrete(period), Err(Error::Overflow { .. })));
    }
    assert!(matches!(decay.to_continuous(1e-320), Err(Error::Overflow { .. })));
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn the_way_back_undoes_the_hold_in_any_units(
        states in 1..=6_usize,
        noise_rank in 1..=6_usize,
        values in prop::collection::vec(-1.0..1.0_f64, 90),
        is_chain: bool,
        period in 0.01..2.5_f64,
    ) {
        let matrix = |columns, offset: usize| {
            Mat::from_fn(states, columns, |i, j| values[offset + i * columns + j])
        };
        let mut a = matrix(states, 0);
        if is_chain {
            (1..states).for_each(|j| a.col_mut(j).subrows_mut(0, j).fill(0.0));
        }
        // With a norm of 1, no mode turns by half a circle in a period.
        let a = Scale(1.0 / a.norm_l2()) * a;
        let (b, q) = (matrix(2, 72), matrix(noise_rank, 36) * matrix(noise_rank, 36).transpose());
        let units = |sign: f64| Mat::from_fn(states, states, |i, j| {
            if i == j { 1e6_f64.powf(sign * values[84 + i]) } else { 0.0 }
        });
        let (to, from) = (units(1.0), units(-1.0));
        let rescaled = driven(&to * &a * &from, &to * &b, &to * &q * &to);
        let back = rescaled.to_discrete(period)?.to_continuous(period)?;
        // Up to forty roots, and a Q whose modes have grown or decayed by up to exp(5).
        for (found, expected) in [
            (&from * back.dynamics() * &to, a),
            (&from * back.control(), b),
            (&from * back.process_noise() * &from, q),
        ] {
            let error = relative_error(found.as_ref(), expected.as_ref());
            prop_assert!(error < 1e-10, "{error:e}");
        }
    }
}
