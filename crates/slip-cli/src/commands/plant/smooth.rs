//! `slip smooth`.

use lds_identify::Error::{NoFit, TooFewRows};
use lds_identify::Identifier;
use slip_series::{Estimate, Recording, Steps};
use slip_table::{Instant, TimeFormat, TimeKind};

use super::{RECORDING_BYTES, check_paths, open, recording};
use crate::args::SmoothArgs;
use crate::error::{Error, Result};
use crate::output::{Output, csv};
use crate::plot::{MOST_PANELS, Panel, Plot, Trace};
use crate::report::{Progress, note};
use crate::runner::{Answers, Runner, Task};
use crate::table::{Columns, Purpose};
use crate::text::{made_distinct, quoted};

struct Smoothing {
    identifier: Identifier,
    columns: Columns,
    level: f64,
    /// For a plot: the format of the times.
    traced: Option<Option<TimeFormat>>,
}

struct Job {
    rows: Recording,
    /// Of a series that is plotted.
    times: Vec<Option<Instant>>,
    outcome: Outcome,
}

struct Outcome {
    key: String,
    traces: Vec<Trace>,
    /// Why an output has no results, and whether none has any.
    refusal: Option<lds_identify::Error>,
    is_empty: bool,
}

impl Task for Smoothing {
    type Job = Job;

    fn job_bytes(&self) -> u64 {
        RECORDING_BYTES
    }

    fn writes_rows(&self) -> bool {
        true
    }

    fn start(&self, key: &str, number: usize) -> Result<Job> {
        let outputs = self.columns.outputs.len();
        let plotted = MOST_PANELS.saturating_sub(number * outputs).min(outputs);
        let traces = self.traced.map_or(vec![], |format| vec![Trace::new(format, 0); plotted]);
        Ok(Job {
            rows: recording(&self.columns),
            times: vec![],
            outcome: Outcome { key: key.into(), traces, refusal: None, is_empty: false },
        })
    }

    fn run(&self, job: &mut Job, steps: &Steps, _: &mut Answers) -> Result<()> {
        job.times
            .extend(steps.iter().map(|step| step.time).filter(|_| !job.outcome.traces.is_empty()));
        Ok(steps.iter().try_for_each(|step| job.rows.push(&step))?)
    }

    fn finish(&self, Job { rows, times, outcome }: &mut Job, answers: &mut Answers) -> Result<()> {
        let mut estimates = vec![Estimate::NONE; rows.outputs().len()];
        match self.identifier.smooth(rows.inputs(), rows.outputs()) {
            Err(refusal @ (TooFewRows { .. } | NoFit)) if !self.columns.keys.is_empty() => {
                (outcome.refusal, outcome.is_empty) = (Some(refusal), true);
            }
            smoothed => {
                let smoothed = smoothed?;
                outcome.refusal = smoothed.refusals().first().map(|it| it.1.clone());
                let pairs = smoothed.means().iter().zip(smoothed.intervals(self.level)?);
                for (estimate, (&mean, (lower, upper))) in estimates.iter_mut().zip(pairs) {
                    (estimate.mean, estimate.lower, estimate.upper) = (mean, lower, upper);
                }
            }
        }
        let outputs = self.columns.outputs.len();
        for (step, (values, estimates)) in
            rows.outputs().chunks(outputs).zip(estimates.chunks(outputs)).enumerate()
        {
            csv::cells(&mut answers.text, &outcome.key, self.columns.keys.len());
            for (output, (&value, estimate)) in values.iter().zip(estimates).enumerate() {
                let cells = [value, estimate.mean, estimate.lower, estimate.upper];
                cells.into_iter().for_each(|cell| csv::number(&mut answers.text, cell));
                if let Some(trace) = outcome.traces.get_mut(output) {
                    trace.add(times[step], step as u64 + 1, value, estimate, None);
                }
            }
            answers.end_row();
        }
        Ok(())
    }
}

pub fn run(args: &SmoothArgs) -> Result<()> {
    check_paths(&args.plant, args.output.path())?;
    let level = args.level.get();
    let plot = args.plant.plot.as_deref().map(|path| Plot::create(path, level)).transpose()?;
    let mut output = Output::for_table(args.output.path())?;
    let (mut table, identifier) = open(&args.plant, Purpose::default())?;
    let format = table.time_format().filter(|format| format.kind != TimeKind::Label);
    let task = Smoothing {
        identifier,
        columns: table.columns.clone(),
        level,
        traced: plot.as_ref().map(|_| format),
    };
    let clock = crate::calendar::clock(table.time_format(), args.plant.table.every)?;
    let mut runner = Runner::new(&task, &table, clock.counting_rows(), false)?;
    runner.run(&mut table, &mut output, &Progress::new(false), |_, _, _| Ok(()))?;

    let Columns { time, keys, outputs, .. } = &task.columns;
    let own = |name: String| ["", "_smooth", "_lo", "_hi"].map(|suffix| format!("{name}{suffix}"));
    let names =
        time.iter().chain(keys).cloned().chain(made_distinct(outputs).into_iter().flat_map(own));
    let (names, mut outcomes) = (Vec::from_iter(names), Vec::new());
    runner.conclude(
        usize::MAX,
        &mut output,
        |_, _, job| Ok(job.outcome),
        |outcome, output| {
            // Only now, so that a table that is refused leaves no header behind.
            if outcomes.is_empty() {
                csv::header(&mut output.buffer, &names);
            }
            outcomes.push(outcome);
            Ok(())
        },
    )?;

    let refused =
        Vec::from_iter(outcomes.iter().filter_map(|it| Some((&it.key, it.refusal.as_ref()?))));
    if let Some((key, refusal)) = refused.first() {
        let (count, all, key) = (refused.len(), outcomes.len(), quoted(key));
        if outcomes.iter().all(|it| it.is_empty) {
            return Err(Error::Data(format!("no series can be smoothed; in {key}, {refusal}")));
        }
        note(match keys.is_empty() {
            true => format!("an output is left empty: {refusal}"),
            false => {
                format!("{count} of {all} series have an output left empty; in {key}, {refusal}")
            }
        });
    }
    let panels =
        Panel::all(&task.columns, outcomes.iter().map(|it| (it.key.as_str(), &it.traces[..])));
    let plot = plot.map(|plot| plot.of("smoothed").draw(&panels)).transpose()?;
    output.finish()?;
    plot.map_or(Ok(()), |plot| plot.commit())
}
