//! The kinds of plant and of log that engineers have. A bound on a step response's miss is three or
//! more times what the noise alone explains.

use lds_identify::{Finding, Focus, Identifier};
use lds_sim::faer::c64;

use crate::support::{Filter, LAG, RESONANCE, held, noise, plus, shape, side_by_side, single};

#[test]
fn a_resonance_is_found_around_its_operating_point_in_any_units() {
    let input = held(1, 3000, 5);
    let output = plus(&RESONANCE.of(&input), &noise(2, 3000, 1.0));
    let found = single().identify(&input, &output).unwrap();
    assert!(shape(&found) == (2, 0) && RESONANCE.miss(&found, 150) < 0.03);

    let scaled = |values: &[f64], offset: f64, unit: f64| {
        Vec::from_iter(values.iter().map(|it| (offset + it) * unit))
    };
    let moved =
        single().identify(&scaled(&input, 50.0, 1e-9), &scaled(&output, 300.0, 1e12)).unwrap();
    let (gain, model) = (moved.gains().value[(0, 0)] / 1e21, moved.model());
    // The rows differ by rounding, and a fit stops within a tenth of a standard error.
    assert!((gain - found.gains().value[(0, 0)]).abs() < 0.1 * found.gains().error[(0, 0)]);
    let at_rest = model.outputs()[0].offset / 1e12 - gain * (model.inputs()[0].offset * 1e9 - 50.0);
    assert!((at_rest - 300.0).abs() < 0.06, "{at_rest}");
}

#[test]
fn rows_without_noise_give_the_plant_itself() {
    let plant = Filter { taps: &[0.5, -0.2], ..RESONANCE };
    for seed in 0..4 {
        let input = held(seed, 600, 5);
        let found = single().step(0.5, "s").identify(&input, &plant.of(&input)).unwrap();
        let (report, zeros) = (found.report(), found.model().zeros(0, 0).unwrap());
        // The fits take errors of a millionth of the output as none.
        assert!(shape(&found) == (2, 0) && plant.miss(&found, 100) < 1e-5);
        assert!(zeros.len() == 1 && (zeros[0] - c64::from(0.4)).norm() < 1e-4, "{zeros:?}");
        let (pole, angle) = (report.poles[0], (1.815_f64 / 1.9).acos());
        assert!((pole.time_constant * -0.95_f64.ln() - 0.5).abs() < 1e-4);
        assert!((pole.period.unwrap() * angle - std::f64::consts::PI).abs() < 1e-4);
    }
}

#[test]
fn dead_times_are_found_and_take_no_states() {
    for delay in [3, 25, 400] {
        let (plant, input) = (Filter { lag: delay + 1, ..LAG }, held(3, 5000, 20));
        let found =
            single().identify(&input, &plus(&plant.of(&input), &noise(4, 5000, 0.2))).unwrap();
        assert!(shape(&found) == (1, delay) && plant.miss(&found, delay + 80) < 0.02, "{delay}");
    }
}

#[test]
fn each_input_has_its_own_dead_time_and_the_system_with_delays_responds_alike() {
    let (near, far) = (held(1, 4000, 9), held(2, 4000, 13));
    let output =
        plus(&plus(&LAG.of(&near), &Filter { lag: 61, ..LAG }.of(&far)), &noise(3, 4000, 0.1));
    let found = Identifier::new(&["near", "far"], &["y"])
        .identify(&side_by_side(&near, &far), &output)
        .unwrap();
    assert_eq!((shape(&found), found.model().inputs()[1].delay), ((1, 0), 60));
    let whole = found.model().system_with_delays().unwrap();
    // The same sums in other units and orders.
    for (ours, theirs) in
        found.step_response(90).unwrap().iter().zip(whole.step_response(90).unwrap())
    {
        assert!((&ours.value - theirs).norm_max() < 1e-10);
    }
    let theirs = whole.frequency_response(0.3).unwrap();
    assert!((found.frequency_response(0.3).unwrap().value - theirs).norm_max() < 1e-10);
}

#[test]
fn one_step_of_the_input_is_enough() {
    let plant = Filter { poles: &[0.98], taps: &[0.04], lag: 41 };
    let input = Vec::from_iter((0..800).map(|row| f64::from(row > 160)));
    for seed in 0..6 {
        let found =
            single().identify(&input, &plus(&plant.of(&input), &noise(seed, 800, 0.05))).unwrap();
        let gains = found.gains();
        // Each step by which the dead time is off misses by 2%.
        assert!(plant.miss(&found, 300) < 0.1 && shape(&found).0 == 1, "{seed}");
        assert!((gains.value[(0, 0)] - 2.0).abs() < 4.0 * gains.error[(0, 0)], "{seed}");
    }
}

#[test]
fn an_integrator_is_named_and_rests_at_its_own_input() {
    let (plant, input) = (Filter { poles: &[1.0], taps: &[0.05], lag: 1 }, held(1, 3000, 20));
    let output = plus(&plant.of(&plus(&input, &noise(2, 3000, 0.4))), &noise(3, 3000, 0.2));
    let found = single().identify(&plus(&input, &[7.0; 3000]), &output).unwrap();
    assert!(shape(&found) == (1, 0) && plant.miss(&found, 150) < 0.03);
    assert!(found.findings().contains(&Finding::Integrator));
    // The disturbance's own mean has a deviation of 0.007.
    assert!((found.model().inputs()[0].offset - 7.0).abs() < 0.03);
}

/// Under PI control from the same row's output.
fn closed_loop(
    pole: f64,
    (proportional, integral): (f64, f64),
    target: &[f64],
) -> (Vec<f64>, Vec<f64>) {
    let (mut state, mut total) = (0.0, 0.0);
    let noises = noise(5, target.len(), 0.1).into_iter().zip(noise(6, target.len(), 0.05));
    let row = |(target, (error, push)): (&f64, (f64, f64))| {
        let output = state + error;
        total += target - output;
        let input = proportional * (target - output) + integral * total;
        state = pole * state + 0.2 * input + push;
        (input, output)
    };
    target.iter().zip(noises).map(row).unzip()
}

#[test]
fn a_closed_loop_gives_the_plant_and_not_the_controller() {
    for (pole, gains, steps) in
        [(0.9, (0.8, 0.08), 100), (0.9, (2.0, 0.0), 100), (1.05, (2.0, 0.1), 20)]
    {
        let (input, output) = closed_loop(pole, gains, &held(4, 6000, 100));
        let found = single().identify(&input, &output).unwrap();
        assert!(
            shape(&found) == (1, 0) && Filter { poles: &[pole], ..LAG }.miss(&found, steps) < 0.1,
            "{pole}"
        );
        assert!(found.findings().contains(&Finding::Feedback("u".into())));
        assert_eq!(found.findings().contains(&Finding::Unstable), pole > 1.0);
    }
}

#[test]
fn a_loop_whose_target_barely_moves_is_found_once_feedthrough_is_ruled_out() {
    let (input, output) = closed_loop(0.9, (1.0, 0.1), &noise(4, 6000, 0.1));
    let found = single().feedthrough(false).identify(&input, &output).unwrap();
    // Its first steps, since such a target says little of the gain.
    assert!(LAG.miss(&found, 5) < 0.15 && !found.report().inputs[0].feedthrough);
}

#[test]
fn feedthrough_against_the_gain_is_kept_in_an_open_loop() {
    let (plant, input) = (Filter { taps: &[-0.5, 0.7], lag: 0, ..LAG }, held(1, 3000, 7));
    let found = single().identify(&input, &plus(&plant.of(&input), &noise(2, 3000, 0.2))).unwrap();
    assert!(
        plant.miss(&found, 100) < 0.02 && found.findings() == [Finding::Feedthrough("u".into())]
    );
}

#[test]
fn gaps_of_any_pattern_leave_the_plant_and_its_noise_as_they_are() {
    let (input, coins) = (held(1, 5000, 7), noise(3, 5000, 1.0));
    let output = plus(&RESONANCE.of(&input), &noise(2, 5000, 0.5));
    let patterns: [&dyn Fn(usize) -> bool; 3] =
        [&|row| coins[row] > 0.5, &|row| row % 500 > 380, &|row| row % 4 > 0];
    for (pattern, is_missing) in patterns.iter().enumerate() {
        let output = Vec::from_iter(
            (0..5000).map(|row| if is_missing(row) { f64::NAN } else { output[row] }),
        );
        let found = single().identify(&input, &output).unwrap();
        assert!(shape(&found) == (2, 0) && RESONANCE.miss(&found, 150) < 0.02, "{pattern}");
        // A deviation from 1,250 values is good to 2%.
        assert!((found.report().outputs[0].noise / 0.5 - 1.0).abs() < 0.07, "{pattern}");
    }
}

#[test]
fn two_sensors_at_different_rates_share_one_state() {
    let (input, errors) = (held(1, 3000, 15), noise(2, 3000, 0.2));
    let slow = LAG.of(&input).into_iter().zip(errors).enumerate();
    let slow = Vec::from_iter(
        slow.map(|(row, (x, e))| if row % 10 == 0 { e - 2.0 * x } else { f64::NAN }),
    );
    let outputs = side_by_side(&plus(&LAG.of(&input), &noise(3, 3000, 0.2)), &slow);
    let found = Identifier::new(&["u"], &["fast", "slow"]).identify(&input, &outputs).unwrap();
    let gains = found.gains();
    assert!(
        shape(&found) == (1, 0) && (gains.value[(1, 0)] + 4.0).abs() < 4.0 * gains.error[(1, 0)]
    );
}

#[test]
fn at_too_low_an_order_each_focus_wins_at_its_own_aim() {
    let (plant, input) =
        (Filter { poles: &[1.7, -0.72], taps: &[0.02], lag: 1 }, held(1, 3000, 30));
    let output = plus(&plant.of(&input), &noise(2, 3000, 0.003));
    let [simulation, prediction] = [Focus::Simulation, Focus::Prediction].map(|focus| {
        let found = single().order(1).delay(0, 0).focus(focus).identify(&input, &output).unwrap();
        assert_eq!(shape(&found), (1, 0));
        found.report().outputs.remove(0)
    });
    assert!(simulation.simulation_fit > prediction.simulation_fit, "{simulation:?} {prediction:?}");
    assert!(prediction.prediction_fit > simulation.prediction_fit, "{simulation:?} {prediction:?}");
}

#[test]
fn the_state_is_that_of_the_row_after_the_last() {
    let input = held(1, 1001, 5);
    let clean = plus(&RESONANCE.of(&input), &[40.0; 1001]);
    let found =
        single().identify(&input[..1000], &plus(&clean[..1000], &noise(2, 1000, 0.01))).unwrap();
    let (model, read) = (found.model(), found.model().system().observation());
    let next =
        model.outputs()[0].offset + (0..2).map(|i| read[(0, i)] * model.state()[i]).sum::<f64>();
    // The state is known better than one reading.
    assert!((next - clean[1000]).abs() < 0.01);
}

/// A regression on plain lags is too short to see it, so this rests on the learned poles.
#[test]
fn a_slow_resonance_is_found_under_noise_twice_its_size() {
    let plant = Filter { poles: &[1.9936, -0.994], taps: &[0.003], lag: 1 };
    for seed in 0..6 {
        let input = held(seed, 6000, 40);
        let found =
            single().identify(&input, &plus(&plant.of(&input), &noise(seed + 10, 6000, 20.0)));
        assert!(plant.miss(&found.unwrap(), 600) < 0.15, "{seed}");
    }
}
