//! Keyed series, on all cores, in bounded memory.

mod task;

use std::collections::HashMap;

use rayon::prelude::*;
pub use task::{Finished, Slot, Task};

use crate::timeline::Notes;
use crate::{
    Batch, Clock, Error, Excerpt, Forecast, Model, Note, Pool, Request, Step, Steps, Timeline,
};

/// Filled steps that are worked on at once, so that a long gap needs little memory.
const FILLED_STEPS: usize = 1 << 14;
/// What the jobs may take before further series are put off. More would spare larger tables the
/// wait for their first result, and take that much more memory.
const RESIDENT_BYTES: u64 = 256 << 20;

/// A series for each key. Each gets the result that it would have alone.
///
/// A short series' rows take far less memory than its model. So where series are very many, the
/// later ones are *put off*: they only collect their rows, and get a model for a moment at the end.
#[derive(Debug)]
pub struct Panel<T: Task = Model> {
    clock: Clock,
    task: T,
    members: Vec<Member<T::Job>>,
    numbers: HashMap<String, usize>,
    /// The first so many series are never put off.
    resident: usize,
    notes: Notes,
}

#[derive(Debug)]
struct Member<J> {
    key: String,
    timeline: Timeline,
    /// Made by the thread that first works on the series.
    job: Option<Box<J>>,
    queue: Steps,
}

impl<T: Task> Panel<T> {
    /// A panel with no series yet.
    pub fn new(clock: Clock, task: T) -> Self {
        let resident = (RESIDENT_BYTES / task.job_bytes().max(1)) as usize;
        let (members, numbers, notes) = Default::default();
        Self { clock, task, members, numbers, resident, notes }
    }

    /// Never puts off the first so many series, even if their jobs take more than 256 MB.
    #[must_use]
    pub fn keeping(self, series: usize) -> Self {
        Self { resident: self.resident.max(series), ..self }
    }

    /// The number of series that are never put off.
    pub fn resident(&self) -> usize {
        self.resident
    }

    /// Its task.
    pub fn task(&self) -> &T {
        &self.task
    }

    /// Its clock.
    pub fn clock(&self) -> &Clock {
        &self.clock
    }

    /// What was odd about the times of any series.
    pub fn notes(&self) -> &[Note] {
        self.notes.all()
    }

    /// Whether it has a series of this key.
    pub fn contains(&self, key: &str) -> bool {
        self.numbers.contains_key(key)
    }

    /// Each series' key, timeline and job, in order of appearance. One that is put off has no job.
    pub fn series(&self) -> impl ExactSizeIterator<Item = (&str, &Timeline, Option<&T::Job>)> {
        self.members.iter().map(|one| (one.key.as_str(), &one.timeline, one.job.as_deref()))
    }

    /// Adds a series whose job has taken so many steps. Replaces any of that key.
    pub fn insert(&mut self, key: &str, timeline: Timeline, steps: u64, job: T::Job) {
        self.insert_put_off(key, timeline, steps);
        self.members[self.numbers[key]].job = Some(job.into());
    }

    /// The same for a series whose job the task will [start](Task::start) as it was after those steps.
    pub fn insert_put_off(&mut self, key: &str, mut timeline: Timeline, steps: u64) {
        timeline.steps = steps;
        let number = self.number(key);
        self.members[number] =
            Member { key: key.into(), timeline, job: None, queue: Steps::default() };
    }

    /// What `read` makes of the job of the series of this number, or `None` if there is no such series.
    /// One that is put off gets a job for a moment.
    ///
    /// # Errors
    /// The task's.
    pub fn read<R>(
        &self,
        number: usize,
        read: impl FnOnce(&Timeline, &T::Job) -> R,
    ) -> Result<Option<R>, T::Error> {
        let Some(Member { key, timeline, job, queue }) = self.members.get(number) else {
            return Ok(None);
        };
        if let Some(job) = job {
            return Ok(Some(read(timeline, job)));
        }
        let mut job = self.task.start(key, number)?;
        self.task.run(&mut job, queue).map(|_| Some(read(timeline, &job)))
    }

    fn number(&mut self, key: &str) -> usize {
        self.numbers.get(key).copied().unwrap_or_else(|| {
            let (timeline, job, queue) = Default::default();
            self.numbers.insert(key.into(), self.members.len());
            self.members.push(Member { key: key.into(), timeline, job, queue });
            self.members.len() - 1
        })
    }

    /// Gives each series its new rows.
    ///
    /// # Errors
    /// [`Error::Row`], [`Error::MonthsMeant`] or the task's. Rows before a faulty one are taken.
    pub fn update(&mut self, batch: &(impl Batch + ?Sized)) -> Result<(), T::Error> {
        self.answer(batch, |_, _| Ok(()))
    }

    /// The same, and `deliver` gets the results, in one or more rounds: the steps in the order of
    /// the rows, and the answers of each series by its number. A series that is put off has none;
    /// once it is not, its answers begin with those that it owes.
    ///
    /// # Errors
    /// As [`update`](Self::update), and those of `deliver`.
    pub fn answer(
        &mut self,
        batch: &(impl Batch + ?Sized),
        mut deliver: impl FnMut(&[Slot], Vec<(usize, T::Answers)>) -> Result<(), T::Error>,
    ) -> Result<(), T::Error> {
        let links = self.link(batch)?;
        let (mut slots, mut filled, mut outcome) = (Vec::with_capacity(links.len()), 0, Ok(()));
        for (index, &(series, next)) in links.iter().enumerate() {
            let later = std::iter::successors(next, |&row| links[row as usize].1);
            let later = (later.map(|row| batch.row(row as usize)), batch.is_open());
            let (row, timeline) = (batch.row(index), &mut self.members[series as usize].timeline);
            let shape = (&self.clock, self.task.widths());
            let admitted = match timeline.admit(shape, row, later, &mut self.notes) {
                Ok(Some(admitted)) => admitted,
                Ok(None) => continue,
                Err(error) => {
                    outcome = Err(error.into());
                    break;
                }
            };
            let slot = |filled| Slot { series, row: index as u32, filled };
            if let Some(gap) = &admitted.gap {
                for step in gap.steps(row.line) {
                    self.enqueue(series, step);
                    if !step.is_implied {
                        slots.push(slot(Some(Box::new((step.time, gap.label.clone())))));
                    }
                    filled += 1;
                    if filled % FILLED_STEPS == 0 {
                        deliver(&std::mem::take(&mut slots), self.run()?)?;
                    }
                }
            }
            self.enqueue(series, admitted.step(&row));
            slots.push(slot(None));
        }
        if !slots.is_empty() {
            deliver(&slots, self.run()?)?;
        }
        let touched = links.iter().filter(|link| link.1.is_none()).map(|link| link.0 as usize);
        let (clock, notes, has_ended) = (&self.clock, &mut self.notes, !batch.is_open());
        let review = |series: usize| self.members[series].timeline.review(clock, has_ended, notes);
        if has_ended {
            (0..self.members.len()).for_each(review)
        } else {
            touched.for_each(review)
        }
        outcome
    }

    /// For each row, the number of its series and the index of that series' next row.
    fn link(&mut self, batch: &(impl Batch + ?Sized)) -> Result<Vec<(u32, Option<u32>)>, Error> {
        let (what, found, limit) = ("the number of rows in a batch", batch.rows(), 1 << 31);
        if found > limit {
            return Err(slip::Error::TooLarge { what, found, limit }.into());
        }
        let mut links: Vec<(u32, Option<u32>)> = Vec::with_capacity(found);
        let (mut latest, mut series) = (vec![None::<u32>; self.members.len()], 0);
        for index in 0..found {
            let key = batch.row(index).key;
            // `memcmp` reads ahead of an empty string's dangling pointer, which is very slow.
            let is_same = |other: &str| (key.is_empty() && other.is_empty()) || key == other;
            if !self.members.get(series).is_some_and(|member| is_same(&member.key)) {
                series = self.number(key);
                latest.resize(self.members.len(), None);
            }
            if let Some(before) = latest[series].replace(index as u32) {
                links[before as usize].1 = Some(index as u32);
            }
            links.push((series as u32, None));
        }
        Ok(links)
    }

    #[inline]
    fn enqueue(&mut self, series: u32, step: Step) {
        self.members[series as usize].queue.push(step, (series as usize) < self.resident);
    }

    /// Runs the queued steps of every series that is not put off.
    fn run(&mut self) -> Result<Vec<(usize, T::Answers)>, T::Error> {
        let (task, resident) = (&self.task, self.resident);
        let is_due = |(number, member): &(usize, &mut Member<T::Job>)| {
            let has_job = *number < resident || member.job.is_some();
            member.queue.count() > 0 && (has_job || member.queue.bytes() >= task.job_bytes())
        };
        let due: Vec<_> = self.members.iter_mut().enumerate().filter(is_due).collect();
        let run = |(number, member): (_, &mut Member<_>)| Ok((number, member.run(task, number)?));
        // Collected whole, so that the error reported does not depend on the threads.
        let done: Vec<_> = due.into_par_iter().with_max_len(1).map(run).collect();
        done.into_iter().collect()
    }

    /// What its series have in common. `model` finds the model in a job. A series that is put off gets
    /// a job for a moment, if it is among those that a pool learns from.
    ///
    /// # Errors
    /// The task's.
    pub fn pool_of(&self, model: impl Fn(&T::Job) -> &Model + Sync) -> Result<Pool, T::Error>
    where
        T::Job: Sync,
    {
        let chosen = Pool::choose(self.members.iter().map(|it| it.key.as_str()));
        let excerpts = chosen.into_par_iter().with_max_len(1).map(|number| {
            self.read(number, |timeline, job| Excerpt::new(&self.clock, timeline, model(job)))
                .map(Option::flatten)
        });
        let excerpts = excerpts.collect::<Vec<_>>().into_iter().filter_map(Result::transpose);
        excerpts.collect::<Result<_, _>>().map(Pool::new)
    }

    /// Ends the series, at most `together` at a time. `digest` makes of each what is worth keeping,
    /// on any thread, and `take` gets those in order.
    ///
    /// # Errors
    /// The first of the task's, `digest`'s and `take`'s.
    pub fn finish<D: Send>(
        self,
        together: usize,
        digest: impl Fn(Finished<T>) -> Result<D, T::Error> + Sync,
        mut take: impl FnMut(D) -> Result<(), T::Error>,
    ) -> Result<(), T::Error> {
        let finish = |(number, mut member): (usize, Member<T::Job>)| {
            let answers = member.run(&self.task, number)?;
            let Member { key, timeline, job, .. } = member;
            digest(Finished { number, key, timeline, job: *job.expect("it has run"), answers })
        };
        let mut rest = self.members.into_iter().enumerate();
        while rest.len() > 0 {
            let group: Vec<_> = rest.by_ref().take(together.max(1)).collect();
            let done: Vec<_> = group.into_par_iter().with_max_len(1).map(finish).collect();
            done.into_iter().try_for_each(|done| take(done?))?;
        }
        Ok(())
    }
}

impl<J> Member<J> {
    fn run<T: Task<Job = J>>(&mut self, task: &T, number: usize) -> Result<T::Answers, T::Error> {
        let job = match &mut self.job {
            Some(job) => job,
            job => job.insert(task.start(&self.key, number)?.into()),
        };
        task.run(job, &std::mem::take(&mut self.queue))
    }
}

impl Panel {
    /// What its series have in common, for [`Request::pool`].
    ///
    /// # Errors
    /// As [`update`](Self::update), of rows that were put off.
    pub fn pool(&self) -> Result<Pool, Error> {
        self.pool_of(|model| model)
    }

    /// The coming steps of each series, which has no inputs, in order of appearance.
    ///
    /// # Errors
    /// As [`Model::forecast`].
    pub fn forecast(
        &self,
        steps: usize,
        request: impl Into<Request>,
    ) -> Result<Vec<(&str, Forecast)>, Error> {
        self.forecast_given(steps, |_| &[], request)
    }

    /// The same with inputs. `inputs` gives a key's, step by step.
    ///
    /// # Errors
    /// As [`Model::forecast`].
    pub fn forecast_given<'a>(
        &self,
        steps: usize,
        inputs: impl Fn(&str) -> &'a [f64] + Sync,
        request: impl Into<Request>,
    ) -> Result<Vec<(&str, Forecast)>, Error> {
        let request = request.into();
        let forecasts = self.members.par_iter().map(|Member { key, timeline, job, queue }| {
            let mut model = job.as_deref().map_or_else(|| self.task.for_key(key), Model::clone);
            self.task.run(&mut model, queue)?;
            Ok((
                key.as_str(),
                timeline.forecast(&self.clock, &model, (steps, inputs(key)), &request)?,
            ))
        });
        forecasts.collect::<Vec<_>>().into_iter().collect()
    }
}
