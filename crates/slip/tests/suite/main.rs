//! `Slip` against the paper's algorithm, written out literally.

mod agreement;
mod literal;
mod options;
mod refusals;
#[cfg(feature = "serde")]
mod saving;
mod streams;

use lds_sim::Simulator;

/// Each step's input and observation.
type Run = Vec<(Vec<f64>, Vec<f64>)>;

fn record(mut simulator: Simulator, steps: usize) -> Run {
    let step = |_| simulator.step().map(|sample| (sample.input.to_vec(), sample.output.to_vec()));
    (0..steps).map(step).collect::<Result<_, _>>().unwrap()
}

fn system_1(steps: usize) -> Run {
    record("paper-1".parse::<lds_sim::NamedSystem>().unwrap().simulator().build().unwrap(), steps)
}

fn predictions(model: &mut dyn slip::Predictor, run: &[(Vec<f64>, Vec<f64>)]) -> Vec<Vec<f64>> {
    let step = |(input, observation): &(Vec<f64>, Vec<f64>)| {
        let mut prediction = vec![0.0; observation.len()];
        model.step(input, observation, &mut prediction).unwrap();
        prediction
    };
    run.iter().map(step).collect()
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
