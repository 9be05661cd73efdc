//! Long work, which leaves the GIL free and yields to Ctrl-C.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::refusal::{Refusal, Result};

/// Shorter answers Ctrl-C sooner, and takes the GIL from other threads more often.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// Tells work that nobody waits for it any more.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicBool>);

impl Stop {
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.0.load(Ordering::Relaxed) { Err(Refusal("interrupted".into())) } else { Ok(()) }
    }
}

/// Runs `work` on a thread of its own, since Python handles signals only on its main thread, and
/// only between calls. After a signal the work is abandoned, so it must own all that it touches.
pub fn interruptible<T: Send + 'static>(
    py: Python<'_>,
    work: impl FnOnce(&Stop) -> Result<T> + Send + 'static,
) -> PyResult<T> {
    let (stop, (sender, receiver)) = (Stop::default(), mpsc::channel());
    let seen_by_work = stop.clone();
    py.detach(move || {
        thread::Builder::new().spawn(move || drop(sender.send(work(&seen_by_work))))?;
        loop {
            match receiver.recv_timeout(SIGNAL_INTERVAL) {
                Ok(result) => return Ok(result?),
                Err(RecvTimeoutError::Timeout) => Python::attach(|py| py.check_signals())
                    .inspect_err(|_| stop.0.store(true, Ordering::Relaxed))?,
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(PyRuntimeError::new_err(
                        "a bug in slip-forecast: please report it",
                    ));
                }
            }
        }
    })
}
