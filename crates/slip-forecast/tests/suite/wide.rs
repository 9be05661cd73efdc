//! Many outputs, whose regressions share their factors.

use slip_forecast::Forecaster;

use crate::*;

/// Each of five outputs follows the next one and the input, with noise of variance 0.01.
fn ring(steps: usize) -> Run {
    let (mut noise, mut outputs) = (noise(31), [0.0; 5]);
    let step = |_| {
        let input = noise();
        outputs = std::array::from_fn(|i| {
            0.9 * outputs[(i + 1) % 5] + (i as f64 - 1.5) * input + 0.1 * noise()
        });
        (vec![input], outputs.to_vec())
    };
    (0..steps).map(step).collect()
}

fn unsearching() -> Forecaster {
    Forecaster::builder(1, 5).learn_poles(false).build().unwrap()
}

#[test]
fn outputs_reach_their_noise_despite_gaps_and_outliers_in_others() {
    let mut run = ring(4000);
    (run[500].1[2], run[900].0[0]) = (1e9, -1e7);
    run[..200].iter_mut().for_each(|(_, y)| y[4] = f64::NAN);
    run[..2000].iter_mut().step_by(10).for_each(|(_, y)| y[3] = f64::NAN);
    let predicted = predictions(&mut unsearching(), &run);
    for output in 0..5 {
        let late = predicted.iter().zip(&run).skip(3000);
        let squares = late.map(|(found, (_, y))| (found[output] - y[output]).powi(2));
        // A thousand squares fix the variance to 4.5%, and the stand-ins have left a little bias.
        let mean = squares.sum::<f64>() / 1000.0;
        assert!(mean < 0.0125, "output {output}: {mean}");
    }
}

#[test]
fn unrelated_outputs_cost_one_another_little() {
    let (mut noise, mut pasts) = (noise(31), [[0.0; 2]; 12]);
    let (mut forecaster, mut prediction) = (Forecaster::new(0, 12).unwrap(), [0.0; 12]);
    let mut excess = 0.0;
    for t in 0..600 {
        let means = pasts.map(|[last, before]| 1.5 * last - 0.7 * before);
        pasts = std::array::from_fn(|output| [means[output] + noise(), pasts[output][0]]);
        forecaster.step(&[], &pasts.map(|[last, _]| last), &mut prediction).unwrap();
        let squares = prediction.iter().zip(means).map(|(ours, best)| (ours - best).powi(2));
        excess += if t >= 100 { squares.sum::<f64>() / 6000.0 } else { 0.0 };
    }
    // An output's own 3 coefficients cost 0.01 of the noise's variance, and all 25 cost 0.09.
    assert!(excess < 0.04, "{excess}");
}

#[test]
fn shared_factors_resume_exactly_and_forecast() {
    let run = ring(1000);
    let (mut unbroken, mut resumed) = (unsearching(), unsearching());
    for chunk in run[..990].chunks(33) {
        resumed = Forecaster::from_bytes(&resumed.to_bytes()).unwrap();
        assert_eq!(predictions(&mut resumed, chunk), predictions(&mut unbroken, chunk));
    }
    let inputs: Vec<f64> = run[990..].iter().map(|(input, _)| input[0]).collect();
    let forecast = resumed.forecast(10, &inputs).unwrap();
    // Ten steps of noise add up to a deviation of 0.22, where the outputs have 3.
    let is_near = |(mean, value): (&f64, &f64)| (mean - value).abs() < 0.8;
    assert!(forecast.mean(9).iter().zip(&run[999].1).all(is_near), "{:?}", forecast.mean(9));
}

#[test]
fn outputs_in_blocks_follow_their_neighbours_and_resume_exactly() {
    // A budget of 32 makes three blocks of 6 or 7. Each odd output repeats the one before it.
    let (mut noise, mut last, mut misses) = (noise(5), [0.0; 20], [0.0; 20]);
    let fresh = Forecaster::builder(0, 20).feature_budget(32).learn_poles(false).build().unwrap();
    let (mut whole, mut resumed, mut predictions) = (fresh.clone(), fresh, [[0.0; 20]; 2]);
    for step in 0..600 {
        last =
            std::array::from_fn(
                |at| if at % 2 == 1 { last[at - 1] + 0.1 * noise() } else { noise() },
            );
        if step == 300 {
            resumed = Forecaster::from_bytes(&resumed.to_bytes()).unwrap();
        }
        whole.step(&[], &last, &mut predictions[0]).unwrap();
        resumed.step(&[], &last, &mut predictions[1]).unwrap();
        assert_eq!(predictions[0], predictions[1]);
        (0..20).for_each(|at| {
            misses[at] += f64::from(step >= 300) * (last[at] - predictions[0][at]).powi(2) / 300.0
        });
    }
    // The noise is 0.01, and an output's own past would leave 1. A block begins at output 13.
    assert!((1..20).step_by(2).all(|at| misses[at] < 0.02), "{misses:.3?}");
    assert!(whole.forecast(3, &[]).unwrap().mean(2).iter().all(|it| it.abs() < 2.0));
}
