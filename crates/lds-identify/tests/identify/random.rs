//! Properties over random stable systems, with noise on their states and their outputs.

use lds_identify::{Identified, Identifier};
use lds_sim::{RandomSystem, Simulator, System};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Of 1 to 4 states, and one or two inputs and outputs.
fn system(seed: u64) -> System {
    let [states, inputs, outputs] =
        [seed % 4, seed / 4 % 2, seed / 8 % 2].map(|count| 1 + count as usize);
    RandomSystem::builder(states)
        .inputs(inputs)
        .outputs(outputs)
        .memory(3.0)
        .seed(seed)
        .build()
        .unwrap()
}

fn identified(system: &System, rows: usize, seed: u64) -> Identified {
    let mut simulator = Simulator::builder(system).seed(seed).build().unwrap();
    let (mut inputs, mut outputs) = (vec![], vec![]);
    for _ in 0..rows {
        let sample = simulator.step().unwrap();
        inputs.extend_from_slice(sample.input);
        outputs.extend_from_slice(sample.output);
    }
    Identifier::new(&vec!["u"; system.inputs()], &vec!["y"; system.outputs()])
        .identify(&inputs, &outputs)
        .unwrap()
}

/// The root of the squared misses over the circle, and of the variances that were claimed.
fn miss(system: &System, found: &Identified) -> (f64, f64) {
    let (mut missed, mut claimed) = (0.0, 0.0);
    for radians in (0..64).map(|step| f64::from(step) * std::f64::consts::PI / 63.0) {
        let ours = found.frequency_response(radians).unwrap();
        missed += (ours.value - system.frequency_response(radians).unwrap()).squared_norm_l2();
        claimed += ours.error.squared_norm_l2();
    }
    (missed.sqrt(), claimed.sqrt())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn the_frequency_response_converges_on_the_truth(seed in 0..1000_u64) {
        let system = system(seed);
        let [few, many] = [400, 25_600].map(|rows| miss(&system, &identified(&system, rows, seed)));
        // With 64 times the rows an eighth is expected, and one run's miss varies severalfold.
        prop_assert!(many.0 < few.0 / 2.0 && many.0 < 3.0 * many.1, "{few:?} {many:?}");
    }
}

#[test]
fn intervals_of_the_gain_cover_it() {
    let mut scores = vec![];
    for seed in 0..96 {
        let system = system(seed);
        let (gains, truth) =
            (identified(&system, 1500, seed).gains(), system.frequency_response(0.0).unwrap());
        for (i, j) in (0..system.outputs()).flat_map(|i| (0..system.inputs()).map(move |j| (i, j)))
        {
            scores.push((gains.value[(i, j)] - truth[(i, j)].re).abs() / gains.error[(i, j)]);
        }
    }
    let within =
        |reach: f64| scores.iter().filter(|&&it| it < reach).count() as f64 / scores.len() as f64;
    assert!(within(1.96) >= 0.9, "{}", within(1.96));
    // And not by being wide: half lie within 0.674, give or take 3.4 points.
    assert!(within(0.674) < 0.6, "{}", within(0.674));
}
