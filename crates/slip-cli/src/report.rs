//! Standard error: notes, summaries and the progress bar.

use std::collections::BTreeSet;
use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

static QUIET: AtomicBool = AtomicBool::new(cfg!(test));
static BAR: OnceLock<ProgressBar> = OnceLock::new();
/// A table's first rows are read more than once, and should not be remarked on each time.
static NOTED: Mutex<BTreeSet<String>> = Mutex::new(BTreeSet::new());

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

fn is_quiet() -> bool {
    QUIET.load(Ordering::Relaxed)
}

/// Writes a line even under `--quiet`. A closed standard error must not end the run.
pub fn always(line: &str) {
    let write = || drop(writeln!(io::stderr().lock(), "{line}"));
    match BAR.get() {
        Some(bar) => bar.suspend(write),
        None => write(),
    }
}

pub fn say(line: &str) {
    if !is_quiet() {
        always(line);
    }
}

pub fn note(text: String) {
    let line = format!("note: {text}");
    if NOTED.lock().is_ok_and(|mut noted| noted.insert(text)) {
        say(&line);
    }
}

/// A bar that appears once work has gone on for a while, on a terminal only.
#[derive(Debug)]
pub struct Progress {
    wanted: bool,
    started: Instant,
}

impl Progress {
    const DELAY: Duration = Duration::from_millis(500);
    const STEPS: u64 = 10_000;

    /// `results_on_screen`: rows scrolling by show progress well enough, and would tear the bar.
    pub fn new(results_on_screen: bool) -> Self {
        let wanted = io::stderr().is_terminal() && !results_on_screen && !is_quiet();
        Self { wanted, started: Instant::now() }
    }

    /// `done` runs from 0 to 1.
    pub fn set(&self, done: f64) {
        if self.wanted && self.started.elapsed() > Self::DELAY {
            let bar = BAR.get_or_init(|| {
                let style = ProgressStyle::with_template("{wide_bar} {percent}%  {eta} left");
                ProgressBar::new(Self::STEPS).with_style(style.expect("the template is valid"))
            });
            if bar.is_finished() {
                bar.reset();
            }
            bar.set_position((done * Self::STEPS as f64) as u64);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = BAR.get() {
            bar.finish_and_clear();
        }
    }
}
