//! Series that have changed their ways, and what a person would forecast for them.

use std::f64::consts::TAU;

use rand_distr::{Distribution, Poisson};
use slip_forecast::Forecast;

use crate::*;

const RUNS: u64 = 8;

/// `season` is the one that the calendar would suggest.
fn ahead(past: &[f64], steps: usize, season: Option<f64>) -> Forecast {
    let mut forecaster = Forecaster::new(0, 1).unwrap();
    season.into_iter().for_each(|season| forecaster.suggest_season(season).unwrap());
    predictions(&mut forecaster, &series(past.to_vec()));
    forecaster.forecast(steps, &[]).unwrap()
}

/// The errors in forecasting the last steps from the others.
fn misses(values: &[f64], steps: usize, season: Option<f64>) -> Vec<f64> {
    let (past, future) = values.split_at(values.len() - steps);
    let forecast = ahead(past, steps, season);
    future.iter().enumerate().map(|(step, value)| forecast.mean(step)[0] - value).collect()
}

fn rms(errors: impl IntoIterator<Item = f64>) -> f64 {
    let squares = Vec::from_iter(errors.into_iter().map(|error| error * error));
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

pub fn noisy(seed: u64, rows: usize, deviation: f64, mean: impl Fn(usize) -> f64) -> Vec<f64> {
    let mut noise = noise(seed);
    (0..rows).map(|t| mean(t) + deviation * noise()).collect()
}

#[test]
fn growth_that_has_levelled_off_stays_level() {
    let values = |seed| noisy(seed, 700, 10.0, |t| 200.0 + 2.0 * t.min(400) as f64);
    let error = rms((0..RUNS).flat_map(|seed| misses(&values(seed), 180, Some(7.0))));
    // Twice the noise. Growing on would miss by 200.
    assert!(error < 20.0, "{error}");
}

#[test]
fn a_collapse_two_years_ago_is_not_repeated() {
    let shape = [84.0, 80.0, 92.0, 95.0, 101.0, 108.0, 122.0, 117.0, 100.0, 93.0, 104.0, 148.0];
    let (mut ours, mut last_year) = (vec![], vec![]);
    for seed in 0..2 * RUNS {
        let mut values = noisy(seed, 96, 3.0, |t| shape[t % 12]);
        values[62..]
            .iter_mut()
            .zip([0.5, 0.2, 0.2, 0.4, 0.6, 0.8])
            .for_each(|(it, left)| *it *= left);
        ours.extend(misses(&values, 12, Some(12.0)));
        last_year.extend((84..96).map(|t| values[t - 12] - values[t]));
    }
    let ratio = rms(ours) / rms(last_year);
    assert!(ratio < 1.1, "{ratio}");
}

#[test]
fn the_zeros_before_a_launch_do_not_count() {
    let miss = |seed| {
        let (mut rng, size) = (rng(seed), Poisson::new(4.0).unwrap());
        let sales =
            (0..90).map(|_| f64::from(rng.random_bool(0.5)) * (1.0 + size.sample(&mut rng)));
        let past = Vec::from_iter([0.0; 600].into_iter().chain(sales));
        ahead(&past, 28, None).cumulative().unwrap().mean(27)[0] / 70.0 - 1.0
    };
    // The mean of 90 such days is itself off by 12%.
    let error = rms((0..4 * RUNS).map(miss));
    assert!(error < 0.3, "{error}");
}

#[test]
fn a_shop_that_has_begun_to_close_on_sundays_stays_closed() {
    let (mut sundays, mut others) = (vec![], vec![]);
    for seed in 0..RUNS {
        let rows = 756 + seed as usize;
        let mut values =
            noisy(seed, rows, 5.0, |t| [95.0, 88.0, 90.0, 102.0, 124.0, 151.0, 120.0][t % 7]);
        (rows - 84..rows).filter(|t| t % 7 == 6).for_each(|t| values[t] = 0.0);
        for (t, miss) in (rows - 28..).zip(misses(&values, 28, Some(7.0))) {
            if t % 7 == 6 { &mut sundays } else { &mut others }.push(miss);
        }
    }
    let errors = [rms(sundays), rms(others)];
    // A twentieth of an open Sunday, and half as much again as the noise.
    assert!(errors[0] < 6.0 && errors[1] < 7.5, "{errors:?}");
}

#[test]
fn one_step_up_is_no_trend() {
    for deviation in [0.0, 1.0] {
        let values = |seed| noisy(seed, 40, deviation, |t| if t < 20 { 100.0 } else { 120.0 });
        let error = rms((0..RUNS).map(|seed| ahead(&values(seed), 100, None).mean(99)[0] - 120.0));
        // Its mean slope would add 50.
        assert!(error < 5.0, "{deviation}: {error}");
    }
}

#[test]
fn a_step_within_a_season_is_no_trend_either() {
    let mean = |t: usize| [0.0, 12.0, 3.0, 7.0][t % 4] + if t < 60 { 100.0 } else { 125.0 };
    let error = rms((0..RUNS).flat_map(|seed| misses(&noisy(seed, 160, 0.2, mean), 60, None)));
    // A tenth of the step.
    assert!(error < 2.5, "{error}");
}

#[test]
fn a_counter_that_is_reset_goes_on_at_its_own_rate() {
    for (seed, deviation) in (0..RUNS).zip([0.0, 0.3].into_iter().cycle()) {
        let mut rng = rng(seed);
        let mut counts = Vec::from_iter((0..5).flat_map(|_| 0..rng.random_range(100..200)));
        counts.extend(0..80);
        let values = noisy(seed, counts.len(), deviation, |t| 10.0 + 0.5 * f64::from(counts[t]));
        // It gains 20 in these steps, and its mean slope is about zero.
        let miss = misses(&values, 40, None)[39];
        assert!(miss.abs() < 2.0, "{seed}: {miss}");
    }
}

#[test]
fn three_cycles_of_a_clear_wave_are_continued() {
    for (period, suggested) in [(30.0, 7.0), (52.0, 52.18)] {
        for (seed, cycles) in (0..RUNS).zip([3.0, 3.3, 3.7, 4.0].into_iter().cycle()) {
            let wave = |t: usize| {
                50.0 + 0.02 * t as f64 + 10.0 * (TAU * t as f64 / period + seed as f64).sin()
            };
            let values = noisy(seed, (period * cycles) as usize + 100, 0.2, wave);
            // Its mean would miss by 7.
            let error = rms(misses(&values, 100, Some(suggested)));
            assert!(error < 3.5, "{period}, {cycles}: {error}");
        }
    }
}

#[test]
fn two_dropouts_do_not_make_a_band_of_many_ranges() {
    for (first, second) in (2..6).flat_map(|first| (7..10).map(move |second| (first, second))) {
        let mut values = noisy(first as u64, 11, 3.0, |_| 1000.0);
        (values[first], values[second]) = (0.0, 0.0);
        let forecast = ahead(&values, 3, None);
        for band in (0..3).map(|step| forecast.interval(step, 0, level(0.95)).unwrap()) {
            assert!(
                band.contains(1000.0) && band.upper - band.lower < 5000.0,
                "{values:?}: {band:?}"
            );
        }
        let band = forecast.interval(0, 0, level(0.95)).unwrap();
        assert!(band.upper - band.lower < 4000.0, "{values:?}: {band:?}");
    }
}

#[test]
fn the_bands_of_sparse_counts_start_at_zero() {
    for (seed, mean) in (0..RUNS).zip([0.03, 0.3].into_iter().cycle()) {
        let values = Vec::from_iter(Poisson::new(mean).unwrap().sample_iter(rng(seed)).take(730));
        let forecast = ahead(&values, 28, Some(7.0));
        for band in (0..28).map(|step| forecast.interval(step, 0, level(0.95)).unwrap()) {
            assert!(band.lower == 0.0 && band.upper > 0.0, "{mean}: {band:?}");
        }
    }
}

#[test]
fn a_rare_event_in_the_last_row_is_not_repeated() {
    for seed in 0..2 * RUNS {
        let counts = Poisson::new(0.03).unwrap().sample_iter(rng(seed)).take(730);
        let mean = ahead(&Vec::from_iter(counts.chain([1.0])), 2, None).mean(1)[0];
        // Ten times their rate.
        assert!(mean < 0.3, "{seed}: {mean}");
    }
}

#[test]
fn one_spike_does_not_spoil_the_forecasts_after_it() {
    for age in [3, 10, 30] {
        let errors = |spike: f64| {
            rms((0..RUNS / 2).flat_map(|seed| {
                let mut values =
                    noisy(seed, 1024, 2.0, |t| 50.0 + 10.0 * (TAU * t as f64 / 24.0).sin());
                values[1000 - age - 1..][..2].iter_mut().for_each(|value| *value += spike);
                misses(&values, 24, Some(24.0))
            }))
        };
        // The spike is 300 times the noise.
        let ratio = errors(600.0) / errors(0.0);
        assert!(ratio < 2.0, "{age}: {ratio}");
    }
}

#[test]
fn the_mean_of_lopsided_noise_is_not_raised_twice() {
    let miss = |seed| {
        let mut noise = noise(seed);
        let past = Vec::from_iter((0..400).map(|_| noise().exp()));
        ahead(&past, 20, None).mean(19)[0] / 0.5f64.exp() - 1.0
    };
    // The median is 39% under the mean, and the mean of all these values is good to 2%.
    let bias = (0..2 * RUNS).map(miss).sum::<f64>() / (2 * RUNS) as f64;
    assert!(bias.abs() < 0.12, "{bias}");
}

#[test]
fn a_band_is_wide_at_the_hours_that_are_loud() {
    let (mut noise, is_loud) = (noise(5), |t: usize| t % 24 < 6);
    let value = |t: usize| {
        20.0 * (TAU * t as f64 / 24.0).cos() + noise() * if is_loud(t) { 5.0 } else { 1.0 }
    };
    let forecast = ahead(&Vec::from_iter((0..1440).map(value)), 48, Some(24.0));
    let [loud, quiet] = [true, false].map(|wanted| {
        let bands = (24..48)
            .filter(|&t| is_loud(t) == wanted)
            .map(|t| forecast.interval(t, 0, level(0.8)).unwrap());
        rms(bands.map(|band| band.upper - band.lower))
    });
    // Half of the true ratio, since the fit starts from a milder guess.
    assert!(loud > 2.5 * quiet, "{loud}, {quiet}");
}

#[test]
fn a_clean_wave_goes_on_after_a_shift() {
    for (seed, since) in (0..4 * RUNS).zip((20..).step_by(13)) {
        let wave = |t: usize| 15.0 * (TAU * t as f64 / 96.0).sin() - 0.01 * t as f64;
        let shifted = |t: usize| wave(t) + if t + since >= 2600 { 35.0 } else { 0.0 };
        // A regression on such rows is all but singular, and the shift can make it unstable.
        let errors = misses(&noisy(seed, 2700, 1e-6, shifted), 100, None);
        assert!(errors.iter().all(|error| error.abs() < 1.5), "{since}: {errors:?}");
    }
}
