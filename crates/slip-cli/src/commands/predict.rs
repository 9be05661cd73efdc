//! `slip predict`.

use super::prediction::{Prediction, Written};
use super::session::Session;
use crate::args::{Method, PredictArgs};
use crate::error::{Error, Result};
use crate::output::csv;
use crate::report::say;
use crate::runner::Runner;
use crate::score::Score;
use crate::text::{brief, counted, made_distinct, rounded};

/// Outputs that the summary lists.
const SUMMARIZED: usize = 10;

pub fn run(args: &PredictArgs) -> Result<()> {
    if args.surprise && args.learn.input.model.method.is_some_and(|method| method != Method::Auto) {
        return Err(Error::Usage(
            "--surprise needs the intervals of --method auto: drop one or the other".into(),
        ));
    }
    let mut session = Session::to_predict(&args.learn)?;
    let task =
        session.task(if args.surprise { Written::RowsWithSurprise } else { Written::Rows }, 0)?;
    let mut suffixes = [&[""], task.estimate_suffixes()].concat();
    suffixes.extend(args.surprise.then_some("_surprise"));
    csv::header(&mut session.output.buffer, &task.names(true, &suffixes));
    let (runner, ending) = session.learn(&task)?;
    ending.commit(&task, runner.jobs().map(|(series, job)| (series.key.as_str(), job)))?;
    summarize(&task, &runner);
    // Freeing many models one by one would only delay the exit.
    std::mem::forget(runner);
    Ok(())
}

fn summarize(task: &Prediction, runner: &Runner<Prediction>) {
    let outputs = made_distinct(&task.columns.outputs);
    let series = task
        .columns
        .keys
        .first()
        .map_or(String::new(), |_| format!(" in {} series", runner.jobs().count()));
    say(&format!("predicted {}{series}", counted(runner.steps, "row")));
    for (output, name) in outputs.iter().enumerate().take(SUMMARIZED) {
        let mut score = Score::default();
        runner.jobs().for_each(|(_, job)| score += job.scores[output].later_half());
        if score.rows > 0 {
            say(&format!(
                "{}: root mean squared error {} over the last {}; repeating the last value gives {}",
                brief(name),
                rounded(score.mse().sqrt()),
                counted(score.rows, "value"),
                rounded(score.naive_mse().sqrt())
            ));
        }
    }
    if outputs.len() > SUMMARIZED {
        say(&format!("and {} more, which `slip evaluate` lists", outputs.len() - SUMMARIZED));
    }
}
