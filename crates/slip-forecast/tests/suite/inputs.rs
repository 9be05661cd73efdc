//! Inputs that bend, shut an output, act late or come from a controller; and outputs that wrap.

use std::f64::consts::TAU;

use slip_forecast::{Forecaster, Predictor};

use crate::{Run, error, level, noise, predictions, series, trained};

/// The errors of a forecast of a run's last steps, given their inputs.
fn misses(run: &Run, steps: usize) -> Vec<f64> {
    let (past, ahead) = run.split_at(run.len() - steps);
    let inputs = Vec::from_iter(ahead.iter().flat_map(|row| row.0.clone()));
    let forecast = trained(&past.into()).forecast(steps, &inputs).unwrap();
    ahead.iter().enumerate().map(|(step, row)| forecast.mean(step)[0] - row.1[0]).collect()
}

fn size(errors: impl IntoIterator<Item = f64>) -> f64 {
    let squares = Vec::from_iter(errors.into_iter().map(|error| error * error));
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// A lag with noise of 0.1, whose input holds for four steps and acts after a dead time.
fn late(delay: usize, rows: usize) -> Run {
    let (mut noise, mut output) = (noise(delay as u64), 0.0);
    let inputs = Vec::from_iter((0..rows.div_ceil(4)).flat_map(|_| [noise(); 4]));
    let row = |t: usize| {
        output =
            0.7 * output + t.checked_sub(delay).map_or(0.0, |t| 0.6 * inputs[t]) + 0.1 * noise();
        (vec![inputs[t]], vec![output])
    };
    (0..rows).map(row).collect()
}

#[test]
fn dead_times_of_hundreds_of_steps_are_found() {
    for delay in [40, 300] {
        let run = late(delay, 4000);
        // The noise alone gives 0.1 one step ahead, and 0.14 far ahead; the output's deviation is 1.3.
        assert!(error(&run, 3000).sqrt() < 0.11 && size(misses(&run, 400)) < 0.2, "{delay}");
        let &[(0, found)] = trained(&run).insight(0).unwrap().dead_times() else {
            panic!("{delay}")
        };
        assert!(found.abs_diff(delay) <= 1);
    }
}

#[test]
fn an_input_may_bend_and_differ_by_the_hour() {
    let (mut noise, mut weather) = (noise(1), 0.0);
    let row = |hour: usize| {
        weather = 0.98 * weather + 0.8 * noise();
        let temperature: f64 = 17.5 - 5.0 * (TAU * (hour as f64 - 3.0) / 24.0).cos() + weather;
        let is_day = f64::from((7..22).contains(&(hour % 24)));
        let (heating, cooling) = ((15.0 - temperature).max(0.0), (temperature - 20.0).max(0.0));
        (
            vec![temperature],
            vec![60.0 + 3.0 * heating + 6.0 * is_day * cooling + 12.0 * is_day + 2.0 * noise()],
        )
    };
    let run: Run = (0..24 * 200).map(row).collect();
    let errors = (0..4).flat_map(|weeks| misses(&run[..run.len() - 168 * weeks].into(), 168));
    // The noise is 2, and the load's deviation about 15.
    assert!(size(errors) < 3.0);
}

/// Growing sales with a weekly shape and 4% of noise, times a factor where the input is 1.
fn sales(factor: f64) -> (Run, Vec<f64>) {
    let mut noise = noise(2);
    let usual =
        |day: usize| (150.0 + day as f64 / 3.0) * [0.8, 0.85, 0.9, 1.0, 1.2, 1.45, 0.8][day % 7];
    let row = |day: usize| {
        let is_set = noise() > 1.5 || day % 730 == 9;
        let sold = usual(day) * (0.04 * noise()).exp() * if is_set { factor } else { 1.0 };
        (vec![f64::from(is_set)], vec![sold.round()])
    };
    ((0..758).map(row).collect(), (730..758).map(usual).collect())
}

#[test]
fn an_input_that_shuts_the_output_gives_zero() {
    let (run, usual) = sales(0.0);
    let errors = misses(&run, 28).into_iter().zip(&usual).zip(&run[730..]);
    let (shut, open): (Vec<_>, Vec<_>) = errors.partition(|(_, row)| row.0[0] == 1.0);
    assert!(!shut.is_empty() && shut.iter().all(|it| it.0.0 == 0.0));
    assert!(size(open.into_iter().map(|((error, usual), _)| error / usual)) < 0.07);

    let mut model = trained(&run);
    let mut prediction = [1.0];
    model.step(&[1.0], &[300.0], &mut prediction).unwrap();
    assert_eq!((prediction, model.interval(0, level(0.95)).unwrap().upper), ([0.0], 0.0));
    model.predict(&[1.0], &mut prediction).unwrap();
    assert!(prediction[0] > 0.0, "one sale shows that it is no longer shut");
}

#[test]
fn an_input_may_multiply() {
    let (run, _) = sales(2.0);
    let shares = misses(&run, 28).into_iter().zip(&run[730..]).map(|(error, row)| error / row.1[0]);
    // The noise is 4%. An effect that adds misses a doubled day by a fifth or more.
    let missed = size(shares.skip(1));
    assert!(missed < 0.06, "{missed}");
}

/// A lag of gain 2 under PI control, which sets the input from the same row's reading.
fn closed_loop(noise_size: f64) -> Run {
    let (mut noise, mut state, mut total, mut target) = (noise(3), 0.0, 0.0, 0.0);
    let row = |t: usize| {
        if t.is_multiple_of(150) {
            target = if t < 2850 { 2.0 * noise() } else { 0.0 };
        }
        let reading = state + noise_size * noise();
        total += target - reading;
        let input = 0.8 * (target - reading) + 0.1 * total;
        state = 0.9 * state + 0.2 * input + noise_size * noise();
        (vec![input], vec![reading])
    };
    (0..3000).map(row).collect()
}

#[test]
fn a_closed_loop_gives_the_plants_response() {
    for (noise_size, feedthrough) in [(0.02, true), (0.02, false), (0.1, true)] {
        let mut model = Forecaster::builder(1, 1).feedthrough(feedthrough).build().unwrap();
        predictions(&mut model, &closed_loop(noise_size));
        let forecast = model.forecast(60, &[1.0; 60]).unwrap();
        for step in [0, 4, 59] {
            // The controller's inverse starts at −1.1. The noise moves the start by about its own size.
            let response = 2.0 * (1.0 - 0.9_f64.powi(step as i32));
            assert!((forecast.mean(step)[0] - response).abs() < 0.1 + 3.0 * noise_size, "{step}");
        }
    }
}

#[test]
fn feedthrough_against_the_response_is_no_loop() {
    let (mut noise, mut state) = (noise(4), 0.0);
    let row = |_| {
        let input = noise().powi(3);
        let output = state - input + 0.05 * noise();
        state = 0.9 * state + 0.5 * input;
        (vec![input], vec![output])
    };
    assert!(size(misses(&(0..1000).map(row).collect(), 50)) < 0.2);
}

#[test]
fn with_no_feedthrough_a_rows_input_cannot_move_its_prediction() {
    let mut model = Forecaster::builder(1, 1).feedthrough(false).build().unwrap();
    predictions(&mut model, &late(1, 300));
    let mut model = Forecaster::from_bytes(&model.to_bytes()).unwrap();
    let [low, high] = [-5.0, 5.0].map(|input| model.forecast(2, &[input, 0.0]).unwrap());
    assert_eq!(low.mean(0), high.mean(0));
    // The gain at the first lag is 0.6.
    assert!((high.mean(1)[0] - low.mean(1)[0] - 6.0).abs() < 1.0);
    let mut first = [0.0];
    model.predict(&[5.0], &mut first).unwrap();
    assert_eq!(first, low.mean(0));
}

#[test]
fn a_heading_wraps() {
    for start in [0.0, -180.0] {
        let (mut noise, mut heading) = (noise(5), 0.0);
        let wrapped = |angle: f64| (angle - start).rem_euclid(360.0) + start;
        let run = series((0..1500).map(|_| {
            heading += 7.0 + noise();
            wrapped(heading)
        }));
        let mut model = Forecaster::builder(0, 1).angle(360.0).build().unwrap();
        let made = predictions(&mut model, &run).concat();
        let shortest = |turn: f64| (turn + 180.0).rem_euclid(360.0) - 180.0;
        // Each turn has noise of 1°.
        assert!(
            size(made.iter().zip(&run).skip(500).map(|(it, row)| shortest(it - row.1[0]))) < 1.1
        );
        let forecast = model.forecast(100, &[]).unwrap();
        let means = (0..100).map(|step| forecast.mean(step)[0]);
        assert!(
            means.chain(made.into_iter().skip(100)).all(|it| (start..=start + 360.0).contains(&it))
        );
        assert!(shortest(forecast.mean(99)[0] - heading - 700.0).abs() < 30.0);
    }
    assert!(Forecaster::builder(0, 1).angle(0.0).build().is_err());
    assert!(Forecaster::builder(0, 1).angle(360.0).min(0.0).build().is_err());
}

#[test]
fn delay_lines_and_gates_resume_bit_for_bit() {
    for run in [late(40, 900), sales(0.0).0] {
        let mut model = trained(&run[..600].into());
        let mut resumed = Forecaster::from_bytes(&model.to_bytes()).unwrap();
        assert_eq!(predictions(&mut model, &run[600..]), predictions(&mut resumed, &run[600..]));
    }
}
