//! Long computations, spread over the steps of the stream by counted work.
//!
//! A job is an `async` function that reports its work to a `Meter` and is polled once a step. No
//! clock or thread is involved, so the step at which it ends depends only on the data. A job is
//! therefore never saved or cloned: a copy starts it again and polls it equally often.

use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

pub(crate) type Task<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

pub(crate) struct Job<T> {
    /// The mutex is never locked; it only makes the forecaster `Sync`.
    progress: Mutex<Option<Progress<T>>>,
    polls: u64,
}

enum Progress<T> {
    Running(Task<'static, T>),
    /// With the number of the poll that ended it.
    Done(T, u64),
}

impl<T> Job<T> {
    /// A job that has been polled so often elsewhere.
    pub fn after(polls: u64) -> Self {
        Self { progress: Mutex::new(None), polls }
    }

    pub fn polls(&self) -> u64 {
        self.polls
    }

    /// Does so many steps' work, and in a copy all that came before. Gives the result once there is one,
    /// and the polls since. `start` must make the same task whenever it is called.
    pub fn poll(
        &mut self,
        steps: u64,
        start: impl FnOnce() -> Task<'static, T>,
    ) -> Option<(&mut T, u64)> {
        let progress = self.progress.get_mut().unwrap_or_else(PoisonError::into_inner);
        let first = if progress.is_some() { self.polls + 1 } else { 1 };
        self.polls = self.polls.saturating_add(steps);
        let progress = progress.get_or_insert_with(|| Progress::Running(start()));
        for poll in first..=self.polls {
            let Progress::Running(task) = progress else { break };
            if let Poll::Ready(result) = task.as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                *progress = Progress::Done(result, poll);
            }
        }
        let Progress::Done(result, end) = progress else { return None };
        Some((result, self.polls - *end))
    }
}

impl<T> Clone for Job<T> {
    fn clone(&self) -> Self {
        Self::after(self.polls)
    }
}
