//! Streams with nothing wrong.

use std::f64::consts::TAU;

use anyhow::Result;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rand_distr::{Poisson, StudentT};
use rayon::prelude::*;
use slip_forecast::Forecaster;

use super::{ROWS_PER_FALSE_ALARM, alarms, normal, rng};
use crate::page::{header, row};

/// A million rows in all. Young forecasters err most, so there are many of them.
const RUNS: usize = 50;
const ROWS: usize = 20_000;

const SENSITIVITIES: [f64; 3] = [0.1, 1.0, 10.0];

/// Takes the row's number, a number that it may keep from row to row, and the row to fill.
type Draw = fn(&mut ChaCha8Rng, usize, &mut f64, &mut [f64]) -> Result<()>;

/// Each with its numbers of inputs and of outputs.
const STREAMS: [(&str, usize, usize, Draw); 8] = [
    ("Normal noise", 0, 1, |rng, _, _, row| set(row, [normal(rng)])),
    ("Student's t with 3 degrees", 0, 1, |rng, _, _, row| {
        set(row, [rng.sample(StudentT::new(3.0)?)])
    }),
    ("Poisson counts of mean 2", 0, 1, |rng, _, _, row| set(row, [rng.sample(Poisson::new(2.0)?)])),
    ("0 or 1, at 5%", 0, 1, |rng, _, _, row| set(row, [rng.random_bool(0.05).into()])),
    ("A season of 24 on a random walk", 0, 1, |rng, step, level, row| {
        *level += 0.1 * normal(rng);
        set(row, [*level + 5.0 * (TAU * step as f64 / 24.0).sin() + normal(rng)])
    }),
    ("A plant with an input", 1, 1, |rng, _, state, row| {
        *state = 0.8 * *state + row[0] + 0.25 * normal(rng);
        set(row, [normal(rng), *state])
    }),
    ("Eight outputs with a common part", 0, 8, |rng, _, common, row| {
        *common = 0.9 * *common + normal(rng);
        row.fill_with(|| *common + 0.5 * normal(rng));
        Ok(())
    }),
    ("Bursts of noise (GARCH), which the model does not fit", 0, 1, |rng, _, variance, row| {
        *variance = 0.05 + 0.1 * row[0] * row[0] + 0.85 * *variance;
        set(row, [variance.sqrt() * normal(rng)])
    }),
];

fn set<const N: usize>(row: &mut [f64], values: [f64; N]) -> Result<()> {
    row.copy_from_slice(&values);
    Ok(())
}

pub fn table(seed: u64) -> Result<String> {
    let names = SENSITIVITIES.map(|sensitivity| format!("Sensitivity {sensitivity}"));
    let mut table = header(&["<False alarms in a million rows", &names[0], &names[1], &names[2]]);
    let allowed = (RUNS * ROWS) as f64 / ROWS_PER_FALSE_ALARM;
    let most = SENSITIVITIES.map(|sensitivity| format!("**{}**", allowed * sensitivity));
    table += &row(["**Promised, at most**".to_owned()].into_iter().chain(most));
    for (name, inputs, outputs, draw) in STREAMS {
        let count = |sensitivity: f64, run: usize| -> Result<usize> {
            let builder = Forecaster::builder(inputs, outputs).alarm_sensitivity(sensitivity);
            let (mut forecaster, mut rng) = (builder.build()?, rng(seed, run));
            let (mut kept, mut values) = (0.0, vec![0.0; inputs + outputs]);
            let step = |step| {
                draw(&mut rng, step, &mut kept, &mut values)?;
                alarms(&mut forecaster, &values)
            };
            (0..ROWS).map(step).sum()
        };
        let mut cells = vec![name.to_owned()];
        for sensitivity in SENSITIVITIES {
            let counts = (0..RUNS).into_par_iter().map(|run| count(sensitivity, run));
            cells.push(counts.sum::<Result<usize>>()?.to_string());
        }
        table += &row(cells);
    }
    Ok(table)
}
