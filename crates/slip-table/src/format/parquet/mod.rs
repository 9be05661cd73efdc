//! Parquet, a few thousand rows at a time, and only the columns that are in use.

mod column;
mod pages;
mod spelling;
mod zones;

use parquet::file::reader::FileReader;
use parquet::file::serialized_reader::SerializedFileReader;

use self::column::Column;
use self::pages::Checked;
use super::guard::{self, guarded};
use super::{Opened, note_unused};
use crate::cell::Missing;
use crate::dialect::{Dialect, is_enough};
use crate::error::{Error, Result};
use crate::limits::COLUMNS;
use crate::note::Notes;
use crate::options::Options;
use crate::record::{Fault, Lines, Record, Source, Stored, Use};

const PARQUET: &str = "Parquet file";

/// The values that are decoded at a time, over all columns.
const CHUNK_VALUES: usize = 1 << 13;

fn damaged(cause: impl std::fmt::Display) -> Error {
    guard::damaged(PARQUET, cause)
}

struct Parquet {
    file: SerializedFileReader<Checked>,
    columns: Vec<Column>,
    /// The columns that are read, and what for.
    used: Vec<(usize, Use)>,
    next_group: usize,
    /// Of the open group, the rows that are yet to be decoded.
    undecoded: u64,
    /// The decoded rows that are yet to be handed out.
    waiting: std::ops::Range<usize>,
    line: u64,
}

pub fn open(source: Source, options: &Options, missing: &Missing, notes: &Notes) -> Result<Opened> {
    let unused = [
        (options.delimiter.is_some(), "delimiter"),
        (options.encoding.is_some(), "encoding"),
        (options.skip > 0, "skip"),
        (options.header == Some(false), "no-header"),
    ];
    note_unused(&unused, notes);
    let (source, file) = source.into_stored()?;
    let file = guarded(PARQUET, || SerializedFileReader::new(Checked::new(file)).map_err(damaged))?;
    let about = file.metadata().file_metadata();
    if about.schema_descr().num_columns() > COLUMNS {
        return Err(Fault::TooManyCells.at(1));
    }
    let (zones, described) = (zones::of(about), about.schema_descr().columns());
    let names = Vec::from_iter(described.iter().map(|it| it.path().string()));
    let types = zones::of_pandas(about, "/numpy_type").unwrap_or_default();
    let columns = (described.iter().zip(&names))
        .map(|(it, name)| Column::new(it, zones.get(name), types.get(name)))
        .collect();
    let (used, waiting) = Default::default();
    let mut stored = Parquet { file, columns, used, next_group: 0, undecoded: 0, waiting, line: 0 };

    stored.rewind();
    let (mut rows, mut record, mut bytes) = (vec![], Record::default(), 0);
    while !is_enough(rows.len(), bytes) && !names.is_empty() && stored.read(&mut record)? {
        bytes += record.text.len();
        rows.push(record.clone());
    }
    let dialect = (!names.is_empty()).then(|| Dialect::of_names(names, missing).with_rows(rows));
    Ok(Opened {
        lines: Lines::new(source, None, notes.clone()),
        stored: Some(Box::new(stored)),
        dialect,
        keys: vec![],
    })
}

impl Parquet {
    /// Whether there were more rows.
    fn decode(&mut self) -> Result<bool> {
        while self.undecoded == 0 {
            if self.next_group == self.file.num_row_groups() {
                return Ok(false);
            }
            let group = self.file.get_row_group(self.next_group).map_err(damaged)?;
            self.used.iter().try_for_each(|&(at, _)| self.columns[at].start(&*group, at))?;
            self.undecoded = group.metadata().num_rows().try_into().map_err(damaged)?;
            self.next_group += 1;
        }
        let rows = self.undecoded.min((CHUNK_VALUES / self.used.len().max(1)).max(32) as u64);
        self.used.iter().try_for_each(|&(at, _)| self.columns[at].decode(rows as usize))?;
        (self.undecoded, self.waiting) = (self.undecoded - rows, 0..rows as usize);
        Ok(true)
    }
}

impl Stored for Parquet {
    fn rewind(&mut self) {
        self.used = (0..self.columns.len()).map(|column| (column, Use::Text)).collect();
        (self.next_group, self.undecoded, self.waiting, self.line) = (0, 0, 0..0, 0);
    }

    fn narrow(&mut self, used: &[(usize, Use)]) {
        used.clone_into(&mut self.used);
    }

    fn read(&mut self, record: &mut Record) -> Result<bool> {
        if self.waiting.is_empty() && !guarded(PARQUET, || self.decode())? {
            return Ok(false);
        }
        let row = self.waiting.next().expect("rows were decoded");
        self.line += 1;
        record.clear(self.line);
        record.blank(self.columns.len());
        self.used.iter().for_each(|&(at, used)| self.columns[at].put(row, record, at, used));
        Ok(true)
    }

    fn progress(&self) -> f64 {
        self.line as f64 / self.file.metadata().file_metadata().num_rows().max(1) as f64
    }
}
