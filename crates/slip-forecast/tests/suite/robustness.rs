use proptest::prelude::*;
use slip_forecast::{Forecaster, Predictor};

use crate::*;

#[test]
fn one_outlier_at_any_time_leaves_later_predictions_alone() {
    let clean = delayed_plant(9, 1500);
    let expected = error(&clean, 750);
    for t in (0..20).chain([40, 63, 700]) {
        for wild in [-9999.0, 1e30] {
            let mut run = clean.clone();
            run[t].1[0] = wild;
            assert!(error(&run, 750) < 1.05 * expected, "{wild} at {t}");
        }
    }
    let mut run = clean;
    run[600].0[0] = -9999.0;
    assert!(error(&run, 750) < 1.15 * expected, "a wild input");
}

/// The late error over the noise's variance on a plant of second order. `spoil` may change a step's
/// input and observation as they are recorded, and returns the gain and a disturbance. The steps that
/// `is_excused` names are not scored.
fn rough_error(
    deviation: f64,
    spoil: impl Fn(usize, &mut [f64; 2]) -> (f64, f64),
    is_excused: impl Fn(usize) -> bool,
) -> f64 {
    let run = |seed| {
        let (mut noise, mut forecaster) = (noise(seed), Forecaster::new(1, 1).unwrap());
        let (mut states, mut input, mut squares) = ([0.0; 2], 0.0, vec![]);
        for t in 0..3000 {
            let ((gain, kick), shock) = (spoil(t, &mut [0.0; 2]), deviation * noise());
            states =
                [1.5 * states[0] - 0.6 * states[1] + gain * input + kick + 0.5 * shock, states[0]];
            input = noise();
            let (mut row, mut prediction) = ([input, states[0] + shock], [0.0]);
            spoil(t, &mut row);
            forecaster.step(&row[..1], &row[1..], &mut prediction).unwrap();
            if t >= 1500 && !is_excused(t) {
                squares.push(((prediction[0] - states[0] - shock) / deviation).powi(2));
            }
        }
        squares.iter().sum::<f64>() / squares.len() as f64
    };
    (0..4).map(run).sum::<f64>() / 4.0
}

/// The least error is 2.25.
#[test]
fn markers_wild_inputs_kicks_and_a_reversal_cost_little() {
    let marked = |channel: usize, when: fn(usize) -> bool| {
        move |t, row: &mut [f64; 2]| {
            row[channel] = if when(t) { -9999.0 } else { row[channel] };
            (1.0, 0.0)
        }
    };
    let cases = [
        (
            "early markers",
            rough_error(0.1, marked(1, |t| [3, 8, 11].contains(&t) || t % 300 == 17), |_| false),
            3.0,
        ),
        (
            "wild inputs",
            rough_error(0.1, marked(0, |t| t % 400 == 100), |t| (100..140).contains(&(t % 400))),
            2.6,
        ),
        (
            "a reversal",
            rough_error(0.1, |t, _| (if t > 1000 { -1.0 } else { 1.0 }, 0.0), |_| false),
            2.6,
        ),
        // Setting a kick aside would cost 90,000.
        (
            "kicks",
            rough_error(
                1e-4,
                |t, _| (1.0, if t % 211 == 100 { 0.3 } else { 0.0 }),
                |t| t % 211 == 100,
            ),
            100.0,
        ),
    ];
    assert!(cases.iter().all(|(_, found, bound)| found < bound), "{cases:?}");
}

#[test]
fn an_outlier_is_reported_and_the_next_prediction_is_unharmed() {
    let run = delayed_plant(10, 502);
    let mut forecaster = trained(&run[..500].to_vec());
    assert!(!forecaster.was_outlier(0));
    forecaster.observe(&run[500].0, &[1000.0]).unwrap();
    assert!(forecaster.was_outlier(0) && forecaster.surprise(0).unwrap() > 1000.0);
    let next = predictions(&mut forecaster, &run[501..]);
    assert!((next[0][0] - run[501].1[0]).abs() < 0.5 && !forecaster.was_outlier(0));
}

#[test]
fn spikes_that_keep_to_the_season_or_to_an_input_are_learned() {
    let mut noise = noise(25);
    let pulse = |t: usize| f64::from(t % 48 == 10);
    let driven: Run =
        (0..2000).map(|t| (vec![pulse(t)], vec![100.0 * pulse(t) + noise()])).collect();
    let seasonal = series(driven.iter().map(|(_, y)| y[0]));
    for (run, builder) in
        [(driven, Forecaster::builder(1, 1)), (seasonal, Forecaster::builder(0, 1).season(48))]
    {
        let predicted = predictions(&mut builder.build().unwrap(), &run);
        assert!((predicted[40 * 48 + 10][0] - 100.0).abs() < 20.0, "{:?}", predicted[40 * 48 + 10]);
    }
}

#[test]
fn a_first_promotion_is_learned_and_not_set_aside() {
    let mut noise = noise(27);
    let promoted = |t| f64::from([90, 127, 251, 300, 433].contains(&t));
    let run: Run =
        (0..500).map(|t| (vec![promoted(t)], vec![50.0 + 40.0 * promoted(t) + noise()])).collect();
    // After the first two. The noise costs 1, and each promotion that is missed adds 5.
    assert!(error(&run, 200) < 2.0, "{}", error(&run, 200));
}

#[test]
fn a_stuck_sensor_leaves_later_forecasts_alone() {
    let mut noise = noise(26);
    let wave = |t: usize| (t as f64 / 5.0).sin();
    let reading = |t| if (1000..2000).contains(&t) { 0.0 } else { wave(t) + 0.1 * noise() };
    let forecast = trained(&series((0..2500).map(reading))).forecast(32, &[]).unwrap();
    // Repeating the last value misses by more than 1 somewhere in a period.
    assert!((0..32).all(|step| (forecast.mean(step)[0] - wave(2500 + step)).abs() < 0.4));
}

#[test]
fn a_level_shift_is_followed_within_a_few_steps() {
    for shift in [30.0, 1e6] {
        let mut noise = noise(11);
        let run = series((0..2500).map(|t| noise() + if t >= 1000 { shift } else { 0.0 }));
        // The last value's error is 2 and the least is 1.
        assert!(error(&run[..1050].to_vec(), 1005) < 5.0, "{shift}");
        assert!(error(&run, 1500) < 1.15, "{shift}");
    }
}

#[test]
fn a_changed_system_is_learned_again() {
    let mut run = delayed_plant(12, 4000);
    run[2000..].iter_mut().for_each(|(x, _)| x[0] = -x[0]);
    assert!(error(&run, 3000) < 0.0115);
}

#[test]
fn a_gap_in_one_channel_is_bridged_by_the_other() {
    let (mut noise, mut leader) = (noise(13), 0.0);
    let step = |t| {
        let follower = leader + 0.1 * noise();
        leader = 0.9 * leader + noise();
        (vec![], vec![follower, if t < 300 { f64::NAN } else { leader }])
    };
    let truth: Run = (0..3000).map(step).collect();
    let mut run = truth.clone();
    run[2500..].iter_mut().for_each(|(_, y)| y[0] = f64::NAN);
    let predicted = predictions(&mut forecaster_for(&run), &run);
    let miss = (2500..3000).map(|t| (predicted[t][0] - truth[t].1[0]).powi(2)).sum::<f64>() / 500.0;
    // The least is 0.01, and the signal's variance is 5.
    assert!(miss < 0.02, "{miss}");
}

#[test]
fn a_start_on_a_freak_scale_is_outgrown() {
    for start in [1e37, 1e-200] {
        let mut run = delayed_plant(14, 2000);
        run[..50].iter_mut().for_each(|(_, y)| y[0] *= start);
        assert!(error(&run, 1000) < 0.0115, "{start:e}");
    }
}

#[test]
fn wide_data_stays_within_the_feature_budget() {
    let mut noise = noise(15);
    let run: Run =
        (0..40).map(|_| (vec![noise(); 40], (0..100).map(|_| noise()).collect())).collect();
    let memory = allocation_counter::measure(|| {
        let builder = Forecaster::builder(40, 100).feature_budget(32).season(7);
        predictions(&mut builder.build().unwrap(), &run);
    });
    // Eight regressions of 32 features for each output; without the budget one alone takes 80 MB.
    assert!(memory.bytes_max < 10_000_000, "{}", memory.bytes_max);
}

#[test]
fn without_poles_a_settled_step_allocates_nothing() {
    let run = delayed_plant(16, 500);
    let mut forecaster = Forecaster::builder(1, 1).learn_poles(false).season(12).build().unwrap();
    predictions(&mut forecaster, &run[..20]);
    let steps = allocation_counter::measure(|| {
        run[20..].iter().for_each(|(x, y)| forecaster.step(x, y, &mut [0.0]).unwrap());
    });
    assert_eq!(steps.count_total, 0);
}

fn any_value() -> impl Strategy<Value = f64> {
    let sizes = vec![0.0, 1e-300, 1e-20, 1.0, 1.0, 1.0, 1e9, 1e75, f64::NAN];
    (prop::sample::select(sizes), -1.0..1.0).prop_map(|(size, value)| size * value)
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn any_stream_gives_finite_predictions_forecasts_and_intervals(
        stretches in prop::collection::vec((any_value(), any_value(), any_value(), 1..40usize), 1..30),
        season in prop::option::of(2..9usize),
    ) {
        let builder = Forecaster::builder(1, 2);
        let mut forecaster = season.into_iter().fold(builder, |builder, s| builder.season(s)).build()?;
        let (mut noise, mut seen) = (noise(17), [0; 2]);
        for (x, flat, noisy, length) in stretches {
            let run: Run = (0..length).map(|_| (vec![x], vec![flat, noisy * noise().tanh()])).collect();
            for row in run.chunks(1) {
                predictions(&mut forecaster, row);
                for (output, seen) in seen.iter_mut().enumerate() {
                    // A start on a freak scale is forgotten.
                    let more = usize::from(!row[0].1[output].is_nan());
                    *seen = if forecaster.has_prediction(output) { *seen + more } else { 0 };
                }
            }
            let forecast = forecaster.forecast(40, &[x; 40])?;
            for (step, output) in [(0, 0), (0, 1), (39, 0), (39, 1)] {
                let band = forecast.interval(step, output, level(0.99));
                prop_assert!(forecast.mean(step)[output].is_finite());
                prop_assert_eq!(band.is_some(), seen[output] >= 2);
                prop_assert!(band.is_none_or(|band| (band.upper - band.lower).is_finite() && band.lower <= band.upper));
                prop_assert!(forecaster.surprise(output).is_none_or(f64::is_finite));
            }
        }
    }

    /// Short and growing series give unstable fits.
    #[test]
    fn forecasts_never_explode(length in 3..120i32, growth in 0.9..1.3f64, seed: u64) {
        let mut noise = noise(seed);
        let run = series((0..length).map(|t| growth.powi(t) + 0.1 * noise()));
        let largest = run.iter().fold(0.0, |largest, (_, y)| y[0].abs().max(largest));
        let forecast = trained(&run).forecast(1000, &[])?;
        for step in 0..1000 {
            let steep_trend = largest * (4.0 + 5.0 * (step + 1) as f64 / f64::from(length));
            prop_assert!(forecast.mean(step)[0].abs() <= steep_trend);
        }
    }
}

#[test]
#[ignore = "takes half a minute"]
fn ten_million_rough_steps_stay_accurate_in_flat_memory() {
    let mut forecaster = Forecaster::new(1, 1).unwrap();
    let (mut noise, mut state, mut prediction) = (noise(18), 0.0, [0.0]);
    for million in 0..10 {
        let mut late_error = 0.0;
        let memory = allocation_counter::measure(|| {
            for t in 0..1_000_000 {
                let input = if (300_000..420_000).contains(&t) { 0.0 } else { noise() };
                state = 0.9 * state + input;
                let observation = match t {
                    100_000..150_000 => f64::NAN,
                    300_000..420_000 => 5.0,
                    _ if t < 800_000 && t % 9973 == 0 => 1e12,
                    _ if t < 800_000 && t % 101 == 0 => f64::NAN,
                    _ => state + 0.1 * noise(),
                };
                forecaster.step(&[input], &[observation], &mut prediction).unwrap();
                assert!(prediction[0].is_finite());
                if t >= 900_000 {
                    late_error += (prediction[0] - observation).powi(2) / 1e5;
                }
            }
        });
        assert!(late_error < 0.011, "million {million}: {late_error}");
        // Only the pole predictor changes in size.
        assert!(million == 0 || memory.bytes_current.abs() < 30_000, "{memory:?}");
    }
}
