//! The destination of a command's results.

use std::io::{self, IsTerminal};
use std::path::Path;

use slip_table::TimeFormat;

use super::staged::Staged;
use super::stdout::Stdout;
use super::typed::Typed;
use super::{csv, disk};
use crate::error::{Error, Result};
use crate::interrupt;

/// Text is gathered to about this size before it is written.
const BUFFER_BYTES: usize = 1 << 16;

/// Standard output, or a file that appears only when it is whole.
pub struct Output {
    file: Option<Staged>,
    stdout: Stdout,
    typed: Option<Typed>,
    /// How the times among the results are spelled.
    pub times: Option<TimeFormat>,
    /// Append here, then call `spill` or `flush`.
    pub buffer: Vec<u8>,
}

impl Output {
    /// For text that is no table.
    pub fn create(path: Option<&Path>) -> Result<Self> {
        path.map_or(Ok(()), check_name)?;
        Self::open(path, None)
    }

    /// For CSV, unless the name asks for another format.
    pub fn for_table(path: Option<&Path>) -> Result<Self> {
        let Some(typed) = path.and_then(Typed::of) else { return Self::create(path) };
        let output = Self::open(path, Some(typed))?;
        output.file.iter().try_for_each(|file| file.reopen().map(drop)).map(|()| output)
    }

    fn open(path: Option<&Path>, typed: Option<Typed>) -> Result<Self> {
        let (file, stdout) = (path.map(Staged::create).transpose()?, Stdout::default());
        Ok(Self { file, stdout, typed, times: None, buffer: Vec::new() })
    }

    pub fn is_terminal(&self) -> bool {
        self.file.is_none() && io::stdout().is_terminal()
    }

    /// Writes the buffer if it is full.
    #[inline]
    pub fn spill(&mut self) -> Result<()> {
        if self.buffer.len() < BUFFER_BYTES { Ok(()) } else { self.flush() }
    }

    /// Ends a row of a result that is of no use unless whole, and so can be given up on a signal.
    pub fn end_row(&mut self) -> Result<()> {
        csv::end_row(&mut self.buffer);
        interrupt::check()?;
        self.spill()
    }

    pub fn flush(&mut self) -> Result<()> {
        self.typed.as_mut().map_or(Ok(()), |typed| typed.count(&self.buffer))?;
        let outcome = match &mut self.file {
            Some(file) => file.write(&self.buffer),
            None => {
                let outcome = self.stdout.write(&mut self.buffer);
                outcome.map_err(|error| Error::io("write", "to standard output", &error))
            }
        };
        self.buffer.clear();
        outcome
    }

    /// Waits until all that has been written is on the disk, where there is one.
    pub fn sync(&mut self) -> Result<()> {
        self.flush()?;
        let failed = |error| Error::io("write", "to standard output", &error);
        self.file
            .as_ref()
            .map_or_else(|| disk::sync_standard_output().map_err(failed), Staged::sync)
    }

    pub fn file(&self) -> Option<&Staged> {
        self.file.as_ref()
    }

    /// Writes what is left, and gives the file that remains to be committed.
    pub fn close(mut self) -> Result<Option<Staged>> {
        self.flush()?;
        match self.typed {
            Some(typed) => self.file.map(|file| typed.convert(&file, self.times)).transpose(),
            None => Ok(self.file),
        }
    }

    pub fn finish(self) -> Result<()> {
        self.close()?.map_or(Ok(()), Staged::commit)
    }
}

/// Text under the name of another format would fail only later, in the program that opens it.
fn check_name(path: &Path) -> Result<()> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (format, mend) = match ending.as_str() {
        "xlsx" | "parquet" => ("a table", "this is none"),
        "xlsm" | "xlsb" | "xls" => ("an Excel workbook", "a table can go to .xlsx"),
        "ods" => ("an OpenDocument spreadsheet", "a table can go to .xlsx"),
        "feather" | "arrow" => ("a Feather file", "a table can go to .parquet"),
        "h5" | "hdf5" => ("an HDF5 file", "convert a .csv"),
        "sqlite" | "sqlite3" => ("an SQLite database", "import a .csv"),
        "gz" | "xz" | "bz2" | "zst" | "zip" => ("a compressed file", "pipe to a compressor"),
        "png" | "svg" | "jpg" | "jpeg" | "pdf" => ("a picture", "--plot draws one"),
        _ => return Ok(()),
    };
    Err(Error::Usage(format!(
        "-o {} names {format}, but the results are text: give another name ({mend})",
        path.display()
    )))
}
