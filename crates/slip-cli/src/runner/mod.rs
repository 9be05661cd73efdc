//! Deals a table's rows out to its series, works on the series in parallel, and writes their
//! answers in the order of the rows. The next batch is read meanwhile.

mod answers;
mod replay;
mod sequencer;

use std::collections::HashMap;

use rayon::prelude::*;

pub use self::answers::Answers;
use self::answers::WildValues;
use self::sequencer::Sequencer;
use crate::error::Result;
use crate::learner::Offer;
use crate::limits::KEYS;
use crate::memory::{self, Budget};
use crate::output::Output;
use crate::report::Progress;
use crate::table::{Batch, Poll, Row, Table, too_many_keys};
use crate::time::{Every, TimeFormat, Timeline};

/// Filled steps that are worked on at once, so that a long gap needs little memory.
const FILLED_ROWS: usize = 1 << 14;
/// What a value may take: its answers as text, and its place in a model's history.
const VALUE_BYTES: u64 = 128;
/// Steps that it takes to trust a spacing. The calendar is asked then and at each doubling, so that
/// what a model hears does not depend on batches or runs.
const FIRST_OFFER: u64 = 8;

/// What a command does with the rows of each series.
pub trait Task: Sync {
    /// What it keeps for one series.
    type Job: Send;

    /// Roughly what a new job takes.
    fn job_bytes(&self) -> u64;

    /// `index` counts the series in order of appearance.
    fn start(&self, key: &str, index: usize) -> Result<Self::Job>;

    /// Takes the calendar's seasons for the rows of the next `run`.
    fn expect(&self, job: &mut Self::Job, offers: Vec<Offer>);

    fn run<'a>(
        &self,
        job: &mut Self::Job,
        rows: impl Iterator<Item = Row<'a>> + Clone + Sync,
        answers: &mut Answers,
    ) -> Result<()>;
}

pub struct Series<J> {
    pub key: String,
    pub timeline: Timeline,
    /// Made by the thread that first works on the series.
    job: Option<J>,
    /// Rows of the current batch.
    queue: Vec<u32>,
    offers: Vec<Offer>,
    /// Steps queued, in this run and earlier ones.
    steps: u64,
}

pub struct Runner<'a, T: Task> {
    task: &'a T,
    series: Vec<Series<T::Job>>,
    by_key: HashMap<String, usize>,
    sequencer: Sequencer,
    /// The series of each queued row.
    order: Vec<u32>,
    wild: WildValues,
    budget: Budget,
    /// Inputs and outputs.
    channels: u64,
    /// The answers of a lone series, kept for their buffer.
    answers: Answers,
    /// Steps taken in this run.
    pub steps: u64,
}

impl<'a, T: Task> Runner<'a, T> {
    pub fn new(task: &'a T, table: &Table, every: Option<Every>) -> Result<Self> {
        let sequencer = Sequencer::new(table.time_format(), every)?;
        memory::check_series(table.keys, table.keys, task.job_bytes())?;
        Ok(Self {
            task,
            series: Vec::new(),
            by_key: HashMap::new(),
            sequencer,
            order: Vec::new(),
            wild: WildValues::new(&table.columns.outputs),
            budget: Budget::default(),
            channels: (table.columns.inputs.len() + table.columns.outputs.len()) as u64,
            answers: Answers::default(),
            steps: 0,
        })
    }

    /// Adds a series, with its job and the steps that this has taken if it is resumed. Gives `None`
    /// if its key is taken.
    pub fn add(
        &mut self,
        key: String,
        mut timeline: Timeline,
        resumed: Option<(T::Job, u64)>,
    ) -> Option<usize> {
        self.sequencer.format.into_iter().for_each(|format| timeline.realign(format));
        let index = self.series.len();
        let (job, steps) = resumed.unzip();
        let (queue, offers, steps) = (Vec::new(), Vec::new(), steps.unwrap_or(0));
        self.series.push(Series { key: key.clone(), timeline, job, queue, offers, steps });
        self.by_key.insert(key, index).is_none().then_some(index)
    }

    /// Every series that has had a row, in order of appearance.
    pub fn jobs(&self) -> impl Iterator<Item = (&Series<T::Job>, &T::Job)> {
        self.series.iter().filter_map(|series| Some((series, series.job.as_ref()?)))
    }

    /// Each series' key, timeline and job.
    pub fn into_jobs(self) -> Vec<(String, Timeline, T::Job)> {
        let parts = |series: Series<_>| Some((series.key, series.timeline, series.job?));
        self.series.into_iter().filter_map(parts).collect()
    }

    /// Works through the table. `between` is called after each batch, and often while a pipe is
    /// quiet. On an interruption, every row that has been learned has also been written.
    pub fn run(
        &mut self,
        table: &mut Table,
        output: &mut Output,
        progress: &Progress,
        mut between: impl FnMut(&Self, &Table, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let (mut batch, mut next) = (Batch::default(), Batch::default());
        let mut outcome = table.fill(&mut batch);
        loop {
            self.sequencer.format = table.time_format();
            let read = table.progress();
            let more = matches!(outcome, Ok(Poll::Ready | Poll::Pending));
            self.sequencer.more = more;
            let (worked, next_outcome) = rayon::join(
                || self.work(&mut batch, output),
                || more.then(|| table.fill(&mut next)),
            );
            worked?;
            let Some(next_outcome) = next_outcome else { break };
            outcome = next_outcome;
            std::mem::swap(&mut batch, &mut next);
            read.into_iter().for_each(|share| progress.set(share));
            between(self, table, output)?;
        }
        outcome?;
        self.series.iter().for_each(|series| self.sequencer.review(&series.timeline, true));
        self.sequencer.conclude();
        self.wild.conclude();
        Ok(())
    }

    /// Rows that an earlier run had learned.
    pub fn skipped(&self) -> u64 {
        self.sequencer.replay.skipped
    }

    pub fn time_format(&self) -> Option<TimeFormat> {
        self.sequencer.format
    }

    fn work(&mut self, batch: &mut Batch, output: &mut Output) -> Result<()> {
        let rows = batch.len();
        let mut series_of = vec![None; batch.keys().len()];
        for index in 0..rows {
            let Row { key, line, .. } = batch.row(index);
            let series = match series_of[key] {
                Some(series) => series,
                None => *series_of[key].insert(self.series_of(&batch.keys()[key], line)?),
            };
            let Some(gap) =
                self.sequencer.admit(&mut self.series[series].timeline, batch, index)?
            else {
                continue;
            };
            for (time, text) in gap.into_iter().flat_map(|gap| gap.times()) {
                batch.push_missing(line, time, &text);
                self.enqueue(series, batch.len() - 1);
                if batch.len() - rows == FILLED_ROWS {
                    self.answer(batch, output)?;
                    batch.truncate(rows);
                }
            }
            let Series { timeline, offers, steps, .. } = &mut self.series[series];
            if steps.is_power_of_two() && *steps >= FIRST_OFFER {
                let seasons = self.sequencer.seasons(timeline).into_iter();
                offers.extend(seasons.map(|season| Offer { after: *steps, season }));
            }
            self.enqueue(series, index);
        }
        self.answer(batch, output)?;
        series_of
            .into_iter()
            .flatten()
            .for_each(|series| self.sequencer.review(&self.series[series].timeline, false));
        Ok(())
    }

    fn series_of(&mut self, key: &str, line: u64) -> Result<usize> {
        match self.by_key.get(key) {
            Some(&series) => Ok(series),
            None if self.series.len() == KEYS => Err(too_many_keys(line)),
            None => Ok(self.add(key.into(), Timeline::default(), None).expect("the key is new")),
        }
    }

    #[inline]
    fn enqueue(&mut self, series: usize, row: usize) {
        let Series { queue, steps, .. } = &mut self.series[series];
        queue.push(row as u32);
        *steps = steps.saturating_add(1);
        self.order.push(series as u32);
    }

    /// Runs the queued rows, and writes what they answer.
    fn answer(&mut self, batch: &Batch, output: &mut Output) -> Result<()> {
        if self.order.is_empty() {
            return Ok(());
        }
        let task = self.task;
        let run = |index: usize, series: &mut Series<T::Job>, answers: &mut Answers| {
            let job = match &mut series.job {
                Some(job) => job,
                None => series.job.insert(task.start(&series.key, index)?),
            };
            task.expect(job, std::mem::take(&mut series.offers));
            let queue = std::mem::take(&mut series.queue);
            task.run(job, queue.iter().map(|&row| batch.row(row as usize)), answers)
        };
        if let [series] = &mut self.series[..] {
            self.answers.clear();
            run(0, series, &mut self.answers)?;
            output.flush()?;
            output.write(&self.answers.text)?;
            self.wild.report([&self.answers]);
        } else {
            let (count, job_bytes) = (self.series.len(), task.job_bytes());
            let new = self.series.iter().filter(|series| series.job.is_none()).count();
            memory::check_series(new, count, job_bytes)?;
            let busy: Vec<_> = self
                .series
                .iter_mut()
                .enumerate()
                .filter(|(_, series)| !series.queue.is_empty())
                .collect();
            // Collected whole, so that the error reported does not depend on the threads.
            let done: Vec<Result<_>> = (busy.into_par_iter().with_max_len(1))
                .map(|(index, series)| {
                    // A model's history grows in steps of about a quarter of the model.
                    let growth = if series.job.is_some() { job_bytes / 4 } else { job_bytes };
                    let values = series.queue.len() as u64 * self.channels;
                    let _claim = self.budget.claim(growth + values * VALUE_BYTES, count)?;
                    let mut answers = Answers::default();
                    run(index, series, &mut answers).map(|()| (index, answers))
                })
                .collect();
            let done = done.into_iter().collect::<Result<Vec<_>>>()?;
            answers::interleave(&done, &self.order, output)?;
            self.wild.report(done.iter().map(|(_, answers)| answers));
        }
        self.steps += self.order.len() as u64;
        self.order.clear();
        Ok(())
    }
}
