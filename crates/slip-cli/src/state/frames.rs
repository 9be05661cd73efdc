//! The container of every version: a mark, the version, then frames of bytes with checksums.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::output::Staged;

const MAGIC: &[u8; 8] = b"SLIPSTAT";

pub fn write_start(file: &mut Staged, version: u32) -> Result<()> {
    file.write(&[&MAGIC[..], &version.to_le_bytes()].concat())
}

/// The length has its own checksum, so that damage to it is not mistaken for a file cut short.
pub fn write(file: &mut Staged, payload: &[u8]) -> Result<()> {
    let length = (payload.len() as u64).to_le_bytes();
    let checksum = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    file.write(&[&length[..], &checksum(&length)].concat())?;
    file.write(payload)?;
    file.write(&checksum(payload))
}

/// The frames that are still to be read.
#[derive(Debug)]
pub struct Frames {
    pub version: u32,
    file: BufReader<File>,
    path: PathBuf,
    left: u64,
}

impl Frames {
    /// `None` if there is no such file.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let failed = |error| Error::io("read the state file", path.display(), &error);
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file.map_err(failed)?,
        };
        let left = file.metadata().map_err(failed)?.len();
        let mut frames = Self { version: 0, file: BufReader::new(file), path: path.into(), left };
        if !MAGIC.starts_with(&frames.bytes(left.min(MAGIC.len() as u64))?) {
            return Err(frames.fault(
                "is not a state file of slip, or its first bytes are damaged: name another",
            ));
        }
        frames.version = frames.word()?;
        Ok(Some(frames))
    }

    pub fn next(&mut self) -> Result<Vec<u8>> {
        let length = self.checked_bytes(8)?.try_into().expect("eight bytes were asked for");
        self.checked_bytes(u64::from_le_bytes(length))
    }

    pub fn is_at_end(&self) -> bool {
        self.left == 0
    }

    pub fn damaged(&self, reason: &str) -> Error {
        self.fault(&format!("is damaged ({reason}): restore a copy, or delete it to start afresh"))
    }

    pub fn fault(&self, problem: &str) -> Error {
        Error::Data(format!("the state file {} {problem}", self.path.display()))
    }

    fn checked_bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        let bytes = self.bytes(count)?;
        match self.word()? == crc32fast::hash(&bytes) {
            true => Ok(bytes),
            false => Err(self.damaged("a checksum does not match")),
        }
    }

    fn word(&mut self) -> Result<u32> {
        Ok(u32::from_le_bytes(self.bytes(4)?.try_into().expect("four bytes were asked for")))
    }

    fn bytes(&mut self, count: u64) -> Result<Vec<u8>> {
        self.left = (self.left.checked_sub(count)).ok_or_else(|| {
            self.fault("is cut short: restore a copy, or delete it to start afresh")
        })?;
        let mut bytes = vec![0; count as usize];
        let outcome = self.file.read_exact(&mut bytes);
        outcome.map_err(|error| Error::io("read the state file", self.path.display(), &error))?;
        Ok(bytes)
    }
}
