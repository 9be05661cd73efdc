//! The right to replace a state file.

use std::fs::{File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::output::{Staged, resolved};

/// A state file that this run alone may use.
#[derive(Debug)]
pub struct StateFile {
    path: PathBuf,
    /// The system releases it however the run ends. It is on a file of its own because saving
    /// replaces the state file, and that file stays because removing it would race with a new run.
    _lock: File,
}

impl StateFile {
    pub fn lock(path: &Path) -> Result<Self> {
        let failed = |error: io::Error| Error::io("lock the state file", path.display(), &error);
        if path.exists() && !path.is_file() {
            return Err(Error::Usage(format!(
                "--state {} is not a regular file: name one",
                path.display()
            )));
        }
        crate::interrupt::watch();
        let lock_path = resolved(path).map_err(failed)?.with_added_extension("lock");
        let lock = File::options().create(true).append(true).open(lock_path).map_err(failed)?;
        match lock.try_lock() {
            Ok(()) => Ok(Self { path: path.into(), _lock: lock }),
            Err(TryLockError::Error(error)) => Err(failed(error)),
            Err(TryLockError::WouldBlock) => Err(Error::Data(format!(
                "the state file {} is in use by another run: wait for it to end, or use another file",
                path.display()
            ))),
        }
    }

    /// A new state beside the old one, which it replaces on commit.
    pub fn stage(&self) -> Result<Staged> {
        Staged::create(&self.path)
    }
}
