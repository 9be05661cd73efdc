//! What the builder adds to Algorithm 1.

use faer::Mat;
use faer::linalg::solvers::SolveLstsq;
use lds_sim::NamedSystem;
use slip::{FilterBank, MAX_MAGNITUDE, Predictor, Slip, SlipBuilder};

use crate::{Run, predictions, record, system_1};

fn practical() -> SlipBuilder {
    Slip::builder(1, 1).practical()
}

fn errors(builder: SlipBuilder, run: &Run) -> Vec<f64> {
    let found = predictions(&mut builder.build().unwrap(), run);
    found.iter().zip(run).map(|(found, (_, seen))| (found[0] - seen[0]).abs()).collect()
}

fn largest(values: &[f64]) -> f64 {
    values.iter().copied().max_by(f64::total_cmp).unwrap()
}

/// A tank without noise, whose inflow counts `gain(t)` times.
fn tank(steps: u32, gain: impl Fn(u32) -> f64) -> Run {
    let mut level = 0.0;
    let step = |(t, (inflow, _)): (u32, (Vec<f64>, _))| {
        level = 0.9 * level + gain(t) * inflow[0];
        (inflow, vec![level])
    };
    (0..).zip(system_1(steps as usize)).map(step).collect()
}

#[test]
fn the_coefficients_are_those_of_a_batch_fit_on_centred_lags() {
    let run: Run =
        system_1(200).iter().map(|(x, y)| (vec![x[0] - 7.0], vec![y[0] + 50.0])).collect();
    let (x, y) = (|t: usize| run[t].0[0] - run[0].0[0], |t: usize| run[t].1[0] - run[0].1[0]);
    // The one filter is the third lag, and the first two rows are not learned.
    let third = |t: usize| t.saturating_sub(3);
    let row = |t| [y(third(t)), x(third(t)), x(t), y(t - 1), x(t - 1), y(t - 2), x(t - 2), 1.0];
    let weight = |i: usize| 0.99_f64.powi(198 - i as i32).sqrt();
    let design = Mat::from_fn(198, 8, |i, j| weight(i) * row(i + 2)[j]);
    let expected = design.qr().solve_lstsq(Mat::from_fn(198, 1, |i, _| weight(i) * y(i + 2)));
    for select in [false, true] {
        let bank = FilterBank::from_taps(&[[0.0, 0.0, 1.0]]).unwrap();
        let builder = practical().bank(bank).lags(2).forgetting(0.99).select_order(select);
        let mut slip = builder.build().unwrap();
        predictions(&mut slip, &run);
        for (j, found) in slip.coefficients(0).unwrap().iter().enumerate() {
            // The penalty of 1e-16 and rounding, times a condition number under 1e6.
            assert!((found - expected[(j, 0)]).abs() < 1e-9, "coefficient {j}");
        }
    }
}

#[test]
fn a_relative_penalty_is_one_to_four_times_alpha_times_the_largest_square() {
    // With a filter of zeros, the fit is y = c x with c = Σ x y / (Σ x² + penalty).
    let builder = Slip::builder(1, 1).bank(FilterBank::from_taps(&[[0.0]]).unwrap());
    let mut slip = builder.relative_regularization(true).regularization(0.5).build().unwrap();
    let mut squares = 0.0;
    for x in (0..60).map(|t| 1e-9 * 1.3_f64.powi(t)) {
        slip.observe(&[x], &[x]).unwrap();
        squares += x * x;
        let penalty = squares / slip.coefficients(0).unwrap()[2] - squares;
        assert!((0.999..4.001).contains(&(penalty / (0.5 * x * x))), "{penalty:e} at {x:e}");
    }
}

#[test]
fn units_and_offsets_do_not_matter() {
    let run = system_1(400);
    let expected = errors(practical(), &run);
    for (unit, offset) in [(1e-30, 0.0), (1e40, 0.0), (1e-3, 1e4)] {
        let convert = |(x, y): &(Vec<f64>, Vec<f64>)| {
            (vec![(x[0] - offset) / unit], vec![y[0] * unit + offset])
        };
        let found = errors(practical(), &run.iter().map(convert).collect());
        // The offset rounds the data at 1e-9 of the unit, and a young fit magnifies that.
        assert!((1..400).all(|t| (found[t] / unit - expected[t]).abs() < 1e-5), "{unit:e}");
    }
}

#[test]
fn the_first_predictions_are_never_wild() {
    for (name, seed) in
        ["paper-1", "paper-2", "paper-3"].iter().flat_map(|n| (0..10).map(move |s| (n, s)))
    {
        let simulator = name.parse::<NamedSystem>().unwrap().simulator().seed(seed);
        let run = record(simulator.build().unwrap(), 100);
        let moves: Vec<f64> = run.array_windows().map(|[a, b]| (b.1[0] - a.1[0]).abs()).collect();
        let builder = Slip::builder(run[0].0.len(), run[0].1.len()).practical();
        // No worse than three times the last value's worst error.
        assert!(largest(&errors(builder, &run)[1..]) < 3.0 * largest(&moves), "{name}, {seed}");
    }
}

#[test]
fn an_input_that_wakes_late_gives_no_wild_prediction() {
    // It first stirs by a millionth, which teaches a coefficient made of noise.
    let wake = |t: usize| [0.0, 1e-6, 1.0][usize::from(t >= 200) + usize::from(t >= 230)];
    let noise = system_1(400);
    let run: Run = (0..400).map(|t| (vec![wake(t)], vec![noise[t].0[0]])).collect();
    let size = largest(&run.iter().map(|(_, y)| y[0].abs()).collect::<Vec<_>>());
    assert!(largest(&errors(practical(), &run)) < 3.0 * size);
    assert!(largest(&errors(practical().select_order(false), &run)[200..]) > 1e3 * size);
}

#[test]
fn forgetting_follows_a_change_of_gain() {
    let run = tank(4000, |t| if t < 1000 { 1.0 } else { -2.0 });
    let late = |forgetting| largest(&errors(practical().forgetting(forgetting), &run)[3900..]);
    // 0.99 to the power 2,900 leaves 2e-13 of the old system.
    assert!(late(0.99) < 1e-6 && late(1.0) > 1e-2, "{:e}, {:e}", late(0.99), late(1.0));
}

#[test]
fn a_missing_input_is_its_last_value() {
    let (mut gappy, mut filled) = (system_1(100), system_1(100));
    (gappy[0].0[0], filled[0].0[0]) = (f64::NAN, filled[1].0[0]);
    for t in [50, 51, 70] {
        (gappy[t].0[0], filled[t].0[0]) = (f64::NAN, filled[t - 1].0[0]);
    }
    assert_eq!(errors(practical(), &gappy), errors(practical(), &filled));
}

#[test]
fn an_output_has_no_prediction_until_it_is_seen() {
    let mut slip = Slip::builder(0, 2).practical().build().unwrap();
    let mut prediction = [0.0; 2];
    slip.observe(&[], &[5e6, f64::NAN]).unwrap();
    slip.predict(&[], &mut prediction).unwrap();
    assert_eq!(
        (prediction, slip.has_prediction(0), slip.has_prediction(1)),
        ([5e6, 0.0], true, false)
    );
}

#[test]
fn hard_streams_stay_finite_allocate_nothing_and_match_predict() {
    let streams: [fn(i32) -> f64; 4] = [
        |_| 3.0,
        |t| if t % 3 == 0 { MAX_MAGNITUDE } else { -MAX_MAGNITUDE },
        |t| if t % 97 == 96 { 1e70 } else { 1e-200 * f64::from(t % 5) },
        |t| if t % 200 > 30 { f64::NAN } else { (-2.0_f64).powi(t % 200) },
    ];
    for stream in streams {
        let mut slip = Slip::builder(1, 2).practical().forgetting(0.9).build().unwrap();
        let steps = allocation_counter::measure(|| {
            for t in 0..600 {
                let (input, mut before, mut during) = ([stream(t + 1)], [0.0; 2], [0.0; 2]);
                slip.predict(&input, &mut before).unwrap();
                slip.step(&input, &[stream(t), stream(t + 50)], &mut during).unwrap();
                assert!(before == during && during.iter().all(|value| value.is_finite()));
            }
        });
        assert_eq!(steps.count_total, 0);
    }
}
