//! Files that replace an earlier one only when they are whole.

use std::fs::{self, File, Metadata};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};
use crate::report::note;
use crate::text::shown;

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
        let name: String =
            target.file_name().unwrap_or_default().to_string_lossy().chars().take(50).collect();
        let (file, temporary) = tempfile::Builder::new()
            .prefix(&format!("{name}."))
            .suffix(".partial")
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

    /// Waits until the bytes are on the disk.
    pub fn sync(&self) -> Result<()> {
        match self.temporary {
            Some(_) => self.file.sync_all().map_err(|error| self.failed(&error)),
            None => Ok(()),
        }
    }

    pub fn commit(mut self) -> Result<()> {
        // A crash after the rename must not leave an empty file in place of a good one.
        if self.target.exists() {
            self.sync()?;
        }
        let renamed = self.temporary.take().map_or(Ok(()), |path| path.persist(&self.target));
        renamed.map_err(|failure| self.failed(&failure.error))
    }

    /// Keeps an unfinished result: under the target's name if that is free, and else beside it.
    pub fn keep_aside(mut self) -> Result<()> {
        let Some(temporary) = self.temporary.take_if(|_| self.target.exists()) else {
            return self.commit();
        };
        let kept = temporary.keep().map_err(|failure| self.failed(&failure.error))?;
        let (target, kept) = (self.target.to_string_lossy(), kept.to_string_lossy());
        note(format!(
            "{} is left as it was: the rows of this run are in {}",
            shown(&target),
            shown(&kept)
        ));
        Ok(())
    }

    fn failed(&self, error: &io::Error) -> Error {
        Error::io("write", self.target.display(), error)
    }
}

fn is_stream(path: &Path) -> bool {
    ["/dev/fd", "/dev/stdout", "/dev/stderr"].iter().any(|name| path.starts_with(name))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// The path with its links followed, so that a link is written through rather than replaced.
pub fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let absolute = std::path::absolute(path)?;
        match (absolute.parent(), absolute.file_name()) {
            (Some(folder), Some(name)) => Ok(folder.canonicalize()?.join(name)),
            _ => Err(error),
        }
    })
}

#[derive(Debug, PartialEq)]
enum Identity {
    Node(u64, u64),
    Path(PathBuf),
}

impl Identity {
    /// `None` for what is not a regular file and will not become one.
    fn of(path: &Path) -> Option<Self> {
        match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => None,
            Ok(metadata) if cfg!(unix) => Self::of_node(&metadata),
            _ => resolved(path).ok().map(Self::Path),
        }
    }

    fn of_node(metadata: &Metadata) -> Option<Self> {
        #[cfg(unix)]
        use std::os::unix::fs::MetadataExt;
        #[cfg(unix)]
        return Some(Self::Node(metadata.dev(), metadata.ino()));
        #[cfg(not(unix))]
        None
    }
}

/// Refuses to write a file that is also read, or written for another purpose. Each file comes
/// with what to call it; an input without a path is standard input.
pub fn check_distinct(
    read: &[(&str, Option<&Path>)],
    written: &[(&str, Option<&Path>)],
) -> Result<()> {
    let mut seen: Vec<_> = (read.iter())
        .map(|&(name, path)| (name, Identity::of(path.unwrap_or(Path::new("/dev/stdin")))))
        .collect();
    for (name, path) in written.iter().filter_map(|&(name, path)| Some((name, path?))) {
        let identity = Identity::of(path);
        if let Some((other, _)) =
            seen.iter().find(|(_, seen)| identity.is_some() && *seen == identity)
        {
            let path = path.display();
            return Err(Error::Usage(format!(
                "{name} {path} would overwrite {other}: give it another name"
            )));
        }
        seen.push((name, identity));
    }
    Ok(())
}
