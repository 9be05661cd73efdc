//! What a panel does with the steps of each series, and what it hands back.

use crate::time::Instant;
use crate::{Error, Model, Steps};

/// What a forecaster of one input and one output takes once its history is full.
const CHANNEL_BYTES: u64 = 100_000;

/// What a [`Panel`](super::Panel) does with the steps of each series. A [`Model`] is one: each
/// series learns with a copy of it.
pub trait Task: Sync {
    /// What it keeps for one series.
    type Job: Send;
    /// What it says of some steps.
    type Answers: Send;
    /// Why it fails.
    type Error: From<Error> + Send;

    /// The inputs and the outputs in a row.
    fn widths(&self) -> [usize; 2];

    /// Roughly what a job takes. A series is put off only while its rows take less.
    fn job_bytes(&self) -> u64;

    /// The job of a new series. `number` counts the series in order of appearance, from 0.
    ///
    /// # Errors
    /// Its own.
    fn start(&self, key: &str, number: usize) -> Result<Self::Job, Self::Error>;

    /// Takes a series' next steps.
    ///
    /// # Errors
    /// Its own.
    fn run(&self, job: &mut Self::Job, steps: &Steps) -> Result<Self::Answers, Self::Error>;
}

impl Task for Model {
    type Job = Self;
    type Answers = ();
    type Error = Error;

    fn widths(&self) -> [usize; 2] {
        [self.inputs(), self.outputs()]
    }

    fn job_bytes(&self) -> u64 {
        CHANNEL_BYTES * self.last().len() as u64
    }

    fn start(&self, key: &str, _: usize) -> Result<Self, Error> {
        Ok(self.for_key(key))
    }

    fn run(&self, model: &mut Self, steps: &Steps) -> Result<(), Error> {
        steps.iter().try_for_each(|step| model.take(&step, None).map(drop))
    }
}

/// One step that has a result, in the order of the rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Slot {
    /// The number of its series.
    pub series: u32,
    /// The index in the batch of its row, or of the row that follows a filled step.
    pub row: u32,
    /// For a filled step: its time, and the label of the row before it.
    pub filled: Option<Box<(Option<Instant>, String)>>,
}

/// One series at the end of a panel's rows.
#[derive(Debug)]
#[non_exhaustive]
pub struct Finished<T: Task> {
    /// Its place in order of appearance, from 0.
    pub number: usize,
    /// Its key.
    pub key: String,
    /// Where it stands in time.
    pub timeline: crate::Timeline,
    /// Its job, which has taken every step.
    pub job: T::Job,
    /// Of the steps that had been put off.
    pub answers: T::Answers,
}
