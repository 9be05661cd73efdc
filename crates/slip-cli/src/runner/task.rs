//! What a command does with each series, within the memory that there is.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use slip_series::{Steps, Timeline};

use super::Answers;
use crate::error::{Error, Result};
use crate::memory::{self, Budget};
use crate::table::Columns;

/// What a value may take: its answers as text, and its place in a model's history.
const VALUE_BYTES: u64 = 128;

pub trait Task: Sync {
    /// What it keeps for one series.
    type Job: Send;

    /// Roughly what a new job takes.
    fn job_bytes(&self) -> u64;

    /// Whether it answers each row with a row.
    fn writes_rows(&self) -> bool {
        false
    }

    /// `number` counts the series in order of appearance.
    fn start(&self, key: &str, number: usize) -> Result<Self::Job>;

    fn run(&self, job: &mut Self::Job, steps: &Steps, answers: &mut Answers) -> Result<()>;

    /// After a series' last step: gives the answers that had to wait for it.
    fn finish(&self, _: &mut Self::Job, _: &mut Answers) -> Result<()> {
        Ok(())
    }

    /// A series' part of a state file, if the task keeps one.
    fn saved(&self, _: &Timeline, _: &Self::Job) -> Vec<u8> {
        vec![]
    }
}

/// Refuses work for which the memory has no room.
pub struct Metered<'a, T> {
    pub task: &'a T,
    widths: [usize; 2],
    width: usize,
    budget: Budget,
    series: AtomicUsize,
}

impl<'a, T: Task> Metered<'a, T> {
    pub(super) fn new(task: &'a T, columns: &Columns) -> Self {
        let widths = [columns.inputs.len(), columns.outputs.len()];
        Self {
            task,
            widths,
            width: widths[0] + widths[1],
            budget: Budget::default(),
            series: AtomicUsize::new(0),
        }
    }

    pub(super) fn queue_bytes(&self, rows: u64) -> u64 {
        rows.saturating_mul(((1 + self.width) * size_of::<f64>()) as u64)
    }

    /// Before so many rows, which bring so many new jobs and make so many series in all.
    pub fn expect(&self, rows: usize, jobs: usize, series: usize) -> Result<()> {
        self.series.store(series, Relaxed);
        memory::check_series(jobs, series, self.task.job_bytes())?;
        self.claim(self.queue_bytes(rows as u64)).map(drop)
    }

    pub fn claim(&self, bytes: u64) -> Result<memory::Claim<'_>> {
        self.budget.claim(bytes, self.series.load(Relaxed))
    }
}

impl<T: Task> slip_series::panel::Task for Metered<'_, T> {
    type Job = T::Job;
    type Answers = Answers;
    type Error = Error;

    fn widths(&self) -> [usize; 2] {
        self.widths
    }

    fn job_bytes(&self) -> u64 {
        self.task.job_bytes()
    }

    fn start(&self, key: &str, number: usize) -> Result<T::Job> {
        let _claim = self.claim(self.job_bytes())?;
        self.task.start(key, number)
    }

    fn run(&self, job: &mut T::Job, steps: &Steps) -> Result<Answers> {
        // A model's history grows in steps of about a quarter of the model.
        let values = (steps.count() * self.width) as u64;
        let _claim = self.claim(values.min(1) * self.job_bytes() / 4 + values * VALUE_BYTES)?;
        let mut answers = Answers::default();
        self.task.run(job, steps, &mut answers).map(|()| answers)
    }
}
