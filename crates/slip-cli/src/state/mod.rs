//! The state file. `docs/cli.md` describes the format.
//!
//! `frames` is the container, `records` what it holds, and `v1` the importer of version 1.

mod file;
mod frames;
mod manifest;
pub mod records;
mod v1;

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::file::StateFile;
use self::frames::Frames;
pub use self::manifest::Manifest;
use crate::error::{Error, Result};
use crate::limits::KEYS;
use crate::model::Factory;
use crate::output::Staged;
use crate::text::brief;
use slip_series::{Model, Timeline};
use slip_table::COLUMN_BREAK;

const VERSION: u32 = 2;

/// Writes the manifest, then each series' key, times and model.
pub fn write<'a>(
    file: &mut Staged,
    manifest: &Manifest,
    series: impl Iterator<Item = (&'a str, &'a Timeline, &'a Model)>,
) -> Result<()> {
    frames::write_start(file, VERSION)?;
    write_record(file, &manifest.save())?;
    let key_columns = manifest.precedent.columns.keys.len().max(1);
    for (key, timeline, model) in series {
        let record = records::Series {
            key: key.splitn(key_columns, COLUMN_BREAK).map(Into::into).collect(),
            times: timeline.clone(),
            steps: model.steps(),
            last: model.last().iter().map(|&value| (!value.is_nan()).then_some(value)).collect(),
        };
        write_record(file, &record)?;
        // The last values alone restore the one other model that may be saved.
        frames::write(file, &model.to_bytes().unwrap_or_default())?;
    }
    Ok(())
}

fn write_record(file: &mut Staged, record: &impl Serialize) -> Result<()> {
    frames::write(file, &serde_json::to_vec(record).expect("records serialize into memory"))
}

/// The series of a state file, to be read one at a time.
#[derive(Debug)]
pub struct Reader {
    frames: Frames,
    /// Version 1 needs its first series to make sense of its manifest.
    read_ahead: Option<Vec<u8>>,
}

impl Reader {
    /// `None` if there is no such file yet.
    pub fn open(path: &Path) -> Result<Option<(Manifest, Self)>> {
        let Some(frames) = Frames::open(path)? else { return Ok(None) };
        let mut reader = Self { frames, read_ahead: None };
        let run = match reader.frames.version {
            1 => {
                let payload = reader.frames.next()?;
                if !reader.frames.is_at_end() {
                    reader.read_ahead = Some(reader.frames.next()?);
                }
                v1::run(&payload, reader.read_ahead.as_deref()).ok_or_else(|| reader.senseless())?
            }
            VERSION => reader.frames.next()?,
            version => {
                return Err(reader.frames.fault(&format!(
                    "has format version {version}, and this slip reads versions 1 to {VERSION}: upgrade slip, or name another file"
                )));
            }
        };
        let run: records::Run = reader.record(&run)?;
        if run.series > KEYS as u64 {
            return Err(reader.frames.damaged("it counts more series than the limit"));
        }
        let manifest = Manifest::load(run).map_err(|part| reader.not_understood(&part))?;
        Ok(Some((manifest, reader)))
    }

    /// The next series' key, times and model.
    pub fn series(&mut self, factory: &Factory) -> Result<(String, Timeline, Model)> {
        let payload = self.read_ahead.take().map_or_else(|| self.frames.next(), Ok)?;
        let (record, model) = match self.frames.version {
            1 => v1::series(&payload).ok_or_else(|| self.senseless())?,
            _ => (payload, self.frames.next()?),
        };
        let records::Series { key, times, steps, last } = self.record(&record)?;
        let last = last.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
        let model = factory.restore(&model, steps, last).map_err(|reason| {
            self.frames.fault(&format!("holds a model that cannot be loaded: {reason}"))
        })?;
        let key = key.join(&COLUMN_BREAK.to_string());
        Ok((key.clone(), times, factory.complete(model, &key)))
    }

    pub fn finish(self) -> Result<()> {
        match self.frames.is_at_end() && self.read_ahead.is_none() {
            true => Ok(()),
            false => Err(self.frames.damaged("there are bytes after its end")),
        }
    }

    pub fn senseless(&self) -> Error {
        self.frames.damaged("its contents make no sense")
    }

    fn record<T: DeserializeOwned>(&self, json: &[u8]) -> Result<T> {
        serde_json::from_slice(json).map_err(|error| self.not_understood(&error.to_string()))
    }

    /// The checksums held, so this is what its writer meant.
    fn not_understood(&self, part: &str) -> Error {
        self.frames.fault(&format!(
            "holds what this slip does not understand ({}): upgrade slip, or name another file",
            brief(part)
        ))
    }
}
