//! Streams that go wrong, watched by the forecaster and by a test that is told how.

use anyhow::Result;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use slip_forecast::Forecaster;

use super::{ROWS_PER_FALSE_ALARM, alarms, normal, rng};
use crate::page::{header, row};

const RUNS: usize = 40;
const HEALTHY_ROWS: usize = 3000;
const FAULTY_ROWS: usize = 2000;

/// The distribution of a row's value, given all that came before it.
#[derive(Clone, Copy)]
enum Law {
    /// Its mean and its deviation.
    Normal(f64, f64),
    /// The chance of 1 and not 0.
    Bernoulli(f64),
}

impl Law {
    fn draw(self, rng: &mut ChaCha8Rng) -> f64 {
        match self {
            Self::Normal(mean, deviation) => mean + deviation * normal(rng),
            Self::Bernoulli(chance) => rng.random_bool(chance).into(),
        }
    }

    /// Up to a constant.
    fn log_density(self, value: f64) -> f64 {
        match self {
            Self::Normal(mean, sd) => -0.5 * ((value - mean) / sd).powi(2) - sd.ln(),
            Self::Bernoulli(chance) => (if value > 0.0 { chance } else { 1.0 - chance }).ln(),
        }
    }
}

/// What a value may depend on: the rows since the fault began, the last value, and white noise that is
/// an input or another output.
#[derive(Clone, Copy)]
struct Given {
    age: f64,
    last: f64,
    other: f64,
}

struct Fault {
    name: &'static str,
    /// The numbers of inputs and of outputs.
    channels: (usize, usize),
    /// The size at which nothing is wrong, and three others.
    healthy: f64,
    sizes: [f64; 3],
    law: fn(f64, Given) -> Law,
}

const FAULTS: [Fault; 7] = [
    Fault {
        name: "A spike, in deviations",
        channels: (0, 1),
        healthy: 0.0,
        sizes: [6.0, 8.0, 20.0],
        law: |size, given| Law::Normal(if given.age == 0.0 { size } else { 0.0 }, 1.0),
    },
    Fault {
        name: "A shift, in deviations",
        channels: (0, 1),
        healthy: 0.0,
        sizes: [1.0, 2.0, 5.0],
        law: |size, _| Law::Normal(size, 1.0),
    },
    Fault {
        name: "A leak, in deviations per 1,000 rows",
        channels: (0, 1),
        healthy: 0.0,
        sizes: [1.0, 3.0, 10.0],
        law: |size, given| Law::Normal(-size * given.age / 1000.0, 1.0),
    },
    Fault {
        name: "Noise, times",
        channels: (0, 1),
        healthy: 1.0,
        sizes: [1.5, 2.0, 4.0],
        law: |size, _| Law::Normal(0.0, size),
    },
    Fault {
        name: "A rate of 0.05 that becomes",
        channels: (0, 1),
        healthy: 0.05,
        sizes: [0.1, 0.2, 0.4],
        law: |size, _| Law::Bernoulli(size),
    },
    Fault {
        name: "A plant's gain, times",
        channels: (1, 1),
        healthy: 1.0,
        sizes: [0.9, 0.7, 0.5],
        law: |size, given| Law::Normal(0.8 * given.last + size * given.other, 0.25),
    },
    Fault {
        name: "A correlation of 0.95 that becomes",
        channels: (0, 2),
        healthy: 0.95,
        sizes: [0.9, 0.7, 0.0],
        law: |size, given| Law::Normal(size * given.other, (1.0 - size * size).sqrt()),
    },
];

impl Fault {
    /// The faulty rows before the forecaster's first alarm, and before the told test's.
    fn delays(&self, size: f64, mut rng: ChaCha8Rng) -> Result<[Option<usize>; 2]> {
        let (inputs, outputs) = self.channels;
        let (mut forecaster, mut last) = (Forecaster::new(inputs, outputs)?, 0.0);
        // The log likelihood ratio of each row at which the fault may have begun, latest first.
        let (mut evidence, mut delays) = (vec![], [None; 2]);
        for step in 0..HEALTHY_ROWS + FAULTY_ROWS {
            let age = step.checked_sub(HEALTHY_ROWS);
            let given = Given { age: age.unwrap_or(0) as f64, last, other: normal(&mut rng) };
            last = (self.law)(age.map_or(self.healthy, |_| size), given).draw(&mut rng);
            let raised = alarms(&mut forecaster, &[given.other, last][2 - inputs - outputs..])?;
            if age.is_none() {
                continue;
            }
            evidence.insert(0, 0.0);
            for (age, sum) in evidence.iter_mut().enumerate() {
                let faulty = (self.law)(size, Given { age: age as f64, ..given });
                *sum +=
                    faulty.log_density(last) - (self.law)(self.healthy, given).log_density(last);
            }
            // This threshold gives a CUSUM the same promise.
            let is_told = evidence.iter().any(|&sum| sum > ROWS_PER_FALSE_ALARM.ln());
            for (delay, is_raised) in delays.iter_mut().zip([raised > 0, is_told]) {
                *delay = delay.or(age.filter(|_| is_raised));
            }
            if !delays.contains(&None) {
                break;
            }
        }
        Ok(delays)
    }
}

/// Of all the runs, those without an alarm counting as the latest.
fn median(delays: impl Iterator<Item = Option<usize>>) -> String {
    let mut delays = Vec::from_iter(delays);
    delays.sort_unstable_by_key(|delay| delay.unwrap_or(usize::MAX));
    delays[delays.len() / 2].map_or("missed".into(), |delay| delay.to_string())
}

pub fn table(seed: u64) -> Result<String> {
    let caught = format!("Caught, of {RUNS}");
    let mut table = header(&["<Fault", "Size", &caught, "Median delay", "A CUSUM that is told"]);
    for fault in FAULTS {
        for (at, size) in fault.sizes.into_iter().enumerate() {
            let runs = (0..RUNS).into_par_iter().map(|run| fault.delays(size, rng(seed, run)));
            let runs: Vec<_> = runs.collect::<Result<_>>()?;
            let caught = runs.iter().filter(|delays| delays[0].is_some()).count();
            let [ours, told] = [0, 1].map(|whose| median(runs.iter().map(|delays| delays[whose])));
            let name = if at == 0 { fault.name } else { "" };
            table += &row([name, &size.to_string(), &caught.to_string(), &ours, &told]);
        }
    }
    Ok(table)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_told_test_takes_as_long_as_theory_says() -> Result<()> {
        let delays = (0..20).map(|run| Ok(FAULTS[1].delays(1.0, rng(1, run))?[1]));
        let rows: usize =
            delays.collect::<Result<Vec<_>>>()?.iter().flatten().map(|it| it + 1).sum();
        // Siegmund's approximation gives 20.1 rows, and the mean of 20 runs has a deviation of 2.
        assert!((rows as f64 / 20.0 - 20.1).abs() < 6.0, "{rows}");
        Ok(())
    }

    #[test]
    fn a_miss_counts_as_late() {
        assert_eq!(median([Some(9), None, Some(1)].into_iter()), "9");
        assert_eq!(median([None, None, Some(1)].into_iter()), "missed");
    }
}
