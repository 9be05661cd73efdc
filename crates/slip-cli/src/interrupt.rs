//! Ctrl-C and SIGTERM ask the run to stop at a clean point. A second Ctrl-C ends it at once.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Once};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use crate::error::{Error, Result};

static SIGNAL: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// Call before making anything that must be saved or cleaned up. Until then a signal just kills.
pub fn watch() {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        // `timeout` sends SIGTERM twice in a row, so only a second Ctrl-C is impatience.
        let asked = Arc::new(AtomicBool::new(false));
        let allowed = "a program may handle these two signals";
        flag::register_conditional_default(SIGINT, Arc::clone(&asked)).expect(allowed);
        flag::register(SIGINT, asked).expect(allowed);
        for signal in [SIGINT, SIGTERM] {
            flag::register_usize(signal, Arc::clone(&SIGNAL), signal as usize).expect(allowed);
        }
    });
}

pub fn check() -> Result<()> {
    if SIGNAL.load(Ordering::Relaxed) == 0 { Ok(()) } else { Err(Error::Interrupted) }
}

/// The shell's convention for a run that a signal ended.
pub fn exit_status() -> u8 {
    128 + SIGNAL.load(Ordering::Relaxed) as u8
}
