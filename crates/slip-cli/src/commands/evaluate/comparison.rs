//! Several methods on the same rows, one step ahead.

use std::time::Instant;

use rayon::prelude::*;
use slip_series::{Level, Model, Score, Steps};

use super::layout;
use super::report::{Line, Span};
use crate::error::{Error, Result};
use crate::model::{Factory, Settings};
use crate::runner::{Answers, Task};
use crate::table::{Lengths, Table};
use crate::text::brief;

/// What a method that was not asked for may take: a short wait, or about the forecaster's own time.
const ALLOWED_SECONDS: f64 = 10.0;
const ALLOWED_SECONDS_A_VALUE: f64 = 3e-6;

/// Judged from sizes alone, so that a table gets the same methods on every machine.
pub fn is_too_slow(settings: &Settings, table: &Table) -> bool {
    let (inputs, outputs) = (table.columns.inputs.len(), table.columns.outputs.len());
    let mut rows: Vec<u64> = table.lengths.iter().flat_map(Lengths::values).copied().collect();
    rows.sort_unstable();
    let seconds: f64 =
        rows.iter().map(|&rows| settings.baseline_seconds(inputs, outputs, rows)).sum();
    let values = rows.iter().sum::<u64>() as f64 * outputs as f64;
    seconds > ALLOWED_SECONDS.max(values * ALLOWED_SECONDS_A_VALUE)
}

pub struct Comparison {
    pub factories: Vec<Factory>,
    pub lengths: Lengths,
    pub level: Level,
}

/// One method on one series.
pub struct Standing {
    method: String,
    /// Rows of the first half that are still to come.
    unscored: u64,
    scores: Vec<Score>,
    seconds: f64,
}

impl Task for Comparison {
    type Job = (String, Vec<(Model, Standing)>);

    fn job_bytes(&self) -> u64 {
        self.factories.iter().map(Factory::model_bytes).sum()
    }

    fn start(&self, key: &str, _: usize) -> Result<Self::Job> {
        let unscored = self.lengths.get(key).map_or(0, |rows| rows / 2);
        let mut entrants: Vec<(Model, Standing)> = vec![];
        for factory in &self.factories {
            let (mut model, method) = (factory.build(key)?, factory.method().name());
            if let Some((first, _)) = entrants.first() {
                model = model.scored_like(first);
            }
            let scores = vec![Score::default(); model.outputs()];
            entrants.push((model, Standing { method, unscored, scores, seconds: 0.0 }));
        }
        Ok((key.into(), entrants))
    }

    fn run(
        &self,
        (_, entrants): &mut Self::Job,
        steps: &Steps,
        answers: &mut Answers,
    ) -> Result<()> {
        // Only the forecaster sets values aside, and it comes first.
        let mut unheard: Vec<Answers> = entrants.iter().map(|_| Answers::default()).collect();
        let all = entrants.par_iter_mut().zip(&mut unheard).with_max_len(1);
        all.try_for_each(|((model, standing), answers)| {
            let started = Instant::now();
            for step in steps.iter() {
                crate::interrupt::check()?;
                model.take(&step, Some(self.level))?;
                answers.add_outliers(&step, model);
                if standing.unscored == 0 {
                    model.add_scores(&step, &mut standing.scores);
                }
                standing.unscored = standing.unscored.saturating_sub(u64::from(!step.is_filled));
            }
            standing.seconds += started.elapsed().as_secs_f64();
            Ok::<_, Error>(())
        })?;
        *answers = unheard.into_iter().next().unwrap_or_default();
        Ok(())
    }
}

/// For each output, a line for each method.
pub fn lines<'a>(
    key: Option<&'a str>,
    standings: &'a [Standing],
    outputs: &'a [String],
) -> impl Iterator<Item = Line<'a>> {
    outputs.iter().enumerate().flat_map(move |(index, output)| {
        standings.iter().map(move |Standing { method, scores, seconds, .. }| Line {
            key,
            output,
            method,
            score: scores[index],
            of: Span::Run(*seconds),
        })
    })
}

/// For a terminal, a table for each output of each series.
pub fn write_aligned(lines: &[Line], text: &mut Vec<u8>) {
    let row = |Line { method, score, of, .. }: &Line| {
        let numbers = [score.mse().sqrt(), score.mae(), score.skill(), score.coverage()];
        let seconds =
            if let Span::Run(seconds) = of { format!("{seconds:.3}") } else { String::new() };
        [
            &[method.to_string(), score.rows().to_string()][..],
            &numbers.map(layout::number),
            &[seconds],
        ]
        .concat()
    };
    for lines in lines.chunk_by(|a, b| a.key == b.key && a.output == b.output) {
        let series = lines[0].key.map_or(String::new(), |key| format!(" in {}", brief(key)));
        let names = ["method", "rows", "rmse", "mae", "skill", "coverage", "seconds"];
        layout::table(
            text,
            &(brief(lines[0].output) + &series),
            &names,
            lines.iter().map(row).collect(),
        );
    }
}
