//! The forecaster against closed forms, Kalman filters and its own promises.

mod alarms;
mod calibration;
mod distributions;
mod freezing;
mod inputs;
mod invariance;
mod nonlinear;
mod poles;
mod ranges;
mod refusals;
mod regimes;
mod robustness;
mod rough;
mod saving;
mod seasons;
mod small_cases;
mod wide;

use lds_sim::{NamedSystem, Simulator};
use rand::{RngExt, SeedableRng};
use slip_forecast::{Forecaster, Level, Predictor};

/// Each step's input and observation.
type Run = Vec<(Vec<f64>, Vec<f64>)>;

fn record(mut simulator: Simulator, steps: usize) -> Run {
    let step = |_| simulator.step().map(|sample| (sample.input.to_vec(), sample.output.to_vec()));
    (0..steps).map(step).collect::<Result<_, _>>().unwrap()
}

fn named(name: &str, seed: u64, steps: usize) -> Run {
    record(name.parse::<NamedSystem>().unwrap().simulator().seed(seed).build().unwrap(), steps)
}

fn series(values: impl IntoIterator<Item = f64>) -> Run {
    values.into_iter().map(|value| (vec![], vec![value])).collect()
}

fn rng(seed: u64) -> rand_chacha::ChaCha8Rng {
    rand_chacha::ChaCha8Rng::seed_from_u64(seed)
}

fn noise(seed: u64) -> impl FnMut() -> f64 {
    let mut rng = rng(seed);
    move || rng.sample(rand_distr::StandardNormal)
}

/// y = 0.8 y₋₁ + x₋₂ + noise of variance 0.01, which is then the least error.
fn delayed_plant(seed: u64, steps: usize) -> Run {
    let (mut noise, mut inputs, mut output) = (noise(seed), [0.0; 3], 0.0);
    let step = |_| {
        inputs = [noise(), inputs[0], inputs[1]];
        output = 0.8 * output + inputs[2] + 0.1 * noise();
        (vec![inputs[0]], vec![output])
    };
    (0..steps).map(step).collect()
}

fn forecaster_for(run: &Run) -> Forecaster {
    Forecaster::new(run[0].0.len(), run[0].1.len()).unwrap()
}

fn predictions(model: &mut Forecaster, run: &[(Vec<f64>, Vec<f64>)]) -> Vec<Vec<f64>> {
    let step = |(input, observation): &(Vec<f64>, Vec<f64>)| {
        let mut prediction = vec![0.0; observation.len()];
        model.step(input, observation, &mut prediction).unwrap();
        assert!(prediction.iter().all(|value| value.is_finite()));
        prediction
    };
    run.iter().map(step).collect()
}

fn trained(run: &Run) -> Forecaster {
    let mut forecaster = forecaster_for(run);
    predictions(&mut forecaster, run);
    forecaster
}

/// A new forecaster's mean squared error on the first output, from step `from` on.
fn error(run: &Run, from: usize) -> f64 {
    let pairs = predictions(&mut forecaster_for(run), run).into_iter().zip(run).skip(from);
    let squares: Vec<f64> =
        pairs.map(|(p, (_, y))| (p[0] - y[0]).powi(2)).filter(|e| !e.is_nan()).collect();
    squares.iter().sum::<f64>() / squares.len() as f64
}

fn level(probability: f64) -> Level {
    Level::new(probability).unwrap()
}

fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}
