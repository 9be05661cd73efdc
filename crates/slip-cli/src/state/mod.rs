//! The state file on the disk. `slip-series` has its format.

mod file;
mod manifest;

use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

pub use slip_series::state::records;
use slip_series::state::{self, Fault};
use slip_series::{Model, Timeline};
use slip_table::COLUMN_BREAK;

pub use self::file::StateFile;
pub use self::manifest::Manifest;
use crate::error::{Error, Result};
use crate::limits::KEYS;
use crate::model::Factory;
use crate::output::Staged;
use crate::text::brief;

/// Writes the manifest, then each series' key, times and model.
pub fn write<'a>(
    file: &mut Staged,
    manifest: &Manifest,
    mut series: impl Iterator<Item = (&'a str, &'a Timeline, &'a Model)>,
) -> Result<()> {
    file.write(&state::head(&manifest.save()))?;
    let key_columns = manifest.precedent.columns.keys.len().max(1);
    series.try_for_each(|(key, timeline, model)| {
        let key = key.splitn(key_columns, COLUMN_BREAK).map(Into::into).collect();
        file.write(&state::series(key, timeline.clone(), model))
    })
}

/// The series of a state file, to be read one at a time.
#[derive(Debug)]
pub struct Reader {
    series: state::Reader<BufReader<File>>,
    path: PathBuf,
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
            let (run, series) = state::Reader::open(BufReader::new(file), length)?;
            if run.series > KEYS as u64 {
                return Err(Fault::Damaged("it counts more series than the limit"));
            }
            let manifest = Manifest::load(run).map_err(Fault::NotUnderstood)?;
            Ok(Some((manifest, Self { series, path: path.into() })))
        };
        open().map_err(|fault| refusal(path, fault))
    }

    /// The next series' key, times and model.
    pub fn series(&mut self, factory: &Factory) -> Result<(String, Timeline, Model)> {
        let read = self.series.series(|bytes, last| factory.restore(bytes, last));
        let (key, times, model) = read.map_err(|fault| refusal(&self.path, fault))?;
        let key = key.join(&COLUMN_BREAK.to_string());
        Ok((key.clone(), times, factory.complete(model, &key)))
    }

    pub fn finish(self) -> Result<()> {
        self.series.finish().map_err(|fault| refusal(&self.path, fault))
    }

    pub fn senseless(&self) -> Error {
        refusal(&self.path, Fault::SENSELESS)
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
