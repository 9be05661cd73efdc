//! Seasons, given and found, and forecasts from little data.

use std::f64::consts::TAU;

use slip_forecast::{Error, Forecaster, Predictor};

use crate::*;

fn learned(season: Option<usize>, values: &[f64]) -> Forecaster {
    let builder =
        season.into_iter().fold(Forecaster::builder(0, 1), |builder, s| builder.season(s));
    let mut forecaster = builder.build().unwrap();
    values.iter().for_each(|&value| forecaster.observe(&[], &[value]).unwrap());
    forecaster
}

fn seasons(forecaster: &Forecaster) -> Vec<f64> {
    forecaster.insight(0).unwrap().seasons().to_vec()
}

/// A shape, and the deviation of the noise on it.
type Signal = fn(usize) -> (f64, f64);

fn sampled(signal: Signal, seed: u64, rows: usize) -> Vec<f64> {
    let mut noise = noise(seed);
    (0..rows).map(signal).map(|(mean, deviation)| mean + deviation * noise()).collect()
}

fn months(t: usize) -> (f64, f64) {
    let mean =
        [80.0, 78.0, 90.0, 95.0, 100.0, 110.0, 120.0, 115.0, 100.0, 95.0, 105.0, 150.0][t % 12];
    (mean, 0.03 * mean)
}

fn office(hour: usize, is_open: bool) -> (f64, f64) {
    (if is_open && (8..18).contains(&(hour % 24)) { 80.0 } else { 20.0 }, 3.0)
}

fn working_week(t: usize) -> (f64, f64) {
    office(t, t / 24 % 7 < 5)
}

#[test]
fn forecasts_match_repeating_the_last_season() {
    let days: Signal = |t| (if t % 7 > 4 { 140.0 } else { 100.0 }, 3.0);
    let five_minutes: Signal = |t| office(t / 12, true);
    let cases: [(Signal, usize, usize, Option<usize>); 7] = [
        (months, 12, 2, Some(12)),
        (months, 12, 6, None),
        (days, 7, 2, Some(7)),
        (five_minutes, 288, 14, Some(288)),
        (five_minutes, 288, 14, None),
        (working_week, 168, 8, Some(24)),
        (working_week, 168, 8, Some(168)),
    ];
    for (signal, period, cycles, given) in cases {
        let (rows, mut ours, mut last_season) = (period * cycles, 0.0, 0.0);
        for seed in 0..6 {
            let values = sampled(signal, seed, rows + period);
            let forecast = learned(given, &values[..rows]).forecast(period, &[]).unwrap();
            for (step, value) in values[rows..].iter().enumerate() {
                ours += (forecast.mean(step)[0] - value).powi(2);
                last_season += (values[rows + step - period] - value).powi(2);
            }
        }
        // Averaging the cycles would give at most 3/4; the margin is for the level and the slope.
        assert!(ours < 1.21 * last_season, "{period} with {given:?}: {}", ours / last_season);
    }
}

#[test]
fn several_seasons_are_found_whole_or_not() {
    assert_eq!(seasons(&learned(None, &sampled(working_week, 1, 1500))), [24.0, 168.0]);
    let week_and_year: Signal =
        |t| (3.0 * f64::from(t % 7 > 4) + 5.0 * (TAU * t as f64 / 365.25).sin(), 1.0);
    let found = seasons(&learned(None, &sampled(week_and_year, 2, 4000)));
    // Eleven cycles fix the year to about a day.
    assert!(found.len() == 2 && found[0] == 7.0 && (found[1] - 365.25).abs() < 4.0, "{found:?}");
    let found =
        seasons(&learned(None, &sampled(|t| ((TAU * t as f64 / 12.42).sin(), 0.5), 3, 1000)));
    assert!(found.len() == 1 && (found[0] - 12.42).abs() < 0.03, "{found:?}");
}

#[test]
fn a_season_that_ends_is_dropped_and_the_search_can_be_turned_off() {
    let values =
        sampled(|t| (if t < 500 { 3.0 * f64::from(t % 10 < 3) } else { 0.0 }, 1.0), 4, 14_000);
    assert_eq!(seasons(&learned(None, &values[..500])), [10.0]);
    assert_eq!(seasons(&learned(None, &values)), []);
    let mut blind = Forecaster::builder(0, 1).find_seasons(false).build().unwrap();
    predictions(&mut blind, &series(values[..500].to_vec()));
    assert_eq!(seasons(&blind), []);
}

#[test]
fn noise_and_random_walks_seldom_have_a_season() {
    for kept in [0.0, 1.0] {
        let has_season = |&seed: &u64| {
            let mut noise = noise(seed);
            let values = std::iter::successors(Some(0.0), |value| Some(kept * value + noise()));
            !seasons(&learned(None, &values.take(200).collect::<Vec<_>>())).is_empty()
        };
        assert!((0..200).filter(has_season).count() <= 10, "{kept}");
    }
}

#[test]
fn a_suggested_season_is_confirmed_from_two_cycles() {
    let run = series(sampled(months, 5, 26));
    let (mut told, mut untold) = (forecaster_for(&run), forecaster_for(&run));
    [5.0, 12.0, 12.0].into_iter().for_each(|steps| told.suggest_season(steps).unwrap());
    for forecaster in [&mut told, &mut untold] {
        predictions(forecaster, &run);
    }
    assert_eq!((seasons(&told), seasons(&untold)), (vec![12.0], vec![]));
    assert!(matches!(told.suggest_season(f64::NAN), Err(Error::Setting { .. })));
    assert!(
        (20..27)
            .any(|steps| matches!(told.suggest_season(steps.into()), Err(Error::TooLarge { .. })))
    );
}

#[test]
fn resuming_is_exact_across_the_finding_of_seasons() {
    let run = series(sampled(working_week, 6, 1100));
    let (mut unbroken, mut resumed) = (forecaster_for(&run), forecaster_for(&run));
    for chunk in run.chunks(3) {
        resumed = Forecaster::from_bytes(&resumed.to_bytes()).unwrap();
        assert_eq!(predictions(&mut resumed, chunk), predictions(&mut unbroken, chunk));
    }
    assert_eq!(seasons(&resumed), [24.0, 168.0]);
    assert!(resumed.to_bytes() == unbroken.to_bytes());
}

#[test]
fn a_nightly_job_is_expected_and_missed() {
    for (seed, given) in [(0, Some(24)), (1, Some(24)), (2, None)] {
        let values = sampled(
            |t| if t % 24 == 6 && t < 28 * 24 { (80.0, 2.0) } else { (10.0, 1.0) },
            seed,
            29 * 24,
        );
        let mut forecaster = learned(given, &[]);
        let surprise = |&value: &f64| {
            forecaster.observe(&[], &[value]).unwrap();
            forecaster.surprise(0).unwrap_or(0.0)
        };
        let jobs: Vec<f64> = values
            .iter()
            .map(surprise)
            .collect::<Vec<_>>()
            .into_iter()
            .skip(6)
            .step_by(24)
            .collect();
        assert!(jobs[18..28].iter().all(|z| z.abs() < 5.0) && jobs[28] < -5.0, "{jobs:.1?}");
    }
}

#[test]
fn the_band_of_a_clear_season_is_narrow() {
    for years in [3, 5, 8] {
        let width = |seed| {
            let forecast =
                learned(Some(12), &sampled(months, seed, 12 * years)).forecast(12, &[]).unwrap();
            let bands = (0..12).map(move |step| forecast.interval(step, 0, level(0.95)).unwrap());
            bands.map(|band| band.upper - band.lower)
        };
        let mean = (0..8).flat_map(width).sum::<f64>() / 96.0;
        // The noise alone needs 12, and repeating last year 17.
        assert!((12.0..34.0).contains(&mean), "{years} years: {mean}");
    }
}

#[test]
fn flat_noise_does_not_run_away_and_a_trend_goes_on() {
    for (rows, seed) in [20, 100].into_iter().flat_map(|rows| (0..60).map(move |seed| (rows, seed)))
    {
        let forecast =
            learned(None, &sampled(|_| (2.0, 0.4), seed, rows)).forecast(200, &[]).unwrap();
        // The range of twenty values is about 3.7 deviations.
        assert!((0..200).all(|step| (forecast.mean(step)[0] - 2.0).abs() < 1.5), "{rows}, {seed}");
    }
    for seed in 0..8 {
        let forecast = learned(None, &sampled(|t| (40.0 + 0.3 * t as f64, 0.5), seed, 90))
            .forecast(90, &[])
            .unwrap();
        // A tenth of the rise.
        assert!((forecast.mean(89)[0] - 40.0 - 0.3 * 179.0).abs() < 2.7, "{:?}", forecast.mean(89));
    }
}

#[test]
fn the_first_dozen_rows_follow_a_line_and_average_noise() {
    let (mut line, mut flat) = (0.0, 0.0);
    for seed in 0..100 {
        line += error(&series(sampled(|t| (10.0 * t as f64, 1.0), seed, 12)), 6) / 100.0;
        flat += error(&series(sampled(|_| (0.0, 1.0), seed, 12)), 6) / 100.0;
    }
    // The last value has 102 and 2.
    assert!(line < 10.0 && flat < 1.6, "{line}, {flat}");
}

#[test]
fn five_cycles_of_a_smooth_wave_show_through_red_noise() {
    let is_found = |&seed: &u64| {
        let (mut noise, mut red) = (noise(seed), 0.0);
        let value = |t| {
            red = 0.6 * red + noise();
            3.0 * (TAU * f64::from(t) / 10.0).sin() + red
        };
        let found = seasons(&learned(None, &(0..50).map(value).collect::<Vec<_>>()));
        found.first().is_some_and(|period| (period - 10.0).abs() < 1.0)
    };
    assert!((0..40).filter(is_found).count() >= 34);
}

#[test]
fn rare_events_seldom_have_a_season() {
    let has_season = |&seed: &u64| {
        let mut noise = noise(seed);
        let values = (0..730).map(|_| if noise() > 1.88 { 5.0 + noise() } else { 0.0 });
        !seasons(&learned(None, &values.collect::<Vec<_>>())).is_empty()
    };
    assert!((0..100).filter(has_season).count() <= 6);
}

#[test]
fn a_planned_promotion_is_not_smoothed_away() {
    for seed in 0..4 {
        let mut noise = noise(seed);
        let day = |t| f64::from([25, 61, 118, 160, 231, 254, 322, 377].contains(&t));
        let run = (0..400).map(|t| (vec![day(t)], vec![100.0 + 50.0 * day(t) + 4.0 * noise()]));
        let plan: Vec<f64> = (0..21).map(|step| f64::from(step == 14)).collect();
        let lift = trained(&run.collect()).forecast(21, &plan).unwrap().mean(14)[0] - 100.0;
        // Eight promotions fix it to 1.4.
        assert!((lift - 50.0).abs() < 6.0, "{lift}");
    }
}

#[test]
fn a_given_season_is_trusted_and_its_band_narrows_in_its_second_cycle() {
    let (mut missed, mut width) = (0.0, 0.0);
    for seed in 0..8 {
        let mut noise = noise(seed);
        let shape = Vec::from_iter((0..48).map(|_| 20.0 * noise()));
        let mut forecaster = Forecaster::builder(0, 1).season(48).build().unwrap();
        for row in 0..72 {
            let (value, mut prediction) = (shape[row % 48] + noise(), [0.0]);
            forecaster.step(&[], &[value], &mut prediction).unwrap();
            let band = forecaster.interval(0, level(0.95)).filter(|_| row >= 64);
            width += band.map_or(0.0, |band| band.upper - band.lower) / 64.0;
            missed += f64::from((49..53).contains(&row)) * (value - prediction[0]).abs() / 32.0;
        }
    }
    // Weights and variances carried over from the first cycle give 15 and 25; repeating it, 1.1 and 5.5.
    assert!(missed < 9.0 && width < 18.0, "{missed} {width}");
}
