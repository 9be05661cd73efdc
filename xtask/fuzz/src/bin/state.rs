//! A saved state that opens must go on predicting, forecasting and saving.

#![no_main]

use slip::Slip;
use slip_series::{Clock, Forecaster, Level, Model, Series, time};

/// With the length and the checksum mended, so that changes reach the loaders.
fn sealed(bytes: &[u8]) -> Option<Vec<u8>> {
    let (kind, payload) = (bytes.get(..12)?, bytes.get(20..bytes.len() - 4)?);
    let mut frame = [kind, &(payload.len() as u64).to_le_bytes(), payload].concat();
    frame.extend(crc32fast::hash(&frame).to_le_bytes());
    Some(frame)
}

fn open(bytes: &[u8]) -> Option<Series> {
    let model = Forecaster::from_bytes(bytes).map(Model::new);
    match model.or_else(|_| Slip::from_bytes(bytes).map(Model::new)) {
        Ok(model) => Some(Series::new(Clock::dates(), model)),
        Err(_) => Series::from_bytes(Clock::dates(), bytes).ok(),
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some(mut series) = sealed(bytes).and_then(|bytes| open(&bytes)) else { return };
    let (inputs, outputs) = (series.model().inputs(), series.model().outputs());
    let row = |day: i128| ("", day * time::DAY, vec![(day % 3) as f64; inputs + outputs]);
    let level = Level::new(0.9).expect("it is a level");
    drop(series.update(&Vec::from_iter((30..36).map(row))[..], Some(level), |_, _| ()));
    drop((series.forecast(2, &vec![0.0; 2 * inputs], level), series.to_bytes()));
});
