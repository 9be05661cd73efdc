//! EM, as a batch fit and as a predictor.

use lds_sim::{KalmanFilter, NamedSystem, Poles, RandomSystem, System};
use slip_baselines::{Em, EmBuilder, EmFit, Error, Kalman, OnlineEm};

use crate::support::Run;

fn fit(settings: EmBuilder, run: &Run) -> EmFit {
    settings.build().unwrap().fit(&run.inputs.concat(), &run.outputs.concat()).unwrap()
}

fn log_likelihood(mut filter: KalmanFilter, run: &Run) -> f64 {
    run.inputs.iter().zip(&run.outputs).for_each(|(x, y)| filter.observe(x, y).unwrap());
    filter.log_likelihood()
}

fn assert_never_falls(fit: &EmFit) {
    for pair in fit.log_likelihoods().windows(2) {
        // Rounding, magnified by variances that span eight orders of magnitude.
        assert!(pair[1] >= pair[0] - 1e-9 * pair[0].abs(), "{pair:?}");
    }
}

fn oscillating() -> System {
    let sized = RandomSystem::builder(3).inputs(1).outputs(2);
    sized.poles(Poles::Complex).memory(5.0).seed(3).build().unwrap()
}

#[test]
fn it_recovers_a_system_through_gaps() {
    let truth = oscillating();
    let run = Run::of(&truth, 3000).with_gaps(|step, output| step % (5 + 2 * output) == 0);
    let fit = fit(Em::builder(1, 2).states(3), &run);
    assert!(fit.converged());
    assert_never_falls(&fit);

    let reported = fit.log_likelihoods()[fit.iterations()];
    assert!((log_likelihood(fit.filter().clone(), &run) - reported).abs() < 1e-7);
    // The maximum exceeds the truth by half a chi-squared in some twenty parameters.
    let excess = reported - log_likelihood(KalmanFilter::stationary(&truth).unwrap(), &run);
    assert!((0.0..30.0).contains(&excess), "{excess}");
    // A few standard errors at this length. The real pole is fast, and leaves too faint a trace.
    let poles = fit.system().transition().eigenvalues().unwrap();
    for pole in truth.transition().eigenvalues().unwrap().iter().filter(|pole| pole.im != 0.0) {
        assert!(poles.iter().any(|found| (found - pole).norm() < 0.05), "{poles:?} {pole}");
    }
    assert!((fit.system().feedthrough() - truth.feedthrough()).norm_max() < 0.1);
}

#[test]
fn with_gaps_it_ends_where_the_likelihood_is_level_in_r() {
    let truth = RandomSystem::builder(1).inputs(1).outputs(2).memory(5.0).build().unwrap();
    let run = Run::of(&truth, 300).with_gaps(|step, output| step % 4 == output);
    let fit = fit(Em::builder(1, 2).states(1).max_iterations(300).tolerance(0.0), &run);
    let nudged = |(i, j): (usize, usize), change: f64| {
        let found = fit.system();
        let mut noise = found.measurement_noise().to_owned();
        noise[(i, j)] += change;
        noise[(j, i)] = noise[(i, j)];
        let system = System::builder(found.transition().to_owned(), found.observation().to_owned())
            .control(found.control().to_owned())
            .feedthrough(found.feedthrough().to_owned())
            .process_noise(found.process_noise().to_owned())
            .measurement_noise(noise);
        let (mean, covariance) = (fit.filter().state(), fit.filter().state_covariance());
        let filter = KalmanFilter::new(&system.build().unwrap(), mean, covariance.as_ref());
        log_likelihood(filter.unwrap(), &run)
    };
    for entry in [(0, 0), (0, 1), (1, 1)] {
        assert!(nudged(entry, 0.0) > nudged(entry, 1e-3).max(nudged(entry, -1e-3)));
    }
}

#[test]
fn constant_and_repeated_channels_stay_finite_and_monotone() {
    let mut run = Run::of(&RandomSystem::builder(3).outputs(10).memory(5.0).build().unwrap(), 100);
    for row in &mut run.outputs {
        (row[0], row[1]) = (4.25, row[2]);
    }
    let fit = fit(Em::builder(0, 10).states(6).max_iterations(500).tolerance(0.0), &run);
    assert_eq!(fit.iterations(), 500);
    assert!(fit.log_likelihoods().iter().all(|value| value.is_finite()));
    assert_never_falls(&fit);
}

#[test]
fn the_iteration_cap_is_not_convergence() {
    let fit = fit(Em::builder(1, 2).max_iterations(2), &Run::of(&oscillating(), 200));
    assert!(!fit.converged() && fit.iterations() == 2);
}

#[test]
fn tiny_and_empty_signals_are_fitted_and_bad_records_refused() {
    let em = Em::builder(1, 1).states(5).build().unwrap();
    for observations in [[0.0; 4], [4.25; 4], [1.0, -2.0, 0.5, 3.0], [0.0, 1e70, 0.0, 1e-70]] {
        em.fit(&[1.0; 4], &observations).unwrap();
    }
    let refusal = |inputs: &[f64], observations: &[f64]| em.fit(inputs, observations).unwrap_err();
    assert_eq!(refusal(&[0.0; 4], &[f64::NAN; 4]), Error::TooShort { found: 0, needed: 4 });
    assert!(matches!(refusal(&[0.0; 3], &[0.0; 4]), Error::Dimension { what: "inputs", .. }));
    assert!(matches!(refusal(&[f64::NAN; 4], &[0.0; 4]), Error::NotFinite { what: "inputs", .. }));
}

#[test]
fn online_it_nears_the_kalman_filter_in_any_units() {
    for system in [oscillating(), NamedSystem::PaperEm.system()] {
        let run = Run::of(&system, 3000).with_gaps(|step, _| step % 17 == 0);
        let error = |run: &Run| {
            let builder = OnlineEm::builder(1, system.outputs()).states(system.states());
            run.late_error(&mut builder.window(1000).build().unwrap())
        };
        let plain = error(&run);
        // Some twenty parameters from a thousand rows cost about 1%.
        assert!(plain < 1.03 * run.late_error(&mut Kalman::new(&system).unwrap()));
        for (scale, offset) in [(1e-9, 0.0), (1e9, 0.0), (1.0, 1e7)] {
            let mut moved = run.clone();
            moved.outputs.iter_mut().flatten().for_each(|y| *y = scale * *y + offset);
            assert!((error(&moved) / (scale * scale * plain) - 1.0).abs() < 1e-4);
        }
    }
}
