//! `slip forecast`.

use super::future::Future;
use super::prediction::{Job, Outcome, Prediction, Written};
use super::session::Session;
use super::summary;
use crate::args::{ForecastArgs, unless_dash};
use crate::error::{Error, Result};
use crate::output::{Output, csv};
use crate::plot::Trace;
use crate::report::note;
use slip_series::{Forecast, Timeline};
use slip_table::{Grid, Instant};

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
    check_inputs(session.table.known_inputs(), future_path.is_some())?;
    if args.pool || args.no_pool {
        session.set_pooling(args.pool)?;
    }
    let pools = session.pools;
    let (steps, outputs) = (args.steps as usize, session.table.columns.outputs.len());
    let task = session.task(Written::default(), args.request(), steps)?;
    let future = future_path
        .map(|path| Future::read(path, &session.table, &input.table, steps))
        .transpose()?;
    let (runner, mut ending) = session.learn(&task)?;

    let mut request = task.request.clone();
    if pools {
        let pool = runner.panel.pool_of(|job| &job.model)?;
        if pool.is_empty() {
            note("no two series have the same step, so there is nothing to pool".into());
        }
        request.pool = Some(pool.into());
    }
    let (format, clock, mut plans) = (runner.format, runner.panel.clock().clone(), Vec::new());
    for (key, timeline, _) in runner.panel.series() {
        let (label, grid) = (timeline.label(), timeline.grid_for(&clock, &request));
        if let Some([kept, all]) =
            grid.as_ref().and_then(|it| it.timetable()).filter(|_| plans.is_empty())
        {
            note(format!(
                "the rows keep to a timetable, with {kept} of a week's {all} steps, and so does the forecast"
            ));
        }
        let format = format.zip(timeline.latest()).map(|(format, time)| format.as_in(label, time));
        ending.output.times = format.or(ending.output.times);
        let inputs = future.as_ref().map_or(Ok(&[][..]), |future| future.inputs(key))?;
        let grid = grid.zip(format).map(|(grid, format)| Grid::spelled(grid, format, label));
        plans.push(Plan {
            grid,
            inputs,
            given: future.as_ref().map_or(vec![], |it| it.times(key)),
        });
    }
    if format.is_some() && plans.iter().any(|plan| plan.grid.is_none()) {
        note("the latest times are not evenly spaced, so they are not continued: --every gives the step".into());
    }
    let ends = runner.panel.series().filter_map(|(_, timeline, _)| timeline.latest());
    let last = ends.max().filter(|_| format.is_some_and(|it| it.has_dates()));
    let is_behind = |plan: &&Plan| {
        plan.grid.as_ref().and_then(|it| it.after(1)).is_some_and(|it| Some(it.0) <= last)
    };
    if let behind @ 1.. = plans.iter().filter(is_behind).count() {
        note(format!(
            "{behind} of the {} series end before the others, and each forecast begins after its own last row",
            plans.len()
        ));
    }
    let time_columns =
        if plans.iter().any(|plan| plan.grid.is_some()) { task.columns.time.len() } else { 0 };
    let (counts, suffixes) = match args.samples {
        Some(_) => (vec!["sample".into(), "step".into()], vec![String::new()]),
        None => (vec!["step".into()], task.suffixes()),
    };
    let names = [counts, task.names(time_columns > 0, &suffixes)].concat();
    csv::header(&mut ending.output.buffer, &names);
    let forecast = |index: usize, timeline: &Timeline, job: Job| {
        let (plan, is_closed) = (&plans[index], index == 0 && job.model.seems_closed_loop());
        let forecast = timeline.forecast_at(
            &clock,
            &job.model,
            (steps, plan.inputs, &plan.given),
            &request,
        )?;
        if forecast.estimates.iter().any(|it| it.mean.is_nan()) {
            note("an output that has had no value to learn gets an empty forecast: check its cells, and any --ignore".into());
        }
        if is_closed {
            note("a controller seems to have set an input from the output of its own row, so the forecast takes inputs to act from the next row, as --no-feedthrough does".into());
        }
        Ok((plan, forecast, job.into_outcome(steps)))
    };
    let (together, mut outcomes) = (
        PARALLEL_VALUES / (steps * outputs * (task.request.width() + task.parts.len())),
        Vec::new(),
    );
    let mut is_misplaced = false;
    runner.conclude_saving(
        together,
        ending.files(),
        forecast,
        |(plan, forecast, mut outcome), to| {
            if let Some(text) = future
                .as_ref()
                .filter(|_| !is_misplaced)
                .and_then(|it| it.misplaced(&outcome.key, |step| plan.time(step, &forecast)))
            {
                is_misplaced = true;
                note(text);
            }
            plan.write(&mut outcome, &forecast, &task, time_columns, to)?;
            outcomes.push(outcome);
            Ok(())
        },
    )?;
    ending.commit(&task, &outcomes)?;
    summary::tell(&task, &outcomes, Written::default());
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

/// The coming times and inputs of one series.
struct Plan<'a> {
    grid: Option<Grid>,
    inputs: &'a [f64],
    /// The times that came with the inputs, and their texts.
    given: Vec<(Instant, &'a str)>,
}

impl Plan<'_> {
    /// A time that was given may show a change of the clocks, which the grid does not know of.
    fn time(&self, step: u64, forecast: &Forecast) -> Option<(Instant, String)> {
        let (own, at) = (self.grid.as_ref()?.after(step)?, step as usize - 1);
        let given =
            self.given.get(at).filter(|it| Some(it.0) == forecast.times[at] && it.0 != own.0);
        Some(given.map_or(own, |&(time, text)| (time, text.into())))
    }

    fn write(
        &self,
        series: &mut Outcome,
        forecast: &Forecast,
        task: &Prediction,
        time_columns: usize,
        output: &mut Output,
    ) -> Result<()> {
        let (outputs, levels) = (task.columns.outputs.len(), task.request.quantiles.len());
        let mut labels = Vec::new();
        for (step, estimates) in (1..).zip(forecast.estimates.chunks(outputs)) {
            let ((time, text), row) = (self.time(step, forecast).unzip(), &mut output.buffer);
            for (trace, estimate) in series.traces.iter_mut().zip(estimates) {
                trace.add_forecast(time, step, estimate);
            }
            let each = outputs * task.parts.len();
            let parts = &forecast.components[(step as usize - 1) * each..][..each];
            for (trace, &part) in series.part_traces.iter_mut().zip(parts) {
                trace.add_forecast(time, step, &Trace::point(part));
            }
            let start = row.len();
            csv::count(row, step);
            csv::time(row, &text.unwrap_or_default(), time_columns);
            row.extend_from_slice(&series.key_cell);
            if task.request.samples.is_some() {
                labels.push(row.split_off(start));
                continue;
            }
            for (at, estimate) in ((step as usize - 1) * outputs..).zip(estimates) {
                task.write_estimate(row, estimate);
                let chances = forecast.above.get(at).into_iter().chain(forecast.below.get(at));
                let cells = forecast.quantiles[at * levels..][..levels].iter().chain(chances);
                let parts = &forecast.components[at * task.parts.len()..][..task.parts.len()];
                cells.chain(parts).for_each(|&value| csv::number(row, value));
            }
            output.end_row()?;
        }
        for (sample, path) in (1..).zip(forecast.samples.chunks(forecast.estimates.len())) {
            for (label, values) in labels.iter().zip(path.chunks(outputs)) {
                csv::count(&mut output.buffer, sample);
                output.buffer.extend_from_slice(label);
                values.iter().for_each(|&value| csv::number(&mut output.buffer, value));
                output.end_row()?;
            }
        }
        Ok(())
    }
}
