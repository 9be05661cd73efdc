//! Results in a format whose cells have types. They are gathered as CSV, with a mark on each cell
//! that is no plain number, and turned into that format once they are whole.

use std::fs::File;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use slip_table::{Cell, Export, TimeFormat};

use super::Staged;
use crate::error::{Error, Result};

pub const TEXT: u8 = b'\'';
pub const TIME: u8 = b'@';
pub const COUNT: u8 = b'#';

/// A run has one table of results, whose cells are written on many threads.
static IS_MARKED: AtomicBool = AtomicBool::new(false);

#[inline]
pub fn is_marked() -> bool {
    IS_MARKED.load(Relaxed)
}

pub struct Typed {
    export: Export,
    /// The lines so far, with the names.
    lines: u64,
}

impl Typed {
    /// `None` unless the name asks for such a format.
    pub fn of(path: &Path) -> Option<Self> {
        let export = match path.extension()?.to_str()?.to_lowercase().as_str() {
            "parquet" => Export::Parquet,
            "xlsx" => Export::Xlsx,
            _ => return None,
        };
        IS_MARKED.store(true, Relaxed);
        Some(Self { export, lines: 0 })
    }

    /// Refuses rows that will not fit as soon as they come.
    pub fn count(&mut self, text: &[u8]) -> Result<()> {
        self.lines += text.iter().filter(|&&byte| byte == b'\n').count() as u64;
        match self.export.most_rows() {
            most if self.lines.saturating_sub(1) > most => Err(Error::Data(format!(
                "the results have more rows than the {most} that fit on a sheet: give -o a name that ends in .csv or .parquet"
            ))),
            _ => Ok(()),
        }
    }

    pub fn convert(&self, gathered: &Staged, times: Option<TimeFormat>) -> Result<Staged> {
        let failed =
            |error: csv::Error| Error::Data(format!("cannot read the results back: {error}"));
        let open = || gathered.reopen().map(csv::Reader::<File>::from_reader);
        let mut reader = open()?;
        let names = Vec::from_iter(reader.headers().map_err(failed)?.iter().map(|name| &name[1..]));
        let (mut file, mut failure) = (gathered.anew()?, Ok(()));
        let rows = |take: &mut dyn FnMut(&[Cell]) -> std::result::Result<(), slip_table::Error>| {
            let mut record = csv::StringRecord::new();
            let Ok(mut reader) = open().map_err(|error| failure = Err(error)) else {
                return Ok(());
            };
            while reader.read_record(&mut record).map_err(|error| failure = Err(failed(error)))
                == Ok(true)
            {
                take(&Vec::from_iter(record.iter().map(|text| cell(text, times))))?;
            }
            Ok(())
        };
        self.export
            .write(&names, rows, file.file())
            .map_err(|error| Error::Data(error.to_string()))?;
        failure.map(|()| file)
    }
}

fn cell(text: &str, times: Option<TimeFormat>) -> Cell<'_> {
    match (text.as_bytes().first(), times) {
        (Some(&TIME), Some(format)) => Cell::Time(&text[1..], format),
        (Some(&TEXT | &TIME), _) => Cell::Text(&text[1..]),
        (Some(&COUNT), _) if let Ok(count) = text[1..].parse() => Cell::Count(count),
        _ => Cell::Number(text.parse().unwrap_or(f64::NAN)),
    }
}
