//! The state file. `docs/cli.md` describes the format.
//!
//! `frames` is the container, `records` what it holds, and `v1` the importer of version 1.

mod convert;
mod file;
mod frames;
mod manifest;
mod records;
mod v1;

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

pub use self::file::StateFile;
use self::frames::Frames;
pub use self::manifest::Manifest;
use crate::error::{Error, Result};
use crate::learner::Learner;
use crate::limits::KEYS;
use crate::model::Factory;
use crate::output::Staged;
use crate::text::brief;
use crate::time::Timeline;

const VERSION: u32 = 2;

/// Writes the manifest, then each series' key, times and learner.
pub fn write<'a>(
    file: &mut Staged,
    manifest: &Manifest,
    series: impl Iterator<Item = (&'a str, &'a Timeline, &'a Learner)>,
) -> Result<()> {
    frames::write_start(file, VERSION)?;
    write_record(file, &manifest.save())?;
    for (key, timeline, learner) in series {
        let record = records::Series {
            key: convert::save_key(key, manifest.precedent.columns.keys.len()),
            times: convert::save_timeline(timeline),
            steps: learner.steps(),
            last: learner.last().iter().map(|&value| (!value.is_nan()).then_some(value)).collect(),
            model: learner.model.to_bytes(),
        };
        write_record(file, &record)?;
        frames::write(file, &record.model)?;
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
            VERSION => reader.record()?,
            version => {
                return Err(reader.frames.fault(&format!(
                    "has format version {version}, and this slip reads versions 1 to {VERSION}: upgrade slip, or name another file"
                )));
            }
        };
        if run.series > KEYS as u64 {
            return Err(reader.frames.damaged("it counts more series than the limit"));
        }
        let manifest = Manifest::load(run).map_err(|part| reader.not_understood(&part))?;
        Ok(Some((manifest, reader)))
    }

    /// The next series' key, times and learner.
    pub fn series(&mut self, factory: &Factory) -> Result<(String, Timeline, Learner)> {
        let series = if self.frames.version == 1 {
            let payload = self.read_ahead.take().map_or_else(|| self.frames.next(), Ok)?;
            v1::series(&payload).ok_or_else(|| self.senseless())?
        } else {
            let series = self.record()?;
            records::Series { model: self.frames.next()?, ..series }
        };
        let last: Vec<f64> = series.last.iter().map(|value| value.unwrap_or(f64::NAN)).collect();
        let model = factory.restore(&series.model, &last).map_err(|reason| {
            self.frames.fault(&format!("holds a model that cannot be loaded: {reason}"))
        })?;
        let key = convert::load_key(&series.key);
        let timeline = convert::load_timeline(series.times).ok_or_else(|| self.senseless())?;
        Ok((key, timeline, Learner::resumed(factory, model, last, series.steps)))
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

    fn record<T: DeserializeOwned>(&mut self) -> Result<T> {
        serde_json::from_slice(&self.frames.next()?)
            .map_err(|error| self.not_understood(&error.to_string()))
    }

    /// The checksums held, so this is what its writer meant.
    fn not_understood(&self, part: &str) -> Error {
        self.frames.fault(&format!(
            "holds what this slip does not understand ({}): upgrade slip, or name another file",
            brief(part)
        ))
    }
}
