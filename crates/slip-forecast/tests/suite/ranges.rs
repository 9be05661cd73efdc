//! Bounds, lopsided intervals, coarse and stuck sensors, and rare events.

use std::f64::consts::{PI, TAU};

use rand_distr::{Distribution, Poisson};
use slip_forecast::{Error, Forecast, Forecaster, Interval, Predictor};

use crate::*;

fn ahead(mut forecaster: Forecaster, run: &Run, steps: usize) -> Forecast {
    predictions(&mut forecaster, run);
    forecaster.forecast(steps, &[]).unwrap()
}

fn bands(forecast: &Forecast) -> Vec<Interval> {
    (0..forecast.steps()).map(|step| forecast.interval(step, 0, level(0.95)).unwrap()).collect()
}

fn seasonal(season: usize) -> Forecaster {
    Forecaster::builder(0, 1).season(season).build().unwrap()
}

#[test]
fn given_bounds_confine_everything_and_survive_saving() {
    let mut noise = noise(1);
    let run = series((0..200).map(|t| 0.1 * f64::from(t) - 10.0 + noise()));
    let mut forecaster = Forecaster::builder(0, 1).min(-3.0).max(12.0).build().unwrap();
    let within = |value: f64| (-3.0..=12.0).contains(&value);
    assert!(predictions(&mut forecaster, &run).iter().all(|p| within(p[0])));
    let forecast =
        Forecaster::from_bytes(&forecaster.to_bytes()).unwrap().forecast(100, &[]).unwrap();
    assert!(bands(&forecast).iter().all(|band| within(band.lower) && within(band.upper)));
    assert_eq!(forecast.mean(99), [12.0]);
    for (min, max) in [(2.0, 1.0), (f64::NAN, 1.0), (0.0, f64::INFINITY)] {
        assert!(matches!(
            Forecaster::builder(0, 1).min(min).max(max).build(),
            Err(Error::Setting { .. })
        ));
    }
}

#[test]
fn fading_sales_stay_above_zero_and_a_falling_temperature_does_not() {
    for seed in 0..8 {
        let (mut rng, mut noise) = (rng(seed), noise(seed));
        let rate = |t: f64| 60.0 * (-t / 110.0).exp() * (1.0 + 0.7 * (TAU * t / 7.0).cos());
        let sales =
            series((0..300).map(|t| Poisson::new(rate(t.into())).unwrap().sample(&mut rng)));
        assert!(bands(&ahead(seasonal(7), &sales, 60)).iter().all(|band| band.lower >= 0.0));

        let falling = series((0..100).map(|t| 21.0 - 0.2 * f64::from(t) + 0.3 * noise()));
        let last = ahead(forecaster_for(&falling), &falling, 30).mean(29)[0];
        // It is due at −4.8.
        assert!(last < -3.0, "{seed}: {last}");
    }
}

#[test]
fn a_learned_floor_goes_at_the_first_value_past_it() {
    let mut noise = noise(2);
    let mut forecaster = trained(&series((0..300).map(|_| noise().max(-0.5))));
    let lower = |forecaster: &Forecaster| bands(&forecaster.forecast(5, &[]).unwrap())[4].lower;
    assert_eq!(lower(&forecaster), -0.5);
    forecaster.observe(&[], &[-0.6]).unwrap();
    assert!(lower(&forecaster) < -0.6);
}

#[test]
fn solar_power_is_zero_at_night_in_a_narrow_band() {
    for seed in 0..4 {
        let (mut rng, mut sky) = (rng(seed), 0.0);
        let power = |t: usize| {
            sky = if t.is_multiple_of(24) { rng.random_range(0.2..1.0) } else { sky };
            let sun = (PI * ((t % 24) as f64 - 6.0) / 12.0).sin().max(0.0);
            (5000.0 * sun * sky * rng.random_range(0.85..1.0)).round()
        };
        let bands = bands(&ahead(seasonal(24), &series((0..1440).map(power)), 48));
        let night = || bands.iter().enumerate().filter(|(t, _)| !(7..18).contains(&(t % 24)));
        assert!(night().all(|(_, band)| band.lower >= 0.0));
        let width = night().map(|(_, band)| band.upper - band.lower).sum::<f64>() / 26.0;
        // At noon the sky alone spreads it over 4,000.
        assert!(
            width < 250.0 && bands[36].upper - bands[36].lower > 3000.0,
            "{width}, {:?}",
            bands[36]
        );
    }
}

#[test]
fn skewed_noise_gets_a_lopsided_interval_with_equal_tails() {
    let mut noise = noise(3);
    let mut forecaster = Forecaster::new(0, 1).unwrap();
    let mut tails = [0.0f64; 2];
    for t in 0..12_000 {
        let value = (0.6 * noise()).exp() - 50.0;
        forecaster.observe(&[], &[value]).unwrap();
        if let Some(band) = forecaster.interval(0, level(0.9)).filter(|_| t >= 2000) {
            tails = [
                tails[0] + f64::from(value < band.lower),
                tails[1] + f64::from(value > band.upper),
            ];
        }
    }
    // 500 are due in each, give or take 22; a symmetric interval leaves 150 and 850.
    assert!(tails.iter().all(|count| (count - 500.0).abs() < 120.0), "{tails:?}");
}

#[test]
fn the_interval_follows_the_level_and_the_phase() {
    let mut noise = noise(4);
    let by_phase = series((0..3000).map(|t| noise() * if t % 10 == 9 { 5.0 } else { 1.0 }));
    let width = |forecaster: &Forecaster| {
        forecaster.interval(0, level(0.9)).map(|band| band.upper - band.lower).unwrap()
    };
    let mut forecaster = seasonal(10);
    predictions(&mut forecaster, &by_phase[..2999]);
    let quiet = width(&forecaster);
    predictions(&mut forecaster, &by_phase[2999..]);
    assert!(width(&forecaster) > 3.0 * quiet);

    let load = |input: f64, noise: f64| (vec![input], vec![input * (1.0 + 0.05 * noise)]);
    let mut forecaster =
        trained(&(0..3000).map(|_| load(5.5 + 4.5 * noise().tanh(), noise())).collect());
    let [low, high] = [1.5, 9.0].map(|input| {
        forecaster.predict(&[input], &mut [0.0]).unwrap();
        width(&forecaster)
    });
    // The true ratio is 6.
    assert!(high > 3.5 * low, "{low}, {high}");
}

#[test]
fn rare_sales_are_predicted_and_forecast_at_their_mean() {
    for share in [0.3, 0.1, 0.03] {
        let (mut ahead, mut next) = (0.0, 0.0);
        for seed in 0..8 {
            let mut rng = rng(seed);
            let size = Poisson::new(4.0).unwrap();
            let run = series(
                (0..730).map(|_| f64::from(rng.random_bool(share)) * (1.0 + size.sample(&mut rng))),
            );
            let mut forecaster = forecaster_for(&run);
            next +=
                predictions(&mut forecaster, &run)[365..].iter().map(|p| p[0]).sum::<f64>() / 365.0;
            let forecast = forecaster.forecast(28, &[]).unwrap();
            ahead += (0..28).map(|step| forecast.mean(step)[0]).sum::<f64>() / 28.0;
        }
        let ratios = [ahead, next].map(|mean| mean / 8.0 / (5.0 * share));
        // At 3%, the sample's own mean is off by 8%.
        assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.3), "{share}: {ratios:?}");
    }
}

#[test]
fn a_stuck_sensor_is_forecast_where_it_stands() {
    for seed in 0..8 {
        let (mut noise, mut swing) = (noise(seed), 0.0);
        let humidity = |t| {
            swing = 0.95 * swing + 2.0 * noise();
            if t < 700 { (10.0 * f64::min(85.0 + swing, 100.0)).round() / 10.0 } else { 100.0 }
        };
        let run = series((0..900).map(humidity));
        let forecast = ahead(forecaster_for(&run), &run, 12);
        // Only the change of units rounds it.
        assert!((0..12).all(|step| (forecast.mean(step)[0] - 100.0).abs() < 1e-9));
        assert!(bands(&forecast).iter().all(|band| band.contains(100.0)));
    }
}

#[test]
fn one_tick_is_no_surprise() {
    let mut noise = noise(5);
    let mut forecaster = Forecaster::new(0, 1).unwrap();
    for t in 0..3000 {
        let reading = (210.0 + 5.0 * (f64::from(t) / 300.0).sin() + 0.03 * noise()).round() / 10.0;
        forecaster.observe(&[], &[reading]).unwrap();
        // A tick is √12 deviations of the rounding, and a prediction can be a tick off too.
        assert!(
            forecaster.surprise(0).is_none_or(|z| z.abs() < 7.0),
            "{t}: {:?}",
            forecaster.surprise(0)
        );
    }
}
