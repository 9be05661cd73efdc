use lds_identify::{Error, Identifier, Smoothed};
use lds_sim::faer::linalg::solvers::Solve;
use lds_sim::faer::{Col, Mat, Side};

use crate::support::{Filter, LAG, held, noise, plus, side_by_side, single};

const ROWS: usize = 1000;

fn alone(names: &[&str], outputs: &[f64]) -> Smoothed {
    Identifier::new(&[] as &[&str], names).smooth(&[], outputs).unwrap()
}

fn with_gaps(values: &[f64], is_missing: impl Fn(usize) -> bool) -> Vec<f64> {
    values
        .iter()
        .enumerate()
        .map(|(row, &it)| if is_missing(row) { f64::NAN } else { it })
        .collect()
}

fn error(means: impl IntoIterator<Item = f64>, truth: &[f64]) -> f64 {
    (means.into_iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / truth.len() as f64)
        .sqrt()
}

/// The mean of a Gaussian signal given its noisy values, literally.
fn best(covariance: impl Fn(usize, usize) -> f64, variance: f64, values: &[f64]) -> Vec<f64> {
    let seen = Vec::from_iter((0..ROWS).filter(|&row| !values[row].is_nan()));
    let among = |i: usize, j: usize| covariance(seen[i], seen[j]) + variance * f64::from(i == j);
    let factor = Mat::from_fn(seen.len(), seen.len(), among).llt(Side::Lower).unwrap();
    let weights = factor.solve(Col::from_fn(seen.len(), |i| values[seen[i]]));
    (0..ROWS)
        .map(|row| (0..seen.len()).map(|i| covariance(row, seen[i]) * weights[i]).sum())
        .collect()
}

#[test]
fn it_is_near_the_smoother_that_knows_the_system_and_its_bands_hold_the_signal() {
    let patterns: [fn(usize) -> bool; 3] = [|_| false, |row| row % 200 > 175, |row| row % 3 > 0];
    for (pole, push) in [(1.0_f64, 0.1_f64), (0.9, 0.4)] {
        for (seed, is_missing) in (1..).zip(patterns) {
            let truth =
                Filter { poles: &[pole], taps: &[1.0], lag: 0 }.of(&noise(seed, ROWS, push));
            let values = with_gaps(&plus(&truth, &noise(seed + 10, ROWS, 0.5)), is_missing);
            let variance =
                |row: usize| (0..=row).map(|k| push * push * pole.powi(2 * k as i32)).sum::<f64>();
            let variances = Vec::from_iter((0..ROWS).map(variance));
            let covariance =
                |i: usize, j: usize| variances[i.min(j)] * pole.powi(i.abs_diff(j) as i32);
            let smoothed = alone(&["y"], &values);
            let ratio = error(smoothed.means().iter().copied(), &truth)
                / error(best(covariance, 0.25, &values), &truth);
            let bands = smoothed.intervals(0.95).unwrap().zip(&truth);
            let covered =
                bands.filter(|&((lower, upper), it)| (lower..=upper).contains(it)).count();
            // Three parameters are learned, and the errors are correlated over about ten rows.
            assert!(
                ratio < 1.1 && (880..=990).contains(&covered),
                "{pole} {seed}: {ratio} {covered}"
            );
        }
    }
}

#[test]
fn white_noise_is_smoothed_to_its_mean_and_a_clean_walk_is_left_alone() {
    let pushes = noise(1, ROWS, 1.0);
    // The mean of the values is itself off by 0.03.
    assert!(error(alone(&["y"], &pushes).means().iter().copied(), &[0.0; ROWS]) < 0.1);
    let walk = Filter { poles: &[1.0], taps: &[1.0], lag: 0 }.of(&pushes);
    // By chance a few percent of a step's variance pass for noise.
    assert!(error(alone(&["y"], &walk).means().iter().copied(), &walk) < 0.1);
}

#[test]
fn one_sensor_fills_the_gap_of_another_that_reads_the_same() {
    let truth = Filter { poles: &[0.95], taps: &[1.0], lag: 0 }.of(&noise(1, ROWS, 1.0));
    let [first, second] = [2, 3].map(|seed| plus(&truth, &noise(seed, ROWS, 0.3)));
    let smoothed =
        alone(&["a", "b"], &side_by_side(&with_gaps(&first, |row| row / 100 == 5), &second));
    // No worse than the other sensor as it reads. Alone, the gap would be missed by 3.
    assert!(
        error(smoothed.means()[1000..1200].iter().step_by(2).copied(), &truth[500..600]) < 0.35
    );
}

#[test]
fn a_constant_and_a_ramp_are_filled_exactly() {
    for slope in [0.0, 0.25] {
        let truth = Vec::from_iter((0..60).map(|row| 7.0 + slope * f64::from(row)));
        let smoothed = alone(&["y"], &with_gaps(&truth, |row| row < 2 || row / 5 == 6));
        // The fits take errors of a millionth as none, and the gaps magnify that.
        assert!(error(smoothed.means().iter().copied(), &truth) < 1e-3, "{smoothed:?}");
    }
}

#[test]
fn the_rows_that_inputs_before_the_record_reach_are_covered() {
    let input = held(1, 1500, 10);
    let truth = Filter { lag: 41, ..LAG }.of(&input).split_off(500);
    let smoothed = single().smooth(&input[500..], &plus(&truth, &noise(2, ROWS, 0.05))).unwrap();
    let bands = smoothed.intervals(0.95).unwrap().zip(&truth).take(40);
    assert!(bands.filter(|&((lower, upper), it)| (lower..=upper).contains(it)).count() >= 34);
}

#[test]
fn noise_too_faint_to_be_found_still_has_a_band() {
    for seed in 0..8 {
        let truth = LAG.of(&held(seed, 400, 10));
        let smoothed = alone(&["y"], &plus(&truth, &noise(seed + 10, 400, 0.02)));
        let bands = smoothed.intervals(0.95).unwrap().zip(&truth);
        assert!(bands.filter(|&((lower, upper), it)| (lower..=upper).contains(it)).count() >= 360);
    }
}

#[test]
fn an_empty_output_leaves_the_others_their_results() {
    let values = noise(1, 100, 1.0);
    let smoothed = alone(&["a", "b"], &side_by_side(&[f64::NAN; 100], &values));
    assert!(matches!(smoothed.refusals(), [(0, Error::TooFewRows { .. })]));
    assert!(
        smoothed.means()[0].is_nan() && smoothed.means()[1] == alone(&["b"], &values).means()[0]
    );
}
