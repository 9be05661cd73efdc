use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use online_ls::LeastSquares;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::dot;

/// The reference solves the normal equations, whose condition here stays under 1e6.
const TOLERANCE: f64 = 1e-9;

fn close(found: f64, expected: f64) -> bool {
    (found - expected).abs() <= TOLERANCE * (1.0 + expected.abs())
}

fn draw(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    (0..count).map(|_| rng.random_range(-1.0..1.0)).collect()
}

/// Z⁻¹ `right` for the leading `size` features.
fn solve(gram: &Mat<f64>, size: usize, right: impl Fn(usize) -> f64) -> Vec<f64> {
    let factor = gram.submatrix(0, 0, size, size).llt(Side::Lower).unwrap();
    factor.solve(Mat::from_fn(size, 1, |i, _| right(i))).col(0).iter().copied().collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_step_and_subset_equals_the_weighted_batch_formula(
        features in 1..35usize,
        targets in 1..11usize,
        lanes in prop::sample::select(vec![1, 2, 4, 8]),
        seed: u64,
    ) {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let alpha = 1e-3;
        let builder = LeastSquares::builder(features, targets).regularization(alpha);
        let mut fit = builder.max_vector_lanes(lanes).build()?;
        let mut gram = Mat::<f64>::identity(features, features) * alpha;
        let mut cross = Mat::<f64>::zeros(features, targets);
        let (mut prediction, mut subsets) = (vec![0.0; targets], vec![0.0; features]);

        for _ in 0..3 * features + 5 {
            let (f, y) = (draw(&mut rng, features), draw(&mut rng, targets));
            let (size, target) = (rng.random_range(1..=features), rng.random_range(0..targets));
            fit.predict(&f, &mut prediction)?;
            fit.subset_predictions(target, &mut subsets)?;

            let whole = solve(&gram, features, |i| cross[(i, target)]);
            let part = solve(&gram, size, |i| cross[(i, target)]);
            prop_assert!(close(prediction[target], dot(&whole, &f)));
            prop_assert!(close(subsets[size - 1], dot(&part, &f)));
            prop_assert!(close(fit.leverage()?, 1.0 + dot(&solve(&gram, features, |i| f[i]), &f)));
            prop_assert!(close(fit.subset_leverage(size)?, 1.0 + dot(&solve(&gram, size, |i| f[i]), &f)));
            let cholesky = gram.llt(Side::Lower).unwrap();
            let log_determinant = (0..features).map(|i| 2.0 * cholesky.L()[(i, i)].ln()).sum();
            prop_assert!(close(fit.log_determinant(), log_determinant));

            let mut blend = vec![0.0; features];
            blend[size - 1] += 0.25;
            blend[features - 1] += 0.75;
            fit.blend_coefficients(target, &mut blend)?;
            let coefficients = fit.coefficients(target)?;
            for j in 0..features {
                prop_assert!(close(coefficients[j], whole[j]));
                prop_assert!(close(blend[j], 0.25 * part.get(j).unwrap_or(&0.0) + 0.75 * whole[j]));
            }

            if rng.random_range(0..4) == 0 {
                let (feature, penalty) = (size - 1, rng.random_range(1e-3..5.0));
                fit.penalize(feature, penalty)?;
                gram[(feature, feature)] += penalty;
                fit.predict(&f, &mut prediction)?;
            }
            let weight = [0.0, 0.3, 1.0, 4.0][rng.random_range(0..4)];
            fit.learn(&y, weight)?;
            gram += Mat::from_fn(features, features, |i, j| weight * f[i] * f[j]);
            cross += Mat::from_fn(features, targets, |i, j| weight * f[i] * y[j]);
        }
    }
}

#[test]
fn the_fused_step_agrees_with_predict_and_learn_at_every_size() {
    let mut rng = ChaCha8Rng::seed_from_u64(7);
    for (features, targets, lanes) in (1..=50)
        .flat_map(|n| [(n, 1, 8), (n, 2, 4), (n, 3, 1), (n, 8, 8)])
        .chain([(121, 1, 8), (64, 13, 2)])
    {
        let builder = LeastSquares::builder(features, targets).regularization(1e-3);
        let mut fused = builder.max_vector_lanes(lanes).build().unwrap();
        let mut apart = fused.clone();
        let (mut before, mut during, mut expected) =
            (vec![0.0; targets], vec![0.0; targets], vec![0.0; targets]);
        for step in 0..3 * features + 20 {
            let (mut f, y) = (draw(&mut rng, features), draw(&mut rng, targets));
            // Now and then one feature dominates, which the fused kernel hands over midway.
            f[step % features] *= if step % 7 == 0 { 30.0 } else { 1.0 };
            fused.predict(&f, &mut before).unwrap();
            fused.step(&f, &y, &mut during).unwrap();
            apart.predict(&f, &mut expected).unwrap();
            apart.learn(&y, 1.0).unwrap();
            assert_eq!(during, before, "{features} features");
            assert!(
                during.iter().zip(&expected).all(|(&a, &b)| close(a, b)),
                "{features} features"
            );
        }
    }
}

#[test]
fn forgetting_equals_geometric_row_weights() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let builder = LeastSquares::builder(5, 1).regularization(1e-14);
    let mut fit = builder.forgetting(0.9).build().unwrap();
    let (mut rows, mut targets) = (vec![], vec![]);
    for age in (0..100).rev() {
        let (f, y) = (draw(&mut rng, 5), draw(&mut rng, 1));
        fit.update(&f, &y).unwrap();
        let root_weight = 0.9f64.powi(age).sqrt();
        rows.push(f.iter().map(|value| value * root_weight).collect());
        targets.push(y[0] * root_weight);
    }
    let expected = crate::batch_qr(&rows, &targets);
    assert!(fit.coefficients(0).unwrap().iter().zip(expected).all(|(&a, b)| close(a, b)));
}

#[test]
fn a_penalty_discounts_no_row_and_a_bad_one_is_refused() {
    let builder = LeastSquares::builder(1, 1).regularization(1e-14);
    let mut fit = builder.forgetting(0.5).build().unwrap();
    fit.update(&[2.0], &[6.0]).unwrap();
    assert!(fit.penalize(1, 1.0).is_err() && fit.penalize(0, f64::NAN).is_err());
    // The row has been discounted once, to f y = 6 and f² = 2, in wait for the next.
    (0..2).for_each(|_| fit.penalize(0, 0.5).unwrap());
    assert!(close(fit.coefficients(0).unwrap()[0], 6.0 / (2.0 + 1.0)));
}

#[test]
fn a_step_allocates_nothing() {
    let mut fit = LeastSquares::builder(41, 2).build().unwrap();
    let f = draw(&mut ChaCha8Rng::seed_from_u64(3), 41);
    let allocations = allocation_counter::measure(|| {
        (0..3).for_each(|_| fit.step(&f, &[1.0, 2.0], &mut [0.0; 2]).unwrap());
    });
    assert_eq!(allocations.count_total, 0);
}

#[cfg(feature = "serde")]
#[test]
fn a_restored_fit_continues_bit_for_bit() {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let mut unbroken = LeastSquares::builder(13, 5).forgetting(0.99).build().unwrap();
    let mut resumed = unbroken.clone();
    for _ in 0..40 {
        let (f, y) = (draw(&mut rng, 13), draw(&mut rng, 5));
        let (mut expected, mut found) = ([0.0; 5], [0.0; 5]);
        let text = serde_json::to_string(&resumed.save()).unwrap();
        resumed = LeastSquares::restore(serde_json::from_str(&text).unwrap()).unwrap();
        unbroken.step(&f, &y, &mut expected).unwrap();
        resumed.step(&f, &y, &mut found).unwrap();
        assert_eq!(found, expected);
    }
}
