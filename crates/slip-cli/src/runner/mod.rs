//! Passes a table's rows through a panel, and writes the answers in the order of the rows. The next
//! batch is read meanwhile.

mod answers;
mod notes;
mod spool;
mod task;

use slip_series::panel::{Finished, Slot};
use slip_series::{Clock, Panel, Row, Timeline};
use slip_table::TimeFormat;

pub use self::answers::Answers;
use self::answers::Outliers;
use self::spool::Spool;
pub use self::task::{Metered, Task};
use crate::error::Result;
use crate::limits::KEYS;
use crate::memory;
use crate::output::{Output, Staged, csv};
use crate::plot::MOST_PANELS;
use crate::report::Progress;
use crate::table::{Batch, Poll, Table, too_many_keys};

pub struct Runner<'a, T: Task> {
    pub panel: Panel<Metered<'a, T>>,
    pub format: Option<TimeFormat>,
    /// Steps taken in this run.
    pub steps: u64,
    time_columns: usize,
    /// Holds all answers from the first row that was put off.
    spool: Spool,
    outliers: Outliers,
}

/// A batch, and whether rows may follow it.
struct Rows<'a>(&'a Batch, bool);

impl slip_series::Batch for Rows<'_> {
    fn rows(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn row(&self, index: usize) -> Row<'_> {
        let read = self.0.row(index);
        let mut row = Row::new(read.line, &self.0.keys()[read.key], read.time, read.values);
        row.label = read.time_text;
        row
    }

    fn is_open(&self) -> bool {
        self.1
    }
}

impl<'a, T: Task> Runner<'a, T> {
    /// Whether series may keep only their rows until the table ends. Answers may wait only for the end of
    /// a file, and only if that saves memory.
    pub fn may_put_off(task: &T, table: &Table) -> bool {
        let metered = Metered::new(task, &table.columns);
        let is_short = table.lengths.as_ref().is_some_and(|lengths| {
            metered.queue_bytes(lengths.values().sum::<u64>() / lengths.len().max(1) as u64)
                < task.job_bytes()
        });
        is_short || !task.writes_rows()
    }

    /// Whether any series has been put off so far.
    pub fn has_put_off(&self) -> bool {
        self.panel.series().len() > self.panel.resident()
    }

    /// A run that `keeps_all` has every model all along.
    pub fn new(task: &'a T, table: &Table, clock: Clock, keeps_all: bool) -> Result<Self> {
        let (format, metered) = (table.time_format(), Metered::new(task, &table.columns));
        let kept = if !keeps_all && Self::may_put_off(task, table) { MOST_PANELS } else { KEYS };
        let panel = Panel::new(clock, metered).keeping(kept);
        memory::check_series(table.keys.min(panel.resident()), table.keys, task.job_bytes())?;
        let (time_columns, outliers) =
            (table.columns.time.len(), Outliers::new(&table.columns.outputs));
        Ok(Self { panel, format, steps: 0, time_columns, spool: Spool::default(), outliers })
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
            (self.format, output.times) = (table.time_format(), table.time_format());
            let (read, more) =
                (table.progress(), matches!(outcome, Ok(Poll::Ready | Poll::Pending)));
            let (worked, next_outcome) = rayon::join(
                || self.work(&Rows(&batch, more), output),
                || more.then(|| table.fill(&mut next)),
            );
            notes::tell(self.panel.notes(), outcome == Ok(Poll::End));
            worked?;
            let Some(next_outcome) = next_outcome else { return outcome.map(drop) };
            outcome = next_outcome;
            std::mem::swap(&mut batch, &mut next);
            read.into_iter().for_each(|share| progress.set(share));
            between(self, table, output)?;
        }
    }

    fn work(&mut self, rows: &Rows, output: &mut Output) -> Result<()> {
        let Self { panel, format, steps, time_columns, spool, outliers } = self;
        let (batch, known) = (rows.0, panel.series().len());
        let new = Vec::from_iter(
            (0..batch.keys().len()).filter(|&key| !panel.contains(&batch.keys()[key])),
        );
        if let Some(&key) = new.get(KEYS - known) {
            let row = (0..batch.len()).map(|index| batch.row(index)).find(|row| row.key == key);
            return Err(too_many_keys(row.map_or(0, |row| row.line)));
        }
        let resident = new.len().min(panel.resident().saturating_sub(known));
        panel.task().expect(batch.len(), resident, known + new.len())?;
        let writes_rows = panel.task().task.writes_rows();
        let time_cells = |slot: &Slot, cells: &mut Vec<u8>| match slot.filled.as_deref() {
            None => csv::time(cells, batch.row(slot.row as usize).time_text, *time_columns),
            Some((time, label)) => {
                let text = format.zip(*time).and_then(|(format, time)| format.spell(time, label));
                csv::time(cells, &text.unwrap_or_default(), *time_columns);
            }
        };
        panel.answer(rows, |slots, answers| {
            *steps += slots.len() as u64;
            outliers.report(answers.iter().map(|(_, answers)| answers));
            if writes_rows { spool.interleave(slots, &answers, time_cells, output) } else { Ok(()) }
        })
    }

    /// Finishes the series, at most `together` at a time. `digest` makes of each, given its number and times,
    /// what is worth keeping, and `take` gets those in order.
    pub fn conclude<D: Send>(
        self,
        together: usize,
        output: &mut Output,
        digest: impl Fn(usize, &Timeline, T::Job) -> Result<D> + Sync,
        take: impl FnMut(D, &mut Output) -> Result<()>,
    ) -> Result<()> {
        self.conclude_saving(together, (output, None), digest, take)
    }

    /// The same, and each series is added to a new `state`.
    pub fn conclude_saving<D: Send>(
        mut self,
        together: usize,
        (output, mut state): (&mut Output, Option<&mut Staged>),
        digest: impl Fn(usize, &Timeline, T::Job) -> Result<D> + Sync,
        mut take: impl FnMut(D, &mut Output) -> Result<()>,
    ) -> Result<()> {
        let (count, progress) = (self.panel.series().len(), Progress::new(output.is_terminal()));
        // A queue's answers take a few times the memory of a job.
        let together = together.min(self.panel.resident() / 8);
        let (task, saves) = (self.panel.task().task, state.is_some());
        let digest = |Finished { number, timeline, mut job, mut answers, .. }| {
            crate::interrupt::check()?;
            task.finish(&mut job, &mut answers)?;
            let saved = if saves { task.saved(&timeline, &job) } else { vec![] };
            Ok((number, answers, saved, digest(number, &timeline, job)?))
        };
        self.panel.finish(
            together,
            digest,
            |(number, late, saved, kept): (_, Answers, Vec<u8>, _)| {
                state.iter_mut().try_for_each(|file| file.write(&saved))?;
                self.outliers.report([&late]);
                self.spool.settle(number, &mut late.rows())?;
                progress.set((number + 1) as f64 / count as f64);
                take(kept, output)
            },
        )?;
        // A full disk shows here, before any result has been replaced.
        state.map_or(Ok(()), |file| file.sync())?;
        self.outliers.conclude();
        self.spool.write(output)
    }
}
