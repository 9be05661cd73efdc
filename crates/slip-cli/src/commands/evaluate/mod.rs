//! `slip evaluate`: methods run online through the table, and are scored on its second half, one
//! step ahead (`comparison`, `results`) or from rolling origins (`backtest`, `leads`).

mod backtest;
mod comparison;
mod layout;
mod leads;
mod learned;
mod past;
mod results;

use clap::ValueEnum;

use self::backtest::{Backtest, Trial};
use self::comparison::{Comparison, Entrant, is_too_slow};
use self::leads::Leads;
use self::learned::Learned;
use self::results::Results;
use super::input::open_input;
use crate::args::{EvaluateArgs, Method};
use crate::error::{Error, Result};
use crate::model::{Factory, Settings};
use crate::output::{Output, check_distinct};
use crate::report::{Progress, note};
use crate::runner::{Runner, Task};
use crate::table::{Purpose, Table};

pub fn run(args: &EvaluateArgs) -> Result<()> {
    let input = &args.input;
    check_distinct(&[("the input", input.path())], &[("-o", input.output.path())])?;
    let settings = settings(args)?;
    let mut output = Output::create(input.output.path())?;
    let source = open_input(input, true)?;
    let mut table =
        Table::open(source, &input.table, Purpose { count: true, ..Purpose::default() })?;
    let columns = table.columns.clone();
    let learned = match args.steps {
        None => {
            let task = Comparison::new(factories(args, settings, &table)?, &table, input.level);
            let digest = |key: &str, entrants: Vec<Entrant>| {
                let models = entrants.iter().map(|entrant| &entrant.learner.model);
                let learned = models.flat_map(|model| Learned::of(&columns, key, model)).collect();
                Ok((entrants.iter().map(|entrant| entrant.standing.clone()).collect(), learned))
            };
            let (series, learned) = work(&task, args, &mut table, &mut output, digest)?;
            let results = Results::new(&columns, input.level.get(), &series, learned);
            results.write(args.json, &mut output)?;
            results.learned
        }
        Some(steps) => {
            let factory = Factory::new(settings[0].clone(), &table)?;
            let task = Backtest::new(factory, &table, steps as usize, args)?;
            let digest = |key: &str, mut trial: Trial| {
                task.finish(&mut trial)?;
                Ok((trial.scores, Learned::of(&columns, key, &trial.learner.model)))
            };
            let (series, learned) = work(&task, args, &mut table, &mut output, digest)?;
            task.note_unscored(&series);
            let leads = Leads::new(&task, &columns, &series, learned);
            leads.write(args.json, &mut output)?;
            leads.learned
        }
    };
    output.finish()?;
    if !args.json {
        learned::tell(&learned);
    }
    Ok(())
}

/// Of each method that is to run.
fn settings(args: &EvaluateArgs) -> Result<Vec<Settings>> {
    let model = &args.input.model;
    let methods = match (model.method, args.steps) {
        (None, None) => Method::value_variants().to_vec(),
        (Some(method), None) if method != Method::Naive => vec![method, Method::Naive],
        _ => vec![model.chosen_method()],
    };
    if model.method.is_some() || args.steps.is_some() {
        // A backtest's rival and its scale use the season, whatever the method.
        let mut model = model.clone();
        model.season = model.season.filter(|_| args.steps.is_none());
        Settings::note_unused(&model, methods[0]);
    }
    methods.into_iter().map(|method| Settings::new(model, method)).collect()
}

/// A method that was not asked for by name is left out if it does not suit the table.
fn factories(args: &EvaluateArgs, settings: Vec<Settings>, table: &Table) -> Result<Vec<Factory>> {
    let chosen = args.input.model.method.is_some();
    let mut factories = Vec::new();
    for settings in settings {
        let method = settings.method;
        if !chosen && is_too_slow(&settings, table) {
            let name = method.name();
            note(format!(
                "left out {name}, which is slow on a table of this size: --method {name} runs it"
            ));
            continue;
        }
        match Factory::new(settings, table) {
            Ok(factory) => factories.push(factory),
            Err(error @ Error::Usage(_)) if !chosen => note(format!("left out {error}")),
            Err(error) => return Err(error),
        }
    }
    Ok(factories)
}

/// A series' key and scores.
type Scored<S> = (String, S);

/// Runs the task through the table. `digest` gives a series' scores and what was learned of it.
fn work<T: Task, S: Send>(
    task: &T,
    args: &EvaluateArgs,
    table: &mut Table,
    output: &mut Output,
    digest: impl Fn(&str, T::Job) -> Result<(S, Vec<Learned>)> + Sync,
) -> Result<(Vec<Scored<S>>, Vec<Learned>)> {
    let mut runner = Runner::new(task, table, args.input.table.every, false)?;
    runner.run(table, output, &Progress::new(false), |_, _, _| Ok(()))?;
    let (mut series, mut all) = (Vec::new(), Vec::new());
    let digest = |_, key: String, job| Ok((digest(&key, job)?, key));
    runner.conclude(usize::MAX, output, digest, |((scores, learned), key), _| {
        series.push((key, scores));
        all.extend(learned);
        Ok(())
    })?;
    Ok((series, all))
}
