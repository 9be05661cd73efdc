//! The paper's width theory as properties, and filters that are wrong enough to break them.

use std::f64::consts::{PI, TAU};

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, mat};
use hankel_spectral::{Filters, Solver, width};
use proptest::prelude::*;

use crate::support::{all_taps, diagonal, dot, largest, random_matrix, random_orthonormal};
use crate::support::{seeded, spectral_taps, wrong_taps};

/// The distance from μ(λ) to the span of any orthonormal filters, by the definition.
fn literal_decay_error(taps: &[Vec<f64>], lambda: f64) -> f64 {
    let mut rest: Vec<f64> = (0..taps[0].len()).map(|lag| lambda.powi(lag as i32)).collect();
    for filter in taps {
        let along = dot(filter, &rest);
        rest.iter_mut().zip(filter).for_each(|(x, tap)| *x -= along * tap);
    }
    dot(&rest, &rest).sqrt()
}

/// ‖μ(G) (I − ΦΦᵀ ⊗ I)‖ for any orthonormal filters, with the matrices written out.
fn literal_matrix_error(taps: &[Vec<f64>], matrix: &Mat<f64>) -> f64 {
    let (d, horizon) = (matrix.nrows(), taps[0].len());
    let powers = std::iter::successors(Some(Mat::identity(d, d)), |power| Some(power * matrix));
    let powers: Vec<Mat<f64>> = powers.take(horizon).collect();
    let mu = Mat::from_fn(d, d * horizon, |i, j| powers[j / d][(i, j % d)]);
    let basis = Mat::from_fn(taps.len(), horizon, |j, lag| taps[j][lag]);
    let basis = basis.kron(Mat::<f64>::identity(d, d));
    (&mu - &mu * basis.transpose() * &basis).singular_values().unwrap()[0]
}

/// The mean of `error(λ)²` over (−1, 1), by the trapezoid rule in atanh λ. The integrand is
/// analytic there, so the rule converges geometrically.
fn mean_square(error: impl Fn(f64) -> f64) -> f64 {
    let step = 0.04;
    let term = |u: f64| error(u.tanh()).powi(2) / u.cosh().powi(2) * step / 2.0;
    (-475..=475).map(|i| term(f64::from(i) * step)).sum()
}

/// Anywhere in [−1, 1], with weight on the ends and on every scale of their neighbourhood.
fn lambdas() -> impl Strategy<Value = f64> {
    let near_one = (0.0..13.0).prop_map(|digits: f64| 1.0 - 10_f64.powf(-digits));
    let size = prop_oneof![Just(1.0), Just(0.0), near_one.clone(), near_one, 0.0..1.0];
    (size, any::<bool>()).prop_map(|(size, negative)| if negative { -size } else { size })
}

/// A horizon up to `longest`, evenly in its logarithm, and up to 40 filters.
fn shapes(longest: f64) -> impl Strategy<Value = (u64, usize)> {
    (0.0..longest.ln(), 1_usize..=40).prop_map(|(log, count)| {
        let horizon = log.exp().round() as u64;
        (horizon, count.min(horizon as usize))
    })
}

/// Sizes for both fast solvers, leaving out the range where the discrete one takes seconds.
fn short_and_huge_shapes() -> impl Strategy<Value = (u64, usize)> {
    let huge = (7.0..12.0, 1_usize..=40).prop_map(|(log, count)| (10_f64.powf(log) as u64, count));
    prop_oneof![4 => shapes(1e4), 1 => huge]
}

/// Sizes at which the exponential bound, times `factor`, is at most half of ‖μ(1)‖ = √T. With fewer
/// filters it would hold for any filters at all.
fn biting_shapes(longest: u64, factor: f64) -> impl Strategy<Value = (u64, usize)> {
    (100..longest, 0_usize..20).prop_map(move |(horizon, extra)| {
        let bites = |&count: &usize| {
            factor * width::exponential_bound(horizon, count).unwrap()
                <= (horizon as f64).sqrt() / 2.0
        };
        (horizon, (1..).find(bites).unwrap() + extra)
    })
}

/// What a residual cannot resolve: the filters' own error, on a vector of norm up to √T.
fn resolution(filters: &Filters) -> f64 {
    let accuracy = if filters.solver() == Solver::Ode { 1e-9 } else { 1e-12 };
    accuracy * (filters.horizon() as f64).sqrt()
}

fn rotation(angle: f64) -> Mat<f64> {
    mat![[angle.cos(), angle.sin()], [-angle.sin(), angle.cos()]]
}

proptest! {
    #![proptest_config(seeded(64))]

    #[test]
    fn the_errors_are_those_of_the_definition(
        (horizon, count) in shapes(300.0), lambda in lambdas(), order in 1_usize..4, seed: u64,
    ) {
        let filters = Filters::new(horizon, count).unwrap();
        let taps = all_taps(&filters);
        let found = width::decay_error(&filters, lambda).unwrap();
        prop_assert!((found - literal_decay_error(&taps, lambda)).abs() <= resolution(&filters));

        let matrix = random_matrix(seed, order, order);
        let matrix = &matrix / matrix.singular_values().unwrap()[0];
        let found = width::matrix_error(&filters, matrix.as_ref()).unwrap();
        prop_assert!((found - literal_matrix_error(&taps, &matrix)).abs() <= resolution(&filters));
    }

    #[test]
    fn the_mean_squared_error_is_the_eigenvalue_tail((horizon, count) in shapes(400.0)) {
        let filters = Filters::new(horizon, count).unwrap();
        let mean = mean_square(|lambda| width::decay_error(&filters, lambda).unwrap());
        let tail = width::eigenvalue_tail(horizon, count).unwrap();
        prop_assert!((mean.sqrt() - tail.sqrt()).abs() <= 1e-8 * tail.sqrt() + resolution(&filters));
    }

    #[test]
    fn the_worst_error_is_at_one_and_within_the_tail_bound(
        (horizon, count) in short_and_huge_shapes(), lambda in lambdas(),
    ) {
        let filters = Filters::new(horizon, count).unwrap();
        let worst = width::worst_error(horizon, count).unwrap();
        let slack = 1e-8 * worst + resolution(&filters);
        prop_assert!((width::decay_error(&filters, -1.0).unwrap() - worst).abs() <= slack);
        prop_assert!(width::decay_error(&filters, lambda).unwrap() <= worst + slack);
        prop_assert!(worst <= width::tail_bound(horizon, count).unwrap());
    }

    #[test]
    fn errors_are_within_the_exponential_bound_where_it_bites(
        (horizon, count) in biting_shapes(5000, 1.0), lambda in lambdas(),
    ) {
        let bound = width::exponential_bound(horizon, count).unwrap();
        let filters = Filters::new(horizon, count).unwrap();
        prop_assert!(width::decay_error(&filters, lambda).unwrap() <= bound);
        prop_assert!(width::worst_error(horizon, count).unwrap() <= bound);
    }

    /// Corollary 5.4 of Beckermann and Townsend (2017), as the paper quotes it.
    #[test]
    fn eigenvalues_obey_the_beckermann_townsend_decay((horizon, _) in short_and_huge_shapes()) {
        let filters = Filters::new(horizon, horizon.min(64) as usize).unwrap();
        let sigma = filters.eigenvalues();
        let rate = (PI * PI / (4.0 * (8.0 * (horizon / 2) as f64 / PI).ln())).exp();
        for j in 0..sigma.len() {
            for (k, later) in sigma[j..].iter().step_by(2).enumerate().skip(1) {
                prop_assert!(*later <= 16.0 * rate.powi(2 - 2 * k as i32) * sigma[j]);
            }
        }
    }

    #[test]
    fn theorem_2_holds_as_printed_for_symmetric_matrices(
        (horizon, count) in biting_shapes(1000, 4.0),
        eigenvalues in prop::collection::vec(lambdas(), 1..=4),
        seed: u64,
    ) {
        let order = eigenvalues.len();
        let vectors = random_orthonormal(seed, order, order);
        let matrix = &vectors * diagonal(&eigenvalues) * vectors.transpose();
        let printed = order as f64 * width::exponential_bound(horizon, count).unwrap();
        let corrected = width::matrix_bound(horizon, count, vectors.as_ref()).unwrap();
        prop_assert!((corrected / printed - 1.0).abs() < 1e-12);
        let filters = Filters::new(horizon, count).unwrap();
        prop_assert!(width::matrix_error(&filters, matrix.as_ref()).unwrap() <= printed);
    }

    #[test]
    fn the_corrected_bound_holds_for_any_real_diagonalizable_matrix(
        (horizon, count) in prop_oneof![biting_shapes(1000, 4.0), (100_u64..1000, 1_usize..30)],
        eigenvalues in prop::collection::vec(lambdas(), 2..=4),
        skew in 0.0..3.0,
        seed: u64,
    ) {
        // The eigenvectors crowd around one direction, to within 10^−skew.
        let order = eigenvalues.len();
        let vectors = Mat::<f64>::ones(order, order) * (10_f64.powf(skew) - 1.0)
            + random_orthonormal(seed, order, order);
        let matrix = &vectors * diagonal(&eigenvalues) * vectors.partial_piv_lu().inverse();
        let filters = Filters::new(horizon, count).unwrap();
        let error = width::matrix_error(&filters, matrix.as_ref()).unwrap();
        let bound = width::matrix_bound(horizon, count, vectors.as_ref()).unwrap();
        prop_assert!(error <= bound);
        // The factor also works on the true worst error, which leaves far less room. The slack is
        // for the rounding in G, which a skewed G's powers amplify.
        let factor = bound / width::exponential_bound(horizon, count).unwrap();
        prop_assert!(error <= factor * (width::worst_error(horizon, count).unwrap() + 1e-4));
    }

    /// The mean over T evenly spaced angles already attains the bound.
    #[test]
    fn some_rotation_defeats_any_filters((horizon, count) in shapes(60.0)) {
        let bound = width::rotation_lower_bound(horizon, count).unwrap();
        let rotations = || (0..horizon).map(|i| rotation(TAU * i as f64 / horizon as f64));
        let filters = Filters::new(horizon, count).unwrap();
        let errors = rotations().map(|g| width::matrix_error(&filters, g.as_ref()).unwrap());
        prop_assert!(largest(errors) >= bound - 1e-9);
        for taps in wrong_taps(horizon as usize, count) {
            prop_assert!(largest(rotations().map(|g| literal_matrix_error(&taps, &g))) >= bound - 1e-9);
        }
    }

    #[test]
    fn the_least_count_is_the_first_to_reach_the_error(
        (horizon, _) in shapes(5000.0), digits in -1.0..7.0_f64,
    ) {
        let target = 10_f64.powf(-digits);
        let count = width::least_count(horizon, target).unwrap();
        let taps = spectral_taps(horizon as usize, count);
        prop_assert!(literal_decay_error(&taps, 1.0) <= target);
        prop_assert!(count == 1 || literal_decay_error(&taps[..count - 1], 1.0) > target);
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn wrong_filters_break_every_upper_bound((horizon, count) in biting_shapes(300, 2.0)) {
        let tail = width::eigenvalue_tail(horizon, count).unwrap();
        let exponential = width::exponential_bound(horizon, count).unwrap();
        let vectors = mat![[1.0, 0.3], [0.0, 1.0]];
        let skewed = &vectors * diagonal(&[1.0, -0.9]) * vectors.partial_piv_lu().inverse();
        let corrected = width::matrix_bound(horizon, count, vectors.as_ref()).unwrap();
        for taps in wrong_taps(horizon as usize, count) {
            prop_assert!(mean_square(|lambda| literal_decay_error(&taps, lambda)) > 1e3 * tail);
            let at_one = literal_decay_error(&taps, 1.0);
            prop_assert!(at_one > width::tail_bound(horizon, count).unwrap());
            prop_assert!(at_one > exponential);
            prop_assert!(literal_matrix_error(&taps, &diagonal(&[1.0, -0.9])) > 2.0 * exponential);
            prop_assert!(literal_matrix_error(&taps, &skewed) > corrected);
        }
    }
}

#[test]
fn theorem_2_as_printed_fails_for_a_matrix_far_from_symmetric() {
    let (matrix, vectors) = (mat![[1.0, 1e6], [0.0, -1.0]], mat![[1.0, -5e5], [0.0, 1.0]]);
    assert_eq!(&matrix * &vectors, &vectors * diagonal(&[1.0, -1.0]));
    let error = width::matrix_error(&Filters::new(50, 20).unwrap(), matrix.as_ref()).unwrap();
    let printed = 2.0 * width::exponential_bound(50, 20).unwrap();
    assert!((error - 43.0).abs() < 0.5 && (printed - 5.6).abs() < 0.05, "{error}, {printed}");
    assert!(error <= width::matrix_bound(50, 20, vectors.as_ref()).unwrap());
}

#[test]
fn the_least_count_is_found_beyond_the_reach_of_the_discrete_solver() {
    // Geometric decay: each two digits take about as many filters as the last two.
    let counts = [1e-2, 1e-4, 1e-6].map(|error| width::least_count(1_000_000, error).unwrap());
    assert!((counts[2] - counts[1]).abs_diff(counts[1] - counts[0]) <= 3, "{counts:?}");
    let error =
        |count| width::decay_error(&Filters::with_solver(1_000_000, count, Solver::Ode)?, 1.0);
    assert!(error(counts[0]).unwrap() <= 1e-2 && error(counts[0] - 1).unwrap() > 1e-2);
}

#[test]
fn the_mean_squared_error_is_the_tail_with_the_ode_too() {
    let filters = Filters::new(1_000_000, 6).unwrap();
    let mean = mean_square(|lambda| width::decay_error(&filters, lambda).unwrap());
    assert!((mean / width::eigenvalue_tail(1_000_000, 6).unwrap() - 1.0).abs() < 1e-8);
}
