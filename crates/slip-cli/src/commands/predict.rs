//! `slip predict`.

use super::prediction::{Job, Written};
use super::session::Session;
use super::summary;
use crate::args::{Method, PredictArgs};
use crate::error::{Error, Result};
use crate::output::csv;
use crate::report::{note, say};
use crate::text::counted;

pub fn run(args: &PredictArgs) -> Result<()> {
    let PredictArgs { surprise, incidents, .. } = *args;
    let (alarms, model) = (args.alarms || incidents, &args.learn.input.model);
    let flags = [(surprise, "--surprise"), (incidents, "--incidents"), (alarms, "--alarms")];
    if let Some((_, flag)) = flags.iter().find(|flag| flag.0)
        && model.chosen_method() != Method::Auto
    {
        return Err(Error::Usage(format!(
            "{flag} needs the intervals of --method auto: drop one or the other"
        )));
    }
    if model.sensitivity.is_some() && !alarms {
        note("--sensitivity shows only with --alarms".into());
    }
    let mut session = Session::to_predict(&args.learn)?;
    let written = Written { estimates: true, surprise, alarms, incidents };
    let task = session.task(written, args.learn.request(), 0)?;
    let mut suffixes = [vec![String::new()], task.suffixes()].concat();
    suffixes.extend(surprise.then(|| "_surprise".into()));
    suffixes.extend(alarms.then(|| "_alarm".into()));
    suffixes
        .extend(["_alarm_age", "_alarm_size"].into_iter().filter(|_| incidents).map(Into::into));
    csv::header(&mut session.output.buffer, &task.names(true, &suffixes));
    let (runner, mut ending) = session.learn(&task)?;
    let (rows, mut outcomes) = (runner.steps, Vec::new());
    let digest = |_, _: &_, job: Job| Ok(job.into_outcome(0));
    runner.conclude_saving(usize::MAX, ending.files(), digest, |outcome, _| {
        outcomes.push(outcome);
        Ok(())
    })?;
    ending.commit(&task, &outcomes)?;

    let series = task.columns.keys.first().map(|_| format!(" in {} series", outcomes.len()));
    say(&format!("predicted {}{}", counted(rows, "row"), series.unwrap_or_default()));
    summary::tell(&task, &outcomes, written);
    Ok(())
}
