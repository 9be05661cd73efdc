//! Correlated noises and the innovations form.

use lds_sim::faer::linalg::solvers::DenseSolveCore;
use lds_sim::faer::{Col, ColRef, Mat, Scale, mat};
use lds_sim::{Error, KalmanFilter, Simulator, StationaryPredictor, System, SystemBuilder};
use proptest::prelude::*;

use crate::support::{
    any_system, assert_reference, reference, reference_system, relative_error, seeded,
};

fn correlated() -> System {
    reference_system().cross_covariance(reference("S")).build().unwrap()
}

fn first_order(a: f64) -> SystemBuilder {
    System::builder(mat![[a]], mat![[1.0]])
}

/// P is SciPy 1.17.1's `solve_discrete_are(A.T, C.T, Q, R, s=S)`, and K follows from it.
#[test]
fn the_steady_state_is_scipys() {
    let steady = correlated().steady_state().unwrap();
    assert_reference(steady.state_covariance(), "P");
    assert_reference(steady.predictor_gain(), "K");
    assert_reference((steady.closed_loop() + reference("K") * reference("C")).as_ref(), "A");
}

/// From statsmodels 0.15.0: `ARIMA(y, order=(1, 0, 1), trend="n").loglike([0.8, 0.5, 2])`.
#[test]
fn the_likelihood_of_an_arma_with_gaps_is_statsmodels() {
    let (gain, gap) = (0.8 + 0.5, f64::NAN);
    let arma = first_order(0.8).innovations(mat![[gain]], mat![[2.0]]).build().unwrap();
    let prior = mat![[gain * gain * 2.0 / (1.0 - 0.8 * 0.8)]];
    let mut filter = KalmanFilter::new(&arma, &[0.0], prior.as_ref()).unwrap();
    for y in [0.5, -1.2, gap, 2.0, 0.3, gap, gap, -0.7] {
        filter.observe(&[], &[y]).unwrap();
    }
    // Eight steps of rounding.
    assert!((filter.log_likelihood() + 10.905137677449456).abs() < 1e-13);
}

#[test]
fn the_simulated_noises_have_the_joint_covariance() {
    // With A and C zero, the next state is η and the output is ζ.
    let noises = System::builder(Mat::zeros(3, 3), Mat::zeros(2, 3))
        .process_noise(reference("Q"))
        .measurement_noise(reference("R"))
        .cross_covariance(reference("S"));
    let mut simulator = Simulator::builder(&noises.build().unwrap()).build().unwrap();
    let mut output = simulator.step().unwrap().output.to_vec();
    let mut moment = Mat::<f64>::zeros(5, 5);
    for _ in 0..100_000 {
        let sample = simulator.step().unwrap();
        let both = [sample.state, &output].concat();
        moment += Mat::from_fn(5, 5, |i, j| 1e-5 * both[i] * both[j]);
        output = sample.output.to_vec();
    }
    for (name, row, column) in [("Q", 0, 0), ("S", 0, 3), ("R", 3, 3)] {
        let expected = reference(name);
        let found = moment.submatrix(row, column, expected.nrows(), expected.ncols());
        // Four standard errors of the largest variance.
        assert!((found - expected).norm_max() < 0.036);
    }
}

#[test]
fn a_moving_average_is_made_invertible_if_it_can_be() {
    let average = |k: f64| first_order(0.0).innovations(mat![[k]], mat![[1.0]]).build().unwrap();
    // e[t] + 2 e[t-1] has the covariances of 2 e[t] + e[t-1], to a few roundings.
    let steady = average(2.0).steady_state().unwrap();
    assert!((steady.predictor_gain()[(0, 0)] - 0.5).abs() < 1e-14);
    assert!((steady.innovation_covariance()[(0, 0)] - 4.0).abs() < 1e-14);
    assert_eq!(average(1.0).steady_state().unwrap_err(), Error::Marginal);
}

#[test]
fn a_repeated_output_adds_nothing() {
    let once = first_order(0.9).innovations(mat![[0.4]], mat![[0.7]]).build().unwrap();
    let twice = System::builder(mat![[0.9]], mat![[1.0], [3.0]])
        .innovations(mat![[0.1, 0.1]], Scale(0.7) * mat![[1.0, 3.0], [3.0, 9.0]])
        .build()
        .unwrap();
    let mut simulator = Simulator::builder(&twice).build().unwrap();
    let start = |system| KalmanFilter::new(system, &[0.0], mat![[1.0]].as_ref()).unwrap();
    let (mut single, mut double) = (start(&once), start(&twice));
    for _ in 0..2000 {
        let output = simulator.step().unwrap().output;
        single.observe(&[], &output[..1]).unwrap();
        double.observe(&[], output).unwrap();
        // Rounding, on values of order one.
        assert!((single.state()[0] - double.state()[0]).abs() < 1e-12);
    }
    assert!((single.log_likelihood() / double.log_likelihood() - 1.0).abs() < 1e-12);
}

#[test]
fn the_input_of_an_advance_may_be_chosen_after_the_update() {
    let system = reference_system().cross_covariance(reference("S")).feedthrough(Mat::zeros(2, 2));
    let mut whole = KalmanFilter::stationary(&system.build().unwrap()).unwrap();
    let mut split = whole.clone();
    let allocations = allocation_counter::measure(|| {
        whole.observe(&[1.0, -2.0], &[0.5, f64::NAN]).unwrap();
        split.update(&[0.0, 0.0], &[0.5, f64::NAN]).unwrap();
        split.advance(&[1.0, -2.0]).unwrap();
    });
    assert_eq!((whole.state(), allocations.count_total), (split.state(), 0));
}

#[test]
fn a_step_has_one_update_and_a_refusal_changes_nothing() {
    let mut filter = KalmanFilter::stationary(&correlated()).unwrap();
    let (input, output) = ([1.0, 2.0], [0.5, -1.0]);
    filter.update(&input, &output).unwrap();
    let mut untouched = filter.clone();
    assert_eq!(filter.update(&input, &output), Err(Error::AlreadyUpdated));
    assert_eq!(filter.observe(&input, &output), Err(Error::AlreadyUpdated));
    assert_eq!(filter.set_system(&correlated()), Err(Error::AlreadyUpdated));
    assert_eq!(filter.smooth(&input, &output).unwrap_err(), Error::AlreadyUpdated);
    assert!(matches!(filter.advance(&[f64::MAX, -f64::MAX]), Err(Error::Overflow { .. })));
    filter.advance(&input).unwrap();
    untouched.advance(&input).unwrap();
    assert_eq!(filter.state(), untouched.state());
    assert_eq!(filter.state_covariance(), untouched.state_covariance());
}

#[test]
fn the_joint_covariance_is_checked_in_any_units() {
    for unit in [1e-30, 1.0, 1e30] {
        let noises =
            first_order(0.5).process_noise(mat![[unit]]).measurement_noise(mat![[1.0 / unit]]);
        let with = |s: f64| noises.clone().cross_covariance(mat![[s]]).build();
        assert!(with(-1.0).is_ok());
        for s in [1.001, f64::MAX] {
            assert!(matches!(with(s), Err(Error::NotCovariance { .. })));
        }
    }
    let message = |builder: SystemBuilder| builder.build().unwrap_err().to_string();
    let base = || first_order(0.5);
    assert!(message(base().cross_covariance(mat![[0.1]])).starts_with("[Q S; Sᵀ R]"));
    assert!(message(base().cross_covariance(mat![[0.1, 0.2]])).starts_with("each row of S has 2"));
    assert!(message(base().innovations(mat![[f64::NAN]], mat![[1.0]])).starts_with("K[0] is NaN"));
    assert!(message(base().innovations(mat![[1.0]], mat![[-1.0]])).starts_with("V is not a cov"));
    assert!(message(base().innovations(mat![[1e200]], mat![[1.0]])).starts_with("K V Kᵀ overfl"));
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_steady_state_is_the_limit_of_the_recursion(
        drawn in any_system(),
        values in prop::collection::vec(-1.0..1.0_f64, 81),
        exponent in -12..=3,
        exact_sensor: bool,
    ) {
        let (d, m) = (drawn.states(), drawn.outputs());
        let factor = Mat::from_fn(d + m, d + m, |i, j| {
            let unit = if i < d { 1.0 } else { 10_f64.powi(exponent) };
            if exact_sensor && i == d { 0.0 } else { unit * values[9 * i + j] }
        });
        let joint = &factor * factor.transpose();
        let ((q, s, _, r), a, c) = (joint.split_at(d, d), drawn.transition(), drawn.observation());
        let steady = System::builder(a.to_owned(), c.to_owned())
            .process_noise(q.to_owned())
            .measurement_noise(r.to_owned())
            .cross_covariance(s.to_owned())
            .build()?
            .steady_state()?;
        if steady.forecast_memory() > 300.0 || m > d {
            // The recursion would be slow, or would invert a V that is singular to rounding.
            return Ok(());
        }
        let mut p = q.to_owned();
        for _ in 0..(20.0 * steady.forecast_memory()) as usize + 20 {
            let v = c * &p * c.transpose() + r;
            let k = (a * &p * c.transpose() + s) * v.partial_piv_lu().inverse();
            let (g, noise) = (a - &k * c, factor.subrows(0, d) - &k * factor.subrows(d, m));
            p = &g * &p * g.transpose() + &noise * noise.transpose();
        }
        // The recursion's own rounding adds up over its memory.
        prop_assert!(relative_error(steady.state_covariance(), p.as_ref()) < 1e-10);
    }

    #[test]
    fn the_innovations_form_predicts_as_its_system_does(drawn in any_system()) {
        let steady = drawn.steady_state()?;
        let (gain, covariance) = (steady.predictor_gain(), steady.innovation_covariance());
        let form = System::builder(drawn.transition().to_owned(), drawn.observation().to_owned())
            .control(drawn.control().to_owned())
            .feedthrough(drawn.feedthrough().to_owned())
            .innovations(gain.to_owned(), covariance.to_owned())
            .build()?;
        let back = form.steady_state()?;
        // A few roundings in the factor of the joint covariance.
        prop_assert!(relative_error(back.predictor_gain(), gain) < 1e-12);
        prop_assert!(relative_error(back.innovation_covariance(), covariance) < 1e-12);

        let mut simulator = Simulator::builder(&form).build()?;
        let mut original = StationaryPredictor::new(&drawn)?;
        let mut stationary = StationaryPredictor::new(&form)?;
        let mut filter = KalmanFilter::stationary(&form)?;
        for _ in 0..200 {
            let sample = simulator.step()?;
            let state: Col<f64> = ColRef::from_slice(sample.state).to_owned();
            // The outputs reveal the state, up to rounding on values of a few hundred.
            for found in [original.state(), stationary.state(), filter.state()] {
                prop_assert!((ColRef::from_slice(found) - &state).norm_max() < 1e-10);
            }
            original.observe(sample.input, sample.output)?;
            stationary.observe(sample.input, sample.output)?;
            filter.observe(sample.input, sample.output)?;
        }
    }
}
