//! Several methods on the same rows, one step ahead.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use rayon::prelude::*;
use slip_forecast::Level;

use crate::args::Method;
use crate::error::Result;
use crate::learner::{Learner, Offer};
use crate::model::{Factory, Settings};
use crate::runner::{Answers, Step, Task};
use crate::score::Tally;
use crate::table::{Lengths, Table};

/// What a method that was not asked for may take: a short wait, or about the forecaster's own time.
const ALLOWED_SECONDS: f64 = 10.0;
const ALLOWED_SECONDS_A_VALUE: f64 = 3e-6;

/// Judged from sizes alone, so that a table gets the same methods on every machine.
pub fn is_too_slow(settings: &Settings, table: &Table) -> bool {
    let (inputs, outputs) = (table.columns.inputs.len(), table.columns.outputs.len());
    let mut rows: Vec<u64> = table.lengths.iter().flat_map(Lengths::values).copied().collect();
    rows.sort_unstable();
    let seconds: f64 =
        rows.iter().map(|&rows| settings.baseline_seconds(inputs, outputs, rows)).sum();
    let values = rows.iter().sum::<u64>() as f64 * outputs as f64;
    seconds > ALLOWED_SECONDS.max(values * ALLOWED_SECONDS_A_VALUE)
}

pub struct Comparison {
    factories: Vec<Factory>,
    lengths: Lengths,
    inputs: usize,
    level: Level,
}

/// One method on one series.
pub struct Entrant {
    pub learner: Learner,
    /// Rows of the first half that are still to come.
    unscored: u64,
    pub standing: Standing,
}

#[derive(Clone)]
pub struct Standing {
    pub method: Method,
    pub tallies: Vec<Tally>,
    pub time: Duration,
}

impl Comparison {
    pub fn new(factories: Vec<Factory>, table: &Table, level: Level) -> Self {
        let (lengths, inputs) =
            (table.lengths.clone().unwrap_or_default(), table.columns.inputs.len());
        Self { factories, lengths, inputs, level }
    }
}

impl Task for Comparison {
    type Job = Vec<Entrant>;

    fn job_bytes(&self) -> u64 {
        self.factories.iter().map(Factory::model_bytes).sum()
    }

    fn start(&self, key: &str, _: usize) -> Result<Self::Job> {
        let entrant = |factory: &Factory| {
            let learner = Learner::new(factory, key)?;
            let tallies = vec![Tally::default(); learner.estimates().len()];
            Ok(Entrant {
                standing: Standing { method: factory.method(), tallies, time: Duration::ZERO },
                unscored: self.lengths.get(key).map_or(0, |rows| rows / 2),
                learner,
            })
        };
        self.factories.iter().map(entrant).collect()
    }

    fn expect(&self, job: &mut Self::Job, offers: Vec<Offer>) {
        job.iter_mut().for_each(|entrant| entrant.learner.expect(offers.clone()));
    }

    fn run<'a>(
        &self,
        job: &mut Self::Job,
        rows: impl Iterator<Item = Step<'a>> + Clone + Sync,
        answers: &mut Answers,
    ) -> Result<()> {
        let answers = Mutex::new(answers);
        job.par_iter_mut().with_max_len(1).try_for_each(|entrant| {
            let started = Instant::now();
            for row in rows.clone() {
                crate::interrupt::check()?;
                entrant.learner.step(row.values, row.line, Some(self.level))?;
                entrant.add(&row, &row.values[self.inputs..], &answers);
            }
            entrant.standing.time += started.elapsed();
            Ok(())
        })
    }
}

impl Entrant {
    fn add(&mut self, row: &Step, values: &[f64], answers: &Mutex<&mut Answers>) {
        for (output, (&value, estimate)) in values.iter().zip(self.learner.estimates()).enumerate()
        {
            if self.learner.model.was_wild(output) {
                answers.lock().expect("adding cannot panic").add_wild(row.line, output, value);
            }
            if self.unscored == 0 {
                self.standing.tallies[output].add(value, estimate);
            }
        }
        self.unscored = self.unscored.saturating_sub(u64::from(!row.is_filled));
    }
}
