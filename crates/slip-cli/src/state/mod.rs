//! The state file on the disk. `slip-series` has its format.

mod file;
mod manifest;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub use slip_series::state::records;
use slip_series::state::{self, Fault};
use slip_series::{Model, Timeline};
use slip_table::COLUMN_BREAK;

pub use self::file::StateFile;
pub use self::manifest::Manifest;
use crate::error::{Error, Result};
use crate::limits::KEYS;
use crate::model::Factory;
use crate::text::brief;

/// A file begins with these bytes, and goes on with those of each series.
pub fn head(manifest: &Manifest) -> Vec<u8> {
    state::head(&manifest.save())
}

pub fn series(key: &str, key_columns: usize, timeline: &Timeline, model: &Model) -> Vec<u8> {
    let key = key.splitn(key_columns.max(1), COLUMN_BREAK).map(Into::into).collect();
    state::series(key, timeline.clone(), model)
}

/// The series of a state file, to be read one at a time.
#[derive(Debug)]
pub struct Reader {
    series: state::Reader<BufReader<File>>,
    source: Arc<Source>,
}

/// It stays open, so it is the same file whatever has been saved under its name since.
#[derive(Debug)]
struct Source {
    file: Mutex<File>,
    path: PathBuf,
}

/// A model that has not been loaded yet.
#[derive(Debug)]
pub struct Stored {
    pub steps: u64,
    last: Vec<Option<f64>>,
    bytes: Bytes,
    source: Arc<Source>,
}

#[derive(Debug)]
enum Bytes {
    Held(Vec<u8>),
    /// So many bytes of the file follow them.
    InFile {
        length: usize,
        after: u64,
    },
}

impl Source {
    fn read(&self, length: usize, after: u64) -> io::Result<Vec<u8>> {
        let mut file = self.file.lock().expect("nothing panics while the lock is held");
        let mut bytes = vec![0; length];
        file.seek(SeekFrom::End(-((length as u64 + after) as i64)))?;
        file.read_exact(&mut bytes).map(|()| bytes)
    }

    fn refusal(&self, fault: Fault) -> Error {
        refusal(&self.path, fault)
    }
}

impl Stored {
    /// One that was left in the file may be loaded only once the reader has finished.
    pub fn load(&self, factory: &Factory, key: &str) -> Result<Model> {
        let model = |bytes: &[u8]| {
            state::resumed(self.steps, &self.last, |last| factory.restore(bytes, last))
        };
        let loaded = match self.bytes {
            Bytes::Held(ref bytes) => model(bytes),
            Bytes::InFile { length, after } => {
                self.source.read(length, after).map_err(Fault::from).and_then(|it| model(&it))
            }
        };
        Ok(factory.complete(loaded.map_err(|fault| self.source.refusal(fault))?, key))
    }
}

impl Reader {
    /// `None` if there is no such file yet.
    pub fn open(path: &Path) -> Result<Option<(Manifest, Self)>> {
        let open = || {
            let file = match File::open(path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                file => file?,
            };
            let length = file.metadata()?.len();
            let source = Arc::new(Source { file: file.try_clone()?.into(), path: path.into() });
            let (run, series) = state::Reader::open(BufReader::new(file), length)?;
            if run.series > KEYS as u64 {
                return Err(Fault::Damaged("it counts more series than the limit"));
            }
            let manifest = Manifest::load(run).map_err(Fault::NotUnderstood)?;
            Ok(Some((manifest, Self { series, source })))
        };
        open().map_err(|fault| refusal(path, fault))
    }

    /// The next series' key and times, and its model, which is left in the file if it `may_wait`.
    pub fn series(&mut self, may_wait: bool) -> Result<(String, Timeline, Stored)> {
        let read = self.series.series().map_err(|fault| self.source.refusal(fault))?;
        let (records::Series { key, times, steps, last }, bytes) = read;
        let bytes = match self.series.after_model().filter(|_| may_wait) {
            Some(after) => Bytes::InFile { length: bytes.len(), after },
            None => Bytes::Held(bytes),
        };
        let stored = Stored { steps, last, bytes, source: Arc::clone(&self.source) };
        Ok((key.join(&COLUMN_BREAK.to_string()), times, stored))
    }

    pub fn finish(self) -> Result<()> {
        self.series.finish().map_err(|fault| self.source.refusal(fault))
    }

    pub fn senseless(&self) -> Error {
        self.source.refusal(Fault::SENSELESS)
    }
}

fn refusal(path: &Path, fault: Fault) -> Error {
    let fault = match fault {
        Fault::Unread(error) => return Error::io("read the state file", path.display(), &error),
        Fault::NotUnderstood(part) => Fault::NotUnderstood(brief(&part)),
        fault => fault,
    };
    Error::Data(format!("the state file {} {fault}", path.display()))
}
