//! `slip forecast`.

use rayon::prelude::*;

use super::future::Future;
use super::prediction::{Job, Prediction, Written};
use super::session::Session;
use super::summary;
use crate::args::{ForecastArgs, unless_dash};
use crate::error::{Error, Result};
use crate::model::Estimate;
use crate::output::{Output, csv};
use crate::report::{FirstCase, note};
use crate::time::Grid;

/// Values of the forecasts that are made side by side.
const PARALLEL_VALUES: usize = 1 << 20;

pub fn run(args: &ForecastArgs) -> Result<()> {
    let input = &args.learn.input;
    let future_path = args.future.as_deref().map(|path| unless_dash(Some(path)));
    if args.learn.state.is_none() {
        check_inputs(&input.table.x, future_path.is_some())?;
    }
    if future_path == Some(None) && input.path().is_none() {
        return Err(Error::Usage(
            "the table and --future cannot both be standard input: name a file".into(),
        ));
    }
    let mut session = Session::to_forecast(&args.learn, future_path)?;
    check_inputs(&session.table.columns.inputs, future_path.is_some())?;
    let every = session.table_args.every;
    let (steps, outputs) = (args.steps as usize, session.table.columns.outputs.len());
    let task = session.task(Written::default(), steps)?;
    task.factory.check_forecast(steps)?;
    let future = future_path
        .map(|path| Future::read(path, &session.table, &input.table, steps))
        .transpose()?;
    let (runner, mut ending) = session.learn(&task)?;

    let format = runner.time_format();
    let (mut series, mut misplaced) = (Vec::new(), FirstCase::default());
    for (key, timeline, job) in runner.into_jobs() {
        let grid = format.and_then(|format| timeline.grid(format, every));
        let inputs = future
            .as_ref()
            .map_or(Ok(&[][..]), |future| future.inputs(&key, grid.as_ref(), &mut misplaced))?;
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
    ending.commit(&task, series.iter().map(|series| (series.key.as_str(), &series.job)))?;
    let jobs: Vec<_> = series.iter().map(|series| &series.job).collect();
    summary::tell(&task.columns.outputs, &jobs, Written::default());
    // Freeing many models one by one would only delay the exit.
    std::mem::forget(series);
    Ok(())
}

fn check_inputs(inputs: &[String], has_future: bool) -> Result<()> {
    let problem = match (inputs.is_empty(), has_future) {
        (false, false) => {
            "a forecast needs the coming values of the inputs: give them with --future FILE"
        }
        (true, true) => "--future gives the coming inputs: name their columns with --x",
        _ => return Ok(()),
    };
    Err(Error::Usage(problem.into()))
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
