//! The work of `predict` and `forecast` on each series.

use slip_forecast::{Alarm, Level};

use crate::error::Result;
use crate::learner::{Learner, Offer};
use crate::model::{Estimate, Factory};
use crate::output::csv;
use crate::plot::{MOST_PANELS, Panel, Trace};
use crate::runner::{Answers, Step, Task};
use crate::score::{LateScore, Score};
use crate::table::Columns;
use crate::text::{brief, made_distinct};
use crate::time::{TimeFormat, TimeKind};

/// What is written for each row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Written {
    pub estimates: bool,
    pub surprise: bool,
    pub alarms: bool,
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
    key_cell: Vec<u8>,
    /// One for each output that is plotted.
    pub traces: Vec<Trace>,
    scores: Vec<LateScore>,
    /// How often each output has raised each kind.
    alarms: Vec<(usize, Alarm, u64)>,
    /// Values below `--min` or above `--max`.
    outside: u64,
}

/// What is kept of a job once its model is no longer needed.
pub struct Outcome {
    pub key: String,
    pub key_cell: Vec<u8>,
    pub traces: Vec<Trace>,
    /// Of about the later half, if rows were written.
    pub scores: Vec<Score>,
    pub alarms: Vec<(usize, Alarm, u64)>,
    pub outside: u64,
    /// The seasons that were found, each with its output.
    pub seasons: Vec<(usize, f64)>,
}

impl Outcome {
    pub fn plotted(&self) -> (&str, &[Trace]) {
        (&self.key, &self.traces)
    }
}

impl Job {
    pub fn into_outcome(self, key: String) -> Outcome {
        let Self { learner, key_cell, traces, scores, alarms, outside } = self;
        let found = |output| {
            learner.model.found_seasons(output).into_iter().map(move |season| (output, season))
        };
        let seasons = (0..learner.estimates().len()).flat_map(found).collect();
        let scores = scores.iter().map(LateScore::later_half).collect();
        Outcome { key, key_cell, traces, scores, alarms, outside, seasons }
    }

    fn count(&mut self, output: usize, alarm: Alarm) {
        match self.alarms.iter_mut().find(|known| (known.0, known.1) == (output, alarm)) {
            Some((.., count)) => *count += 1,
            None => self.alarms.push((output, alarm, 1)),
        }
    }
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

    /// `index` counts the series in order of appearance.
    pub fn job(&self, key: &str, index: usize, learner: Learner) -> Job {
        let outputs = self.columns.outputs.len();
        let mut key_cell = Vec::new();
        csv::cells(&mut key_cell, key, self.columns.keys.len());
        let plotted = MOST_PANELS.saturating_sub(index * outputs).min(outputs);
        let traces = self
            .traced
            .map_or(Vec::new(), |(format, ahead)| vec![Trace::new(format, ahead); plotted]);
        let scores = vec![LateScore::default(); if self.writes_rows() { outputs } else { 0 }];
        Job { learner, key_cell, traces, scores, alarms: Vec::new(), outside: 0 }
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

    #[inline(always)]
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
        jobs: impl IntoIterator<Item = (&'j str, &'j [Trace])>,
    ) -> Vec<Option<Panel<'j>>> {
        let mut panels = Vec::new();
        for (key, traces) in jobs {
            for (output, name) in self.columns.outputs.iter().enumerate() {
                let title = || {
                    if !self.columns.keys.is_empty() {
                        format!("{}: {}", brief(key), brief(name))
                    } else {
                        brief(name)
                    }
                };
                panels.push(traces.get(output).map(|trace| Panel {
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

    fn writes_rows(&self) -> bool {
        self.written.estimates
    }

    fn start(&self, key: &str, index: usize) -> Result<Job> {
        Ok(self.job(key, index, Learner::new(&self.factory, key)?))
    }

    fn expect(&self, job: &mut Job, offers: Vec<Offer>) {
        job.learner.expect(offers);
    }

    fn run<'a>(
        &self,
        job: &mut Job,
        rows: impl Iterator<Item = Step<'a>> + Clone + Sync,
        answers: &mut Answers,
    ) -> Result<()> {
        let level = (self.writes_rows() || !job.traces.is_empty()).then_some(self.level);
        let (min, max) = self.factory.bounds();
        for row in rows {
            job.learner.step(row.values, row.line, level)?;
            if self.writes_rows() {
                if let Some(time) = row.time_text {
                    csv::cells(&mut answers.text, time, self.columns.time.len());
                }
                answers.text.extend_from_slice(&job.key_cell);
            }
            for (output, &value) in row.values[self.columns.inputs.len()..].iter().enumerate() {
                let (model, estimate) = (&job.learner.model, &job.learner.estimates()[output]);
                let alarm = if self.written.alarms { model.alarm(output) } else { None };
                job.outside += u64::from(value < min || value > max);
                if model.was_wild(output) {
                    answers.add_wild(row.line, output, value);
                }
                if let Some(trace) = job.traces.get_mut(output) {
                    trace.add(row.time, job.learner.steps(), value, estimate, alarm.is_some());
                }
                if self.writes_rows() {
                    job.scores[output].add(value - estimate.mean, value - estimate.naive);
                    csv::number(&mut answers.text, value);
                    self.write_estimate(&mut answers.text, estimate);
                }
                if self.written.surprise {
                    csv::number(&mut answers.text, model.surprise(output));
                }
                if self.written.alarms {
                    let word = alarm.map_or(String::new(), |alarm| alarm.to_string());
                    csv::text(&mut answers.text, &word);
                    alarm.into_iter().for_each(|alarm| job.count(output, alarm));
                }
            }
            if self.writes_rows() {
                answers.end_row();
            }
        }
        Ok(())
    }
}
