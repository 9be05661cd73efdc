use faer::linalg::solvers::SolveLstsq;
use faer::{Mat, Side};
use lds_sim::{RandomSystem, Simulator};
use proptest::prelude::*;
use slip::{FilterBank, Slip};

use crate::literal::{Literal, Solver};
use crate::{Run, predictions, record, seeded, system_1};

/// The filters are fitted to 1e-10, and the first, barely determined fits magnify that.
const TOLERANCE: f64 = 1e-6;

/// The paper's formula by Householder QR of all rows under √α I. Forming Z would square the condition
/// number, and the reference would be the less accurate side.
struct FreshQr {
    rows: Vec<Vec<f64>>,
    features: usize,
}

impl FreshQr {
    fn new(features: usize, outputs: usize, alpha: f64) -> Self {
        let row =
            |i| (0..features + outputs).map(|j| if i == j { alpha.sqrt() } else { 0.0 }).collect();
        Self { rows: (0..features).map(row).collect(), features }
    }
}

impl Solver for FreshQr {
    fn add(&mut self, features: &[f64], observation: &[f64]) {
        self.rows.insert(0, [features, observation].concat());
    }

    fn solve(&self) -> Mat<f64> {
        let all = Mat::from_fn(self.rows.len(), self.rows[0].len(), |i, j| self.rows[i][j]);
        let (design, targets) = all.split_at_col(self.features);
        design.qr().solve_lstsq(targets)
    }
}

/// The top eigenvectors of the dense Hankel matrix. Their signs do not affect a ridge prediction.
fn dense_filters(horizon: usize, count: usize) -> Vec<Vec<f64>> {
    let entry = |i: usize, j: usize| ((i + j + 1) % 2) as f64 / (i + j + 1) as f64;
    let eigen = Mat::from_fn(horizon, horizon, entry).self_adjoint_eigen(Side::Lower).unwrap();
    (0..count).map(|j| eigen.U().col(horizon - 1 - j).iter().copied().collect()).collect()
}

/// The largest gap over all steps and vector paths, relative to the largest observation.
fn gap(run: &Run, filters: Vec<Vec<f64>>, builder: slip::SlipBuilder, alpha: f64) -> f64 {
    let (inputs, outputs) = (run[0].0.len(), run[0].1.len());
    let solver = FreshQr::new(filters.len() * (inputs + outputs) + inputs, outputs, alpha);
    let mut literal = Literal::new(filters, inputs + outputs, solver);
    let expected: Vec<f64> = run.iter().flat_map(|(x, y)| literal.step(x, y)).collect();
    let scale = run.iter().flat_map(|(_, y)| y).fold(0.0, |scale, y| y.abs().max(scale));

    let mut worst: f64 = 0.0;
    for lanes in [1, 2, 4, 8] {
        let mut slip =
            builder.clone().regularization(alpha).max_vector_lanes(lanes).build().unwrap();
        for (found, expected) in predictions(&mut slip, run).concat().iter().zip(&expected) {
            assert!(found.is_finite());
            worst = worst.max((found - expected).abs() / scale);
        }
    }
    worst
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Ten filters at most: deeper ones of the dense solver are noise at these horizons.
    #[test]
    fn equals_the_literal_algorithm_on_random_systems(
        (states, inputs, outputs) in (1..5usize, 0..3usize, 1..4usize),
        horizon in 30..140usize,
        count in 1..=10usize,
        alpha in prop::sample::select(vec![1e-8, 1e-4, 1.0]),
        (marginal, seed) in (any::<bool>(), any::<u64>()),
    ) {
        let system = RandomSystem::builder(states).inputs(inputs).outputs(outputs);
        let system = system.marginal(marginal).seed(seed).build()?;
        let run = record(Simulator::builder(&system).seed(seed).build()?, horizon);
        let builder = Slip::builder(inputs, outputs).horizon(horizon as u64).filters(count);
        let gap = gap(&run, dense_filters(horizon, count), builder, alpha);
        prop_assert!(gap < TOLERANCE, "{gap:e}");
    }
}

#[test]
fn equals_the_literal_algorithm_with_the_papers_settings() {
    for horizon in [400, 401] {
        let builder = Slip::builder(1, 1).horizon(horizon as u64);
        let gap = gap(&system_1(horizon), dense_filters(horizon, 20), builder, 1e-8);
        assert!(gap < TOLERANCE, "{gap:e}");
    }
}

#[test]
fn equals_the_literal_algorithm_with_as_many_filters_as_steps() {
    for horizon in 1..=6 {
        let builder = Slip::builder(1, 1).horizon(horizon as u64);
        assert!(
            gap(&system_1(horizon), dense_filters(horizon, horizon), builder, 1e-8) < TOLERANCE
        );
    }
}

#[test]
fn takes_the_callers_filters_and_missing_observations() {
    let system = RandomSystem::builder(2).inputs(1).outputs(2).build().unwrap();
    let mut run = record(Simulator::builder(&system).build().unwrap(), 150);
    (60..70).for_each(|t| run[t].1.fill(f64::NAN));
    (90..150).step_by(3).for_each(|t| run[t].1[t % 2] = f64::NAN);
    let filters = vec![vec![1.0, 0.0, 0.0], vec![0.5, -0.25, 2.0]];
    let builder = Slip::builder(1, 2).bank(FilterBank::from_taps(&filters).unwrap());
    assert!(gap(&run, filters, builder, 1e-6) < TOLERANCE);
}

#[test]
fn the_comparison_notices_a_wrong_horizon() {
    let builder = Slip::builder(1, 1).horizon(102).filters(5);
    assert!(gap(&system_1(100), dense_filters(100, 5), builder, 1e-8) > 100.0 * TOLERANCE);
}

#[test]
fn a_given_bank_keeps_its_cap_on_vector_lanes() {
    let bank = FilterBank::spectral(1000, 4).unwrap().max_vector_lanes(1);
    let slip = Slip::builder(1, 1).bank(bank.clone()).build().unwrap();
    assert_eq!(format!("{:?}", slip.bank()), format!("{bank:?}"));
}
