//! The steady state against closed forms and the plain recursion.

use lds_sim::faer::linalg::solvers::DenseSolveCore;
use lds_sim::faer::{Mat, Scale, mat};
use lds_sim::{Error, NamedSystem, System};
use proptest::prelude::*;

use crate::support::{any_system, relative_error, scalar, seeded, system};

/// Refinement leaves a few roundings, and the closed forms carry as many.
const ROUNDING: f64 = 1e-14;

fn assert_solution(system: &System, expected: Mat<f64>) {
    let steady = system.steady_state().unwrap();
    let error = (steady.state_covariance() - &expected).norm_l2();
    assert!(error <= ROUNDING * expected.norm_l2(), "{steady:?}");
    assert!(steady.closed_loop_radius() < 1.0);
}

#[test]
fn the_two_gains_are_told_apart() {
    let steady = scalar(0.5, 1.0, 1.0, 1.0).steady_state().unwrap();
    let p = (1.0 + 65_f64.sqrt()) / 8.0;
    for (found, expected) in [
        (steady.state_covariance(), p),
        (steady.innovation_covariance(), p + 1.0),
        (steady.filter_gain(), p / (p + 1.0)),
        (steady.predictor_gain(), 0.5 * p / (p + 1.0)),
        (steady.closed_loop(), 0.5 / (p + 1.0)),
    ] {
        assert!((found[(0, 0)] - expected).abs() < ROUNDING);
    }
}

#[test]
fn a_random_walk_is_solved_to_rounding_at_any_memory() {
    for exponent in -20..=20 {
        let q = 10_f64.powi(exponent);
        assert_solution(&scalar(1.0, 1.0, q, 1.0), mat![[(q + (q * q + 4.0 * q).sqrt()) / 2.0]]);
    }
}

#[test]
fn an_unstable_mode_without_noise_gets_the_stabilizing_solution() {
    assert_solution(&scalar(2.0, 1.0, 0.0, 1.0), mat![[3.0]]);
}

#[test]
fn a_nilpotent_transition_is_solved() {
    let shift =
        system(mat![[0.0, 2.0], [0.0, 0.0]], mat![[1.0, 0.0]], Mat::identity(2, 2), mat![[1.0]]);
    assert_solution(&shift, mat![[5.0, 0.0], [0.0, 1.0]]);
}

#[test]
fn singular_noises_are_solved() {
    // An exact sensor leaves only the newest process noise unknown, however many copies there are.
    assert_solution(&scalar(1.5, 2.0, 0.7, 0.0), mat![[0.7]]);
    let twice = system(mat![[1.5]], mat![[1.0], [3.0]], mat![[0.7]], Mat::zeros(2, 2));
    assert_solution(&twice, mat![[0.7]]);
    // Two sensors with the same noise reveal the state by their difference.
    let shared = system(mat![[0.9]], mat![[1.0], [2.0]], mat![[0.7]], Mat::full(2, 2, 1.0));
    assert_solution(&shared, mat![[0.7]]);
    for (a, r) in [(0.5, 1.0), (0.5, 0.0), (1.0, 0.0), (2.0, 0.0)] {
        assert_solution(&scalar(a, 1.0, 0.0, r), mat![[0.0]]);
    }
    // y = e[t] + 2 e[t-1] is not invertible: its innovations have variance 4, not 1.
    let noise = mat![[1.0, 2.0], [2.0, 4.0]];
    let average = system(mat![[0.0, 1.0], [0.0, 0.0]], mat![[1.0, 0.0]], noise, mat![[0.0]]);
    assert_solution(&average, mat![[4.0, 2.0], [2.0, 4.0]]);
}

#[test]
fn an_exact_combination_of_sensors_pins_an_unstable_state() {
    let (a, c) = (mat![[-0.3, 2.0], [1.7, -1.6]], mat![[-0.2, -0.6], [0.4, 0.4]]);
    let shared = mat![[0.3 * 0.3, 0.3 * 0.7], [0.3 * 0.7, 0.7 * 0.7]];
    assert_solution(&system(a, c, Mat::zeros(2, 2), shared), Mat::zeros(2, 2));
}

#[test]
fn paths_to_the_output_that_cancel_do_not_upset_the_balancing() {
    let a = mat![[0.0, 0.3, 0.3], [0.3, 0.0, -0.3], [0.3, -0.3, 0.3]];
    let noise = Mat::from_fn(3, 3, |i, j| f64::from(i == 1 && j == 1));
    assert_solution(&system(a, mat![[-1.0, -1.0, 0.0]], noise.clone(), mat![[0.0]]), noise);
}

#[test]
fn systems_without_a_stable_filter_name_the_cause() {
    let cause = |a, c, q| system(a, c, q, mat![[1.0]]).steady_state().unwrap_err();
    let diagonal = |first, second| mat![[first, 0.0], [0.0, second]];
    assert_eq!(cause(mat![[1.0]], mat![[1.0]], mat![[0.0]]), Error::Marginal);
    assert_eq!(cause(diagonal(1.0, 0.5), mat![[1.0, 1.0]], diagonal(0.0, 1e6)), Error::Marginal);
    for undriven in [mat![[1.0, 1.0], [0.0, 1.0]], mat![[0.0, -1.0], [1.0, 0.0]]] {
        assert_eq!(cause(undriven, mat![[1.0, 0.0]], Mat::zeros(2, 2)), Error::Marginal);
    }
    for hidden in [1.0, 2.0] {
        let found = cause(diagonal(hidden, 0.5), mat![[0.0, 1.0]], diagonal(1.0, 1.0));
        assert_eq!(found, Error::Undetectable);
        let found = cause(diagonal(hidden, hidden), mat![[1.0, 1.0]], diagonal(1.0, 1.0));
        assert_eq!(found, Error::Undetectable);
    }
}

#[test]
fn the_named_systems_have_the_closed_loops_that_scipy_finds() {
    let radius = |named: NamedSystem| named.system().steady_state().unwrap().closed_loop_radius();
    // The tolerances are the digits quoted.
    assert!((radius(NamedSystem::Paper1) - 0.9990).abs() < 1e-4);
    assert!((radius(NamedSystem::Paper2) - 0.9911).abs() < 1e-4);
    assert!((radius(NamedSystem::Paper3) - 0.957_f64.hypot(0.035)).abs() < 1e-3);
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn it_is_the_limit_of_the_recursion(drawn in any_system(), exact_sensor: bool) {
        let (a, c, q) = (drawn.transition(), drawn.observation(), drawn.process_noise());
        let mut r = drawn.measurement_noise().to_owned();
        if exact_sensor {
            r.row_mut(0).fill(0.0);
            r.col_mut(0).fill(0.0);
        }
        let steady = system(a.to_owned(), c.to_owned(), q.to_owned(), r.clone()).steady_state()?;
        let mut p = q.to_owned();
        for _ in 0..(20.0 * steady.forecast_memory()) as usize + 20 {
            let k = a * &p * c.transpose() * (c * &p * c.transpose() + &r).partial_piv_lu().inverse();
            let g = a - &k * c;
            p = &g * &p * g.transpose() + &k * &r * k.transpose() + q;
        }
        // The recursion's own rounding adds up over its memory.
        prop_assert!(relative_error(steady.state_covariance(), p.as_ref()) < 1e-10);
    }

    #[test]
    fn two_exact_sensors_reveal_a_single_noise(
        values in prop::collection::vec(-2.0..2.0_f64, 28),
    ) {
        // V is singular and A unstable. The state is known but for the newest noise, so P = Q.
        let matrix = |rows, columns, offset: usize| {
            Mat::from_fn(rows, columns, |i, j| values[offset + i * columns + j])
        };
        let noise = matrix(4, 1, 24) * matrix(4, 1, 24).transpose();
        let steady =
            system(matrix(4, 4, 0), matrix(2, 4, 16), noise.clone(), Mat::zeros(2, 2)).steady_state()?;
        // The free part of the gain is set by a problem perturbed by 1e-8.
        prop_assert!(relative_error(steady.state_covariance(), noise.as_ref()) < 1e-8);
    }

    #[test]
    fn units_do_not_matter(
        drawn in any_system(),
        exponents in prop::collection::vec(-9.0..9.0_f64, 10),
    ) {
        let units = |size, offset: usize, sign: f64| {
            Mat::from_fn(size, size, |i, j| {
                if i == j { 10_f64.powf(sign * exponents[offset + i]) } else { 0.0 }
            })
        };
        let (to, from) = (units(drawn.states(), 0, 1.0), units(drawn.states(), 0, -1.0));
        let (output, noise) = (units(drawn.outputs(), 6, 1.0), 10_f64.powf(exponents[9]));
        let rescaled = system(
            &to * drawn.transition() * &from,
            &output * drawn.observation() * &from,
            Scale(noise) * &to * drawn.process_noise() * &to,
            Scale(noise) * &output * drawn.measurement_noise() * &output,
        );
        let back = Scale(1.0 / noise) * &from * rescaled.steady_state()?.state_covariance() * &from;
        // Rescaling rounds the data, and the memory magnifies that.
        prop_assert!(relative_error(back.as_ref(), drawn.steady_state()?.state_covariance()) < 1e-11);
    }
}
