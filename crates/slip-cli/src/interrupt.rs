//! Ctrl-C, SIGTERM and SIGHUP ask the run to stop at a clean point. A second Ctrl-C ends it at once.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::error::{Error, Result};

static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static WATCHING: Once = Once::new();

/// Call before making anything that must be saved or cleaned up. Until then a signal just kills.
pub fn watch() {
    WATCHING.call_once(|| {
        // `timeout` sends SIGTERM twice in a row, so only a second Ctrl-C is impatience.
        let asked = Arc::new(AtomicBool::new(false));
        let allowed = "a program may handle these signals";
        flag::register_conditional_default(SIGINT, Arc::clone(&asked)).expect(allowed);
        flag::register(SIGINT, asked).expect(allowed);
        for signal in [SIGINT, SIGTERM].into_iter().chain(hangup()) {
            flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize).expect(allowed);
        }
    });
}

pub fn is_watched() -> bool {
    WATCHING.is_completed()
}

pub fn check() -> Result<()> {
    if SIGNAL.load(Ordering::Relaxed) == 0 { Ok(()) } else { Err(Error::Interrupted) }
}

/// Gives the shell's status for a run that a signal ended. After Ctrl-C the run instead dies of that
/// signal, which shows as the same status: a shell ends its loop only for a command that did.
pub fn conclude() -> u8 {
    let signal = SIGNAL.load(Ordering::Relaxed) as i32;
    if cfg!(unix) && signal == SIGINT {
        drop(signal_hook::low_level::emulate_default_handler(signal));
    }
    128 + signal as u8
}

/// SIGHUP, unless `nohup` has asked for it to be ignored.
#[cfg(unix)]
fn hangup() -> Option<i32> {
    use std::io::IsTerminal;

    use signal_hook::consts::SIGHUP;

    let ignored = std::fs::read_to_string("/proc/self/status").ok().and_then(|status| {
        let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
        Some(u64::from_str_radix(mask.trim(), 16).ok()? >> (SIGHUP - 1) & 1 == 1)
    });
    // Where the system does not say, a terminal does: `nohup` would have taken it away.
    (!ignored.unwrap_or_else(|| !std::io::stderr().is_terminal())).then_some(SIGHUP)
}

#[cfg(not(unix))]
fn hangup() -> Option<i32> {
    None
}
