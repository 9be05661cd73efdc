//! `slip evaluate`: methods run online through the table, and are scored on its second half, one
//! step ahead (`comparison`) or from rolling origins (`leads`).

mod comparison;
mod layout;
mod leads;
mod learned;
mod report;

use clap::ValueEnum;
use slip_series::{Backtest, Trial};

use self::comparison::{Comparison, is_too_slow};
use self::leads::{Leads, Trials};
use self::learned::Learned;
use self::report::{Lines, List, Report};
use super::input::open_input;
use crate::args::{EvaluateArgs, Method};
use crate::calendar::Calendar;
use crate::error::{Error, Result};
use crate::model::{Factory, Settings};
use crate::output::{Output, check_distinct, json};
use crate::report::{Progress, note};
use crate::runner::{Runner, Task};
use crate::table::{Purpose, Table};
use crate::text::made_distinct;

pub fn run(args: &EvaluateArgs) -> Result<()> {
    let input = &args.input;
    check_distinct(&[("the input", input.path())], &[("-o", input.output.path())])?;
    let settings = settings(args)?;
    let mut output =
        (if args.json { Output::create } else { Output::for_table })(input.output.path())?;
    let source = open_input(input.file.as_deref(), true)?;
    let mut table = Table::for_model(source, input, Purpose { count: true, ..Purpose::default() })?;
    let calendar = &Calendar::new(input, &table, input.table.every, None)?;
    let learned = match args.steps {
        None => compare(args, settings, (&mut table, calendar), &mut output)?,
        Some(steps) => backtest(
            args,
            settings[0].clone(),
            steps as usize,
            (&mut table, calendar),
            &mut output,
        )?,
    };
    output.finish()?;
    if !args.json {
        learned::tell(&learned);
    }
    Ok(())
}

fn compare(
    args: &EvaluateArgs,
    settings: Vec<Settings>,
    (table, calendar): (&mut Table, &Calendar),
    to: &mut Output,
) -> Result<Vec<Learned>> {
    let (columns, lengths) = (table.columns.clone(), table.lengths.clone().unwrap_or_default());
    let task = Comparison {
        factories: factories(args, settings, table, calendar)?,
        lengths,
        level: args.input.level,
    };
    let (series, learned) = work(&task, calendar, table, to, |(key, entrants)| {
        let (models, standings): (Vec<_>, Vec<_>) = entrants.into_iter().unzip();
        let learned = models.iter().flat_map(|model| Learned::of(&columns, &key, model)).collect();
        Ok(((columns.keys.first().map(|_| key), standings), learned))
    })?;
    let outputs = made_distinct(&columns.outputs);
    let lines: Lines = &|| {
        Box::new(
            series.iter().flat_map(|(key, own)| comparison::lines(key.as_deref(), own, &outputs)),
        )
    };
    let level = task.level.get();
    let report =
        Report { level, steps: None, results: List(lines), pooled: None, learned: &learned };
    match (args.json, to.is_terminal()) {
        (true, _) => json::write(to, &report)?,
        (false, true) => comparison::write_aligned(&Vec::from_iter(lines()), &mut to.buffer),
        (false, false) => report.write_csv(&columns.keys, to)?,
    }
    Ok(learned)
}

fn backtest(
    args: &EvaluateArgs,
    settings: Settings,
    steps: usize,
    (table, calendar): (&mut Table, &Calendar),
    to: &mut Output,
) -> Result<Vec<Learned>> {
    let (columns, lengths) = (table.columns.clone(), table.lengths.clone().unwrap_or_default());
    let (factory, outputs) =
        (Factory::new(settings, table, calendar)?, made_distinct(&columns.outputs));
    factory.check_forecast(steps, &args.input.level.into())?;
    let (level, season) = (args.input.level, args.input.model.season.map(|season| season as usize));
    let plan = Backtest::new(steps, level).origins(args.origins).season(season);
    let task = Trials { factory, plan, lengths, values: steps * outputs.len() };
    let (series, learned) =
        work(&task, calendar, table, to, |(key, mut trial): (String, Trial)| {
            trial.finish()?;
            let leads = (0..outputs.len()).map(|output| Leads::of(&trial, output));
            let learned = Learned::of(&columns, &key, trial.model());
            Ok((
                (columns.keys.first().map(|_| key), Vec::from_iter(leads), trial.has_season()),
                learned,
            ))
        })?;
    let mut methods = vec![task.factory.method().name(), "naive".into()];
    methods.extend(series.iter().any(|one| one.2).then(|| "seasonal_naive".into()));
    let pool = |output| Leads::pooled(series.iter().map(|one| &one.1[output]));
    let pooled = Vec::from_iter((0..outputs.len()).map(pool));
    if let Some(reached) =
        pooled.first().map(Leads::longest).filter(|&lead| lead < steps && !series.is_empty())
    {
        note(format!("no second half reaches past lead {reached}, so later leads are not scored"));
    }

    let lines = |key, leads| {
        Iterator::zip(<[Leads]>::iter(leads), &outputs).flat_map({
            let methods = &methods;
            move |(leads, output)| leads.lines(key, output, methods)
        })
    };
    let results: Lines =
        &|| Box::new(series.iter().flat_map(|one| lines(one.0.as_deref(), &one.1)));
    let of_all: Lines = &|| Box::new(lines(None, &pooled));
    let (results, of_all) = (List(results), columns.keys.first().map(|_| List(of_all)));
    let report = Report {
        level: level.get(),
        steps: Some(steps),
        results,
        pooled: of_all,
        learned: &learned,
    };
    match (args.json, to.is_terminal()) {
        (true, _) => json::write(to, &report)?,
        (false, true) => {
            for (index, (leads, output)) in pooled.iter().zip(&outputs).enumerate() {
                let keyed =
                    series.iter().filter_map(|one| Some((one.0.as_deref()?, &one.1[index])));
                leads.write_aligned(
                    (&columns.keys.join(" "), keyed),
                    output,
                    &methods,
                    &mut to.buffer,
                );
            }
        }
        (false, false) => report.write_csv(&columns.keys, to)?,
    }
    Ok(learned)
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
fn factories(
    args: &EvaluateArgs,
    settings: Vec<Settings>,
    table: &Table,
    calendar: &Calendar,
) -> Result<Vec<Factory>> {
    let chosen = args.input.model.method.is_some();
    let mut factories = Vec::new();
    for settings in settings {
        let method = settings.method;
        if table.past_inputs > 0 && !matches!(method, Method::Auto | Method::Naive) {
            note("left out the methods that cannot take --past-x".into());
            continue;
        }
        if !chosen && is_too_slow(&settings, table) {
            let name = method.name();
            note(format!(
                "left out {name}, which is slow on a table of this size: --method {name} runs it"
            ));
            continue;
        }
        match Factory::new(settings, table, calendar) {
            Ok(factory) => factories.push(factory),
            Err(error @ Error::Usage(_)) if !chosen => note(format!("left out {error}")),
            Err(error) => return Err(error),
        }
    }
    Ok(factories)
}

/// Runs the task through the table. `digest` gives a series' scores and what was learned of it.
fn work<T: Task, S: Send>(
    task: &T,
    calendar: &Calendar,
    table: &mut Table,
    output: &mut Output,
    digest: impl Fn(T::Job) -> Result<(S, Vec<Learned>)> + Sync,
) -> Result<(Vec<S>, Vec<Learned>)> {
    let mut runner = Runner::new(task, table, calendar.clock.clone(), false)?;
    runner.run(table, output, &Progress::new(false), |_, _, _| Ok(()))?;
    let (mut series, mut all) = (Vec::new(), Vec::new());
    runner.conclude(
        usize::MAX,
        output,
        |_, _, job| digest(job),
        |(scores, learned), _| {
            series.push(scores);
            all.extend(learned);
            Ok(())
        },
    )?;
    Ok((series, all))
}
