//! `slip forecast`.

use std::collections::HashMap;
use std::path::Path;

use rayon::prelude::*;

use super::predict::{Job, Prediction, Written};
use super::session::Session;
use crate::args::{ForecastArgs, Method, TableArgs, unless_dash};
use crate::error::{Error, Result};
use crate::learner::Estimate;
use crate::limits::FORECAST_VALUES;
use crate::output::{Output, csv};
use crate::report::note;
use crate::table::{Batch, Poll, Purpose, Source, Table};
use crate::text::{counted, quoted};
use crate::time::{Grid, Instant};

/// Values of the forecasts that are made side by side.
const PARALLEL_VALUES: usize = 1 << 20;

pub fn run(args: &ForecastArgs) -> Result<()> {
    let input = &args.learn.input;
    let future_path = args.future.as_deref().map(|path| unless_dash(Some(path)));
    if future_path.is_none() && !input.table.x.is_empty() {
        return Err(Error::Usage(
            "a forecast needs the coming values of the inputs: give them with --future FILE".into(),
        ));
    }
    if future_path == Some(None) && input.path().is_none() {
        return Err(Error::Usage(
            "the table and --future cannot both be standard input: name a file".into(),
        ));
    }
    let mut session =
        Session::open(&args.learn, future_path.map(|path| ("the --future file", path)))?;
    let (steps, outputs) = (args.steps as usize, session.table.columns.outputs.len());
    check_size(steps, outputs, input.model.method.unwrap_or(Method::Auto))?;
    let future = future_path
        .map(|path| Future::read(path, &session.table, &input.table, steps))
        .transpose()?;
    let task = session.task(Written::Nothing, steps)?;
    let (runner, mut ending) = session.learn(&task)?;

    let format = runner.time_format();
    let mut series = Vec::new();
    for (key, timeline, job) in runner.into_jobs() {
        let grid = format.and_then(|format| timeline.grid(format, input.table.every));
        let inputs =
            future.as_ref().map_or(Ok(&[][..]), |future| future.inputs(&key, grid.as_ref()))?;
        series.push(Series { key, job, grid, inputs });
    }
    if format.is_some() && series.iter().any(|series| series.grid.is_none()) {
        note("the latest times are not evenly spaced, so they are not continued: --every gives the step".into());
    }
    let time_columns =
        if series.iter().any(|series| series.grid.is_some()) { task.columns.time.len() } else { 0 };
    let names =
        [vec!["step".into()], task.names(time_columns > 0, task.estimate_suffixes())].concat();
    csv::header(&mut ending.output.buffer, &names);
    for group in series.chunks_mut((PARALLEL_VALUES / (steps * outputs)).max(1)) {
        let forecast =
            |series: &mut Series| series.job.learner.forecast(steps, series.inputs, input.level);
        let forecasts: Vec<_> = group.par_iter_mut().map(forecast).collect();
        for (series, forecast) in group.iter_mut().zip(forecasts) {
            series.write(&forecast?, &task, time_columns, &mut ending.output)?;
        }
    }
    ending.commit(&task, series.iter().map(|series| (series.key.as_str(), &series.job)))
}

/// The forecaster would refuse too, but only after all the learning.
fn check_size(steps: usize, outputs: usize, method: Method) -> Result<()> {
    let mut most = FORECAST_VALUES / outputs;
    if method == Method::Auto {
        most = most.min(slip_forecast::MAX_FORECAST_WORK / outputs.pow(2));
    }
    if steps <= most {
        return Ok(());
    }
    Err(Error::Usage(format!(
        "--steps {steps} is past the limit of {most} for {outputs} outputs: ask for fewer of either"
    )))
}

struct Series<'a> {
    key: String,
    job: Job,
    grid: Option<Grid>,
    inputs: &'a [f64],
}

impl Series<'_> {
    fn write(
        &mut self,
        forecast: &[Estimate],
        task: &Prediction,
        time_columns: usize,
        output: &mut Output,
    ) -> Result<()> {
        for (step, estimates) in (1..).zip(forecast.chunks(task.columns.outputs.len())) {
            let (time, text) = self.grid.as_ref().and_then(|grid| grid.after(step)).unzip();
            let row = &mut output.buffer;
            csv::count(row, step);
            csv::cells(row, &text.unwrap_or_default(), time_columns);
            row.extend_from_slice(&self.job.key_cell);
            estimates.iter().for_each(|estimate| task.write_estimate(row, estimate));
            output.end_row()?;
            for (trace, estimate) in self.job.traces.iter_mut().zip(estimates) {
                trace.add_forecast(time, step, estimate);
            }
        }
        Ok(())
    }
}

/// The coming inputs of each series.
struct Future {
    series: HashMap<String, Coming>,
    keyed: bool,
    steps: usize,
}

#[derive(Default)]
struct Coming {
    values: Vec<f64>,
    rows: usize,
    first_time: Option<(Instant, String)>,
}

impl Future {
    fn read(path: Option<&Path>, past: &Table, args: &TableArgs, steps: usize) -> Result<Self> {
        let mut future =
            Self { series: HashMap::new(), keyed: !past.columns.keys.is_empty(), steps };
        future.fill(path, past, args).map_err(|error| match error {
            Error::Usage(problem) | Error::Data(problem) => {
                Error::Data(format!("--future: {problem}"))
            }
            other => other,
        })?;
        Ok(future)
    }

    fn fill(&mut self, path: Option<&Path>, past: &Table, args: &TableArgs) -> Result<()> {
        // The file is a table of its own, with the same names and the same marks.
        let args = TableArgs {
            x: past.columns.inputs.clone(),
            by: past.columns.keys.clone(),
            missing: args.missing.clone(),
            decimal: args.decimal,
            date_order: args.date_order,
            encoding: args.encoding,
            ..TableArgs::default()
        };
        let precedent = past.precedent();
        let purpose =
            Purpose { inputs_only: true, precedent: Some(&precedent), ..Purpose::default() };
        let mut table = Table::open(Source::open(path)?, &args, purpose)?;
        let mut batch = Batch::default();
        loop {
            let poll = table.fill(&mut batch)?;
            for row in (0..batch.len()).map(|index| batch.row(index)) {
                let coming = self.series.entry(batch.keys()[row.key].clone()).or_default();
                coming.rows += 1;
                if coming.rows == 1 {
                    coming.first_time = row.time.map(|time| (time, row.time_text.into()));
                }
                if coming.rows <= self.steps {
                    coming.values.extend_from_slice(row.values);
                }
            }
            if poll == Poll::End {
                let wrong = self.series.iter().filter(|(_, coming)| coming.rows != self.steps);
                return wrong.min_by_key(|&(key, _)| key).map_or(Ok(()), |(key, coming)| {
                    Err(Error::Data(self.wrong_length(key, coming.rows)))
                });
            }
        }
    }

    fn wrong_length(&self, key: &str, rows: usize) -> String {
        let series = if self.keyed { format!(" for {}", quoted(key)) } else { String::new() };
        format!(
            "{}{series}, and --steps is {}: give one row for each step",
            counted(rows as u64, "row"),
            self.steps
        )
    }

    fn inputs(&self, key: &str, grid: Option<&Grid>) -> Result<&[f64]> {
        let coming = self
            .series
            .get(key)
            .ok_or_else(|| Error::Data(format!("--future: {}", self.wrong_length(key, 0))))?;
        if let (Some((given, text)), Some((next, expected))) =
            (&coming.first_time, grid.and_then(|grid| grid.after(1)))
            && *given != next
            && *text != expected
        {
            let (text, expected) = (quoted(text), quoted(&expected));
            note(format!(
                "--future starts at {text}, but its rows are taken as the steps from {expected} on"
            ));
        }
        Ok(&coming.values)
    }
}
