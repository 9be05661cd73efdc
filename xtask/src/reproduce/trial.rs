//! Many runs of one system, on which every method is scored against the Kalman filter.

use std::ops::Range;
use std::time::{Duration, Instant};

use anyhow::Result;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use lds_sim::{Inputs, NamedSystem, Simulator, StationaryPredictor, System};
use rayon::prelude::*;

use super::estimate::Estimate;
use super::method::{Factory, Method};
use crate::plot::Axis;

/// The paper's number of runs, of steps and of filters.
const RUNS: u64 = 100;
const STEPS: u64 = 10_000;
const FILTERS: usize = 20;
const QUICK_RUNS: u64 = 4;
/// With almost no penalty, a regression interpolates its first rows. Those errors have so heavy a
/// tail that their mean is one run's, so the figures start after them.
pub const WARM_UP: u64 = 100;
/// Errors are averaged over spans of steps that are even on a logarithmic axis.
const SPANS_PER_DECADE: f64 = 10.0;

/// What all the trials of one invocation share.
pub struct Laboratory {
    pub seed: u64,
    pub quick: bool,
}

pub struct Trial {
    pub title: String,
    pub system: System,
    pub inputs: Inputs,
    pub steps: u64,
    pub filters: usize,
    /// The length of the filters over that of the run.
    pub stretch: u64,
    pub runs: u64,
}

impl Trial {
    /// A built-in system at the paper's settings.
    pub fn of(named: NamedSystem) -> Self {
        let title = match named {
            NamedSystem::Paper1 => "System 1",
            NamedSystem::Paper2 => "System 2",
            NamedSystem::Paper3 => "System 3",
            NamedSystem::PaperEm => "Scalar integrator",
            NamedSystem::Oscillator => "Oscillator",
            other => other.name(),
        };
        let (system, inputs) = (named.system(), named.input_distribution());
        Self {
            title: title.to_owned(),
            system,
            inputs,
            steps: STEPS,
            filters: FILTERS,
            stretch: 1,
            runs: RUNS,
        }
    }

    /// The axis of a learning curve.
    pub fn time_axis(&self) -> Axis {
        Axis::log("step t").range(WARM_UP as f64, self.steps as f64)
    }

    /// Another horizon, with k grown as log² T, as Theorem 1 asks, through the paper's own setting.
    pub fn with_horizon(self, steps: u64) -> Self {
        let growth = ((steps as f64).ln() / (STEPS as f64).ln()).powi(2);
        Self { steps, filters: (growth * FILTERS as f64).round() as usize, ..self }
    }

    /// The step counts at which spans end: powers of ten are among them, and so is the middle.
    fn span_ends(&self) -> Vec<u64> {
        let spaced = (0..).map(|at| 10_f64.powf(f64::from(at) / SPANS_PER_DECADE).round() as u64);
        // An end just beside the middle would leave a span too short to average.
        let is_clear = |end: &u64| end.abs_diff(self.steps / 2) > self.steps / 50;
        let mut ends: Vec<u64> =
            spaced.take_while(|&end| end < self.steps).filter(is_clear).collect();
        ends.extend([self.steps / 2, self.steps]);
        ends.sort_unstable();
        ends.dedup();
        ends
    }
}

/// One method's squared distance from the Kalman prediction, ‖m̂ − m‖², in every run.
pub struct Scores {
    pub method: Method,
    spans: Vec<Range<u64>>,
    /// Run by run, the sum over each span.
    sums: Vec<Vec<f64>>,
    pub time: Duration,
}

impl Scores {
    /// Each run's sum over the steps after the first `skipped`, which must end a span.
    pub fn totals_after(&self, skipped: u64) -> Vec<f64> {
        let first = self.spans.partition_point(|span| span.start < skipped);
        assert_eq!(self.spans[first].start, skipped);
        self.sums.iter().map(|sums| sums[first..].iter().sum()).collect()
    }

    /// Each run's mean over the second half.
    pub fn late_errors(&self) -> Vec<f64> {
        let steps = self.spans[self.spans.len() - 1].end;
        let totals = self.totals_after(steps / 2);
        totals.into_iter().map(|total| total / (steps - steps / 2) as f64).collect()
    }

    pub fn late_error(&self) -> Estimate {
        Estimate::of(&self.late_errors())
    }

    /// The mean error of each span, at its middle step, counted from 1.
    pub fn against_time(&self) -> Vec<(f64, Estimate)> {
        let point = |(index, span): (usize, &Range<u64>)| {
            let length = (span.end - span.start) as f64;
            let means: Vec<f64> = self.sums.iter().map(|sums| sums[index] / length).collect();
            ((span.start + 1 + span.end) as f64 / 2.0, Estimate::of(&means))
        };
        self.spans.iter().enumerate().map(point).collect()
    }
}

impl Laboratory {
    /// Each run has its own random stream and its own place in the result, so the numbers do not
    /// depend on the threads. Every method sees the same runs.
    pub fn run(&self, trial: &Trial, methods: &[Method]) -> Result<Vec<Scores>> {
        let runs = if self.quick { QUICK_RUNS } else { trial.runs };
        let ends = trial.span_ends();
        let starts = std::iter::once(0).chain(ends.iter().copied());
        let spans: Vec<Range<u64>> = starts.zip(&ends).map(|(start, &end)| start..end).collect();
        let factories: Vec<Factory> = methods
            .iter()
            .map(|method| method.factory(&trial.system, trial.stretch * trial.steps, trial.filters))
            .collect::<Result<_>>()?;

        let progress = ProgressBar::new(runs)
            .with_style(ProgressStyle::with_template("{msg:40} {bar:30} {pos}/{len} runs")?)
            .with_message(format!("{}, T = {}, k = {}", trial.title, trial.steps, trial.filters))
            .with_finish(ProgressFinish::AndClear);
        let results: Vec<Vec<(Vec<f64>, Duration)>> = (0..runs as usize)
            .into_par_iter()
            .map(|run| {
                let record = self.simulate(trial, run as u64)?;
                factories.iter().map(|factory| record.score(factory, &spans)).collect()
            })
            .inspect(|_| progress.inc(1))
            .collect::<Result<_>>()?;

        let scores = methods.iter().enumerate().map(|(index, &method)| Scores {
            method,
            spans: spans.clone(),
            sums: results.iter().map(|run| run[index].0.clone()).collect(),
            time: results.iter().map(|run| run[index].1).sum(),
        });
        Ok(scores.collect())
    }

    fn simulate(&self, trial: &Trial, run: u64) -> Result<Record> {
        let (inputs, outputs) = (trial.system.inputs(), trial.system.outputs());
        let mut simulator = Simulator::builder(&trial.system)
            .inputs(trial.inputs)
            .seed(self.seed)
            .run(run)
            .build()?;
        let mut kalman = StationaryPredictor::new(&trial.system)?;
        let mut rows = Vec::with_capacity(trial.steps as usize * (inputs + 2 * outputs));
        let mut best = vec![0.0; outputs];
        for _ in 0..trial.steps {
            let sample = simulator.step()?;
            kalman.step(sample.input, sample.output, &mut best)?;
            rows.extend(sample.input.iter().chain(sample.output).chain(&best));
        }
        Ok(Record { inputs, outputs, rows })
    }
}

/// One run. Each row holds the input, the output and the Kalman prediction.
struct Record {
    inputs: usize,
    outputs: usize,
    rows: Vec<f64>,
}

impl Record {
    fn score(&self, factory: &Factory, spans: &[Range<u64>]) -> Result<(Vec<f64>, Duration)> {
        let (mut model, start) = (factory(), Instant::now());
        let mut rows = self.rows.chunks_exact(self.inputs + 2 * self.outputs);
        let mut prediction = vec![0.0; self.outputs];
        let mut sums = vec![0.0; spans.len()];
        for (sum, span) in sums.iter_mut().zip(spans) {
            for row in rows.by_ref().take((span.end - span.start) as usize) {
                let (input, rest) = row.split_at(self.inputs);
                let (output, best) = rest.split_at(self.outputs);
                model.step(input, output, &mut prediction)?;
                *sum += prediction.iter().zip(best).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            }
        }
        Ok((sums, start.elapsed()))
    }
}
