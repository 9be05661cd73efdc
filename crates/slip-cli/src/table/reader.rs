//! Rows of cells to batches of numbers.

use super::batch::Batch;
use super::body::Body;
use super::check_label;
use super::keys::Keys;
use super::roles::Roles;
use super::source::{Poll, TICK};
use super::times::TimeReader;
use super::values::{Conventions, ValueReader};
use crate::error::Result;
use crate::limits::KEYS;

/// Values in a batch of one series: enough to make the cost of a batch vanish, few enough to stay
/// in cache and to answer a signal promptly.
const LONE_VALUES: usize = 1 << 13;
/// With keys, a batch should give each model several rows in a row, and each thread several
/// series. Where series are long and not interleaved, that takes the most.
const KEYED_VALUES: usize = 1 << 16;
const MOST_KEYED_ROWS: usize = 1 << 20;
const MOST_KEYED_VALUES: usize = 1 << 21;
const MOST_TEXT_BYTES: usize = 32 << 20;
/// New keys in one batch from a pipe that suggest the wrong column.
const KEY_FLOOD: usize = 500;

pub struct Reader {
    pub body: Body,
    pub roles: Roles,
    pub conventions: Conventions,
    pub values: Vec<ValueReader>,
    pub times: Option<TimeReader>,
}

impl Reader {
    /// Fills an empty batch. After an error, it holds the rows before the bad one, unless
    /// their models would exhaust the memory first.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<Poll> {
        let outcome = self.read_rows(batch);
        let too_many_keys = outcome.is_err() && batch.keys.len() == KEYS;
        batch.truncate(if too_many_keys { 0 } else { batch.len() });
        let end = !matches!(outcome, Ok(Poll::Ready | Poll::Pending));
        if end || batch.len() > 0 {
            self.values.iter_mut().for_each(|reader| reader.review(end, &mut self.conventions));
        }
        outcome
    }

    fn read_rows(&mut self, batch: &mut Batch) -> Result<Poll> {
        let (mut keys, mut keys_when_idle) = (Keys::default(), 0);
        if self.roles.key.is_none() {
            batch.keys.push(String::new());
        }
        while !self.is_full(batch, &keys) {
            match self.body.advance()? {
                Poll::Ready => {}
                // A flood of new keys is followed to its end, so that too many are refused before they get models.
                Poll::Pending if batch.keys.len() > keys_when_idle + KEY_FLOOD => {
                    keys_when_idle = batch.keys.len();
                    self.body.lines.source.set_patience(4 * TICK);
                    continue;
                }
                poll => return Ok(poll),
            }
            let row = self.body.row();
            let line = row.line;
            for reader in &mut self.values {
                batch.values.push(reader.read(
                    row.cell(reader.column),
                    line,
                    &mut self.conventions,
                )?);
            }
            let mut time = None;
            if let Some(times) = &mut self.times {
                let start = batch.text.len();
                self.roles.push_time(row, &mut batch.text);
                check_label(&batch.text[start..], line)?;
                time = times.read(&batch.text[start..], line, &self.conventions.missing)?;
            }
            let key = match self.roles.key {
                Some(column) => keys.number(row.cell(column), line, &mut batch.keys)?,
                None => 0,
            };
            batch.close_row(line, key, time);
        }
        Ok(Poll::Ready)
    }

    #[inline]
    fn is_full(&self, batch: &Batch, keys: &Keys) -> bool {
        let (rows, values) = (batch.len(), batch.values.len());
        if self.roles.key.is_none() {
            return values >= LONE_VALUES;
        }
        let well_mixed = rows >= 32 * batch.keys.len() && rows >= 16 * keys.longest_run;
        values >= KEYED_VALUES && well_mixed
            || rows >= MOST_KEYED_ROWS
            || values >= MOST_KEYED_VALUES
            || batch.text.len() >= MOST_TEXT_BYTES
    }
}
