//! Rows with types: the one way in for text, frames and streams.

use crate::time::Instant;

/// One row of a [`Batch`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Row<'a> {
    /// The number by which notes, errors and steps refer to it, below 2⁴⁸.
    pub line: u64,
    /// The series that it belongs to.
    pub key: &'a str,
    /// A row with no time is taken as the next step.
    pub time: Option<Instant>,
    /// The time as it was written, if it was. It is kept for notes, and never read as a time.
    pub label: &'a str,
    /// The inputs, then the outputs; NaN where missing.
    pub values: &'a [f64],
}

impl<'a> Row<'a> {
    /// A row with no label.
    #[inline]
    pub fn new(line: u64, key: &'a str, time: Option<Instant>, values: &'a [f64]) -> Self {
        Self { line, key, time, label: "", values }
    }
}

/// Rows in the order of their times within each key. A slice of keys, times and values is one.
pub trait Batch {
    /// The number of rows.
    fn rows(&self) -> usize;

    /// The row at an index below that number.
    fn row(&self, index: usize) -> Row<'_>;

    /// Whether more rows are on their way, one of which may lie nearer to a step than the last here.
    fn is_open(&self) -> bool {
        false
    }
}

/// Lines count from 1.
impl<K: AsRef<str>, T: Copy + Into<Option<Instant>>, V: AsRef<[f64]>> Batch for [(K, T, V)] {
    fn rows(&self) -> usize {
        self.len()
    }

    fn row(&self, index: usize) -> Row<'_> {
        let (key, time, values) = &self[index];
        Row::new(index as u64 + 1, key.as_ref(), (*time).into(), values.as_ref())
    }
}
