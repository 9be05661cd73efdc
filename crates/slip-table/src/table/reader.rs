//! Rows of cells to batches of numbers.

use super::batch::Batch;
use super::events::Cadence;
use crate::column::{Conventions, NumberReader, Roles, TimeReader};
use crate::error::{ErrorKind, Result};
use crate::note::NoteKind;
use crate::record::{Delimiter, Poll, TICK};
use crate::rows::{KeyWatch, Keys, Rows, check_label};

/// New keys in one batch from a pipe that suggest the wrong column.
const KEY_FLOOD: usize = 500;

pub struct Reader {
    pub rows: Rows,
    pub roles: Roles,
    pub conventions: Conventions,
    pub values: Vec<NumberReader>,
    pub times: Option<TimeReader>,
    pub cadence: Option<Cadence>,
    pub key_watch: KeyWatch,
}

impl Reader {
    /// Fills an empty batch. After an error, it holds the rows before the bad one, unless their
    /// series are too many.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<Poll> {
        let mut keys = Keys::default();
        let outcome = self.read_rows(batch, &mut keys);
        batch.keys = keys.names;
        let too_many = outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::TooManyKeys);
        batch.truncate(if too_many { 0 } else { batch.len() });
        batch.keys.truncate(if too_many { 0 } else { batch.keys.len() });
        let end = !matches!(outcome, Ok(Poll::Ready | Poll::Pending));
        if end || !batch.is_empty() {
            self.values.iter_mut().for_each(|reader| reader.review(end, &mut self.conventions));
        }
        outcome
    }

    fn read_rows(&mut self, batch: &mut Batch, keys: &mut Keys) -> Result<Poll> {
        let (columns, mut paddings, mut keys_when_idle) = (&self.roles.keys, Vec::new(), 0);
        let is_delimited = matches!(self.conventions.dialect.delimiter, Delimiter::Char(_))
            && self.conventions.dialect.fields.is_none();
        while !batch.is_full(keys) {
            match self.rows.advance()? {
                Poll::Ready => {}
                // A flood of new keys is followed to its end, so that too many are refused at once.
                Poll::Pending if keys.names.len() > keys_when_idle + KEY_FLOOD => {
                    keys_when_idle = keys.names.len();
                    self.rows.lines.source.set_patience(4 * TICK);
                    continue;
                }
                poll => return Ok(poll),
            }
            let row = self.rows.row();
            let (line, first_value) = (row.line, batch.values.len());
            for reader in &mut self.values {
                batch.values.push(reader.read(row, &mut self.conventions)?);
            }
            let mut time = None;
            if let Some(times) = &mut self.times {
                let Conventions { dialect, notes, .. } = &self.conventions;
                let start = batch.text.len();
                self.roles.push_time(dialect, row, &mut batch.text);
                check_label(&batch.text[start..], line)?;
                time = match row.time {
                    None => times.read(&batch.text[start..], line, &dialect.missing, notes)?,
                    stored => stored,
                };
                if batch.values[first_value..].iter().all(|value| value.is_nan())
                    && let Some((cadence, time)) = self.cadence.as_ref().zip(time)
                    && cadence.is_event(row, time)
                {
                    notes.line(NoteKind::EventRow, line, &row.text);
                    batch.truncate(batch.len());
                    continue;
                }
            }
            let key = keys.of_row(row, columns)?;
            if !columns.is_empty() {
                let padding = if is_delimited { KeyWatch::padding(row, columns) } else { 0 };
                if paddings.get(key) != Some(&padding) {
                    paddings.resize(keys.names.len(), padding);
                    self.key_watch.check(
                        &keys.names[key],
                        columns.len(),
                        padding,
                        line,
                        &self.rows.lines,
                    )?;
                }
            }
            batch.close_row(line, key, time);
        }
        Ok(Poll::Ready)
    }
}
