//! Among many series of ordinary ingredients, hardly a forecast is one that a user would reject.

use std::f64::consts::TAU;

use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StandardNormal, StudentT};

use crate::*;

const SERIES: u64 = 1000;
const STEPS: usize = 100;

fn pick<T: Copy>(rng: &mut ChaCha8Rng, options: &[T]) -> T {
    *options.choose(rng).unwrap()
}

/// A trend, a drift or a decay, if any.
fn base(rng: &mut ChaCha8Rng, rows: usize) -> Vec<f64> {
    let (kind, rate, mut state) = (rng.random_range(0..6), rng.random_range(-1.0..1.0f64), 0.0);
    let (offset, pole) =
        (pick(rng, &[0.0, 10.0, 100.0, 1000.0]), pick(rng, &[1.0, 0.98, 0.9, 0.5, -0.6]));
    let value = |t: usize| {
        let age = t as f64 / rows as f64;
        state = pole * state + 0.7 * rng.sample::<f64, _>(StandardNormal);
        offset
            + [0.0, 0.0, 40.0 * rate * age, state, state, 30.0 * rate.signum() * (-4.0 * age).exp()]
                [kind]
    };
    (0..rows + STEPS).map(value).collect()
}

fn add_season(rng: &mut ChaCha8Rng, values: &mut [f64], period: usize) {
    let (kind, height, start) =
        (rng.random_range(0..5), rng.random_range(2.0..15.0), rng.random_range(0..period));
    let shape = Vec::from_iter((0..period).map(|phase| {
        let turn = phase as f64 / period as f64;
        let sine = (TAU * turn).sin();
        [sine, sine.max(0.0), f64::from(turn < 0.7), turn, rng.random_range(-1.0..1.0)][kind]
    }));
    values
        .iter_mut()
        .zip(shape.iter().cycle().skip(start))
        .for_each(|(it, shape)| *it += height * shape);
}

/// The past and the future together, and the season or 1.
fn ordinary(rng: &mut ChaCha8Rng) -> (Vec<f64>, usize) {
    let rows = (30.0 * 100f64.powf(rng.random())) as usize;
    let (mut values, period) =
        (base(rng, rows), pick(rng, &[1, 1, 1, 1, 4, 7, 12, 24, 30, 52, 96, 168]));
    let period = if 3 * period <= rows { period } else { 1 };
    add_season(rng, &mut values, period);
    for _ in 0..pick(rng, &[0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 3]) {
        let (row, shift) =
            (rng.random_range(1..rows - 10), pick(rng, &[-1.0, 1.0]) * rng.random_range(5.0..40.0));
        values[row..].iter_mut().for_each(|value| *value += shift);
    }
    let tails = StudentT::new(if rng.random_bool(0.15) { 2.5 } else { 1e3 }).unwrap();
    let deviation = pick(rng, &[0.0, 0.05, 1.0, 1.0, 1.0, 3.0]);
    let spikes = if rng.random_bool(0.15) { pick(rng, &[0.005, 0.02, 0.05]) } else { 0.0 };
    for value in &mut values {
        *value += deviation * rng.sample(tails)
            + f64::from(rng.random_bool(spikes)) * rng.random_range(10.0..100.0);
    }

    // As counts, as sales that are often zero, or rounded.
    let (form, low) =
        (rng.random_range(0..10), values.iter().copied().fold(f64::MAX, f64::min) - 1.0);
    let rate = pick(rng, &[0.1, 1.0, 5.0, 50.0]) * values.len() as f64
        / values.iter().map(|it| it - low).sum::<f64>();
    let (open, gaps) = (
        pick(rng, &[0.1, 0.5, 0.9]),
        if rng.random_bool(0.15) { pick(rng, &[0.05, 0.3]) } else { 0.0 },
    );
    for (t, value) in values.iter_mut().enumerate() {
        *value = match form {
            _ if (1..rows - 1).contains(&t) && rng.random_bool(gaps) => f64::NAN,
            0 => rng.sample(Poisson::new(rate * (*value - low)).unwrap()),
            1 => f64::from(rng.random_bool(open)) * value.abs(),
            2 => value.round(),
            _ => *value,
        };
    }
    (values, period)
}

/// A few cycles of a clean wave on a slope.
fn wave(rng: &mut ChaCha8Rng) -> (Vec<f64>, usize) {
    let (period, deviation, start) =
        (pick(rng, &[24.0, 30.0, 52.0, 96.0]), pick(rng, &[0.1, 0.3, 1.0]), rng.random::<f64>());
    let rows = (period * rng.random_range(1.5..7.0)) as usize;
    let value = |t: usize| {
        let cycles = t as f64 / period;
        100.0
            + 5.0 * cycles
            + 10.0 * (TAU * (cycles + start)).sin()
            + deviation * rng.sample::<f64, _>(StandardNormal)
    };
    ((0..rows + STEPS).map(value).collect(), period as usize)
}

/// Whether the forecast zigzags, is far off, is far off and sure of itself, or has too wide a band.
fn faults(values: &[f64], period: usize) -> [bool; 4] {
    let rows = values.len() - STEPS;
    let (future, mut past) = (&values[rows..][..STEPS.min(rows / 2)], values[..rows].to_vec());
    let forecast = trained(&series(past.clone())).forecast(future.len(), &[]).unwrap();
    (1..rows).for_each(|t| past[t] = if past[t].is_nan() { past[t - 1] } else { past[t] });
    let all = || past.iter().chain(future).copied();
    let span = all().fold(f64::MIN, f64::max) - all().fold(f64::MAX, f64::min) + 1e-6;

    let steps = || 0..future.len();
    let error = |at: &dyn Fn(usize) -> f64| {
        steps().map(|step| (at(step) - future[step]).abs()).sum::<f64>() / future.len() as f64
    };
    let mean = past.iter().sum::<f64>() / rows as f64;
    let simple = error(&|_| past[rows - 1])
        .min(error(&|_| mean))
        .min(error(&|step| past[rows - period + step % period]));
    let means = Vec::from_iter(steps().map(|step| forecast.mean(step)[0]));
    let is_far_off = error(&|step| means[step]) > 3.0 * simple + 0.03 * span;

    let bands =
        Vec::from_iter(steps().map(|step| forecast.interval(step, 0, level(0.95)).unwrap()));
    let held = bands
        .iter()
        .zip(future)
        .filter(|(band, value)| (band.lower - **value).max(**value - band.upper) <= 0.001 * span);
    let steepest =
        |values: &[f64]| values.windows(2).map(|it| (it[1] - it[0]).abs()).fold(0.0, f64::max);
    [
        steepest(&means) > 3.0 * steepest(&past) + 0.01 * span,
        is_far_off,
        is_far_off && 2 * held.count() < future.len(),
        bands.iter().any(|band| band.upper - band.lower > 5.0 * span),
    ]
}

#[test]
fn hardly_any_forecast_would_be_rejected() {
    let mut seeds = [const { Vec::new() }; 4];
    for seed in 0..SERIES {
        let (values, period) = if seed % 5 == 0 { wave } else { ordinary }(&mut rng(seed));
        seeds
            .iter_mut()
            .zip(faults(&values, period))
            .filter(|it| it.1)
            .for_each(|it| it.0.push(seed));
    }
    // None may zigzag. One in a hundred is unlucky, and a fifth of those may have been sure.
    let limits = [0, SERIES / 100, SERIES / 500, SERIES / 100];
    assert!(
        seeds.iter().zip(limits).all(|(seeds, limit)| seeds.len() as u64 <= limit),
        "{seeds:?}"
    );
}
