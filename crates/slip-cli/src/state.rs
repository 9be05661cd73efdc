//! The state file: its container and its lock. `docs/cli.md` describes the format.

use std::fs::{File, TryLockError};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::learner::SavedLearner;
use crate::limits::KEYS;
use crate::model::Settings;
use crate::output::{Staged, resolved};
use crate::table::{Columns, Precedent, folded};
use crate::text::listed;
use crate::time::{Every, Timeline};

const MAGIC: &[u8; 8] = b"SLIPSTAT";
const VERSION: u32 = 1;

/// The first frame.
#[derive(Debug, Serialize, Deserialize)]
pub struct Manifest {
    pub settings: Settings,
    pub every: Option<Every>,
    pub precedent: Precedent,
    pub series: u64,
}

/// Each further frame.
#[derive(Debug, Serialize, Deserialize)]
pub struct SavedSeries {
    pub key: String,
    pub timeline: Timeline,
    pub learner: SavedLearner,
}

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

    /// `None` if there is no such file yet.
    pub fn open(&self) -> Result<Option<(Manifest, Frames)>> {
        let failed = |error| Error::io("read the state file", self.path.display(), &error);
        let file = match File::open(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file.map_err(failed)?,
        };
        let left = file.metadata().map_err(failed)?.len();
        let mut frames = Frames { file: BufReader::new(file), path: self.path.clone(), left };
        let magic = frames.bytes(left.min(MAGIC.len() as u64))?;
        if !MAGIC.starts_with(&magic) {
            return Err(frames.fault(
                "is not a state file of slip, or its first bytes are damaged: name another",
            ));
        }
        let version = frames.word()?;
        if version != VERSION {
            let problem = format!(
                "has format version {version}, and this slip reads version {VERSION}: upgrade slip, or name another file"
            );
            return Err(frames.fault(&problem));
        }
        let manifest: Manifest = frames.next()?;
        if manifest.series > KEYS as u64 {
            return Err(frames.damaged("it counts more series than the limit"));
        }
        Ok(Some((manifest, frames)))
    }

    /// Writes a new state beside the old one, which it replaces on commit.
    pub fn stage(
        &self,
        manifest: &Manifest,
        series: impl Iterator<Item = SavedSeries>,
    ) -> Result<Staged> {
        let mut file = Staged::create(&self.path)?;
        file.write(&[&MAGIC[..], &VERSION.to_le_bytes()].concat())?;
        write_frame(&mut file, manifest)?;
        for series in series {
            write_frame(&mut file, &series)?;
        }
        file.sync()?;
        Ok(file)
    }
}

/// The length has its own checksum, so that damage to it is not mistaken for a file cut short.
fn write_frame(file: &mut Staged, value: &impl Serialize) -> Result<()> {
    let payload = postcard::to_allocvec(value).expect("these types serialize into memory");
    let length = (payload.len() as u64).to_le_bytes();
    let checksum = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    file.write(&[&length[..], &checksum(&length)].concat())?;
    file.write(&payload)?;
    file.write(&checksum(&payload))
}

/// The rest of a state file.
#[derive(Debug)]
pub struct Frames {
    file: BufReader<File>,
    path: PathBuf,
    left: u64,
}

impl Frames {
    pub fn next<T: DeserializeOwned>(&mut self) -> Result<T> {
        let length = self.checked_bytes(8)?.try_into().expect("eight bytes were asked for");
        let payload = self.checked_bytes(u64::from_le_bytes(length))?;
        postcard::from_bytes(&payload).map_err(|_| self.damaged("its contents make no sense"))
    }

    pub fn finish(self) -> Result<()> {
        if self.left == 0 { Ok(()) } else { Err(self.damaged("there are bytes after its end")) }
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

impl Manifest {
    pub fn check_settings(&self, settings: &Settings, every: Option<Every>) -> Result<()> {
        if self.settings != *settings {
            return Err(mismatch(
                "the settings",
                &self.settings.to_string(),
                &settings.to_string(),
            ));
        }
        let spelled = |every: Option<Every>| every.map_or("none".into(), |every| every.to_string());
        if self.every == every {
            Ok(())
        } else {
            Err(mismatch("--every", &spelled(self.every), &spelled(every)))
        }
    }

    pub fn check_columns(&self, columns: &Columns) -> Result<()> {
        let saved = &self.precedent.columns;
        for (what, saved, found) in [
            ("the output columns (--y)", &saved.outputs[..], &columns.outputs[..]),
            ("the input columns (--x)", &saved.inputs, &columns.inputs),
            ("the time column (--time)", &saved.time, &columns.time),
            ("the key column (--by)", saved.key.as_slice(), columns.key.as_slice()),
        ] {
            if !saved.iter().map(|name| folded(name)).eq(found.iter().map(|name| folded(name))) {
                return Err(mismatch(what, &listed(saved), &listed(found)));
            }
        }
        Ok(())
    }
}

fn mismatch(what: &str, saved: &str, found: &str) -> Error {
    Error::Usage(format!(
        "the state file was saved with {what} {saved}, and this run has {found}: run as before, or use another state file"
    ))
}
