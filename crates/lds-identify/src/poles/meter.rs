//! Counted work, by which a long computation pauses at the same places on every machine.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::task::{Context, Poll, Waker};

/// Counts work, in units of about a nanosecond.
#[derive(Debug)]
pub struct Meter {
    per_step: usize,
    /// In this step, and since the total was last taken.
    spent: AtomicUsize,
    total: AtomicUsize,
}

impl Meter {
    pub fn new(per_step: usize) -> Self {
        Self { per_step, spent: AtomicUsize::new(0), total: AtomicUsize::new(0) }
    }

    /// The work booked since the last call.
    pub fn take_total(&self) -> usize {
        self.total.swap(0, Relaxed)
    }

    /// Books work that is about to be done, first waiting a step if this one has no room for it.
    pub async fn spend(&self, work: usize) {
        self.total.store(self.total.load(Relaxed).saturating_add(work), Relaxed);
        std::future::poll_fn(|_| {
            let spent = self.spent.load(Relaxed);
            let fits = spent == 0 || spent + work <= self.per_step;
            self.spent.store(if fits { spent + work } else { 0 }, Relaxed);
            if fits { Poll::Ready(()) } else { Poll::Pending }
        })
        .await;
    }

    /// Runs a computation to its end, with no pause.
    pub(crate) fn finish<T>(work: impl Future<Output = T>) -> T {
        let mut work = std::pin::pin!(work);
        loop {
            if let Poll::Ready(result) = work.as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                return result;
            }
        }
    }
}
