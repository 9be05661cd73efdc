//! The keys that tell a table's series apart.

use std::collections::HashMap;

use unicode_normalization::UnicodeNormalization;

use crate::cell::{COLUMN_BREAK, is_summary};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::{KEYS, LABEL_BYTES};
use crate::note::NoteKind;
use crate::record::{Lines, Record};

/// Numbers keys in order of appearance.
#[derive(Default)]
pub struct Keys {
    pub names: Vec<String>,
    numbers: HashMap<String, usize>,
    /// The key of several columns.
    joined: String,
    last: usize,
    run: usize,
    /// The most rows in a row that had one key.
    pub longest_run: usize,
}

impl Keys {
    /// The number of the row's key, which is "" if there are no such columns.
    #[inline]
    pub fn of_row(&mut self, row: &Record, columns: &[usize]) -> Result<usize> {
        match *columns {
            [] if !self.names.is_empty() => return Ok(0),
            [column] => return self.number(row.cell(column), row.line),
            _ => {}
        }
        let mut key = std::mem::take(&mut self.joined);
        key.clear();
        row.join(columns, &mut key);
        let number = self.number(&key, row.line);
        self.joined = key;
        number
    }

    #[inline]
    pub fn number(&mut self, key: &str, line: u64) -> Result<usize> {
        let is_at = |index: usize| self.names.get(index).is_some_and(|known| known == key);
        self.run = if is_at(self.last) { self.run + 1 } else { 1 };
        self.longest_run = self.longest_run.max(self.run);
        // Interleaved series mostly come round in the same order, which spares the hash.
        let near = [self.last, self.last + 1].into_iter().find(|&index| is_at(index));
        self.last = match near.or_else(|| self.numbers.get(key).copied()) {
            Some(index) => index,
            None if self.names.len() == KEYS => {
                let problem = format!("more than the limit of {KEYS} keys");
                return Err(Error::at(ErrorKind::TooManyKeys, line, problem));
            }
            None => {
                check_label(key, line)?;
                self.numbers.insert(key.into(), self.names.len());
                self.names.push(key.into());
                self.names.len() - 1
            }
        };
        Ok(self.last)
    }
}

/// Points out keys that may part one series or join two.
#[derive(Default)]
pub struct KeyWatch {
    /// The first key of each loose spelling.
    spellings: HashMap<String, String>,
    /// How each key was first padded.
    paddings: HashMap<String, u64>,
}

impl KeyWatch {
    /// A digest of where the row's key has spaces around its cells.
    #[inline]
    pub fn padding(row: &Record, columns: &[usize]) -> u64 {
        let sides = columns.iter().flat_map(|&column| row.padding(column));
        sides.fold(0, |digest: u64, padded| digest.rotate_left(1) ^ u64::from(padded))
    }

    /// Takes a key of so many cells, at least once for each way in which it is padded.
    pub fn check(
        &mut self,
        key: &str,
        cells: usize,
        padding: u64,
        line: u64,
        lines: &Lines,
    ) -> Result<()> {
        let note = |kind| lines.notes.line(kind, line, key);
        if let Some(&first) = self.paddings.get(key) {
            if first != padding {
                note(NoteKind::PaddedKey);
            }
            return Ok(());
        }
        if lines.lossy && key.contains(char::REPLACEMENT_CHARACTER)
            || key.matches(COLUMN_BREAK).count() >= cells
        {
            let problem = format!(
                "the key {} has bytes that are not text in this encoding, and could be confused with others",
                quoted(key)
            );
            return Err(Error::at(ErrorKind::Encoding, line, problem));
        }
        self.paddings.insert(key.into(), padding);
        let loose = key.trim().trim_end_matches('.').nfkc().flat_map(char::to_lowercase).collect();
        let first = self.spellings.entry(loose).or_insert_with(|| key.into());
        if first != key {
            note(NoteKind::SimilarKey(first.clone()));
        }
        if is_summary(key) {
            note(NoteKind::TotalKey);
        }
        Ok(())
    }
}

#[inline]
pub fn check_label(text: &str, line: u64) -> Result<()> {
    if text.len() <= LABEL_BYTES {
        return Ok(());
    }
    let problem = format!(
        "{} is longer than the limit of {LABEL_BYTES} bytes for a time or a key: is it the right column?",
        quoted(text)
    );
    Err(Error::at(ErrorKind::Malformed, line, problem))
}
