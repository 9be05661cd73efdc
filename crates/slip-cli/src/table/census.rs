//! Counts the rows of each series, on all threads where the lines allow it.

use std::collections::HashMap;

use rayon::prelude::*;

use super::keys::Keys;
use super::lines::Lines;
use super::record::Record;
use super::sorter::{Sort, Sorter};
use crate::error::Result;

/// What one thread counts at a time: much more than a round of interleaved keys, which each piece
/// numbers afresh.
const PIECE_BYTES: usize = 1 << 20;
const MOST_PIECES: usize = 16;

/// Rows in each series. A table without keys has one series, named "".
pub type Lengths = HashMap<String, u64>;

#[derive(Default)]
pub struct Census {
    rows: u64,
    numbering: Keys,
    keys: Vec<String>,
    /// The first line and the rows of each key.
    series: Vec<(u64, u64)>,
}

impl Census {
    pub fn rows(&self) -> u64 {
        self.rows
    }

    pub fn keys(&self) -> usize {
        self.keys.len()
    }

    pub fn lengths(&self) -> Lengths {
        match self.keys.is_empty() {
            true => [(String::new(), self.rows)].into(),
            false => {
                self.keys.iter().cloned().zip(self.series.iter().map(|&(_, rows)| rows)).collect()
            }
        }
    }

    /// Counts a row, and gives the number of its series.
    #[inline]
    pub fn add(&mut self, row: &Record, key: Option<usize>) -> Result<usize> {
        self.rows += 1;
        key.map_or(Ok(0), |column| self.add_to(row.cell(column), row.line, 1))
    }

    #[inline]
    fn add_to(&mut self, key: &str, line: u64, rows: u64) -> Result<usize> {
        let index = self.numbering.number(key, line, &mut self.keys)?;
        match self.series.get_mut(index) {
            Some((_, length)) => *length += rows,
            None => self.series.push((line, rows)),
        }
        Ok(index)
    }

    /// Counts ahead in a file, piece by piece, up to the first piece that needs reading in order.
    pub fn hurry(&mut self, lines: &mut Lines, sorter: &Sorter) -> Result<()> {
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
            let count = |piece: &&[u8]| Some((piece.len(), Self::of_piece(piece, sorter)?));
            let counts: Vec<_> = pieces.par_iter().map(count).collect();
            if counts.is_empty() {
                return Ok(());
            }
            for count in counts {
                let Some((bytes, (line_count, piece))) = count else { return Ok(()) };
                for (key, &(line, rows)) in piece.keys.iter().zip(&piece.series) {
                    self.add_to(key, lines.number() + line, rows)?;
                }
                self.rows += piece.rows;
                lines.pass(bytes, line_count);
            }
        }
    }

    /// The number of lines, and their rows. `None` if one of them is at fault, or has a meaning
    /// that depends on its neighbours.
    fn of_piece(piece: &[u8], sorter: &Sorter) -> Option<(u64, Self)> {
        let text = std::str::from_utf8(piece).ok()?;
        let (mut census, mut record, mut start) = (Self::default(), Record::default(), 0);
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
            record.split(sorter.rules.layout.delimiter).ok()?;
            sorter.fill_blanks(&mut record);
            match sorter.sort(&record) {
                Sort::Data | Sort::PossibleTotal => {
                    sorter.check_width(&record).ok()?;
                    census.add(&record, sorter.rules.key).ok()?;
                }
                Sort::Empty if !sorter.empty_row_is_step(&record) => {}
                Sort::Aside(_) => {}
                Sort::Empty | Sort::Prose => return None,
            }
        }
        Some((record.line, census))
    }
}
