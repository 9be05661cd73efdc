//! The day of a time that has none.
//!
//! A time of day lies within 12 hours of the one before. That would make a file that has grown since
//! the last run, and is read again from its start, the next day's. Only its values tell the two apart.

use slip_table::{Instant, Row, TimeFormat};

use super::overlap::{FRESH_DIGEST, digest};

/// Changes of value in an opening. Fewer could recur on another day, as a night's zeros do; more
/// would have to be read ahead.
const CHANGES: u32 = 32;

/// A series' first rows in one run.
#[derive(Clone, Copy, Debug)]
pub struct Opening {
    pub time: Instant,
    pub rows: u64,
    /// Of their values.
    pub digest: u64,
}

#[derive(Clone, Debug, Default)]
pub struct Days {
    /// This run's, once it has a row, and until then the last run's.
    pub opening: Option<Opening>,
    /// The changes so far in this run's opening, and a digest of its last row.
    changes: Option<(u32, u64)>,
    /// The time of the last row, while rows are those of the last run.
    replayed: Option<Instant>,
}

impl Days {
    pub fn resumed(opening: Option<Opening>) -> Self {
        Self { opening, ..Self::default() }
    }

    /// Whether the next row is this run's first.
    pub fn is_at_start(&self) -> bool {
        self.changes.is_none()
    }

    /// Takes note of whether a run's first `rows` are those with which the last run began.
    pub fn recognize<'a>(
        &mut self,
        format: TimeFormat,
        rows: impl Iterator<Item = Row<'a>>,
    ) -> bool {
        let Some(opening) = self.opening else { return false };
        let mut rows = rows.take(opening.rows as usize).peekable();
        let first = rows.peek().and_then(|row| row.time);
        let same = first.is_some_and(|time| format.following(opening.time, time) == opening.time)
            && rows.fold(FRESH_DIGEST, |hash, row| digest(hash, row.values)) == opening.digest;
        self.replayed = same.then_some(opening.time);
        same
    }

    /// The row's time with its day. `latest` is that of the series.
    pub fn date(
        &mut self,
        format: TimeFormat,
        latest: Option<Instant>,
        row: &Row,
    ) -> Option<Instant> {
        let before = self.replayed.or(latest);
        let time =
            row.time.map(|time| before.map_or(time, |before| format.following(before, time)));
        if self.replayed.is_some() && time.is_some() {
            self.replayed = time.filter(|_| time < latest);
        }
        let values = digest(FRESH_DIGEST, row.values);
        if let Some(time) = time.filter(|_| self.is_at_start()) {
            self.opening = Some(Opening { time, rows: 0, digest: FRESH_DIGEST });
            self.changes = Some((0, values));
        }
        if let (Some(opening), Some((changes @ ..CHANGES, last))) =
            (&mut self.opening, &mut self.changes)
        {
            (opening.rows, opening.digest) = (opening.rows + 1, digest(opening.digest, row.values));
            *changes += u32::from(std::mem::replace(last, values) != values);
        }
        time
    }
}
