//! The time-varying filter and the smoother against one dense Gaussian over the whole record.

use std::f64::consts::TAU;

use lds_sim::faer::linalg::solvers::Solve;
use lds_sim::faer::{Col, ColRef, Mat, MatRef, Scale, Side, mat};
use lds_sim::{Error, KalmanFilter, NamedSystem, Simulator, StationaryPredictor, System};
use proptest::prelude::*;

use crate::support::{any_system, relative_error, scalar, seeded, system};

const STEPS: usize = 8;
/// The dense reference subtracts covariances, and loses a few digits by it.
const DENSE_ROUNDING: f64 = 1e-9;

/// The states of steps 0 to `STEPS`, stacked, given the observations; and their log-density.
fn dense_posterior(
    systems: &[System],
    prior: (&[f64], MatRef<'_, f64>),
    inputs: &[f64],
    observations: &[f64],
) -> (Col<f64>, Mat<f64>, f64) {
    let (d, n, m) = (systems[0].states(), systems[0].inputs(), systems[0].outputs());
    let size = (STEPS + 1) * d;
    let input = |t: usize| ColRef::from_slice(&inputs[t * n..][..n]);
    let (mut mean, mut joint) = (Col::zeros(size), Mat::zeros(size, size));
    mean.subrows_mut(0, d).copy_from(ColRef::from_slice(prior.0));
    joint.submatrix_mut(0, 0, d, d).copy_from(prior.1);
    // The covariance of the states with the noises on the outputs.
    let mut with_noise = Mat::zeros(size, STEPS * m);
    for (t, system) in systems.iter().enumerate() {
        let (a, now, next) = (system.transition(), t * d, (t + 1) * d);
        let carried = a * with_noise.subrows(now, d);
        with_noise.subrows_mut(next, d).copy_from(carried);
        with_noise.submatrix_mut(next, t * m, d, m).copy_from(system.cross_covariance());
        let moved = a * mean.subrows(now, d) + system.control() * input(t);
        mean.subrows_mut(next, d).copy_from(moved);
        let with_past = a * joint.submatrix(now, 0, d, next);
        let own = with_past.subcols(now, d) * a.transpose() + system.process_noise();
        joint.submatrix_mut(next, 0, d, next).copy_from(&with_past);
        joint.submatrix_mut(0, next, next, d).copy_from(with_past.transpose());
        joint.submatrix_mut(next, next, d, d).copy_from(own);
    }

    let seen: Vec<usize> = (0..STEPS * m).filter(|&i| !observations[i].is_nan()).collect();
    let system = |i: usize| &systems[seen[i] / m];
    let with_noise = Mat::from_fn(size, seen.len(), |i, j| with_noise[(i, seen[j])]);
    let sensing = Mat::from_fn(seen.len(), size, |i, j| {
        if seen[i] / m == j / d { system(i).observation()[(seen[i] % m, j % d)] } else { 0.0 }
    });
    let noise = Mat::from_fn(seen.len(), seen.len(), |i, j| {
        let same_step = seen[i] / m == seen[j] / m;
        if same_step { system(i).measurement_noise()[(seen[i] % m, seen[j] % m)] } else { 0.0 }
    });
    let innovation = Col::from_fn(seen.len(), |i| {
        observations[seen[i]] - system(i).feedthrough().row(seen[i] % m) * input(seen[i] / m)
    }) - &sensing * &mean;
    let shared = &joint * sensing.transpose() + &with_noise;
    let noise = noise + (&sensing * with_noise).transpose();
    let cholesky = (&sensing * &shared + noise).llt(Side::Lower).unwrap();
    let weighted = cholesky.solve(&innovation);
    let log_scale: f64 = (0..seen.len()).map(|i| (TAU.sqrt() * cholesky.L()[(i, i)]).ln()).sum();
    let log_density = -log_scale - 0.5 * (innovation.transpose() * &weighted);
    (mean + &shared * weighted, joint - &shared * cholesky.solve(shared.transpose()), log_density)
}

proptest! {
    #![proptest_config(seeded(384))]

    #[test]
    fn filter_and_smoother_match_the_dense_gaussian(
        drawn in any_system(),
        kind in 0..3_usize,
        varying: bool,
        noise_rank in 0..8_usize,
        prior_rank in 0..8_usize,
        values in prop::collection::vec(-2.0..2.0_f64, 128),
        missing in prop::collection::vec(prop::bool::weighted(0.3), 3 * STEPS),
    ) {
        let (d, n, m) = (drawn.states(), drawn.inputs(), drawn.outputs());
        let of_rank = |rank, offset: usize| {
            let factor = Mat::from_fn(d, rank, |i, j| values[offset + i * rank + j]);
            &factor * factor.transpose()
        };
        let systems: Vec<System> = (0..STEPS).map(|t| {
            let t = if varying { t } else { 0 };
            let drift = Scale(1.0 - 0.05 * t as f64);
            let builder = System::builder(drift * drawn.transition(), drift * drawn.observation())
                .control(drift * drawn.control())
                .feedthrough(drift * drawn.feedthrough());
            let gain = Mat::from_fn(d, m, |i, j| 0.25 * values[60 + t + i * m + j]);
            let (own, r) = (of_rank(noise_rank, t), drawn.measurement_noise().to_owned());
            match (kind + t) % 3 {
                0 => builder.process_noise(own).measurement_noise(r),
                1 => builder.innovations(gain, r),
                _ => builder
                    .process_noise(own + &gain * &r * gain.transpose())
                    .cross_covariance(gain * &r)
                    .measurement_noise(r),
            }
            .build()
        }).collect::<Result<_, _>>()?;
        let (prior_mean, prior) = (&values[84..][..d], of_rank(prior_rank, 42));
        let inputs = &values[90..][..STEPS * n];
        let observations: Vec<f64> =
            (0..STEPS * m).map(|i| if missing[i] { f64::NAN } else { values[104 + i] }).collect();
        let (mean, joint, log_density) =
            dense_posterior(&systems, (prior_mean, prior.as_ref()), inputs, &observations);
        let same_mean = |found: &[f64], t: usize| {
            (ColRef::from_slice(found) - mean.subrows(t * d, d)).norm_max() < DENSE_ROUNDING
        };
        let same_block = |found: MatRef<'_, f64>, s: usize, t: usize| {
            (found - joint.submatrix(s * d, t * d, d, d)).norm_max() < DENSE_ROUNDING
        };

        let mut filter = KalmanFilter::new(&systems[0], prior_mean, prior.as_ref())?;
        let smoothed = if varying {
            filter.smooth_varying(&systems, inputs, &observations)?
        } else {
            filter.smooth(inputs, &observations)?
        };
        prop_assert!(smoothed.iter().len() == STEPS && smoothed.get(STEPS).is_none());
        prop_assert!((smoothed.log_likelihood() - log_density).abs() < DENSE_ROUNDING);
        for (t, estimate) in smoothed.iter().enumerate() {
            prop_assert!(same_mean(estimate.mean, t));
            prop_assert!(same_block(estimate.covariance, t, t));
            prop_assert!(same_block(estimate.cross_covariance, t + 1, t));
            let (input, observation) = (&inputs[t * n..][..n], &observations[t * m..][..m]);
            if varying {
                filter.set_system(&systems[t])?;
            }
            if t % 2 == 0 {
                filter.observe(input, observation)?;
            } else {
                filter.update(input, observation)?;
                filter.advance(input)?;
            }
        }
        prop_assert!((filter.log_likelihood() - log_density).abs() < DENSE_ROUNDING);
        prop_assert!(same_mean(filter.state(), STEPS));
        prop_assert!(same_block(filter.state_covariance().as_ref(), STEPS, STEPS));
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn from_p_it_is_the_stationary_predictor(system in any_system()) {
        let mut simulator = Simulator::builder(&system).build()?;
        let mut varying = KalmanFilter::stationary(&system)?;
        let mut stationary = StationaryPredictor::new(&system)?;
        let (mut found, mut expected) = (vec![0.0; system.outputs()], vec![0.0; system.outputs()]);
        for _ in 0..100 {
            let sample = simulator.step()?;
            varying.step(sample.input, sample.output, &mut found)?;
            stationary.step(sample.input, sample.output, &mut expected)?;
            // A hundred steps of rounding on values of up to a few hundred.
            prop_assert!(found.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 1e-10));
        }
        let settled = stationary.steady_state().innovation_covariance();
        prop_assert!(relative_error(varying.innovation_covariance().as_ref(), settled) < 1e-11);
    }
}

fn constant_velocity(q: f64, r: f64) -> KalmanFilter {
    let identity = |scale| Scale(scale) * Mat::<f64>::identity(2, 2);
    let tracked = system(mat![[1.0, 1.0], [0.0, 1.0]], mat![[1.0, 0.0]], identity(q), mat![[r]]);
    KalmanFilter::new(&tracked, &[0.0; 2], identity(1e8).as_ref()).unwrap()
}

#[test]
fn a_wide_prior_and_a_sharp_sensor_keep_the_covariance() {
    let mut filter = constant_velocity(1e-12, 1e-9);
    for step in 0..10_000 {
        filter.update(&[], &[f64::from(step)]).unwrap();
        let p = filter.state_covariance();
        assert!(step > 0 || (p[(0, 0)] / 1e-9 - 1.0).abs() < 1e-12);
        assert!(p[(0, 1)] == p[(1, 0)] && p[(0, 0)] > 0.0);
        assert!(p[(0, 0)] * p[(1, 1)] > p[(0, 1)] * p[(0, 1)]);
        filter.advance(&[]).unwrap();
    }
}

#[test]
fn smoothing_under_a_wide_prior_is_a_line_fit() {
    let line: Vec<f64> = (0..100).map(|t| 3.0 + 0.5 * f64::from(t)).collect();
    let smoothed = constant_velocity(0.0, 1e-9).smooth(&[], &line).unwrap();
    let first = smoothed.get(0).unwrap();
    // The textbook variances of an intercept and a slope. The deviations span 10¹⁰, which leaves
    // six digits.
    let variances = [1e-9 * 398.0 / (100.0 * 101.0), 1e-9 * 12.0 / (100.0 * 9999.0)];
    for (index, mean) in [3.0, 0.5].into_iter().enumerate() {
        assert!((first.mean[index] - mean).abs() < 1e-10);
        assert!((first.covariance[(index, index)] / variances[index] - 1.0).abs() < 1e-6);
    }
}

#[test]
fn exact_sensors_leave_no_uncertainty() {
    let a = mat![[0.9, 0.3], [-0.2, 0.7]];
    let exact = system(a, mat![[0.3, 1.1], [0.6, 2.2]], Mat::zeros(2, 2), Mat::zeros(2, 2));
    let mut simulator = Simulator::builder(&exact).initial_state(&[1.0, -2.0]).build().unwrap();
    let mut filter = KalmanFilter::new(&exact, &[0.0; 2], Mat::identity(2, 2).as_ref()).unwrap();
    let mut prediction = [0.0; 2];
    for step in 0..100 {
        let (sample, before) = (simulator.step().unwrap(), filter.log_likelihood());
        filter.step(&[], sample.output, &mut prediction).unwrap();
        if step >= 2 {
            assert!((prediction[0] - sample.output[0]).abs() < 1e-13);
            assert_eq!(filter.log_likelihood(), before);
        }
    }
}

#[test]
fn a_refused_step_changes_nothing() {
    let mut filter = KalmanFilter::stationary(&scalar(2.0, 1.0, 1.0, 1.0)).unwrap();
    filter.observe(&[], &[1.0]).unwrap();
    let view = |f: &KalmanFilter| (f.state().to_vec(), f.state_covariance(), f.log_likelihood());
    let before = view(&filter);
    assert!(matches!(filter.observe(&[], &[f64::INFINITY]), Err(Error::NotFinite { .. })));
    assert!(matches!(filter.observe(&[], &[f64::MAX]), Err(Error::Overflow { .. })));
    assert!(matches!(filter.observe(&[1.0], &[1.0]), Err(Error::Dimension { .. })));
    assert!(matches!(filter.smooth(&[1.0], &[1.0]), Err(Error::Dimension { .. })));
    assert_eq!(view(&filter), before);
    // An unstable state that goes unobserved outgrows `f64`.
    assert!((0..2000).any(|_| filter.observe(&[], &[f64::NAN]).is_err()));
}

#[test]
fn a_record_too_long_to_smooth_is_refused() {
    let identity = Mat::<f64>::identity(100, 100);
    let wide = system(identity.clone(), Mat::full(1, 100, 1.0), identity.clone(), mat![[1.0]]);
    let filter = KalmanFilter::new(&wide, &[0.0; 100], identity.as_ref()).unwrap();
    assert!(matches!(filter.smooth(&[], &[0.0; 10_000]), Err(Error::TooLarge { .. })));
}

#[test]
fn a_step_allocates_nothing() {
    let mut filter = KalmanFilter::stationary(&NamedSystem::Paper3.system()).unwrap();
    let allocations = allocation_counter::measure(|| {
        filter.step(&[0.1, 0.2], &[1.0, f64::NAN], &mut [0.0; 2]).unwrap();
    });
    assert_eq!(allocations.count_total, 0);
}
