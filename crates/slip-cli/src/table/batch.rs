//! Parsed rows, many at a time, in buffers that are used again.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use serde::{Deserialize, Serialize};

use crate::time::Instant;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Batch {
    /// Values in a row: the inputs, then the outputs.
    width: usize,
    pub(super) values: Vec<f64>,
    /// The rows' times as they were written, end to end.
    pub(super) text: String,
    rows: Vec<Entry>,
    /// The keys that occur in this batch.
    pub keys: Vec<String>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Entry {
    /// `NO_TIME` rather than an `Option`, which would make entries half as large again.
    time: Instant,
    line: u64,
    key: u32,
    text_end: u32,
}

const NO_TIME: Instant = Instant::MIN;
const NO_KEY: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub line: u64,
    /// An index into [`Batch::keys`].
    pub key: usize,
    pub time: Option<Instant>,
    pub time_text: &'a str,
    /// NaN where missing.
    pub values: &'a [f64],
}

impl Row<'_> {
    /// Whether it stands for a skipped time, and so for no line.
    pub fn is_filled(&self) -> bool {
        self.key == NO_KEY as usize
    }
}

impl Batch {
    pub fn reset(&mut self, width: usize) {
        self.width = width;
        self.truncate(0);
        self.keys.clear();
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn truncate(&mut self, length: usize) {
        self.rows.truncate(length);
        self.values.truncate(self.len() * self.width);
        self.text.truncate(self.rows.last().map_or(0, |row| row.text_end as usize));
    }

    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        let Entry { time, line, key, text_end } = self.rows[index];
        let text_start = index.checked_sub(1).map_or(0, |before| self.rows[before].text_end);
        Row {
            line,
            key: key as usize,
            time: (time != NO_TIME).then_some(time),
            time_text: &self.text[text_start as usize..text_end as usize],
            values: &self.values[index * self.width..][..self.width],
        }
    }

    /// Completes a row whose values and text have been appended.
    #[inline]
    pub(super) fn close_row(&mut self, line: u64, key: usize, time: Option<Instant>) {
        let (key, text_end) = (key as u32, self.text.len() as u32);
        self.rows.push(Entry { time: time.unwrap_or(NO_TIME), line, key, text_end });
    }

    pub fn set_time(&mut self, index: usize, time: Instant) {
        self.rows[index].time = time;
    }

    /// Adds a row with no values, for a time skipped before `line`.
    pub fn push_missing(&mut self, line: u64, time: Instant, text: &str) {
        self.values.resize(self.values.len() + self.width, f64::NAN);
        self.text.push_str(text);
        self.close_row(line, NO_KEY as usize, Some(time));
    }
}

/// Batches kept in a temporary file, to be read back last row first in flat memory.
#[derive(Debug)]
pub struct Stack {
    file: File,
    starts: Vec<u64>,
    end: u64,
    /// The most it has held.
    size: u64,
}

impl Stack {
    pub fn new() -> io::Result<Self> {
        Ok(Self { file: tempfile::tempfile()?, starts: Vec::new(), end: 0, size: 0 })
    }

    pub fn push(&mut self, batch: &Batch) -> io::Result<()> {
        let bytes = postcard::to_allocvec(batch).map_err(io::Error::other)?;
        self.starts.push(self.end);
        self.end += bytes.len() as u64;
        self.size = self.end;
        self.file.write_all(&bytes)
    }

    /// Fills an empty batch with the last one pushed, in reverse, and says whether more remain.
    pub fn pop_reversed(&mut self, into: &mut Batch) -> io::Result<bool> {
        let Some(start) = self.starts.pop() else { return Ok(false) };
        let mut bytes = vec![0; (std::mem::replace(&mut self.end, start) - start) as usize];
        self.file.seek(SeekFrom::Start(start))?;
        self.file.read_exact(&mut bytes)?;
        let batch: Batch = postcard::from_bytes(&bytes).map_err(io::Error::other)?;
        for row in (0..batch.len()).rev().map(|index| batch.row(index)) {
            into.values.extend_from_slice(row.values);
            into.text.push_str(row.time_text);
            into.close_row(row.line, row.key, row.time);
        }
        into.keys = batch.keys;
        Ok(!self.starts.is_empty())
    }

    /// The share that has been popped.
    pub fn progress(&self) -> f64 {
        1.0 - self.end as f64 / self.size.max(1) as f64
    }
}
