//! Quantiles, totals, chances and samples, on series whose law is known.

use std::f64::consts::TAU;

use rand_distr::{Distribution, Poisson};
use slip_forecast::{Error, Forecast, MAX_PATH_STEPS, MAX_SAMPLED_VALUES};

use crate::*;

const LAWS: [&str; 6] = ["noise", "reverting", "walk", "season", "counts", "sparse"];

fn draw(law: &str, seed: u64, rows: usize) -> Vec<f64> {
    let (mut noise, mut state) = (noise(seed), 0.0);
    let mut follow = |pole: f64| {
        state = pole * state + noise();
        state
    };
    let counts = |mean| Poisson::new(mean).unwrap().sample_iter(rng(seed)).take(rows).collect();
    match law {
        "noise" => (0..rows).map(|_| follow(0.0)).collect(),
        "reverting" => (0..rows).map(|_| follow(0.8)).collect(),
        "walk" => (0..rows).map(|_| follow(1.0)).collect(),
        "season" => (0..rows).map(|t| 4.0 * (TAU * t as f64 / 7.0).sin() + follow(0.3)).collect(),
        "counts" => counts(6.0),
        _ => counts(0.4),
    }
}

fn ahead(past: &[f64], steps: usize) -> Forecast {
    trained(&series(past.to_vec())).forecast(steps, &[]).unwrap()
}

/// Both shares are for counts, which can equal a quantile.
#[derive(Clone, Copy, Debug, Default)]
struct Shares {
    below: f64,
    not_above: f64,
}

#[test]
fn quantiles_totals_and_chances_come_true_as_often_as_they_say() {
    const RUNS: f64 = 250.0;
    let (rows, steps, levels) = (200, 10, [0.1, 0.5, 0.9]);
    // Three and a half binomial deviations, since there are 42 of these comparisons.
    let slack = |chance: f64| 3.5 * (chance * (1.0 - chance) / RUNS).sqrt();
    for law in LAWS {
        let (mut shares, mut said, mut crossed) = ([[Shares::default(); 3]; 2], 0.0, 0.0);
        for seed in 0..RUNS as u64 {
            let values = draw(law, seed, rows + steps);
            let (past, future) = values.split_at(rows);
            let (forecast, bar) =
                (ahead(past, steps), past[rows - steps..].iter().copied().fold(f64::MIN, f64::max));
            said += forecast.above(0, bar).unwrap()[steps - 1] / RUNS;
            crossed += f64::from(future.iter().any(|&value| value > bar)) / RUNS;
            let both = [
                (forecast.clone(), future[steps - 1]),
                (forecast.cumulative().unwrap(), future.iter().sum()),
            ];
            for ((forecast, value), shares) in both.into_iter().zip(&mut shares) {
                for (chance, shares) in levels.into_iter().zip(shares) {
                    let quantile = forecast.quantile(steps - 1, 0, level(chance)).unwrap();
                    shares.below += f64::from(value < quantile) / RUNS;
                    shares.not_above += f64::from(value <= quantile) / RUNS;
                }
            }
        }
        println!("{law}: {shares:.2?}, said {said:.2}, crossed {crossed:.2}");
        for (shares, chance) in shares.as_flattened().iter().zip(levels.into_iter().cycle()) {
            let is_right =
                shares.below < chance + slack(chance) && shares.not_above > chance - slack(chance);
            assert!(is_right, "{law}, {chance}: {shares:?}");
        }
        assert!((said - crossed).abs() < slack(said), "{law}: {said}, {crossed}");
    }
}

#[test]
fn the_spread_of_a_total_has_its_closed_form() {
    // Of 30 independent steps; and of a walk's, whose variance is the sum of the first 30 squares.
    for (law, variance) in [("noise", 30.0f64), ("walk", 9455.0)] {
        let ratio = |seed| {
            let band = ahead(&draw(law, seed, 2000), 30)
                .cumulative()
                .unwrap()
                .interval(29, 0, level(0.8))
                .unwrap();
            (band.upper - band.lower) / (2.0 * 1.2816 * variance.sqrt())
        };
        // The two laws differ fourfold in how their steps add up. One run is good to about 20%.
        let mean = (0..10).map(ratio).sum::<f64>() / 10.0;
        assert!((mean - 1.0).abs() < 0.2, "{law}: {mean}");
    }
}

#[test]
fn quantiles_never_cross_and_are_whole_for_counts() {
    let levels =
        [1e-300, 1e-9, 0.001, 0.1, 0.3, 0.499, 0.5, 0.501, 0.9, 0.999, 1.0 - 1e-16].map(level);
    for (law, rows) in LAWS.into_iter().flat_map(|law| [3, 12, 400].map(|rows| (law, rows))) {
        let forecast = ahead(&draw(law, 1, rows), 20);
        for forecast in [forecast.clone(), forecast.cumulative().unwrap()] {
            for step in 0..20 {
                let quantiles = levels.map(|level| forecast.quantile(step, 0, level).unwrap());
                assert!(
                    quantiles.is_sorted() && quantiles.iter().all(|it| it.is_finite()),
                    "{law}, {rows}: {quantiles:?}"
                );
                assert!(
                    !LAWS[4..].contains(&law) || quantiles.iter().all(|it| it.fract() == 0.0),
                    "{quantiles:?}"
                );
            }
        }
    }
}

#[test]
fn no_step_depends_on_how_many_follow_and_the_first_is_the_prediction() {
    let said = |forecast: &Forecast, steps: usize| {
        let (totals, levels) = (forecast.clone().cumulative().unwrap(), [0.2, 0.7].map(level));
        let step = |step| {
            (
                forecast.mean(step)[0],
                [forecast, &totals].map(|it| levels.map(|at| it.quantile(step, 0, at))),
            )
        };
        let chances = forecast.below(0, 0.0).unwrap()[..steps].to_vec();
        (
            Vec::from_iter((0..steps).map(step)),
            chances,
            forecast.samples(1, 5).unwrap()[..steps].to_vec(),
        )
    };
    for (law, rows) in [("season", 1500), ("walk", 40), ("sparse", 200)] {
        let mut forecaster = trained(&series(draw(law, 2, rows)));
        let long = forecaster.forecast(70, &[]).unwrap();
        for steps in [1, 2, 5, 33] {
            assert_eq!(
                said(&forecaster.forecast(steps, &[]).unwrap(), steps),
                said(&long, steps),
                "{law}, {steps}"
            );
        }
        let resumed = Forecaster::from_bytes(&forecaster.to_bytes()).unwrap();
        assert_eq!(said(&resumed.forecast(70, &[]).unwrap(), 70), said(&long, 70));
        forecaster.observe(&[], &[0.5]).unwrap();
        assert_eq!(forecaster.quantile(0, level(0.9)), long.quantile(0, 0, level(0.9)));
    }
}

fn correlation(pairs: impl Iterator<Item = [f64; 2]> + Clone) -> f64 {
    let mean = |of: &dyn Fn([f64; 2]) -> f64| {
        pairs.clone().map(of).sum::<f64>() / pairs.clone().count() as f64
    };
    let covariance =
        |i: usize, j: usize| mean(&|it| it[i] * it[j]) - mean(&|it| it[i]) * mean(&|it| it[j]);
    covariance(0, 1) / (covariance(0, 0) * covariance(1, 1)).sqrt()
}

#[test]
fn samples_have_the_quantiles_and_go_together_as_the_errors_do() {
    let [a, b] = [1, 2].map(|seed| draw("reverting", seed, 4000));
    let run: Run =
        a.iter().zip(&b).map(|(a, b)| (vec![], vec![*a, 100.0 - 8.0 * a + 6.0 * b])).collect();
    let forecast = trained(&run).forecast(12, &[]).unwrap();
    let samples = forecast.samples(4000, 0).unwrap();
    let paths = || samples.chunks(24);
    for step in [0, 3, 11] {
        let bar = forecast.quantile(step, 1, level(0.8)).unwrap();
        let share = paths().filter(|path| path[2 * step + 1] < bar).count() as f64 / 4000.0;
        // Four binomial deviations.
        assert!((share - 0.8).abs() < 0.025, "{step}: {share}");
        // A few hundred errors give such a correlation to about 0.03.
        let across = correlation(paths().map(|path| [path[2 * step], path[2 * step + 1]]));
        assert!((across + 0.8).abs() < 0.1, "{step}: {across}");
    }
    let along = correlation(paths().map(|path| [path[20], path[22]]));
    assert!((along - 0.8).abs() < 0.1, "{along}");

    assert_eq!(forecast.samples(3, 0).unwrap(), samples[..72]);
    assert_ne!(forecast.samples(3, 1).unwrap(), samples[..72]);
    let totals = forecast.cumulative().unwrap().samples(1, 0).unwrap();
    assert_eq!(totals[4], samples[0] + samples[2] + samples[4]);
}

#[test]
fn the_samples_of_two_series_are_independent() {
    let [a, b] = [1, 2].map(|seed| ahead(&draw("noise", seed, 100), 1).samples(1000, 0).unwrap());
    // Four deviations.
    assert!(correlation(a.iter().zip(&b).map(|(a, b)| [*a, *b])).abs() < 0.13);
}

#[test]
fn a_band_has_room_until_the_series_has_long_been_exact() {
    for rows in 3..=12 {
        let forecast = ahead(&Vec::from_iter((1..=rows).map(f64::from)), 6);
        for forecast in [forecast.clone(), forecast.cumulative().unwrap()] {
            for band in (0..6).map(|step| forecast.interval(step, 0, level(0.95)).unwrap()) {
                assert!(band.upper - band.lower > 0.1, "{rows}: {band:?}");
            }
        }
    }
}

#[test]
fn an_output_that_was_seen_once_has_no_distribution() {
    let forecast = ahead(&[3.0], 2).cumulative().unwrap();
    assert_eq!((forecast.mean(1), forecast.quantile(1, 0, level(0.5))), (&[6.0][..], None));
    assert!(
        forecast.above(0, 1.0).unwrap().is_empty()
            && forecast.samples(2, 0).unwrap().iter().all(|it| it.is_nan())
    );
}

#[test]
fn too_many_paths_and_senseless_values_are_refused() {
    let (short, long) = (ahead(&[1.0, 3.0, 2.0], 10), ahead(&[1.0, 3.0, 2.0], MAX_PATH_STEPS + 1));
    let limit = MAX_SAMPLED_VALUES / 10;
    assert_eq!(
        short.samples(usize::MAX, 0),
        Err(Error::TooLarge { what: "the number of samples", found: usize::MAX, limit })
    );
    assert!(matches!(short.samples(0, 0), Err(Error::Setting { .. })));
    assert!(matches!(short.below(0, f64::NAN), Err(Error::Setting { .. })));
    assert!(matches!(long.above(0, 1.0), Err(Error::TooLarge { .. })));
    assert!(matches!(long.cumulative(), Err(Error::TooLarge { .. })));
}
