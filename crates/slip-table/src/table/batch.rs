//! Parsed rows, many at a time, in buffers that are used again.

use crate::cell::Instant;
use crate::rows::Keys;

/// Values in a batch of one series: enough to make the cost of a batch vanish, few enough to stay
/// in cache and to answer a signal promptly.
const LONE_VALUES: usize = 1 << 13;
/// With keys, a batch should give each series several rows in a row, and each thread several
/// series. Where series are long and not interleaved, that takes the most.
const KEYED_VALUES: usize = 1 << 16;
const MOST_KEYED_ROWS: usize = 1 << 20;
const MOST_KEYED_VALUES: usize = 1 << 21;
const MOST_TEXT_BYTES: usize = 32 << 20;

/// Rows of numbers. One batch can be filled again and again.
#[derive(Clone, Debug, Default)]
pub struct Batch {
    /// Values in a row.
    pub(super) width: usize,
    pub(super) values: Vec<f64>,
    /// The rows' times as they were written, end to end.
    pub(super) text: String,
    rows: Vec<Entry>,
    pub(super) keys: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
struct Entry {
    /// `NO_TIME` rather than an `Option`, which would make entries half as large again.
    time: Instant,
    line: u64,
    key: u32,
    text_end: u32,
}

pub const NO_TIME: Instant = Instant::MIN;
const NO_KEY: u32 = u32::MAX;

/// One row of a [`Batch`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// Its first line in the input, from 1.
    pub line: u64,
    /// An index into [`Batch::keys`].
    pub key: usize,
    /// Its time, if it has one that is understood.
    pub time: Option<Instant>,
    /// Its time as it was written.
    pub time_text: &'a str,
    /// The inputs, then the outputs; NaN where missing.
    pub values: &'a [f64],
}

impl Row<'_> {
    /// Whether it stands for a skipped time, and so for no line.
    #[inline]
    pub fn is_filled(&self) -> bool {
        self.key == NO_KEY as usize
    }
}

impl Batch {
    pub(super) fn reset(&mut self, width: usize) {
        self.width = width;
        self.truncate(0);
        self.keys.clear();
    }

    #[inline]
    pub(super) fn is_full(&self, keys: &Keys) -> bool {
        let (rows, values) = (self.len(), self.values.len());
        if values < LONE_VALUES && rows < LONE_VALUES {
            return false;
        }
        let well_mixed = rows >= 32 * keys.names.len() && rows >= 16 * keys.longest_run;
        matches!(&keys.names[..], [only] if only.is_empty())
            || values >= KEYED_VALUES && well_mixed
            || rows >= MOST_KEYED_ROWS
            || values >= MOST_KEYED_VALUES
            || self.text.len() >= MOST_TEXT_BYTES
    }

    /// The number of rows.
    #[inline]
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether it has no rows.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// The keys that occur in it. A table without keys has the key "".
    pub fn keys(&self) -> &[String] {
        &self.keys
    }

    /// Keeps the first so many rows.
    pub fn truncate(&mut self, length: usize) {
        self.rows.truncate(length);
        self.values.truncate(self.len() * self.width);
        self.text.truncate(self.rows.last().map_or(0, |row| row.text_end as usize));
    }

    /// The row at this index.
    ///
    /// # Panics
    /// If there is none.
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

    /// Changes a row's time, and not its text.
    ///
    /// # Panics
    /// If there is no such row.
    #[inline]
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
