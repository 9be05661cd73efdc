//! `slip predict`.

use slip_forecast::Level;

use super::session::Session;
use crate::args::{Method, PredictArgs};
use crate::error::{Error, Result};
use crate::learner::{Estimate, Learner};
use crate::model::Factory;
use crate::output::csv;
use crate::plot::{MOST_PANELS, Panel, Trace};
use crate::report::say;
use crate::runner::{Answers, Runner, Task};
use crate::score::{LateScore, Score};
use crate::table::{Columns, Row};
use crate::text::{brief, counted, made_distinct, rounded};
use crate::time::{TimeFormat, TimeKind};

/// Outputs that the summary lists.
const SUMMARIZED: usize = 10;

pub fn run(args: &PredictArgs) -> Result<()> {
    if args.surprise && args.learn.input.model.method.is_some_and(|method| method != Method::Auto) {
        return Err(Error::Usage(
            "--surprise needs the intervals of --method auto: drop one or the other".into(),
        ));
    }
    let mut session = Session::open(&args.learn, None)?;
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

/// What is written for each row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Written {
    Nothing,
    Rows,
    RowsWithSurprise,
}

/// Predicts each row, then learns from it.
pub struct Prediction {
    pub factory: Factory,
    pub columns: Columns,
    level: Level,
    written: Written,
    /// For a plot: the format of the times, and the length of the forecast.
    traced: Option<(Option<TimeFormat>, usize)>,
}

pub struct Job {
    pub learner: Learner,
    /// The key as a cell of CSV, if there is a key column.
    pub key_cell: Vec<u8>,
    /// One for each output that is plotted.
    pub traces: Vec<Trace>,
    scores: Vec<LateScore>,
}

impl Prediction {
    pub fn new(
        factory: Factory,
        columns: &Columns,
        level: Level,
        written: Written,
        traced: Option<(Option<TimeFormat>, usize)>,
    ) -> Self {
        let traced = traced
            .map(|(format, ahead)| (format.filter(|format| format.kind != TimeKind::Label), ahead));
        Self { factory, columns: columns.clone(), level, written, traced }
    }

    pub fn writes_rows(&self) -> bool {
        self.written != Written::Nothing
    }

    /// `index` counts the series in order of appearance.
    pub fn job(&self, key: &str, index: usize, learner: Learner) -> Job {
        let outputs = self.columns.outputs.len();
        let mut key_cell = Vec::new();
        csv::cells(&mut key_cell, key, self.columns.keys.len());
        let plotted = MOST_PANELS.saturating_sub(index * outputs).min(outputs);
        let traces = self
            .traced
            .map_or(Vec::new(), |(format, ahead)| vec![Trace::new(format, ahead); plotted]);
        Job { learner, key_cell, traces, scores: vec![LateScore::default(); outputs] }
    }

    pub fn estimate_suffixes(&self) -> &'static [&'static str] {
        if self.factory.has_intervals() { &["_pred", "_lo", "_hi"] } else { &["_pred"] }
    }

    /// The time and key columns, then each output with each suffix.
    pub fn names(&self, with_time: bool, suffixes: &[&str]) -> Vec<String> {
        let Columns { time, keys, outputs, .. } = &self.columns;
        let mut names: Vec<String> =
            time.iter().filter(|_| with_time).chain(keys).cloned().collect();
        for output in made_distinct(outputs) {
            names.extend(suffixes.iter().map(|suffix| format!("{output}{suffix}")));
        }
        names
    }

    #[inline]
    pub fn write_estimate(&self, row: &mut Vec<u8>, estimate: &Estimate) {
        csv::number(row, estimate.mean);
        if self.factory.has_intervals() {
            csv::number(row, estimate.lower);
            csv::number(row, estimate.upper);
        }
    }

    /// Every output of every series, with its trace if it has one.
    pub fn panels<'j>(
        &self,
        jobs: impl IntoIterator<Item = (&'j str, &'j Job)>,
    ) -> Vec<Option<Panel<'j>>> {
        let mut panels = Vec::new();
        for (key, job) in jobs {
            for (output, name) in self.columns.outputs.iter().enumerate() {
                let title = || {
                    if !self.columns.keys.is_empty() {
                        format!("{}: {}", brief(key), brief(name))
                    } else {
                        brief(name)
                    }
                };
                panels.push(job.traces.get(output).map(|trace| Panel {
                    title: title(),
                    time_name: self.columns.time.first().cloned(),
                    trace,
                }));
            }
        }
        panels
    }
}

impl Task for Prediction {
    type Job = Job;

    fn job_bytes(&self) -> u64 {
        self.factory.model_bytes()
    }

    fn start(&self, key: &str, index: usize) -> Result<Job> {
        Ok(self.job(key, index, Learner::new(self.factory.build(key)?)))
    }

    fn run<'a>(
        &self,
        job: &mut Job,
        rows: impl Iterator<Item = Row<'a>> + Clone + Sync,
        answers: &mut Answers,
    ) -> Result<()> {
        let level = (self.writes_rows() || !job.traces.is_empty()).then_some(self.level);
        for row in rows {
            job.learner.step(&row, level)?;
            let (learner, values) = (&job.learner, &row.values[self.columns.inputs.len()..]);
            let outputs = || values.iter().copied().zip(learner.estimates()).enumerate();
            for (output, (value, estimate)) in outputs() {
                job.scores[output].add(value - estimate.mean, value - estimate.naive);
                if learner.model.was_wild(output) {
                    answers.add_wild(row.line, output, value);
                }
                if let Some(trace) = job.traces.get_mut(output) {
                    trace.add(row.time, learner.steps(), value, estimate);
                }
            }
            if self.writes_rows() {
                let text = &mut answers.text;
                csv::cells(text, row.time_text, self.columns.time.len());
                text.extend_from_slice(&job.key_cell);
                for (output, (value, estimate)) in outputs() {
                    csv::number(text, value);
                    self.write_estimate(text, estimate);
                    if self.written == Written::RowsWithSurprise {
                        csv::number(text, learner.model.surprise(output));
                    }
                }
                answers.end_row();
            }
        }
        Ok(())
    }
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
