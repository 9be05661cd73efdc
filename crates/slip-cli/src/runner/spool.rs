//! Keeps answers in the order of the rows, in temporary files, when some of them come late.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use slip_series::panel::Slot;

use super::Answers;
use crate::error::{Error, Result};
use crate::output::Output;

/// Read ahead for each series. More would save calls, and take memory in each of a great many.
const READ_AHEAD: usize = 1 << 10;
/// In place of a series' number: the row is whole.
const WHOLE: u32 = u32::MAX;

#[derive(Default)]
pub struct Spool {
    /// Made at the first row that is put off.
    files: Option<Files>,
    /// For each series that is put off, the rows that it owes.
    owed: HashMap<u32, usize>,
}

struct Files {
    /// For each row, the number of the series that owes the rest of it, and the text so far.
    rows: BufWriter<File>,
    count: u64,
    /// The rests, in one stretch for each series.
    late: BufWriter<File>,
    stretches: HashMap<u32, Range<u64>>,
    length: u64,
}

impl Files {
    fn new() -> Result<Self> {
        let file = || tempfile::tempfile().map(|file| BufWriter::with_capacity(1 << 16, file));
        let (rows, late) = (file().map_err(failed)?, file().map_err(failed)?);
        Ok(Self { rows, count: 0, late, stretches: HashMap::new(), length: 0 })
    }
}

impl Spool {
    /// Writes each step's time and answer in the order of the rows, or keeps them if any is late.
    pub fn interleave(
        &mut self,
        slots: &[Slot],
        answers: &[(usize, Answers)],
        time_cells: impl Fn(&Slot, &mut Vec<u8>),
        output: &mut Output,
    ) -> Result<()> {
        let mut cursors = Vec::new();
        for (series, answers) in answers.iter().filter(|(_, answers)| !answers.text.is_empty()) {
            let mut rows = answers.rows();
            self.settle(*series, &mut rows)?;
            cursors.resize_with(*series, || None);
            cursors.push(Some(rows));
        }
        for slot in slots {
            let start = output.buffer.len();
            time_cells(slot, &mut output.buffer);
            let answer =
                cursors.get_mut(slot.series as usize).and_then(|rows| rows.as_mut()?.next());
            output.buffer.extend_from_slice(answer.unwrap_or_default());
            if answer.is_none() {
                *self.owed.entry(slot.series).or_default() += 1;
                self.files = Some(self.files.take().map_or_else(Files::new, Ok)?);
            }
            if let Some(files) = &mut self.files {
                files.count += 1;
                let owner = if answer.is_some() { WHOLE } else { slot.series };
                files.rows.write_all(&owner.to_le_bytes()).map_err(failed)?;
                write_text(&mut files.rows, &output.buffer[start..])?;
                output.buffer.truncate(start);
            }
            output.spill()?;
        }
        output.flush()
    }

    /// Takes from the start of a series' answers all that it owes.
    pub fn settle<'a>(
        &mut self,
        series: usize,
        rows: &mut impl Iterator<Item = &'a [u8]>,
    ) -> Result<()> {
        if let Some((files, owed)) = self.files.as_mut().zip(self.owed.remove(&(series as u32))) {
            let start = files.length;
            for text in rows.take(owed) {
                files.length += write_text(&mut files.late, text)?;
            }
            files.stretches.insert(series as u32, start..files.length);
        }
        Ok(())
    }

    pub fn write(self, output: &mut Output) -> Result<()> {
        let Some(mut files) = self.files else { return Ok(()) };
        files.rows.rewind().and_then(|()| files.late.flush()).map_err(failed)?;
        let mut rows = BufReader::with_capacity(1 << 16, files.rows.get_ref());
        let mut readers = HashMap::new();
        for _ in 0..files.count {
            let series = read_number(&mut rows)?;
            read_text(&mut rows, &mut output.buffer)?;
            if series != WHOLE {
                let reader = readers.entry(series).or_insert_with(|| {
                    let stretch = Stretch(files.late.get_ref(), files.stretches[&series].clone());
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
