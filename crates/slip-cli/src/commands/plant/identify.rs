//! `slip identify`.

use lds_identify::{Finding, Focus};
use slip_series::{Recording, Steps};

use super::{RECORDING_BYTES, check_paths, open, recording, report};
use crate::args::{self, IdentifyArgs, unless_dash};
use crate::error::{Error, Result};
use crate::output::{Output, json};
use crate::plot::Canvas;
use crate::report::{Progress, note, say};
use crate::runner::{Answers, Runner, Task};
use crate::table::Purpose;

struct Recorder(Recording);

impl Task for Recorder {
    type Job = Recording;

    fn job_bytes(&self) -> u64 {
        RECORDING_BYTES
    }

    fn start(&self, _: &str, _: usize) -> Result<Recording> {
        Ok(self.0.clone())
    }

    fn run(&self, recording: &mut Recording, steps: &Steps, _: &mut Answers) -> Result<()> {
        Ok(steps.iter().try_for_each(|step| recording.push(&step))?)
    }
}

pub fn run(args: &IdentifyArgs) -> Result<()> {
    let path = unless_dash(args.output.as_deref());
    let is_model_shown = args.output.is_some() && path.is_none();
    if is_model_shown && args.json {
        return Err(Error::Usage(
            "-o - and --json both write to standard output: name a file".into(),
        ));
    }
    check_paths(&args.plant, path)?;
    let canvas = args.plant.plot.as_deref().map(Canvas::create).transpose()?;
    let file = args.output.as_ref().map(|_| Output::create(path)).transpose()?;
    let (mut table, identifier) =
        open(&args.plant, Purpose { needs_times: true, ..Purpose::default() })?;
    if !table.columns.keys.is_empty() {
        return Err(Error::Usage(
            "a model is of one plant: leave out --by, and give that plant's rows alone".into(),
        ));
    }
    identifier.check()?;
    if table.columns.inputs.is_empty() {
        note("no inputs are named with --x, so the model is of the outputs alone".into());
    }

    let (task, mut output) = (Recorder(recording(&table.columns)), Output::create(None)?);
    let clock = crate::calendar::clock(table.time_format(), args.plant.table.every)?;
    let mut runner = Runner::new(&task, &table, clock.counting_rows(), false)?;
    runner.run(&mut table, &mut output, &Progress::new(false), |_, _, _| Ok(()))?;
    let (timeline, rows) =
        runner.panel.series().next().map(|(_, timeline, rows)| (timeline, rows)).unzip();
    let step = timeline.and_then(|timeline| timeline.step(runner.panel.clock()));
    if step.is_none() && timeline.is_some_and(|timeline| timeline.latest().is_some()) {
        note(
            "the times are not evenly spaced, so the model counts steps: --every gives the step"
                .into(),
        );
    }
    let (length, unit) = step.unwrap_or((1.0, "steps"));
    let focus =
        if args.focus == args::Focus::Prediction { Focus::Prediction } else { Focus::Simulation };
    let rows = rows.flatten().unwrap_or(&task.0);
    let identified =
        identifier.focus(focus).step(length, unit).identify(rows.inputs(), rows.outputs())?;
    crate::interrupt::check()?;

    let (report, model) = (identified.report(), identified.model().to_toml());
    let plot =
        canvas.map(|canvas| crate::plot::plant::draw(canvas, &identified, &report)).transpose()?;
    match (args.json, is_model_shown) {
        (true, _) => json::write(&mut output, &report::WithModel::new(&report, &model))?,
        (false, true) => say(report::text(&report).trim_end()),
        (false, false) => output.buffer.extend_from_slice(report::text(&report).as_bytes()),
    }
    if let Some(mut file) = file {
        file.buffer.extend_from_slice(model.as_bytes());
        file.finish()?;
    }
    plot.map_or(Ok(()), |plot| plot.commit())?;
    output.finish()?;
    for finding in identified.findings() {
        note(match finding {
            Finding::Feedthrough(_) => format!("{finding} with --no-feedthrough"),
            _ => finding.to_string(),
        });
    }
    Ok(())
}
