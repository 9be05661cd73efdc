//! Where results go.

pub mod csv;
mod staged;

use std::io::{self, IsTerminal, Write};
use std::path::Path;

pub use self::staged::{Staged, check_distinct, resolved};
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
        let buffer = std::mem::take(&mut self.buffer);
        let outcome = self.write(&buffer);
        self.buffer = buffer;
        self.buffer.clear();
        outcome
    }

    /// Writes past the buffer, which must be empty.
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        match &mut self.file {
            Some(file) => file.write(bytes),
            None => {
                let mut stdout = io::stdout().lock();
                let outcome = stdout.write_all(bytes).and_then(|()| stdout.flush());
                outcome.map_err(|error| Error::io("write", "to standard output", &error))
            }
        }
    }

    /// Writes what is left, and gives the file that remains to be committed.
    pub fn close(mut self) -> Result<Option<Staged>> {
        self.flush()?;
        Ok(self.file)
    }

    pub fn finish(self) -> Result<()> {
        self.close()?.map_or(Ok(()), Staged::commit)
    }

    /// For a run that ends early after rows that cannot be had again.
    pub fn salvage(self) -> Result<()> {
        self.close()?.map_or(Ok(()), Staged::keep_aside)
    }
}
