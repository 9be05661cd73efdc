//! Plants that saturate, multiply and stick, against the linear mixture.

use slip_forecast::{Forecaster, Kind, Predictor};

use crate::*;

/// From its state, the input and the output of the step before, to the next output without noise.
type Plant = fn(&mut [f64; 2], f64, f64) -> f64;

fn saturating_input(state: &mut [f64; 2], input: f64, _: f64) -> f64 {
    *state = [1.5 * state[0] - 0.7 * state[1] + (1.5 * input).clamp(-1.0, 1.0), state[0]];
    state[0]
}

fn squared_output(state: &mut [f64; 2], input: f64, _: f64) -> f64 {
    state[0] = 0.8 * state[0] + 0.5 * input;
    state[0].powi(2)
}

fn input_times_state(_: &mut [f64; 2], input: f64, output: f64) -> f64 {
    0.6 * output + 0.2 * output * input + input
}

/// The speed of a mass that stays at rest until the force passes a threshold.
fn sticking_friction(state: &mut [f64; 2], force: f64, _: f64) -> f64 {
    let (speed, is_stuck) = (state[0], state[0] == 0.0 && force.abs() < 0.6);
    let direction = if speed == 0.0 { force } else { speed }.signum();
    let next = 0.9 * speed + 0.3 * (force - 0.4 * direction);
    state[0] = if is_stuck || next * direction < 0.0 { 0.0 } else { next };
    5.0 * state[0]
}

/// The run, with noise of deviation 0.1 on the output, and the outputs without it.
fn driven(plant: Plant, seed: u64, steps: usize, gain: fn(usize) -> f64) -> (Run, Vec<f64>) {
    let (mut noise, mut state, mut input, mut output) = (noise(seed), [0.0; 2], 0.0, 0.0);
    let step = |t| {
        let mean = plant(&mut state, input, output);
        (input, output) = (0.7 * input + 0.7 * gain(t) * noise(), mean + 0.1 * noise());
        ((vec![input], vec![output]), mean)
    };
    (0..steps).map(step).unzip()
}

/// The squared errors beyond the noise from step `from` on: one step ahead, and over 50 steps.
fn excesses((run, means): &(Run, Vec<f64>), from: usize, is_nonlinear: bool) -> [f64; 2] {
    let mut forecaster =
        Forecaster::builder(1, 1).use_nonlinear_terms(is_nonlinear).build().unwrap();
    let (mut near, mut far) = (0.0, 0.0);
    predictions(&mut forecaster, &run[..from]);
    for (rows, means) in run[from..].chunks(50).zip(means[from..].chunks(50)) {
        let inputs: Vec<f64> = rows.iter().map(|(input, _)| input[0]).collect();
        let forecast = forecaster.forecast(rows.len(), &inputs).unwrap();
        for (step, prediction) in predictions(&mut forecaster, rows).iter().enumerate() {
            near += (prediction[0] - means[step]).powi(2);
            far += (forecast.mean(step)[0] - means[step]).powi(2);
        }
    }
    [near, far]
}

#[test]
fn nonlinear_plants_lose_half_their_excess_near_and_far() {
    let plants: [Plant; 4] =
        [saturating_input, squared_output, input_times_state, sticking_friction];
    for (number, plant) in plants.into_iter().enumerate() {
        let run = driven(plant, 100 + number as u64, 5000, |_| 1.0);
        let [with, without] = [true, false].map(|is_on| excesses(&run, 2500, is_on));
        let ratios = [0, 1].map(|lead| with[lead] / without[lead]);
        println!("plant {number}: {ratios:.3?}");
        assert!(ratios.iter().all(|&ratio| ratio < 0.5), "plant {number}: {ratios:?}");
    }
}

#[test]
fn inputs_far_outside_the_range_seen_do_no_harm() {
    for plant in [saturating_input as Plant, sticking_friction] {
        let run = driven(plant, 7, 3300, |t| if t < 3000 { 1.0 } else { 10.0 });
        let [with, without] = [true, false].map(|is_on| excesses(&run, 3000, is_on));
        // Either may extrapolate better; a cube that ran free would be wrong a thousandfold.
        assert!(with[0] < 2.0 * without[0] && with[1] < 2.0 * without[1], "{with:?} {without:?}");
    }
}

#[test]
fn a_linear_stream_gives_it_no_weight() {
    for seed in 0..4 {
        let insight = trained(&delayed_plant(seed, 4000)).insight(0).unwrap();
        let weights = insight.weights().iter().filter(|(kind, _)| *kind == Kind::Nonlinear);
        assert!(weights.map(|(_, weight)| weight).sum::<f64>() < 0.05, "{insight:?}");
    }
}

#[test]
fn it_resumes_exactly_and_owes_nothing_to_units() {
    let (run, _) = driven(squared_output, 9, 700, |_| 1.0);
    let (mut unbroken, mut resumed) = (forecaster_for(&run), forecaster_for(&run));
    for chunk in run.chunks(7) {
        resumed = Forecaster::from_bytes(&resumed.to_bytes()).unwrap();
        assert_eq!(predictions(&mut resumed, chunk), predictions(&mut unbroken, chunk));
    }
    assert_eq!(resumed.insight(0).unwrap().weights()[0].0, Kind::Nonlinear);

    let scaled = run.iter().map(|(x, y)| (vec![7.0 + 1e3 * x[0]], vec![1e-4 * y[0]]));
    let mut next = [[0.0]; 2];
    trained(&scaled.collect()).predict(&[7.0], &mut next[0]).unwrap();
    unbroken.predict(&[0.0], &mut next[1]).unwrap();
    // A thousandth of the noise.
    assert!((1e4 * next[0][0] - next[1][0]).abs() < 1e-4, "{next:?}");
}
