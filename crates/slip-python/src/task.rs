//! Long work, which leaves the GIL free, yields to Ctrl-C, and says how far it has come.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::refusal::{Refusal, Result};

/// Shorter answers Ctrl-C sooner, and takes the GIL from other threads more often.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// What work shares with the thread that waits for it.
#[derive(Debug, Default)]
pub struct Watch {
    is_abandoned: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Watch {
    #[inline]
    pub fn is_abandoned(&self) -> bool {
        self.is_abandoned.load(Relaxed)
    }

    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.is_abandoned() { Err(Refusal("interrupted".into())) } else { Ok(()) }
    }

    #[inline]
    pub fn reach(&self, done: usize, total: usize) {
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    pub fn advance(&self) {
        self.done.fetch_add(1, Relaxed);
    }

    fn share(&self) -> f64 {
        (self.done.load(Relaxed) as f64 / self.total.load(Relaxed).max(1) as f64).min(1.0)
    }
}

/// Runs `work` on a thread of its own, since Python handles signals only on its main thread, and
/// only between calls. After a signal the work is abandoned, so it must own all that it touches.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    watched(py, None, work)
}

/// The same, and `progress` is called now and then with the share that is done.
pub fn watched<T: Send + 'static>(
    py: Python<'_>,
    progress: Option<&Py<PyAny>>,
    work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (watch, (sender, receiver)) = (Arc::<Watch>::default(), mpsc::channel());
    let seen_by_work = Arc::clone(&watch);
    py.detach(move || {
        thread::Builder::new().spawn(move || drop(sender.send(work(&seen_by_work))))?;
        let look_up = |py: Python<'_>| {
            py.check_signals()?;
            progress.map_or(Ok(()), |it| it.call1(py, (watch.share(),)).map(drop))
        };
        loop {
            match receiver.recv_timeout(SIGNAL_INTERVAL) {
                Ok(result) => return Ok(result?),
                Err(RecvTimeoutError::Timeout) => Python::attach(look_up)
                    .inspect_err(|_| watch.is_abandoned.store(true, Relaxed))?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "a bug in slip-forecast: please report it",
                    ));
                }
            }
        }
    })
}
