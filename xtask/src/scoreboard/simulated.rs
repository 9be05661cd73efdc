//! Short simulated series without trend or season, of which the public sets hold few.

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use slip::Predictor;
use slip_forecast::Forecaster;

use super::Figure;
use crate::mean::mean;

const SERIES: u64 = 300;
const STEPS: usize = 20;

/// Each kind, and the share of a value that carries over to the next.
const KINDS: [(&str, f64); 3] = [("noise", 0.0), ("autoregressions", 0.8), ("random walks", 1.0)];

/// The mean absolute error of the forecasts from 30 to 200 rows, for each kind.
pub fn figures() -> Result<Vec<Figure>> {
    let of_kind = |(name, carried)| {
        let errors: Result<Vec<_>> = (0..SERIES).map(|seed| error(carried, seed)).collect();
        Ok((name, mean(errors?.into_iter())))
    };
    Ok(Figure::summed_up("Short", KINDS.into_iter().map(of_kind).collect::<Result<_>>()?))
}

fn error(carried: f64, seed: u64) -> Result<f64> {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let (rows, mut state) = (rng.random_range(30..=200), 0.0);
    let mut values = std::iter::repeat_with(|| {
        state = carried * state + rng.sample::<f64, _>(StandardNormal);
        100.0 + state
    });
    let mut forecaster = Forecaster::new(0, 1)?;
    values.by_ref().take(rows).try_for_each(|value| forecaster.observe(&[], &[value]))?;
    let forecast = forecaster.forecast(STEPS, &[])?;
    Ok(mean((0..STEPS).zip(values).map(|(step, value)| (forecast.mean(step)[0] - value).abs())))
}
