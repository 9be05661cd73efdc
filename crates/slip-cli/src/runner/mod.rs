//! Deals a table's rows out to its series, works on the series in parallel, and writes their
//! answers in the order of the rows. The next batch is read meanwhile.
//!
//! A short series' rows take far less memory than its model. So where series are very many, the
//! later ones only collect their rows, and each gets a model for a moment at the end.

mod answers;
mod replay;
mod sequencer;
mod series;
mod spool;

use std::collections::HashMap;

use rayon::prelude::*;

pub use self::answers::Answers;
use self::answers::WildValues;
use self::sequencer::Sequencer;
pub use self::series::{Series, Step};
use self::spool::Spool;
use crate::error::Result;
use crate::learner::Offer;
use crate::limits::KEYS;
use crate::memory::{self, Budget};
use crate::output::{Output, csv};
use crate::plot::MOST_PANELS;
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
/// The jobs that are kept before further series are put off. More would spare larger tables the
/// wait for their first result, and take that much more memory.
const RESIDENT_BYTES: u64 = 256 << 20;

/// What a command does with the rows of each series.
pub trait Task: Sync {
    /// What it keeps for one series.
    type Job: Send;

    /// Roughly what a new job takes.
    fn job_bytes(&self) -> u64;

    /// Whether it answers each row with a row.
    fn writes_rows(&self) -> bool {
        false
    }

    /// `index` counts the series in order of appearance.
    fn start(&self, key: &str, index: usize) -> Result<Self::Job>;

    /// Takes the calendar's seasons for the rows of the next `run`.
    fn expect(&self, job: &mut Self::Job, offers: Vec<Offer>);

    fn run<'a>(
        &self,
        job: &mut Self::Job,
        rows: impl Iterator<Item = Step<'a>> + Clone + Sync,
        answers: &mut Answers,
    ) -> Result<()>;
}

pub struct Runner<'a, T: Task> {
    task: &'a T,
    series: Vec<Series<T::Job>>,
    by_key: HashMap<String, usize>,
    sequencer: Sequencer,
    /// The series of each queued row, and its place in the batch.
    order: Vec<(u32, u32)>,
    /// The first so many series are never put off.
    resident: usize,
    /// Holds all answers from the first row that was put off.
    spool: Option<Spool>,
    wild: WildValues,
    budget: Budget,
    /// Inputs and outputs.
    channels: usize,
    time_columns: usize,
    /// The answers of a lone series, kept for their buffer.
    answers: Answers,
    /// Steps taken in this run.
    pub steps: u64,
}

impl<'a, T: Task> Runner<'a, T> {
    /// A run that `saves` needs every model all along.
    pub fn new(task: &'a T, table: &Table, every: Option<Every>, saves: bool) -> Result<Self> {
        let sequencer = Sequencer::new(table.time_format(), every)?;
        let channels = table.columns.inputs.len() + table.columns.outputs.len();
        // Answers may wait only for the end of a file, and only if that saves memory.
        let is_short = table.lengths.as_ref().is_some_and(|lengths| {
            let mean = lengths.values().sum::<u64>() / lengths.len().max(1) as u64;
            Series::<T::Job>::backlog_bytes(mean, channels) < task.job_bytes()
        });
        let resident = match !saves && (is_short || !task.writes_rows()) {
            true => ((RESIDENT_BYTES / task.job_bytes().max(1)) as usize).max(MOST_PANELS),
            false => KEYS,
        };
        memory::check_series(table.keys.min(resident), table.keys, task.job_bytes())?;
        Ok(Self {
            task,
            series: Vec::new(),
            by_key: HashMap::new(),
            sequencer,
            order: Vec::new(),
            wild: WildValues::new(&table.columns.outputs),
            budget: Budget::default(),
            resident,
            spool: None,
            channels,
            time_columns: table.columns.time.len(),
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
        self.series.push(Series::new(key.clone(), timeline, resumed));
        self.by_key.insert(key, index).is_none().then_some(index)
    }

    /// In order of appearance.
    pub fn series(&self) -> &[Series<T::Job>] {
        &self.series
    }

    /// The series that have a job by now.
    pub fn jobs(&self) -> impl Iterator<Item = (&Series<T::Job>, &T::Job)> {
        self.series.iter().filter_map(|series| Some((series, series.job.as_deref()?)))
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
        Ok(())
    }

    /// Finishes the series, at most `together` at a time. `digest` makes of each job, given its
    /// series' number, what is worth keeping, and `take` gets those in order.
    pub fn conclude<D: Send>(
        mut self,
        together: usize,
        output: &mut Output,
        digest: impl Fn(usize, String, T::Job) -> Result<D> + Sync,
        mut take: impl FnMut(D, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let (count, progress) = (self.series.len(), Progress::new(output.is_terminal()));
        let finish = |(index, mut series): (usize, Series<T::Job>)| {
            crate::interrupt::check()?;
            let bytes = if series.job.is_some() { 0 } else { self.task.job_bytes() };
            let _claim = self.budget.claim(bytes, count)?;
            let mut late = Answers::default();
            series.catch_up(self.task, (index, self.channels), &mut late)?;
            let job = series.job.expect("it has just been made");
            Ok((index, late, digest(index, series.key, *job)?))
        };
        // A backlog's answers take a few times the memory of a job.
        let together = together.min(self.resident / 8).max(1);
        let mut rest = self.series.into_iter().enumerate();
        while rest.len() > 0 {
            let group: Vec<_> = rest.by_ref().take(together).collect();
            for done in group.into_par_iter().map(finish).collect::<Vec<Result<_>>>() {
                let (index, late, kept) = done?;
                self.wild.report([&late]);
                self.spool.as_mut().map_or(Ok(()), |spool| spool.settle(index, &late))?;
                take(kept, output)?;
            }
            progress.set(1.0 - rest.len() as f64 / count as f64);
        }
        self.wild.conclude();
        self.spool.map_or(Ok(()), |spool| spool.write(output))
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
        self.order.push((series as u32, row as u32));
    }

    /// Runs the queued rows, and writes what they answer.
    fn answer(&mut self, batch: &Batch, output: &mut Output) -> Result<()> {
        if self.order.is_empty() {
            return Ok(());
        }
        if let [series] = &mut self.series[..] {
            self.answers.clear();
            let queue = std::mem::take(&mut series.queue);
            let job = series.catch_up(self.task, (0, self.channels), &mut self.answers)?;
            self.task.run(job, steps(batch, &queue), &mut self.answers)?;
            output.flush()?;
            output.write(&self.answers.text)?;
            self.wild.report([&self.answers]);
        } else {
            let done = self.answer_each(batch)?;
            if self.task.writes_rows() {
                self.interleave(&done, batch, output)?;
            }
            self.wild.report(done.iter().flat_map(|done| [&done.late, &done.answers]));
        }
        self.steps += self.order.len() as u64;
        self.order.clear();
        Ok(())
    }

    /// Leaves out the series that are put off.
    fn answer_each(&mut self, batch: &Batch) -> Result<Vec<Done>> {
        let (task, channels, count) = (self.task, self.channels, self.series.len());
        let (job_bytes, backlog_bytes) = (task.job_bytes(), Series::<T::Job>::backlog_bytes);
        let new = self.series.iter().take(self.resident).filter(|series| series.job.is_none());
        memory::check_series(new.count(), count, job_bytes)?;
        let answer = |(index, series): (usize, &mut Series<T::Job>)| {
            let queue = std::mem::take(&mut series.queue);
            let rows = queue.len() as u64;
            if index >= self.resident && backlog_bytes(series.steps, channels) < job_bytes {
                let _claim = self.budget.claim(backlog_bytes(rows, channels), count)?;
                series.put_off(steps(batch, &queue), channels);
                return Ok(None);
            }
            // A model's history grows in steps of about a quarter of the model.
            let growth = if series.job.is_some() { job_bytes / 4 } else { job_bytes };
            let _claim = self.budget.claim(growth + rows * channels as u64 * VALUE_BYTES, count)?;
            let mut done = Done { index, ..Done::default() };
            let job = series.catch_up(task, (index, channels), &mut done.late)?;
            task.run(job, steps(batch, &queue), &mut done.answers).map(|()| Some(done))
        };
        let busy =
            self.series.iter_mut().enumerate().filter(|(_, series)| !series.queue.is_empty());
        let busy = busy.collect::<Vec<_>>().into_par_iter().with_max_len(1);
        // Collected whole, so that the error reported does not depend on the threads.
        let done: Vec<Result<_>> = busy.map(answer).collect();
        done.into_iter().filter_map(Result::transpose).collect()
    }

    /// Writes the answers in the order of the rows.
    fn interleave(&mut self, done: &[Done], batch: &Batch, output: &mut Output) -> Result<()> {
        let mut cursors: Vec<_> = self.series.iter().map(|_| None).collect();
        for Done { index, late, answers } in done {
            cursors[*index] = Some(answers.rows());
            self.spool.as_mut().map_or(Ok(()), |spool| spool.settle(*index, late))?;
        }
        let mut time = Vec::new();
        for &(series, row) in &self.order {
            match (cursors[series as usize].as_mut().and_then(Iterator::next), &mut self.spool) {
                (Some(text), None) => {
                    output.buffer.extend_from_slice(text);
                    output.spill()?;
                }
                (Some(text), Some(spool)) => spool.add(text, None)?,
                (None, spool) => {
                    let spool = match spool {
                        Some(spool) => spool,
                        None => spool.insert(Spool::new()?),
                    };
                    time.clear();
                    csv::cells(&mut time, batch.row(row as usize).time_text, self.time_columns);
                    spool.add(&time, Some(series))?;
                }
            }
        }
        output.flush()
    }
}

/// What one series answered in one batch, and before that to the rows that it had put off.
#[derive(Default)]
struct Done {
    index: usize,
    late: Answers,
    answers: Answers,
}

fn steps<'a>(
    batch: &'a Batch,
    queue: &'a [u32],
) -> impl ExactSizeIterator<Item = Step<'a>> + Clone + Sync {
    queue.iter().map(|&row| batch.row(row as usize).into())
}
