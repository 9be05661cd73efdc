//! The calls whose order decides what a power cut leaves.

use std::fs::File;
use std::io;
use std::path::Path;

use tempfile::TempPath;

#[cfg(test)]
thread_local! {
    /// Each call and the name that it was for, since no test can cut the power.
    pub static JOURNAL: std::cell::RefCell<Vec<String>> = Default::default();
}

fn record(_call: &str, _target: &Path) {
    #[cfg(test)]
    JOURNAL.with_borrow_mut(|journal| {
        journal.push(format!("{_call} {}", _target.file_name().unwrap_or_default().display()));
    });
}

/// Waits until the bytes that will become `target` are on the disk.
pub fn sync_bytes(file: &File, target: &Path) -> io::Result<()> {
    record("bytes", target);
    file.sync_all()
}

/// Waits until the names in `target`'s folder are on the disk.
pub fn sync_name(target: &Path) -> io::Result<()> {
    record("name", target);
    // Windows, and a folder that may not be listed, give nothing to wait on.
    let folder = target.parent().and_then(|folder| File::open(folder).ok());
    folder.map_or(Ok(()), |folder| unless_unsupported(folder.sync_all()))
}

pub fn rename(temporary: TempPath, target: &Path) -> io::Result<()> {
    record("rename", target);
    temporary.persist(target).map_err(|failure| failure.error)
}

/// Standard output may have been sent to a file.
pub fn sync_standard_output() -> io::Result<()> {
    #[cfg(unix)]
    let handle = std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned()?;
    #[cfg(windows)]
    let handle = std::os::windows::io::AsHandle::as_handle(&io::stdout()).try_clone_to_owned()?;
    sync_stream(&File::from(handle))
}

/// A pipe or a device has no disk behind it.
pub fn sync_stream(file: &File) -> io::Result<()> {
    let is_file = file.metadata().is_ok_and(|metadata| metadata.is_file());
    if is_file { unless_unsupported(file.sync_all()) } else { Ok(()) }
}

fn unless_unsupported(outcome: io::Result<()>) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    outcome.or_else(|error| {
        if matches!(error.kind(), InvalidInput | Unsupported) { Ok(()) } else { Err(error) }
    })
}
