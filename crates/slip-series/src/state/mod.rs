//! The bytes of a state file, which the program and Python share. `docs/cli.md` describes the format.
//! This module is public for those two alone.
//!
//! `frames` is the container, `records` what it holds, and `v1` the importer of version 1.

#![allow(missing_docs, clippy::missing_errors_doc)]

mod frames;
pub mod records;
mod v1;

use std::io::{self, Read};

use frames::Frames;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Model, Timeline};

const VERSION: u32 = 2;

/// Its text follows the name of the file.
#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("cannot be read: {0}")]
    Unread(#[from] io::Error),
    #[error("is not a state file of slip, or its first bytes are damaged: name another")]
    Foreign,
    #[error("is cut short: restore a copy, or delete it to start afresh")]
    CutShort,
    #[error("is damaged ({0}): restore a copy, or delete it to start afresh")]
    Damaged(&'static str),
    #[error(
        "has format version {0}, and this slip reads versions 1 to {VERSION}: upgrade slip, or name another file"
    )]
    Version(u32),
    /// The checksums held, so this is what its writer meant.
    #[error("holds what this slip does not understand ({0}): upgrade slip, or name another file")]
    NotUnderstood(String),
    #[error("holds a model that cannot be loaded: {0}")]
    Model(String),
}

impl Fault {
    pub const SENSELESS: Self = Self::Damaged("its contents make no sense");
}

/// The bytes with which a file begins. Those of each series follow.
pub fn head(run: &records::Run) -> Vec<u8> {
    [frames::start(VERSION), record_frame(run)].concat()
}

/// The bytes of one series. `key` has a cell for each key column, or one that is empty.
pub fn series(key: Vec<String>, timeline: Timeline, model: &Model) -> Vec<u8> {
    let last = model.last().iter().map(|&value| (!value.is_nan()).then_some(value)).collect();
    let record = records::Series { key, times: timeline, steps: model.steps(), last };
    // The last values alone restore the one other model that may be saved.
    [record_frame(&record), frames::frame(&model.to_bytes().unwrap_or_default())].concat()
}

fn record_frame(record: &impl Serialize) -> Vec<u8> {
    frames::frame(&serde_json::to_vec(record).expect("records serialize into memory"))
}

fn record<T: DeserializeOwned>(json: &[u8]) -> Result<T, Fault> {
    serde_json::from_slice(json).map_err(|error| Fault::NotUnderstood(error.to_string()))
}

/// The series of a state file, to be read one at a time.
#[derive(Debug)]
pub struct Reader<R> {
    frames: Frames<R>,
    /// Version 1 needs its first series to make sense of its run.
    read_ahead: Option<Vec<u8>>,
}

impl<R: Read> Reader<R> {
    /// Of a source that has so many bytes.
    pub fn open(source: R, length: u64) -> Result<(records::Run, Self), Fault> {
        let (mut frames, mut read_ahead) = (Frames::open(source, length)?, None);
        let run = match frames.version {
            1 => {
                let payload = frames.next()?;
                if !frames.is_at_end() {
                    read_ahead = Some(frames.next()?);
                }
                v1::run(&payload, read_ahead.as_deref()).ok_or(Fault::SENSELESS)?
            }
            VERSION => frames.next()?,
            version => return Err(Fault::Version(version)),
        };
        let mut run: records::Run = record(&run)?;
        // Days were once saved as their seconds. Steps of 24 hours now are saved as hours.
        let seconds = run.every.as_ref().and_then(|it| it.strip_suffix('s')?.parse::<u64>().ok());
        if let Some(seconds) = seconds.filter(|seconds| seconds % 86_400 == 0) {
            run.every = Some(format!("{}d", seconds / 86_400));
        }
        if run.past_inputs > run.columns.inputs.len() {
            return Err(Fault::NotUnderstood(format!("{} past inputs", run.past_inputs)));
        }
        Ok((run, Self { frames, read_ahead }))
    }

    /// The next series' record, and its model's saved form.
    pub fn series(&mut self) -> Result<(records::Series, Vec<u8>), Fault> {
        let payload = self.read_ahead.take().map_or_else(|| self.frames.next(), Ok)?;
        let (json, model) = match self.frames.version {
            1 => v1::series(&payload).ok_or(Fault::SENSELESS)?,
            _ => (payload, self.frames.next()?),
        };
        Ok((record(&json)?, model))
    }

    /// How many bytes before the end of the source that saved form ends, if it stands there as it is.
    pub fn after_model(&self) -> Option<u64> {
        (self.frames.version > 1).then(|| self.frames.after_payload())
    }

    pub fn finish(self) -> Result<(), Fault> {
        match self.frames.is_at_end() && self.read_ahead.is_none() {
            true => Ok(()),
            false => Err(Fault::Damaged("there are bytes after its end")),
        }
    }
}

/// The model that `restore` makes, given the last values, after so many steps.
pub fn resumed(
    steps: u64,
    last: &[Option<f64>],
    restore: impl FnOnce(&[f64]) -> Result<Model, Box<dyn std::error::Error>>,
) -> Result<Model, Fault> {
    let last = Vec::from_iter(last.iter().map(|value| value.unwrap_or(f64::NAN)));
    let model = restore(&last).and_then(|model| Ok(model.resumed(steps, last)?));
    model.map_err(|reason| Fault::Model(reason.to_string()))
}

/// The same timeline, whose latest time is spelled so.
pub fn labelled(timeline: Timeline, label: String) -> Timeline {
    timeline.with_label(label)
}

/// The seconds by which a timeline's latest row lay east of UTC.
pub fn offset(timeline: &Timeline) -> i32 {
    timeline.offset()
}
