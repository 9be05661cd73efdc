//! Files that replace an earlier one only when they are whole.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::disk;
use super::paths::resolved;
use crate::error::{Error, Result};
use crate::report::note;
use crate::text::shown;

/// A temporary name is the target's, so many random letters, and this ending.
const RANDOM_LETTERS: usize = 6;
const PARTIAL: &str = ".partial";

/// Dropping it without a commit leaves the target as it was.
#[derive(Debug)]
pub struct Staged {
    file: File,
    /// `None` for a device or a named pipe, which is written directly.
    temporary: Option<TempPath>,
    target: PathBuf,
}

impl Staged {
    pub fn create(path: &Path) -> Result<Self> {
        Self::try_create(path).map_err(|error| Error::io("write", path.display(), &error))
    }

    fn try_create(path: &Path) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        if is_stream(path) {
            let file = File::options().append(true).open(path)?;
            return Ok(Self { file, temporary: None, target: path.into() });
        }
        crate::interrupt::watch();
        let target = resolved(path)?;
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        let (file, temporary) = tempfile::Builder::new()
            .prefix(&prefix(&target))
            .rand_bytes(RANDOM_LETTERS)
            .suffix(PARTIAL)
            .make_in(target.parent().unwrap_or(&target), |path| File::create_new(path))?
            .into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, temporary: Some(temporary), target })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).map_err(|error| self.failed(&error))
    }

    pub fn file(&mut self) -> &mut File {
        &mut self.file
    }

    /// What has been written, to be read.
    pub fn reopen(&self) -> Result<File> {
        let stream = || io::Error::other("this format needs a regular file");
        let file = self.temporary.as_ref().ok_or_else(stream).and_then(File::open);
        file.map_err(|error| self.failed(&error))
    }

    /// An empty one for the same target.
    pub fn anew(&self) -> Result<Self> {
        Self::create(&self.target)
    }

    /// Waits until the bytes are on the disk, under their temporary name.
    pub fn sync(&self) -> Result<()> {
        let outcome = match self.temporary {
            Some(_) => disk::sync_bytes(&self.file, &self.target)
                .and_then(|()| disk::sync_name(&self.target)),
            None => disk::sync_stream(&self.file),
        };
        outcome.map_err(|error| self.failed(&error))
    }

    /// Whether a commit would take the place of a file.
    pub fn replaces(&self) -> bool {
        self.temporary.is_some() && self.target.exists()
    }

    pub fn commit(self) -> Result<()> {
        // A crash after the rename must not leave an empty file in place of a good one.
        let durably = self.replaces();
        self.rename(durably)
    }

    /// Returns only when the file would outlast a power cut.
    pub fn commit_durably(self) -> Result<()> {
        self.rename(true)
    }

    fn rename(mut self, durably: bool) -> Result<()> {
        let outcome = match (self.temporary.take(), durably) {
            (Some(temporary), true) => disk::sync_bytes(&self.file, &self.target)
                .and_then(|()| disk::rename(temporary, &self.target))
                .and_then(|()| disk::sync_name(&self.target)),
            (Some(temporary), false) => disk::rename(temporary, &self.target),
            (None, true) => disk::sync_stream(&self.file),
            (None, false) => Ok(()),
        };
        outcome.map_err(|error| self.failed(&error))
    }

    /// Gives the file that a commit would replace a second name, which ends in `.previous`.
    pub fn keep_previous(&self) -> Result<()> {
        let (target, kept) = (&self.target, self.target.with_added_extension("previous"));
        // Any failure here shows in the link.
        drop(fs::remove_file(&kept));
        let outcome = fs::hard_link(target, &kept).or_else(|_| fs::copy(target, &kept).map(drop));
        outcome.map_err(|error| Error::io("write", kept.display(), &error))?;
        let (target, kept) = (displayed(target), displayed(&kept));
        note(format!("{target} holds only the new rows: what it held before is in {kept}"));
        Ok(())
    }

    /// Names the temporary files of earlier runs that did not get to their commit, and what each `holds`.
    pub fn note_leftovers(target: &Path, holds: &str) {
        let Ok(target) = resolved(target) else { return };
        let prefix = prefix(&target);
        let is_leftover = |entry: &fs::DirEntry| {
            let name = entry.file_name();
            let letters =
                name.to_str().and_then(|name| name.strip_prefix(&prefix)?.strip_suffix(PARTIAL));
            letters.is_some_and(|letters| letters.len() == RANDOM_LETTERS)
        };
        let entries = target.parent().and_then(|folder| fs::read_dir(folder).ok()).into_iter();
        for entry in entries.flatten().flatten().filter(is_leftover) {
            note(format!(
                "{} is left from a run that ended early: it holds {holds}",
                displayed(&entry.path())
            ));
        }
    }

    /// Keeps an unfinished result: under the target's name if that is free, and else beside it.
    pub fn keep_aside(mut self) -> Result<()> {
        let Some(temporary) = self.temporary.take_if(|_| self.target.exists()) else {
            return self.commit_durably();
        };
        let kept = temporary.keep().map_err(|failure| self.failed(&failure.error))?;
        let (target, kept) = (displayed(&self.target), displayed(&kept));
        note(format!("{target} is left as it was: the rows of this run are in {kept}"));
        Ok(())
    }

    fn failed(&self, error: &io::Error) -> Error {
        Error::io("write", self.target.display(), error)
    }
}

fn prefix(target: &Path) -> String {
    let name = target.file_name().unwrap_or_default().to_string_lossy();
    name.chars().take(50).chain(['.']).collect()
}

fn displayed(path: &Path) -> String {
    shown(&path.to_string_lossy()).into_owned()
}

fn is_stream(path: &Path) -> bool {
    ["/dev/fd", "/dev/stdout", "/dev/stderr"].iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}
