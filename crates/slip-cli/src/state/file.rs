//! The right to replace a state file.

use std::cell::OnceCell;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::{Error, Result};
use crate::output::{Identity, Staged, resolved};

/// Reading needs no lock, since a state file is only ever replaced whole.
#[derive(Debug)]
pub struct StateFile {
    path: PathBuf,
    /// The system releases it however the run ends. It is on a file of its own because saving
    /// replaces the state file, and that file stays because removing it would race with a new run.
    lock: OnceCell<File>,
    /// Of the state from which this run started.
    stamp: Option<Stamp>,
}

/// Differs after any save.
#[derive(Debug, PartialEq)]
struct Stamp(Identity, u64, Option<SystemTime>);

impl Stamp {
    fn of(path: &Path) -> Option<Self> {
        let metadata = fs::metadata(path).ok()?;
        Some(Self(Identity::of(path)?, metadata.len(), metadata.modified().ok()))
    }
}

impl StateFile {
    /// Call before the state is read. A run that `may_only_read` waits with the lock until it has
    /// something to save.
    pub fn open(path: &Path, may_only_read: bool) -> Result<Self> {
        if path.exists() && !path.is_file() {
            return Err(Error::Usage(format!(
                "--state {} is not a regular file: name one",
                path.display()
            )));
        }
        crate::interrupt::watch();
        let lock =
            if may_only_read && path.exists() { OnceCell::new() } else { take_lock(path)?.into() };
        // Without the lock, such a file may be another run's.
        if lock.get().is_some() {
            Staged::note_leftovers(path, "a state that was never whole, and can be deleted");
        }
        Ok(Self { path: path.into(), lock, stamp: Stamp::of(path) })
    }

    /// Fails if another run holds the file, or has saved to it since this one read it.
    pub fn lock(&self) -> Result<()> {
        if self.lock.get().is_none() {
            let lock = take_lock(&self.path)?;
            if Stamp::of(&self.path) != self.stamp {
                return Err(Error::Data(format!(
                    "another run saved the state file {} while this one read its rows: run this again",
                    self.path.display()
                )));
            }
            self.lock.get_or_init(|| lock);
        }
        Ok(())
    }

    /// A new state beside the old one, which it replaces on commit.
    pub fn stage(&self) -> Result<Staged> {
        self.lock()?;
        Staged::create(&self.path)
    }
}

fn take_lock(path: &Path) -> Result<File> {
    let failed = |error: io::Error| Error::io("lock the state file", path.display(), &error);
    let lock_path = resolved(path).map_err(failed)?.with_added_extension("lock");
    // Windows cannot lock a file that is open only for appending.
    let mut options = File::options();
    let lock = options.write(true).create(true).truncate(false).open(lock_path).map_err(failed)?;
    match lock.try_lock() {
        Ok(()) => Ok(lock),
        Err(TryLockError::Error(error)) => Err(failed(error)),
        Err(TryLockError::WouldBlock) => Err(Error::Data(format!(
            "the state file {} is in use by another run: wait for it to end, or use another file",
            path.display()
        ))),
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_lock_is_open_for_writing_as_windows_needs() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("s.lock"), "abc").unwrap();
        take_lock(&folder.path().join("s")).unwrap().write_all(b"x").unwrap();
        assert_eq!(fs::read(folder.path().join("s.lock")).unwrap(), b"xbc");
    }

    #[test]
    fn a_late_lock_cannot_overwrite_what_another_run_saved() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("s");
        fs::write(&path, "old").unwrap();
        let reader = StateFile::open(&path, true).unwrap();
        let writer = StateFile::open(&path, false).unwrap();
        assert!(reader.lock().unwrap_err().to_string().contains("in use"));
        writer.stage().unwrap().commit().unwrap();
        drop(writer);
        assert!(reader.lock().unwrap_err().to_string().contains("another run saved"));
    }
}
