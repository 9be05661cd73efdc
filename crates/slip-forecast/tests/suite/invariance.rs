use lds_sim::{RandomSystem, Simulator};
use proptest::prelude::*;
use slip_forecast::{Forecaster, Predictor};

use crate::*;

fn random_run(steps: usize) -> impl Strategy<Value = Run> {
    (1..4usize, 0..3usize, 1..3usize, any::<bool>(), any::<u64>()).prop_map(
        move |(d, n, m, marginal, seed)| {
            let system =
                RandomSystem::builder(d).inputs(n).outputs(m).marginal(marginal).memory(20.0);
            record(
                Simulator::builder(&system.seed(seed).build().unwrap()).seed(seed).build().unwrap(),
                steps,
            )
        },
    )
}

proptest! {
    #![proptest_config(seeded(24))]

    /// An outlier is tried at every step, since it is the likeliest to leak into the same step's report.
    #[test]
    fn neither_prediction_nor_interval_depends_on_the_observation_or_later_ones(
        mut run in random_run(90),
        early_spike in 0..16usize,
    ) {
        run[early_spike].1[0] = 1e6;
        let mut forecaster = forecaster_for(&run);
        let outputs = forecaster.outputs();
        let report = |model: &Forecaster, prediction: Vec<f64>| (prediction, model.interval(0, level(0.8)));
        for (input, observation) in &run {
            let (mut ahead, mut prediction) = (forecaster.clone(), vec![0.0; outputs]);
            ahead.predict(input, &mut prediction)?;
            let expected = report(&ahead, prediction.clone());
            ahead.step(input, &vec![-1e9; outputs], &mut prediction)?;
            prop_assert_eq!(&report(&ahead, prediction.clone()), &expected);
            forecaster.step(input, observation, &mut prediction)?;
            prop_assert_eq!(&report(&forecaster, prediction), &expected);
        }
    }

    #[test]
    fn the_units_and_origin_of_any_channel_do_not_matter(run in random_run(600), pick: prop::sample::Index) {
        let (inputs, outputs) = (run[0].0.len(), run[0].1.len());
        let channel = pick.index(inputs + outputs);
        let plain = error(&run, 1);
        // Powers of two round nothing. The others change the last bits, which young fits magnify.
        let exact = [2f64.powi(-30), 2f64.powi(30)].map(|scale| (scale, 0.0, 1e-12));
        let rounding = [(1e-9, 0.0), (1e9, 0.0), (1.0, 1e7)].map(|(scale, offset)| (scale, offset, 0.01));
        for (scale, offset, tolerance) in exact.into_iter().chain(rounding) {
            let mut changed = run.clone();
            for (x, y) in &mut changed {
                let value = y.iter_mut().chain(x).nth(channel).unwrap();
                *value = *value * scale + offset;
            }
            let unit = if channel == 0 { scale * scale } else { 1.0 };
            let ratio = error(&changed, 1) / unit / plain;
            prop_assert!((ratio - 1.0).abs() < tolerance, "{ratio} at {scale:e}, {offset:e}");
        }
    }

    #[test]
    fn the_first_hundred_steps_are_sane_on_the_papers_systems(seed: u64) {
        for name in ["paper-1", "paper-2", "paper-3", "paper-em", "oscillator"] {
            let run = named(name, seed, 100);
            let (mut ours, mut last_value) = (0.0, 0.0);
            for (t, prediction) in predictions(&mut forecaster_for(&run), &run).iter().enumerate().skip(1) {
                for (output, observed) in run[t].1.iter().enumerate() {
                    ours += (observed - prediction[output]).powi(2);
                    last_value += (observed - run[t - 1].1[output]).powi(2);
                }
            }
            prop_assert!(ours <= 2.0 * last_value, "{name}: {}", ours / last_value);
        }
    }
}

#[test]
fn forecasts_and_intervals_scale_with_the_data() {
    let forecast = |scale: f64| {
        let mut noise = noise(5);
        let run = series((0..300).map(|t| scale * (20.0 + 0.3 * f64::from(t) + noise())));
        let band = trained(&run).forecast(20, &[]).unwrap().interval(19, 0, level(0.95)).unwrap();
        [band.lower / scale, band.upper / scale]
    };
    // Scaling rounds each value differently, and the fit magnifies that.
    assert!(forecast(1.0).iter().zip(forecast(1e-9)).all(|(a, b)| (a / b - 1.0).abs() < 1e-6));
}
