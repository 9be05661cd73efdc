//! The work of `predict` and `forecast` on each series.

use std::collections::HashMap;
use std::sync::OnceLock;

use slip_forecast::{Alarm, known};
use slip_series::{Estimate, Model, Request, Steps, Timeline};

use super::findings::Findings;
use super::freeze;
use crate::error::Result;
use crate::model::Factory;
use crate::output::csv;
use crate::plot::{MOST_PANELS, Panel, Trace};
use crate::runner::{Answers, Task};
use crate::score::LateScore;
use crate::state::{self, Stored};
use crate::table::Columns;
use crate::text::made_distinct;
use slip_table::{TimeFormat, TimeKind};

/// What is written for each row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Written {
    pub estimates: bool,
    pub surprise: bool,
    pub alarms: bool,
    pub incidents: bool,
}

/// Predicts each row, then learns from it.
pub struct Prediction {
    pub factory: Factory,
    pub columns: Columns,
    pub request: Request,
    /// Whether the models will be saved, and so must keep up their alarms.
    pub is_saved: bool,
    /// By the series' numbers, the saved models that wait in the state file.
    pub stored: OnceLock<HashMap<usize, Stored>>,
    written: Written,
    /// The names of the components, if those are wanted.
    pub parts: Vec<String>,
    /// For a plot: the format of the times, and the length of the forecast.
    traced: Option<(Option<TimeFormat>, usize)>,
}

pub struct Job {
    pub model: Model,
    pub outcome: Outcome,
}

/// What is kept of a series once its model is no longer needed.
#[derive(Default)]
pub struct Outcome {
    pub key: String,
    /// The key as a cell of CSV, if there is a key column.
    pub key_cell: Vec<u8>,
    /// One for each output that is plotted; and for each of those in turn, one for each component.
    pub traces: Vec<Trace>,
    pub part_traces: Vec<Trace>,
    /// For each output, if rows are written.
    pub scores: Vec<LateScore>,
    /// How often each output has raised each kind.
    pub alarms: HashMap<(usize, Alarm), u64>,
    /// Values below `--min` or above `--max`.
    pub outside: u64,
    /// For each output.
    pub findings: Vec<Findings>,
    pub lacking_holidays: Option<String>,
}

impl Job {
    /// After a forecast of so many steps.
    pub fn into_outcome(self, ahead: usize) -> Outcome {
        let Self { model, mut outcome } = self;
        outcome.scores.iter_mut().for_each(LateScore::close);
        outcome.findings = Findings::of(&model);
        outcome.lacking_holidays = model.lacking_holidays(ahead).map(|lack| lack.to_string());
        outcome
    }
}

impl Prediction {
    pub fn new(
        factory: Factory,
        columns: &Columns,
        request: Request,
        written: Written,
        traced: Option<(Option<TimeFormat>, usize)>,
    ) -> Result<Self> {
        let own = factory.build("")?.component_names().iter().map(|&name| name.to_owned());
        let mut parts = Vec::from_iter(own);
        parts.extend(columns.inputs.iter().take(parts.len() * columns.inputs.len()).cloned());
        let traced = traced
            .map(|(format, ahead)| (format.filter(|format| format.kind != TimeKind::Label), ahead));
        Ok(Self {
            factory,
            columns: columns.clone(),
            request,
            is_saved: false,
            stored: OnceLock::new(),
            written,
            parts: made_distinct(&parts),
            traced,
        })
    }

    /// `number` counts the series in order of appearance.
    pub fn job(&self, key: &str, number: usize, mut model: Model) -> Job {
        model.get_mut().filter(|_| !self.is_saved && !self.written.alarms).map(known::drop_alarms);
        let (outputs, mut outcome) =
            (model.outputs(), Outcome { key: key.into(), ..Outcome::default() });
        csv::cells(&mut outcome.key_cell, key, self.columns.keys.len());
        let plotted = MOST_PANELS.saturating_sub(number * outputs).min(outputs);
        if let Some((format, ahead)) = self.traced {
            outcome.traces = vec![Trace::new(format, ahead); plotted];
            outcome.part_traces = vec![Trace::new(format, ahead); plotted * self.parts.len()];
        }
        outcome.scores = vec![LateScore::default(); if self.writes_rows() { outputs } else { 0 }];
        Job { model, outcome }
    }

    /// Of the estimate's columns, the quantiles', the chances' and the components'.
    pub fn suffixes(&self) -> Vec<String> {
        let Request { quantiles, above, below, .. } = &self.request;
        let own = ["_pred", "_lo", "_hi"].into_iter().take(if self.factory.has_intervals() {
            3
        } else {
            1
        });
        let chances = above.map(|_| "_above").into_iter().chain(below.map(|_| "_below"));
        let quantiles = quantiles.iter().map(|level| format!("_q{}", level.get()));
        let parts = self.parts.iter().map(|part| format!("_part_{part}"));
        own.map(String::from)
            .chain(quantiles)
            .chain(chances.map(String::from))
            .chain(parts)
            .collect()
    }

    /// The time and key columns, then each output with each suffix.
    pub fn names(&self, with_time: bool, suffixes: &[String]) -> Vec<String> {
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
    pub fn panels<'j>(&self, all: impl IntoIterator<Item = &'j Outcome>) -> Vec<Option<Panel<'j>>> {
        let all = Vec::from_iter(all);
        let whole =
            Panel::all(&self.columns, all.iter().map(|it| (it.key.as_str(), &it.traces[..])));
        let parts = all.iter().flat_map(|it| {
            (0..self.columns.outputs.len())
                .map(|output| it.part_traces.iter().skip(output * self.parts.len()))
        });
        let (mut panels, mut shown) = (vec![], 0);
        for (panel, traces) in whole.into_iter().zip(parts) {
            let parts = self.parts.iter().zip(traces).filter(|(_, trace)| !trace.is_zero());
            let parts = Vec::from_iter(
                parts.filter_map(|(name, trace)| Some(panel.as_ref()?.part(name, trace))),
            );
            let fits = shown == 0 || shown + 1 + parts.len() <= 2 * MOST_PANELS;
            shown += 1 + parts.len();
            panels.push(panel.filter(|_| fits));
            panels.extend(parts.into_iter().take(2 * MOST_PANELS - 1).filter(|_| fits).map(Some));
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

    fn start(&self, key: &str, number: usize) -> Result<Job> {
        let stored = self.stored.get().and_then(|all| all.get(&number));
        let mut model =
            stored.map_or_else(|| self.factory.build(key), |it| it.load(&self.factory, key))?;
        freeze::set(&mut model, false);
        Ok(self.job(key, number, model))
    }

    fn saved(&self, timeline: &Timeline, job: &Job) -> Vec<u8> {
        state::series(&job.outcome.key, self.columns.keys.len(), timeline, &job.model)
    }

    fn run(
        &self,
        Job { model, outcome }: &mut Job,
        steps: &Steps,
        answers: &mut Answers,
    ) -> Result<()> {
        let level = self.request.level.filter(|_| self.writes_rows() || !outcome.traces.is_empty());
        let (min, max) = self.factory.bounds();
        for step in steps.iter() {
            model.take(&step, level.filter(|_| !step.is_implied))?;
            if step.is_implied {
                outcome.traces.iter_mut().for_each(Trace::interrupt);
                continue;
            }
            for (trace, &part) in outcome.part_traces.iter_mut().zip(model.components()) {
                trace.add(step.time, model.steps(), part, &Estimate::NONE, None);
            }
            answers.add_outliers(&step, model);
            if self.writes_rows() {
                answers.text.extend_from_slice(&outcome.key_cell);
            }
            for (output, &value) in step.values[model.inputs()..].iter().enumerate() {
                let (forecaster, estimate) = (model.forecaster(), &model.estimates()[output]);
                let incident =
                    forecaster.filter(|_| self.written.alarms).and_then(|it| it.incident(output));
                let alarm = incident.map(|incident| incident.alarm);
                outcome.outside += u64::from(value < min || value > max);
                if let Some(trace) = outcome.traces.get_mut(output) {
                    trace.add(step.time, model.steps(), value, estimate, incident);
                }
                if self.writes_rows() {
                    let scored = if step.is_ignored { f64::NAN } else { value };
                    outcome.scores[output].add(model.score(scored, estimate));
                    csv::number(&mut answers.text, value);
                    self.write_estimate(&mut answers.text, estimate);
                    for &level in &self.request.quantiles {
                        csv::number(&mut answers.text, model.quantile(output, level));
                    }
                    let parts =
                        &model.components()[output * self.parts.len()..][..self.parts.len()];
                    parts.iter().for_each(|&part| csv::number(&mut answers.text, part));
                }
                if self.written.surprise {
                    let surprise = forecaster.and_then(|it| it.surprise(output));
                    csv::number(&mut answers.text, surprise.unwrap_or(f64::NAN));
                }
                if self.written.alarms {
                    csv::text(&mut answers.text, &alarm.map_or(String::new(), |it| it.to_string()));
                }
                if self.written.incidents {
                    csv::number(&mut answers.text, incident.map_or(f64::NAN, |it| it.age as f64));
                    csv::number(&mut answers.text, incident.map_or(f64::NAN, |it| it.size));
                }
                if let Some(alarm) = alarm {
                    *outcome.alarms.entry((output, alarm)).or_default() += 1;
                }
            }
            if self.writes_rows() {
                answers.end_row();
            }
        }
        Ok(())
    }
}
