//! Which file a path stands for.

use std::fs;
use std::io;
#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// The path with its links followed, so that a link is written through rather than replaced.
/// The file need not exist.
pub fn resolved(path: &Path) -> io::Result<PathBuf> {
    path.canonicalize().or_else(|error| {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let Some((folder, name)) = path.parent().zip(path.file_name()) else { break };
            match fs::read_link(&path) {
                Ok(target) => path = folder.join(target),
                Err(_) => return Ok(folder.canonicalize()?.join(name)),
            }
        }
        Err(error)
    })
}

#[derive(Debug, PartialEq)]
pub enum Identity {
    #[cfg(unix)]
    Node(u64, u64),
    Path(PathBuf),
}

impl Identity {
    /// `None` for what is not a regular file and will not become one.
    pub fn of(path: &Path) -> Option<Self> {
        match fs::metadata(path) {
            Ok(metadata) if !metadata.is_file() => None,
            #[cfg(unix)]
            Ok(metadata) => Some(Self::Node(metadata.dev(), metadata.ino())),
            _ => resolved(path).ok().map(Self::Path),
        }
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
