//! Forecasts from rolling origins. The model runs a horizon behind the table, so that at each
//! origin the coming inputs, and the values to score against, are at hand.

use std::collections::VecDeque;
use std::ops::AddAssign;

use slip_forecast::Level;

use super::past::Past;
use crate::args::EvaluateArgs;
use crate::error::{Error, Result};
use crate::learner::{Learner, Offer};
use crate::model::{Estimate, Factory};
use crate::report::note;
use crate::runner::{Answers, Step, Task};
use crate::score::Tally;
use crate::table::{Lengths, Table};

/// Its multiples fall evenly and never repeat, so origins favour no phase of any season.
const GOLDEN_RATIO: f64 = 1.618_033_988_749_895;

pub struct Backtest {
    pub factory: Factory,
    pub steps: usize,
    pub level: Level,
    season: Option<usize>,
    origins: u64,
    lengths: Lengths,
    inputs: usize,
    outputs: usize,
}

/// One series.
pub struct Trial {
    pub learner: Learner,
    pub scores: Scores,
    /// Rows that have come and are not yet learned: each one's line, unless it fills a gap.
    lines: VecDeque<Option<u64>>,
    values: VecDeque<f64>,
    /// Rows of the table that have been learned, and that number at each coming origin, falling.
    learned: u64,
    origins: Vec<u64>,
    pasts: Vec<Past>,
}

#[derive(Default)]
pub struct Scores {
    /// By lead, then by output: the method, the last value and the last season.
    pub errors: Vec<[Errors; 3]>,
    /// Whether a season was known at any origin.
    pub has_season: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Errors {
    pub tally: Tally,
    /// The sum and the number of the terms whose mean is the MASE.
    scaled: (f64, f64),
}

impl Errors {
    fn add(&mut self, value: f64, estimate: &Estimate, scale: f64) {
        self.tally.add(value, estimate);
        self.add_scaled((value - estimate.mean).abs() / scale);
    }

    fn add_scaled(&mut self, error: f64) {
        if !error.is_nan() {
            self.scaled = (self.scaled.0 + error, self.scaled.1 + 1.0);
        }
    }

    pub fn mase(&self) -> f64 {
        self.scaled.0 / self.scaled.1
    }

    /// Adds a series. As in the forecasting competitions, each counts once toward the MASE.
    pub fn pool(&mut self, series: Self) {
        self.tally += series.tally;
        self.add_scaled(series.mase());
    }
}

impl AddAssign for Errors {
    fn add_assign(&mut self, other: Self) {
        self.tally += other.tally;
        self.scaled = (self.scaled.0 + other.scaled.0, self.scaled.1 + other.scaled.1);
    }
}

impl Backtest {
    pub fn new(factory: Factory, table: &Table, steps: usize, args: &EvaluateArgs) -> Result<Self> {
        factory.check_forecast(steps)?;
        Ok(Self {
            factory,
            steps,
            level: args.input.level,
            season: args.input.model.season.map(|season| season as usize),
            origins: args.origins,
            lengths: table.lengths.clone().unwrap_or_default(),
            inputs: table.columns.inputs.len(),
            outputs: table.columns.outputs.len(),
        })
    }

    /// Learns the rows that are still held back, forecasting as far as the table goes.
    pub fn finish(&self, trial: &mut Trial) -> Result<()> {
        (0..trial.lines.len()).try_for_each(|_| self.advance(trial, &mut Answers::default()))
    }

    pub fn note_unscored(&self, series: &[(String, Scores)]) {
        let reached = series.iter().map(|(_, scores)| scores.errors.len() / self.outputs).max();
        if let Some(reached) = reached.filter(|&reached| reached < self.steps) {
            note(format!(
                "no second half reaches past lead {reached}, so later leads are not scored"
            ));
        }
    }

    /// Learns the oldest row held back, after forecasting it and the others if it is at an origin.
    fn advance(&self, trial: &mut Trial, answers: &mut Answers) -> Result<()> {
        crate::interrupt::check()?;
        let line = trial.lines[0];
        if line.is_some() && trial.origins.pop_if(|origin| *origin == trial.learned).is_some() {
            self.score(trial)?;
        }
        trial.lines.pop_front();
        trial.learned += u64::from(line.is_some());
        let values: Vec<f64> = trial.values.drain(..self.inputs + self.outputs).collect();
        trial.learner.step(&values, line.unwrap_or(0), None)?;
        for (output, &value) in values[self.inputs..].iter().enumerate() {
            trial.pasts[output].add(value);
            if let Some(line) = line.filter(|_| trial.learner.model.was_wild(output)) {
                answers.add_wild(line, output, value);
            }
        }
        Ok(())
    }

    fn score(&self, trial: &mut Trial) -> Result<()> {
        let rows = trial.values.make_contiguous().chunks(self.inputs + self.outputs);
        let inputs: Vec<f64> = rows.clone().flat_map(|row| &row[..self.inputs]).copied().collect();
        let forecast =
            trial.learner.forecast(rows.len(), &inputs, self.level).map_err(|error| {
                let line = trial.lines[0].unwrap_or(0);
                if error == Error::Interrupted { error } else { Error::at_line(line, error) }
            })?;
        trial
            .scores
            .errors
            .resize(trial.scores.errors.len().max(forecast.len()), Default::default());
        for (output, past) in trial.pasts.iter().enumerate() {
            let naive = trial.learner.last()[self.inputs + output];
            let season =
                self.season.or_else(|| past.best_season(&trial.learner.model.seasons(output)));
            trial.scores.has_season |= season.is_some();
            for (step, row) in rows.clone().enumerate() {
                let index = step * self.outputs + output;
                let seasonal = season.and_then(|season| past.last_season(season, step + 1));
                let point = |mean| Estimate { mean, ..Estimate::NONE };
                let estimates = [forecast[index], point(naive), point(seasonal.unwrap_or(naive))];
                for (errors, estimate) in trial.scores.errors[index].iter_mut().zip(estimates) {
                    let estimate = Estimate { naive, ..estimate };
                    errors.add(row[self.inputs + output], &estimate, past.scale());
                }
            }
        }
        Ok(())
    }
}

/// One origin in each of `most` equal stretches of the second half, latest first. The first is at
/// its very start, from where the longest leads can be scored.
fn origins(rows: u64, most: u64) -> Vec<u64> {
    let (first, span) = (rows / 2, rows - rows / 2);
    let count = most.min(span);
    let start = |index: u64| (u128::from(index) * u128::from(span) / u128::from(count)) as u64;
    let origin = |index: u64| {
        let length = (start(index + 1) - start(index)) as f64;
        first + start(index) + ((index as f64 * GOLDEN_RATIO).fract() * length) as u64
    };
    (0..count).rev().map(origin).collect()
}

impl Task for Backtest {
    type Job = Trial;

    fn job_bytes(&self) -> u64 {
        self.factory.model_bytes() + (self.steps * self.outputs * size_of::<[Errors; 3]>()) as u64
    }

    fn start(&self, key: &str, _: usize) -> Result<Trial> {
        Ok(Trial {
            learner: Learner::new(&self.factory, key)?,
            scores: Scores::default(),
            lines: VecDeque::new(),
            values: VecDeque::new(),
            learned: 0,
            origins: origins(self.lengths.get(key).copied().unwrap_or(0), self.origins),
            pasts: vec![Past::new(self.season); self.outputs],
        })
    }

    fn expect(&self, trial: &mut Trial, offers: Vec<Offer>) {
        trial.learner.expect(offers);
    }

    fn run<'a>(
        &self,
        trial: &mut Trial,
        rows: impl Iterator<Item = Step<'a>> + Clone + Sync,
        answers: &mut Answers,
    ) -> Result<()> {
        for row in rows {
            trial.lines.push_back((!row.is_filled).then_some(row.line));
            trial.values.extend(row.values);
            if trial.lines.len() == self.steps {
                self.advance(trial, answers)?;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn origins_meet_every_phase_of_a_season_as_long_as_their_spacing() {
        let origins = origins(4_800, 100);
        assert!(origins.is_sorted_by(|a, b| a > b) && origins[0] < 4_800 && origins[99] == 2_400);
        assert!((0..24).all(|phase| origins.iter().any(|origin| origin % 24 == phase)));
    }
}
