use lds_sim::{NamedSystem, StationaryPredictor};
use slip_forecast::{Forecaster, Kind};

use crate::*;

/// The mean squared gap to the Kalman filter over steps 5,001 to 10,000 of four runs.
fn excess(name: &str, learn_poles: bool) -> f64 {
    let system = name.parse::<NamedSystem>().unwrap().system();
    let mut total = 0.0;
    for seed in 0..4 {
        let run = named(name, seed, 10_000);
        let builder =
            Forecaster::builder(system.inputs(), system.outputs()).learn_poles(learn_poles);
        let ours = predictions(&mut builder.build().unwrap(), &run);
        let mut kalman = StationaryPredictor::new(&system).unwrap();
        let mut best = vec![0.0; system.outputs()];
        for (t, (x, y)) in run.iter().enumerate() {
            kalman.step(x, y, &mut best).unwrap();
            if t >= 5000 {
                total += ours[t].iter().zip(&best).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            }
        }
    }
    total / 20_000.0
}

#[test]
fn poles_come_near_the_cramer_rao_limit() {
    for (name, limit) in
        [("paper-1", 5.6e-7), ("paper-2", 3.0e-4), ("paper-3", 2.3e-3), ("oscillator", 5.6e-4)]
    {
        let (with, without) = (excess(name, true), excess(name, false));
        // Over many runs the ratio is at most 2.5; a mean of four can be twice its expectation.
        assert!(with < 5.0 * limit && 2.0 * with < without, "{name}: {with:e}, {without:e}");
    }
}

/// In run 30 a refit starts with no weight of its own, while every other expert rests.
#[test]
fn no_refit_leaves_a_step_to_the_last_value() {
    for number in 28..32 {
        let simulator = NamedSystem::Paper1.simulator().seed(2024).run(number);
        let run = record(simulator.build().unwrap(), 6000);
        let ours = predictions(&mut forecaster_for(&run), &run);
        // The noise's deviation is 0.03, and the last value misses by about 2.
        assert!((1000..6000).all(|t| (ours[t][0] - run[t].1[0]).abs() < 0.3), "run {number}");
    }
}

#[test]
fn the_oscillators_period_and_memory_are_reported() {
    let steady_state =
        "oscillator".parse::<NamedSystem>().unwrap().system().steady_state().unwrap();
    for seed in 0..8 {
        let insight = trained(&named("oscillator", seed, 10_000)).insight(0).unwrap();
        let period = insight.poles()[0].period().unwrap();
        assert!((period * 0.3 / std::f64::consts::TAU - 1.0).abs() < 0.01, "{period}");
        // The run is only 70 memories long, and the estimate is biased toward short ones.
        let memory = insight.forecast_memory().unwrap() / steady_state.forecast_memory();
        assert!((0.5..2.0).contains(&memory), "{memory}");
        assert_eq!(insight.weights()[0].0, Kind::Poles);
    }
}

#[test]
fn a_damped_resonance_is_reported_as_it_is_and_not_as_the_filter_sees_it() {
    let (radius, period) = ((-1.0f64 / 50.0).exp(), 25.0);
    let (mut noise, mut past) = (noise(24), [0.0; 2]);
    let run = series((0..20_000).map(|_| {
        let pull = 2.0 * radius * (std::f64::consts::TAU / period).cos();
        past = [pull * past[0] - radius * radius * past[1] + noise(), past[0]];
        past[0] + 2.0 * noise()
    }));
    let insight = trained(&run).insight(0).unwrap();
    let pole = insight.poles()[0];
    // 300 time constants fix the decay to about 6%, and the frequency to 0.5%.
    assert!((pole.time_constant() / 50.0 - 1.0).abs() < 0.2, "{pole:?}");
    assert!((pole.period().unwrap() / period - 1.0).abs() < 0.015, "{pole:?}");
    assert!(insight.forecast_memory().unwrap() < 5.0);
}

#[test]
fn degenerate_windows_harm_nothing() {
    let mut noise = noise(19);
    let mut twins = |t: i32| {
        let value = (0.1 * f64::from(t)).sin() + 0.3 * noise();
        (vec![1.0, 0.0], vec![value, 2.0 * value, 7.0])
    };
    let collinear: Run = (0..1500).map(&mut twins).collect();
    let clean = series((0..1500).map(|t| (0.1 * f64::from(t)).sin()));
    let stalled =
        series((0..1500).map(|t| if (100..900).contains(&t) { 1.0 } else { twins(t).1[0] }));
    for run in [collinear, clean, stalled] {
        let builder = Forecaster::builder(run[0].0.len(), run[0].1.len()).learn_poles(false);
        let plain = predictions(&mut builder.build().unwrap(), &run);
        let without =
            (1000..1500).map(|t| (plain[t][0] - run[t].1[0]).powi(2)).sum::<f64>() / 500.0;
        // The constant is rounding, for the clean sine.
        let with = error(&run, 1000);
        assert!(with < 1.03 * without + 1e-24, "{with:e}, {without:e}");
    }
}

#[test]
fn without_poles_it_is_the_filters_that_carry_a_long_memory() {
    let run = named("paper-1", 0, 10_000);
    let error = |use_filters| {
        let builder = Forecaster::builder(1, 1).learn_poles(false).use_filters(use_filters);
        let ours = predictions(&mut builder.build().unwrap(), &run);
        (5000..10_000).map(|t| (ours[t][0] - run[t].1[0]).powi(2)).sum::<f64>()
    };
    // A mean of 32 lags leaves 3% more than the noise.
    assert!(error(false) > 1.01 * error(true));
}

#[test]
fn white_noise_has_no_poles() {
    let mut noise = noise(20);
    let insight = trained(&series((0..5000).map(|_| noise()))).insight(0).unwrap();
    assert_eq!((insight.poles(), insight.forecast_memory()), (&[][..], None));
}

#[test]
fn an_undamped_oscillation_is_held_on_the_unit_circle() {
    let slowest = |seed| trained(&named("oscillator", seed, 6000)).insight(0).unwrap().poles()[0];
    // A free fit of 6,000 rows puts the time constant near 6,000 steps, on either side of the circle.
    assert!((0..8).filter(|&seed| slowest(seed).time_constant() > 60_000.0).count() >= 7);
}

#[test]
fn a_faint_output_borrows_the_poles_of_the_one_it_follows() {
    let is_shared = |&seed: &u64| {
        let forecaster = trained(&named("paper-3", seed, 6000));
        let memory = |output| forecaster.insight(output).unwrap().forecast_memory().unwrap();
        // The Kalman filter's is 23 steps. Alone, the first output finds about 4.
        memory(0) == memory(1) && (18.0..30.0).contains(&memory(0))
    };
    // In the rest, one pole of its own explains the faint output as well.
    assert!((0..8).filter(is_shared).count() >= 4);
}
