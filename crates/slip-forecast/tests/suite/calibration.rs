use lds_sim::{RandomSystem, Simulator};
use slip_forecast::Predictor;

use crate::*;

#[test]
fn white_noise_gets_the_normal_half_width() {
    for sigma in [100.0, 0.01] {
        let mut noise = noise(6);
        let forecaster = trained(&series((0..5000).map(|_| sigma * noise())));
        let forecast = forecaster.forecast(50, &[]).unwrap();
        for step in [0, 49] {
            let band = forecast.interval(step, 0, level(0.95)).unwrap();
            let half_width = (band.upper - band.lower) / 2.0 / sigma;
            // The deviation and the quantile are each estimated to about 2%.
            assert!((half_width / 1.96 - 1.0).abs() < 0.08, "{half_width}");
        }
    }
}

#[test]
fn one_step_intervals_hold_at_any_level_under_heavy_tails_and_changing_noise() {
    let mut noise = noise(7);
    let run =
        series((0..40_000).map(|t| noise().powi(3) * if t / 700 % 2 == 0 { 1.0 } else { 8.0 }));
    let mut forecaster = forecaster_for(&run);
    let mut covered = [(0.2, 0.0), (0.5, 0.0), (0.9, 0.0), (0.99, 0.0)];
    for (t, (_, y)) in run.iter().enumerate() {
        forecaster.observe(&[], y).unwrap();
        for (probability, share) in covered.iter_mut().filter(|_| t >= 10_000) {
            *share +=
                f64::from(forecaster.interval(0, level(*probability)).unwrap().contains(y[0]))
                    / 3e4;
        }
    }
    for (probability, share) in covered {
        // Seven binomial deviations, since the quantiles are estimates too and misses come in runs.
        assert!(
            (share - probability).abs() < 0.04 * (probability * (1.0 - probability)).sqrt(),
            "{share}"
        );
    }
}

#[test]
#[ignore = "takes over a minute"]
fn intervals_10_and_100_steps_ahead_cover_85_to_95_percent() {
    let random = |seed: u64| {
        let system =
            RandomSystem::builder(3).inputs(1).outputs(2).memory(10.0).marginal(true).seed(seed);
        record(Simulator::builder(&system.build().unwrap()).seed(seed).build().unwrap(), 8000)
    };
    for name in ["paper-1", "paper-2", "paper-3", "paper-em", "oscillator", "random"] {
        let (mut covered, mut trials) = ([0.0; 2], 0.0);
        for seed in 0..8 {
            let run = if name == "random" { random(seed) } else { named(name, seed, 8000) };
            let mut forecaster = forecaster_for(&run);
            for (index, ahead) in run.chunks(100).enumerate() {
                if index >= 20 {
                    let inputs: Vec<f64> = ahead.iter().flat_map(|(x, _)| x.clone()).collect();
                    let forecast = forecaster.forecast(100, &inputs).unwrap();
                    for output in 0..forecaster.outputs() {
                        for (covered, step) in covered.iter_mut().zip([9, 99]) {
                            let band = forecast.interval(step, output, level(0.9)).unwrap();
                            *covered += f64::from(band.contains(ahead[step].1[output]));
                        }
                        trials += 1.0;
                    }
                }
                predictions(&mut forecaster, ahead);
            }
        }
        let shares = covered.map(|covered| covered / trials);
        println!("{name}: {shares:.3?}");
        assert!(shares.iter().all(|share| (0.85..=0.95).contains(share)), "{name}: {shares:?}");
    }
}

#[test]
fn a_random_walks_interval_widens_with_the_root_of_a_gap() {
    let (mut noise, mut position) = (noise(8), 0.0);
    let mut forecaster = trained(&series((0..20_000).map(|_| {
        position += noise();
        position
    })));
    predictions(&mut forecaster, &series([f64::NAN; 64]));
    let band = forecaster.interval(0, level(0.95)).unwrap();
    // About 200 stretches of 64 steps give the deviation to 5%.
    assert!(((band.upper - band.lower) / (2.0 * 1.96 * 8.0) - 1.0).abs() < 0.2, "{band:?}");
}

#[test]
fn rare_steps_widen_the_interval_far_ahead() {
    let forecast =
        trained(&series((0..3000).map(|t| f64::from(t / 37)))).forecast(50, &[]).unwrap();
    assert!(forecast.interval(49, 0, level(0.95)).unwrap().contains(f64::from(3049 / 37)));
}

#[test]
fn an_output_seen_only_after_gaps_calibrates() {
    let mut noise = noise(27);
    let forecaster =
        trained(&series((0..=6000).map(|t| if t % 2 == 0 { noise() } else { f64::NAN })));
    let band = forecaster.interval(0, level(0.95)).unwrap();
    // The bound on the gap's effect adds noise of about 10%.
    assert!(((band.upper - band.lower) / 3.92 - 1.0).abs() < 0.25, "{band:?}");
}

#[test]
fn a_first_event_after_a_flat_start_gives_an_interval_of_its_size() {
    for zeros in [5, 11, 20] {
        let run = series(std::iter::repeat_n(0.0, zeros).chain([1.0]));
        let band = trained(&run).forecast(1, &[]).unwrap().interval(0, 0, level(0.95)).unwrap();
        assert!((1.0..20.0).contains(&(band.upper - band.lower)), "{zeros}: {band:?}");
    }
}

#[test]
fn a_short_random_walk_is_forecast_nearly_as_its_last_value() {
    let (mut noise, mut ours, mut last_value, mut drifting) = (noise(28), 0.0, 0.0, 0.0);
    for _ in 0..300 {
        let walk: Vec<f64> =
            (0..300).scan(0.0, |at, _| Some(*at).inspect(|_| *at += noise())).collect();
        let forecast = trained(&series(walk[..200].to_vec())).forecast(100, &[]).unwrap();
        ours += (forecast.mean(99)[0] - walk[299]).powi(2);
        last_value += (walk[199] - walk[299]).powi(2);
        drifting += (walk[199] + 100.0 * (walk[199] - walk[0]) / 199.0 - walk[299]).powi(2);
    }
    // Believing the sample's drift would cost 0.5 more; at most half of that may be paid.
    let excess = (ours - last_value) / (drifting - last_value);
    assert!(excess < 0.5, "{excess}");
}

#[test]
fn the_band_narrows_soon_after_a_season_is_found() {
    const YEAR: [f64; 12] =
        [40.0, 40.0, 45.0, 50.0, 50.0, 50.0, 55.0, 25.0, 50.0, 50.0, 60.0, 85.0];
    let width = |seed: u64| {
        let (mut noise, mut model) = (noise(seed), Forecaster::new(0, 1).unwrap());
        model.suggest_season(12.0).unwrap();
        predictions(
            &mut model,
            &series((0..34).map(|t| YEAR[(t + seed as usize) % 12] + 1.5 * noise())),
        );
        let interval = model.forecast(1, &[]).unwrap().interval(0, 0, level(0.95)).unwrap();
        interval.upper - interval.lower
    };
    let mut widths = Vec::from_iter((0..25).map(width));
    widths.sort_by(f64::total_cmp);
    // The noise alone needs 6, and with no season the band would be 55 wide.
    assert!((6.0..25.0).contains(&widths[12]), "{widths:?}");
}

#[test]
fn the_band_jumps_at_the_lead_where_a_leading_channel_has_no_more_to_tell() {
    for delay in [3, 8, 10] {
        let mut noise = noise(delay as u64);
        let orders = Vec::from_iter((0..1000 + delay).map(|_| 20.0 * noise()));
        let run = Run::from_iter(
            (0..1000).map(|t| (vec![], vec![orders[t] + noise(), orders[t + delay]])),
        );
        let forecast = trained(&run).forecast(delay + 1, &[]).unwrap();
        for (step, deviation) in [(delay - 1, 1.0), (delay, 20.0)] {
            let interval = forecast.interval(step, 0, level(0.95)).unwrap();
            let ratio = (interval.upper - interval.lower) / (3.92 * deviation);
            // Each size rests on a few dozen errors.
            assert!((0.7..1.6).contains(&ratio), "{delay} {step}: {ratio}");
        }
    }
}
