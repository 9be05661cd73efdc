//! The destination of a command's results.

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use super::staged::Staged;
use super::{csv, disk};
use crate::error::{Error, Result};
use crate::interrupt;

/// Text is gathered to about this size before it is written.
const BUFFER_BYTES: usize = 1 << 16;

/// Standard output, or a file that appears only when it is whole.
pub struct Output {
    file: Option<Staged>,
    /// Append here, then call `spill` or `flush`.
    pub buffer: Vec<u8>,
}

impl Output {
    pub fn create(path: Option<&Path>) -> Result<Self> {
        path.map_or(Ok(()), check_name)?;
        Ok(Self { file: path.map(Staged::create).transpose()?, buffer: Vec::new() })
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
        let outcome = match &mut self.file {
            Some(file) => file.write(&self.buffer),
            None => {
                let mut stdout = io::stdout().lock();
                let outcome = stdout.write_all(&self.buffer).and_then(|()| stdout.flush());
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
        Ok(self.file)
    }

    pub fn finish(self) -> Result<()> {
        self.close()?.map_or(Ok(()), Staged::commit)
    }
}

/// Text under the name of another format would fail only later, in the program that opens it.
fn check_name(path: &Path) -> Result<()> {
    let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    let (format, mend) = match ending.as_str() {
        "xlsx" | "xlsm" | "xlsb" | "xls" => ("an Excel workbook", "spreadsheets open .csv"),
        "ods" => ("an OpenDocument spreadsheet", "spreadsheets open .csv"),
        "parquet" => ("a Parquet file", "convert a .csv"),
        "feather" | "arrow" => ("a Feather file", "convert a .csv"),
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
