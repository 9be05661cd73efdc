//! Counts the rows of each series, on all threads where the lines allow it.

use std::collections::HashMap;

use rayon::prelude::*;

use super::classify::{Class, Classifier};
use super::keys::Keys;
use crate::error::Result;
use crate::record::{Lines, Record};

/// What one thread counts at a time: much more than a round of interleaved keys, which each piece
/// numbers afresh.
const PIECE_BYTES: usize = 1 << 20;
const MOST_PIECES: usize = 16;

#[derive(Default)]
pub struct RowCounts {
    rows: u64,
    keys: Keys,
    /// The first line and the rows of each key.
    series: Vec<(u64, u64)>,
}

impl RowCounts {
    pub fn rows(&self) -> u64 {
        self.rows
    }

    pub fn keys(&self) -> usize {
        self.series.len()
    }

    pub fn lengths(&self) -> HashMap<String, u64> {
        self.keys.names.iter().cloned().zip(self.series.iter().map(|&(_, rows)| rows)).collect()
    }

    /// Counts a row, and gives the number of its series.
    #[inline]
    pub fn add(&mut self, row: &Record, keys: &[usize]) -> Result<usize> {
        let index = self.keys.of_row(row, keys)?;
        self.add_to(index, row.line, 1);
        Ok(index)
    }

    #[inline]
    fn add_to(&mut self, index: usize, line: u64, rows: u64) {
        self.rows += rows;
        match self.series.get_mut(index) {
            Some((_, length)) => *length += rows,
            None => self.series.push((line, rows)),
        }
    }

    /// Counts ahead in a file, piece by piece, up to the first piece that needs reading in order.
    pub fn count_ahead(&mut self, lines: &mut Lines, classifier: &Classifier) -> Result<()> {
        loop {
            let mut rest =
                lines.peek(PIECE_BYTES * rayon::current_num_threads().min(MOST_PIECES))?;
            let mut pieces = Vec::new();
            while !rest.is_empty() {
                let from = PIECE_BYTES.min(rest.len() - 1);
                // The last chunk read makes the text a little longer than was asked for.
                let from = if rest.len() - from < PIECE_BYTES / 4 { rest.len() - 1 } else { from };
                let end = from + memchr::memchr(b'\n', &rest[from..]).expect("the lines are whole");
                pieces.extend(rest.split_off(..=end));
            }
            let count = |piece: &&[u8]| Some((piece.len(), Self::of_piece(piece, classifier)?));
            let counts: Vec<_> = pieces.par_iter().map(count).collect();
            if counts.is_empty() {
                return Ok(());
            }
            for count in counts {
                let Some((bytes, (line_count, piece))) = count else { return Ok(()) };
                for (key, &(line, rows)) in piece.keys.names.iter().zip(&piece.series) {
                    let index = self.keys.number(key, lines.number() + line)?;
                    self.add_to(index, line, rows);
                }
                lines.pass(bytes, line_count);
            }
        }
    }

    /// The number of lines, and their rows. `None` if one of them is at fault, or has a meaning
    /// that depends on its neighbours.
    fn of_piece(piece: &[u8], classifier: &Classifier) -> Option<(u64, Self)> {
        let text = std::str::from_utf8(piece).ok()?;
        let (mut counts, mut record, mut start) = (Self::default(), Record::default(), 0);
        for end in memchr::memchr2_iter(b'\n', b'\r', piece) {
            let line = &text[std::mem::replace(&mut start, end + 1)..end];
            if piece[end] == b'\r' && piece[start] != b'\n' || line.starts_with('\u{feff}') {
                return None;
            }
            if line.is_empty() && piece[..end].ends_with(b"\r") {
                continue;
            }
            record.clear(record.line + 1);
            record.text.push_str(line);
            classifier.dialect.split(&mut record, |_| {}).ok()?;
            classifier.dialect.fill_blanks(&mut record);
            match classifier.classify(&record) {
                Class::Data | Class::PossibleTotal => {
                    classifier.check_width(&record).ok()?;
                    counts.add(&record, &classifier.keys).ok()?;
                }
                Class::Comment | Class::Header => {}
                Class::Empty | Class::Prose => return None,
            }
        }
        Some((record.line, counts))
    }
}
