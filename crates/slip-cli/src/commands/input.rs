//! The first step of every command that reads a table.

use std::io::{self, IsTerminal};
use std::path::Path;

use crate::args::unless_dash;
use crate::error::{Error, Result};
use crate::report;
use crate::table::Source;

/// Opens the table's bytes, and starts the threads that will work on them. A run that does not
/// `need_rows` waits for none from a terminal.
pub fn open_input(file: Option<&Path>, need_rows: bool) -> Result<Source> {
    // The main thread is one of the pool, so RAYON_NUM_THREADS=1 means one thread.
    let pool = rayon::ThreadPoolBuilder::new().use_current_thread().build_global();
    pool.map_err(|error| {
        Error::Data(format!("cannot start threads ({error}): set RAYON_NUM_THREADS lower"))
    })?;
    if file.is_none() && io::stdin().is_terminal() {
        if !need_rows {
            let nothing = Path::new(if cfg!(windows) { "NUL" } else { "/dev/null" });
            return Ok(Source::open(Some(nothing))?);
        }
        report::note(
            "no FILE was given, so rows are read as you type them: end with Ctrl-D".into(),
        );
    }
    Ok(Source::open(unless_dash(file))?)
}
