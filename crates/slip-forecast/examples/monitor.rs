//! Watches a heated tank with no model of it, and flags a sensor glitch and a leak of heat.

use rand::{RngExt, SeedableRng};
use slip_forecast::{Error, Forecaster, Level, Predictor};

fn main() -> Result<(), Error> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut forecaster = Forecaster::new(1, 1)?;
    let (mut temperature, mut heater, mut expected) = (20.0, 0.0, [0.0]);

    for minute in 0..3000 {
        if rng.random_bool(0.05) {
            heater = 1.0 - heater;
        }
        let reading =
            if minute == 1500 { -9999.0 } else { temperature + rng.random_range(-0.1..0.1) };
        forecaster.step(&[heater], &[reading], &mut expected)?;
        if let Some(surprise) = forecaster.surprise(0).filter(|z| minute > 100 && z.abs() > 6.0) {
            let fate = if forecaster.was_outlier(0) { "set aside" } else { "learned" };
            println!(
                "minute {minute}: {reading:.2} for {:.2}, {surprise:.0} σ, {fate}",
                expected[0]
            );
        }
        let leak = if minute == 2200 { 3.0 } else { 0.0 };
        temperature += 0.01 * (20.0 - temperature) + 0.3 * heater - leak;
    }

    let forecast = forecaster.forecast(60, &[1.0; 60])?;
    if let Some(band) = forecast.interval(59, 0, Level::new(0.95)?) {
        println!("after an hour of heating: {:.1} to {:.1}", band.lower, band.upper);
    }
    Ok(())
}
