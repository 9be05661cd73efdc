//! A line split into cells.

use std::ops::Range;

use crate::cell::{COLUMN_BREAK, Instant};
use crate::error::{Error, ErrorKind};
use crate::limits::COLUMNS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Delimiter {
    /// One ASCII character.
    Char(u8),
    /// Any run of spaces and tabs.
    Spaces,
    /// As `Spaces`, but a date and the time of day after it are one cell.
    SpacesOutsideTimes,
    /// Two or more spaces, or a tab: a cell may hold single spaces.
    WideSpaces,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The text ends inside a quoted cell, which may go on in the next line.
    OpenQuote,
    /// A quoted cell ran over a line end, and text follows its closing quote.
    StrayQuote,
    TooManyCells,
    NotAnObject,
}

impl Fault {
    pub fn at(self, line: u64) -> Error {
        let problem = match self {
            Self::OpenQuote | Self::StrayQuote => {
                "a quote opens a cell and is not closed: close it or remove it".into()
            }
            Self::TooManyCells => {
                format!("more than the limit of {COLUMNS} columns: cut out those you need")
            }
            Self::NotAnObject => "not one whole JSON object, as other lines are: correct it".into(),
        };
        Error::at(ErrorKind::Malformed, line, problem)
    }
}

/// The cells of one row, without their quotes and padding. Its buffers serve row after row.
#[derive(Clone, Debug, Default)]
pub struct Record {
    /// The number of the row's first line.
    pub line: u64,
    pub text: String,
    cells: Vec<Range<usize>>,
    /// Cells that had escapes. Their ranges count on from the end of `text`.
    unescaped: String,
    /// Where the format itself says that a cell is a number, that number, and elsewhere NaN.
    numbers: Vec<f64>,
    /// The row's time, if the format itself gives it.
    pub time: Option<Instant>,
}

impl Record {
    pub fn new(line: u64, text: &str) -> Self {
        Self { line, text: text.into(), ..Self::default() }
    }

    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The width without the empty cells at the end.
    pub fn filled_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// The cell's text, which is empty past the end of the row.
    #[inline(always)]
    pub fn cell(&self, column: usize) -> &str {
        let length = self.text.len();
        match self.cells.get(column) {
            Some(cell) if cell.end <= length => &self.text[cell.clone()],
            Some(cell) => &self.unescaped[cell.start - length..cell.end - length],
            None => "",
        }
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> {
        (0..self.width()).map(|column| self.cell(column))
    }

    /// Where each cell stands in the line, in characters. `None` if tabs or quotes make that unsure.
    pub fn extents(&self) -> Option<Vec<Range<usize>>> {
        let (mut byte, mut character) = (0, 0);
        let mut place = |at: usize| {
            character += self.text[std::mem::replace(&mut byte, at)..at].chars().count();
            character
        };
        (!self.text.contains(['\t', '"']))
            .then(|| self.cells.iter().map(|cell| place(cell.start)..place(cell.end)).collect())
    }

    /// Moves the cells to these columns of a wider row, whose other cells are empty.
    pub fn spread(&mut self, columns: &[usize], width: usize) {
        let cells = std::mem::replace(&mut self.cells, vec![0..0; width]);
        for (cell, &column) in cells.into_iter().zip(columns) {
            self.cells[column] = cell;
        }
    }

    /// Makes this a row of so many empty cells.
    pub fn blank(&mut self, width: usize) {
        self.unescaped.clear();
        self.cells.clear();
        self.cells.resize(width, 0..0);
        self.numbers.clear();
        self.numbers.resize(width, f64::NAN);
        self.time = None;
    }

    /// No decimal mark bears on such a number, and it may have no text.
    #[inline]
    pub fn number(&self, column: usize) -> Option<f64> {
        self.numbers.get(column).copied().filter(|number| !number.is_nan())
    }

    /// After [`blank`](Self::blank).
    #[inline]
    pub fn set_number(&mut self, column: usize, number: f64) {
        self.numbers[column] = number;
    }

    /// Takes each number that has no quotes as it stands.
    pub fn take_bare_numbers(&mut self) {
        let number = |cell: &Range<usize>| {
            let is_quoted = self.text.as_bytes().get(cell.start.wrapping_sub(1)) == Some(&b'"');
            fast_float2::parse(self.text.get(cell.clone()).filter(|_| !is_quoted)?).ok()
        };
        self.numbers.clear();
        self.numbers.extend(self.cells.iter().map(|cell| number(cell).unwrap_or(f64::NAN)));
    }

    /// Writes a cell at the end of the text, in a row with no cell that was [`set`](Self::set).
    #[cfg(feature = "parquet")]
    #[inline]
    pub fn append(&mut self, column: usize, write: impl FnOnce(&mut String)) {
        let start = self.text.len();
        write(&mut self.text);
        self.cells[column] = start..self.text.len();
        self.text.push(',');
    }

    /// Makes this another row, cut or filled to so many cells.
    pub fn copy(&mut self, row: &Self, width: usize) {
        self.line = row.line;
        self.text.clone_from(&row.text);
        self.unescaped.clone_from(&row.unescaped);
        self.cells.clone_from(&row.cells);
        self.cells.resize(width, 0..0);
        self.numbers.clone_from(&row.numbers);
        self.numbers.resize(width, f64::NAN);
    }

    /// After the `width` of a copy, puts a time, and the cell of the column `value` once more.
    pub fn extend(&mut self, width: usize, time: &str, value: Option<usize>) {
        if let Some(earlier) = self.cells.get(width) {
            self.unescaped.truncate(earlier.start - self.text.len());
        }
        self.cells.resize(width + 1, 0..0);
        self.numbers.resize(width + 1, f64::NAN);
        self.set(width, time);
        if let Some(column) = value {
            self.cells.push(self.cells[column].clone());
            self.numbers.push(self.numbers[column]);
        }
    }

    pub fn set(&mut self, column: usize, cell: &str) {
        let start = self.text.len() + self.unescaped.len();
        self.unescaped.push_str(cell);
        self.cells[column] = start..start + cell.len();
    }

    /// Appends these cells, with a [`COLUMN_BREAK`] between each two.
    #[inline]
    pub fn join(&self, columns: &[usize], into: &mut String) {
        for (index, &column) in columns.iter().enumerate() {
            if index > 0 {
                into.push(COLUMN_BREAK);
            }
            into.push_str(self.cell(column));
        }
    }

    /// Whether white space was taken off the cell's start, and off its end.
    #[inline]
    pub fn padding(&self, column: usize) -> [bool; 2] {
        let Some(cell) = self.cells.get(column) else { return [false; 2] };
        let is_space = |at| matches!(self.text.as_bytes().get(at), Some(b' ' | 0x80..));
        [is_space(cell.start.wrapping_sub(1)), is_space(cell.end)]
    }

    /// Makes this a row with no cells.
    pub fn clear(&mut self, line: u64) {
        self.line = line;
        self.text.clear();
        self.cells.clear();
        self.numbers.clear();
    }

    /// Splits `text`. A quote is special only at the start of a cell.
    pub fn split(&mut self, delimiter: Delimiter) -> Result<(), Fault> {
        self.cells.clear();
        self.unescaped.clear();
        let length = self.text.len();
        let mut at = 0;
        loop {
            let bytes = self.text.as_bytes();
            while at < length && is_padding(bytes[at], delimiter) {
                at += 1;
            }
            if at == length && !matches!(delimiter, Delimiter::Char(_)) {
                return Ok(());
            }
            if self.cells.len() == COLUMNS {
                return Err(Fault::TooManyCells);
            }
            let end = if bytes.get(at) == Some(&b'"') {
                self.push_quoted(at, delimiter)?
            } else if let Delimiter::Char(mark) = delimiter {
                self.push_plain(at..at + position(&bytes[at..], mark))
            } else {
                self.push_plain(at..cell_end(bytes, at, delimiter))
            };
            if end == length {
                return Ok(());
            }
            at = end + 1;
        }
    }

    /// Adds a cell, and returns where it ends.
    #[inline(always)]
    fn push_plain(&mut self, cell: Range<usize>) -> usize {
        let bytes = &self.text.as_bytes()[cell.clone()];
        let is_bare = bytes.first().is_none_or(u8::is_ascii_graphic)
            && bytes.last().is_none_or(u8::is_ascii_graphic);
        self.cells.push(if is_bare { cell.clone() } else { self.trimmed(cell.clone()) });
        cell.end
    }

    #[inline(never)]
    fn trimmed(&self, cell: Range<usize>) -> Range<usize> {
        let rest = self.text[cell.clone()].trim_start_matches(is_blank);
        let start = cell.end - rest.len();
        start..start + rest.trim_end_matches(is_blank).len()
    }

    fn push_quoted(&mut self, open: usize, delimiter: Delimiter) -> Result<usize, Fault> {
        let bytes = self.text.as_bytes();
        let (mut close, mut doubled) = (open + 1, false);
        loop {
            close += memchr::memchr(b'"', &bytes[close..]).ok_or(Fault::OpenQuote)?;
            if bytes.get(close + 1) != Some(&b'"') {
                break;
            }
            (close, doubled) = (close + 2, true);
        }
        let end = cell_end(bytes, close + 1, delimiter);
        let inside = &self.text[open + 1..close];
        if !self.text[close + 1..end].chars().all(is_blank) {
            if inside.contains('\n') {
                return Err(Fault::StrayQuote);
            }
            return Ok(self.push_plain(open..end));
        }
        if doubled {
            let start = self.text.len() + self.unescaped.len();
            self.unescaped.push_str(&inside.trim_matches(is_blank).replace("\"\"", "\""));
            self.cells.push(start..self.text.len() + self.unescaped.len());
        } else {
            self.push_plain(open + 1..close);
        }
        Ok(end)
    }
}

/// White space, the NULs of fixed-width exports, and the end-of-file mark of DOS.
pub fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\0' | '\x1a' | '\u{200b}')
}

#[inline]
fn is_padding(byte: u8, delimiter: Delimiter) -> bool {
    matches!(byte, b' ' | b'\t') && delimiter != Delimiter::Char(byte)
}

fn cell_end(bytes: &[u8], from: usize, delimiter: Delimiter) -> usize {
    let rest = &bytes[from..];
    let space_after = |start: usize| {
        let found = rest[start..].iter().position(|byte| matches!(byte, b' ' | b'\t'));
        found.map_or(rest.len(), |offset| start + offset)
    };
    from + match delimiter {
        Delimiter::Char(mark) => position(rest, mark),
        Delimiter::Spaces => space_after(0),
        Delimiter::SpacesOutsideTimes => match rest.split_at(space_after(0)) {
            (date @ [b'0'..=b'9', ..], [b' ', _, b':', ..] | [b' ', _, _, b':', ..]) => {
                space_after(date.len() + 1)
            }
            (cell, _) => cell.len(),
        },
        Delimiter::WideSpaces => (0..rest.len())
            .find(|&at| matches!(rest[at..], [b'\t', ..] | [b' ', b' ' | b'\t', ..]))
            .unwrap_or(rest.len()),
    }
}

/// The first `mark`, or the length. Cells are too short to repay a call to `memchr`, so this
/// tests eight bytes at a time in a register.
#[inline(always)]
fn position(bytes: &[u8], mark: u8) -> usize {
    const ONES: u64 = u64::from_le_bytes([1; 8]);
    let (words, tail) = bytes.as_chunks::<8>();
    for (index, word) in words.iter().enumerate() {
        let differences = u64::from_le_bytes(*word) ^ (ONES * u64::from(mark));
        let zero_bytes = differences.wrapping_sub(ONES) & !differences & (ONES << 7);
        if zero_bytes != 0 {
            return 8 * index + zero_bytes.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + tail.iter().position(|&byte| byte == mark).unwrap_or(tail.len())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(Config { cases: 5_000, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() })]

        #[test]
        fn cells_are_those_of_the_csv_crate(
            cells in prop::collection::vec("[a-c1é\",;|\t\n ]{0,12}", 1..8),
            mark in prop::sample::select(&b",;|\t"[..]),
            style in prop::sample::select(&[csv::QuoteStyle::Necessary, csv::QuoteStyle::Always][..]),
        ) {
            let mut writer = csv::WriterBuilder::new().delimiter(mark).quote_style(style).from_writer(Vec::new());
            writer.write_record(&cells).unwrap();
            let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
            let mut reader = csv::ReaderBuilder::new().delimiter(mark).has_headers(false).from_reader(text.as_bytes());
            let mut expected = reader.records().next().unwrap().unwrap();
            expected.trim();
            let mut record = Record::new(1, text.strip_suffix('\n').unwrap());
            record.split(Delimiter::Char(mark)).unwrap();
            prop_assert!(record.cells().eq(&expected), "{text:?}");
        }
    }
}
