//! Keeps answers in the order of the rows, in temporary files, when some of them come late.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use super::Answers;
use crate::error::{Error, Result};
use crate::output::Output;

/// Read ahead for each series. More would save calls, and take memory in each of a great many.
const READ_AHEAD: usize = 1 << 10;
/// In place of a series' number: the row is whole.
const WHOLE: u32 = u32::MAX;

pub struct Spool {
    /// For each row, the number of the series that owes the rest of it, and the text so far.
    rows: BufWriter<File>,
    count: u64,
    /// The rests, in one stretch for each series.
    late: BufWriter<File>,
    stretches: HashMap<u32, Range<u64>>,
    length: u64,
}

impl Spool {
    pub fn new() -> Result<Self> {
        let file = || tempfile::tempfile().map(|file| BufWriter::with_capacity(1 << 16, file));
        let (rows, late) = (file().map_err(failed)?, file().map_err(failed)?);
        Ok(Self { rows, count: 0, late, stretches: HashMap::new(), length: 0 })
    }

    /// The next row, or if it is `owed_by` a series, its beginning.
    pub fn add(&mut self, text: &[u8], owed_by: Option<u32>) -> Result<()> {
        self.count += 1;
        self.rows.write_all(&owed_by.unwrap_or(WHOLE).to_le_bytes()).map_err(failed)?;
        write_text(&mut self.rows, text).map(drop)
    }

    /// All that a series owes.
    pub fn settle(&mut self, series: usize, answers: &Answers) -> Result<()> {
        let start = self.length;
        for text in answers.rows() {
            self.length += write_text(&mut self.late, text)?;
        }
        if self.length > start {
            self.stretches.insert(series as u32, start..self.length);
        }
        Ok(())
    }

    pub fn write(mut self, output: &mut Output) -> Result<()> {
        self.rows.rewind().and_then(|()| self.late.flush()).map_err(failed)?;
        let mut rows = BufReader::with_capacity(1 << 16, self.rows.get_ref());
        let mut readers = HashMap::new();
        for _ in 0..self.count {
            let series = read_number(&mut rows)?;
            read_text(&mut rows, &mut output.buffer)?;
            if series != WHOLE {
                let reader = readers.entry(series).or_insert_with(|| {
                    let stretch = Stretch(self.late.get_ref(), self.stretches[&series].clone());
                    BufReader::with_capacity(READ_AHEAD, stretch)
                });
                read_text(reader, &mut output.buffer)?;
            }
            crate::interrupt::check()?;
            output.spill()?;
        }
        output.flush()
    }
}

struct Stretch<'a>(&'a File, Range<u64>);

impl Read for Stretch<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.seek(SeekFrom::Start(self.1.start))?;
        let count = self.0.take(self.1.end - self.1.start).read(buffer)?;
        self.1.start += count as u64;
        Ok(count)
    }
}

/// Gives the number of bytes written, with those of the length.
fn write_text(to: &mut impl Write, text: &[u8]) -> Result<u64> {
    let length = (text.len() as u32).to_le_bytes();
    to.write_all(&length).and_then(|()| to.write_all(text)).map_err(failed)?;
    Ok((length.len() + text.len()) as u64)
}

fn read_number(from: &mut impl Read) -> Result<u32> {
    let mut bytes = [0; 4];
    from.read_exact(&mut bytes).map(|()| u32::from_le_bytes(bytes)).map_err(failed)
}

fn read_text(from: &mut impl Read, into: &mut Vec<u8>) -> Result<()> {
    let start = into.len();
    into.resize(start + read_number(from)? as usize, 0);
    from.read_exact(&mut into[start..]).map_err(failed)
}

fn failed(error: io::Error) -> Error {
    Error::Data(format!(
        "cannot keep the results of so many series in a temporary file ({error}): point TMPDIR at a folder with room"
    ))
}
