//! `slip evaluate`: every method runs online through the table, and is scored on its second half.

mod learned;
mod results;

use std::sync::Mutex;
use std::time::{Duration, Instant};

use clap::ValueEnum;
use rayon::prelude::*;
use slip_forecast::Level;

use self::results::Results;
use super::open_input;
use crate::args::{EvaluateArgs, Method};
use crate::error::Result;
use crate::learner::Learner;
use crate::model::{Factory, Settings};
use crate::output::{Output, check_distinct};
use crate::report::{Progress, note};
use crate::runner::{Answers, Runner, Task};
use crate::score::Score;
use crate::table::{Columns, Lengths, Purpose, Row, Table};

/// What a method that was not asked for may take: a short wait, or about the forecaster's own time.
const ALLOWED_SECONDS: f64 = 10.0;
const ALLOWED_SECONDS_A_VALUE: f64 = 3e-6;

pub fn run(args: &EvaluateArgs) -> Result<()> {
    let input = &args.input;
    check_distinct(&[("the input", input.path())], &[("-o", input.output.path())])?;
    let chosen = input.model.method;
    let methods = Method::value_variants().iter().copied();
    let settings: Vec<Settings> = methods
        .filter(|&method| chosen.is_none_or(|chosen| method == chosen || method == Method::Naive))
        .map(|method| Settings::new(&input.model, method))
        .collect::<Result<_>>()?;
    chosen.into_iter().for_each(|method| Settings::note_unused(&input.model, method));
    let mut output = Output::create(input.output.path())?;
    let source = open_input(input)?;
    let mut table =
        Table::open(source, &input.table, Purpose { count: true, ..Purpose::default() })?;

    let lengths = table.lengths.clone().unwrap_or_default();
    let mut factories = Vec::new();
    for settings in settings {
        if chosen.is_none() && is_too_slow(&settings, &table.columns, &lengths) {
            let name = settings.method.name();
            note(format!(
                "left out {name}, which is slow on a table of this size: --method {name} runs it"
            ));
            continue;
        }
        match Factory::new(settings, &table) {
            Ok(factory) => factories.push(factory),
            Err(error) if chosen.is_none() => note(format!("left out {error}")),
            Err(error) => return Err(error),
        }
    }
    let task =
        Comparison { factories, lengths, inputs: table.columns.inputs.len(), level: input.level };
    let mut runner = Runner::new(&task, &table, input.table.every)?;
    runner.run(&mut table, &mut output, &Progress::new(false), |_, _| Ok(()))?;

    let results = Results::new(&table.columns, input.level.get(), &runner.into_jobs());
    match (args.json, output.is_terminal()) {
        (true, _) => results.write_json(&mut output.buffer),
        (false, true) => results.write_aligned(&mut output.buffer),
        (false, false) => results.write_csv(&mut output.buffer),
    }
    output.finish()?;
    if !args.json {
        results.tell_what_was_learned();
    }
    Ok(())
}

/// Judged from sizes alone, so that a table gets the same methods on every machine.
fn is_too_slow(settings: &Settings, columns: &Columns, lengths: &Lengths) -> bool {
    let (inputs, outputs) = (columns.inputs.len(), columns.outputs.len());
    let mut rows: Vec<u64> = lengths.values().copied().collect();
    rows.sort_unstable();
    let seconds: f64 =
        rows.iter().map(|&rows| settings.baseline_seconds(inputs, outputs, rows)).sum();
    let values = rows.iter().sum::<u64>() as f64 * outputs as f64;
    seconds > ALLOWED_SECONDS.max(values * ALLOWED_SECONDS_A_VALUE)
}

struct Comparison {
    factories: Vec<Factory>,
    lengths: Lengths,
    inputs: usize,
    level: Level,
}

/// One method on one series.
struct Entrant {
    method: Method,
    learner: Learner,
    /// Rows of the first half that are still to come.
    unscored: u64,
    tallies: Vec<Tally>,
    time: Duration,
}

#[derive(Clone, Copy, Default)]
struct Tally {
    score: Score,
    intervals: u64,
    covered: u64,
}

impl Task for Comparison {
    type Job = Vec<Entrant>;

    fn job_bytes(&self) -> u64 {
        self.factories.iter().map(Factory::model_bytes).sum()
    }

    fn start(&self, key: &str, _: usize) -> Result<Self::Job> {
        let entrant = |factory: &Factory| {
            let learner = Learner::new(factory.build(key)?);
            Ok(Entrant {
                method: factory.method(),
                unscored: self.lengths.get(key).map_or(0, |rows| rows / 2),
                tallies: vec![Tally::default(); learner.estimates().len()],
                learner,
                time: Duration::ZERO,
            })
        };
        self.factories.iter().map(entrant).collect()
    }

    fn run<'a>(
        &self,
        job: &mut Self::Job,
        rows: impl Iterator<Item = Row<'a>> + Clone + Sync,
        answers: &mut Answers,
    ) -> Result<()> {
        let answers = Mutex::new(answers);
        job.par_iter_mut().with_max_len(1).try_for_each(|entrant| {
            let started = Instant::now();
            for row in rows.clone() {
                crate::interrupt::check()?;
                entrant.learner.step(&row, Some(self.level))?;
                entrant.add(&row, &row.values[self.inputs..], &answers);
            }
            entrant.time += started.elapsed();
            Ok(())
        })
    }
}

impl Entrant {
    fn add(&mut self, row: &Row, values: &[f64], answers: &Mutex<&mut Answers>) {
        for (output, (&value, estimate)) in values.iter().zip(self.learner.estimates()).enumerate()
        {
            if self.learner.model.was_wild(output) {
                answers.lock().expect("adding cannot panic").add_wild(row.line, output, value);
            }
            if self.unscored == 0 && !value.is_nan() {
                let tally = &mut self.tallies[output];
                tally.score.add(value - estimate.mean, value - estimate.naive);
                tally.intervals += u64::from(!estimate.lower.is_nan());
                tally.covered += u64::from((estimate.lower..=estimate.upper).contains(&value));
            }
        }
        self.unscored = self.unscored.saturating_sub(u64::from(!row.is_filled()));
    }
}
