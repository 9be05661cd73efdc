//! One series: its job, or while that is put off, the rows that the job will get.

use super::{Answers, Task};
use crate::error::Result;
use crate::learner::Offer;
use crate::table::Row;
use crate::time::{Instant, Timeline};

/// A row as a task gets it.
#[derive(Clone, Copy)]
pub struct Step<'a> {
    pub line: u64,
    /// It stands for a skipped time before that line.
    pub is_filled: bool,
    /// A row from a backlog has neither: the runner has written its time, and plots none of it.
    pub time: Option<Instant>,
    pub time_text: Option<&'a str>,
    /// The inputs, then the outputs.
    pub values: &'a [f64],
}

impl<'a> From<Row<'a>> for Step<'a> {
    #[inline]
    fn from(row: Row<'a>) -> Self {
        let Row { line, time, time_text, values, .. } = row;
        Self { line, is_filled: row.is_filled(), time, time_text: Some(time_text), values }
    }
}

pub struct Series<J> {
    pub key: String,
    pub timeline: Timeline,
    /// Made by the thread that first works on the series.
    pub(super) job: Option<Box<J>>,
    /// Rows of the current batch.
    pub(super) queue: Vec<u32>,
    pub(super) offers: Vec<Offer>,
    /// Steps queued, in this run and earlier ones.
    pub(super) steps: u64,
    /// The rows put off: each one's line, negative if it is filled, and then its values.
    backlog: Vec<f64>,
}

impl<J> Series<J> {
    pub(super) fn new(key: String, timeline: Timeline, resumed: Option<(J, u64)>) -> Self {
        let (job, steps) = resumed.map_or((None, 0), |(job, steps)| (Some(job.into()), steps));
        let (queue, offers, backlog) = Default::default();
        Self { key, timeline, job, queue, offers, steps, backlog }
    }

    /// What so many rows take in a backlog.
    pub(super) fn backlog_bytes(rows: u64, channels: usize) -> u64 {
        rows.saturating_mul(((1 + channels) * size_of::<f64>()) as u64)
    }

    pub(super) fn put_off<'a>(
        &mut self,
        rows: impl ExactSizeIterator<Item = Step<'a>>,
        channels: usize,
    ) {
        // Doubling would leave up to half of a great many backlogs unused.
        let more = rows.len() * (1 + channels);
        if self.backlog.spare_capacity_mut().len() < more {
            self.backlog.reserve_exact(more.max(self.backlog.len() / 4));
        }
        for Step { line, is_filled, values, .. } in rows {
            self.backlog.push(if is_filled { -(line as f64) } else { line as f64 });
            self.backlog.extend_from_slice(values);
        }
    }

    /// The job, made if need be, after the rows that were put off. Their answers go to `late`.
    pub(super) fn catch_up<T: Task<Job = J>>(
        &mut self,
        task: &T,
        (index, channels): (usize, usize),
        late: &mut Answers,
    ) -> Result<&mut J> {
        let job = match &mut self.job {
            Some(job) => job,
            job => job.insert(task.start(&self.key, index)?.into()),
        };
        task.expect(job, std::mem::take(&mut self.offers));
        let backlog = std::mem::take(&mut self.backlog);
        let rows = backlog.chunks_exact(1 + channels).map(|row| {
            let (line, is_filled) = (row[0].abs() as u64, row[0] < 0.0);
            Step { line, is_filled, time: None, time_text: None, values: &row[1..] }
        });
        if !backlog.is_empty() {
            task.run(job, rows, late)?;
        }
        Ok(job)
    }
}
