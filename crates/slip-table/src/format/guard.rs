//! Makes errors of the panics that other crates' decoders may meet in a damaged file.

use std::cell::Cell;
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use crate::error::{Error, ErrorKind, Result};

thread_local!(static IS_GUARDED: Cell<bool> = const { Cell::new(false) });

/// `what` names the kind of file.
pub fn damaged(what: &str, cause: impl Display) -> Error {
    let cause = String::from_iter(cause.to_string().chars().take(200));
    let problem = format!("the {what} is damaged or cut short ({cause}): save or fetch it again");
    Error::new(ErrorKind::Malformed, problem)
}

/// Nothing that `decode` borrows is used again after it has failed.
pub fn guarded<T>(what: &str, decode: impl FnOnce() -> Result<T>) -> Result<T> {
    static QUIET: Once = Once::new();
    QUIET.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !IS_GUARDED.get() {
                earlier(info);
            }
        }));
    });
    let was_guarded = IS_GUARDED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(decode));
    IS_GUARDED.set(was_guarded);
    outcome.unwrap_or_else(|_| Err(damaged(what, "its parts contradict each other")))
}
