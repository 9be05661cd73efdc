//! Bytes to lines of text, in any encoding and with any line ends.

use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::source::{Poll, Source};
use crate::error::{Error, Result};
use crate::limits::LINE_BYTES;
use crate::report::FirstCase;
use crate::text::quoted;

/// Files that get mistaken for tables, by their first bytes.
const NOT_TEXT: [(&[u8], &str); 7] = [
    (b"\x1f\x8b", "gzip data: pipe it through zcat"),
    (b"\x28\xb5\x2f\xfd", "zstd data: pipe it through zstdcat"),
    (b"PK\x03\x04", "a zip archive or an Excel workbook: unpack it, or save it as CSV"),
    (b"\xd0\xcf\x11\xe0", "an Excel workbook: save it as CSV"),
    (b"PAR1\x15", "a Parquet file: export it as CSV"),
    (b"\xff\xfe\0\0", "UTF-32 text: convert it to UTF-8"),
    (b"\0\0\xfe\xff", "UTF-32 text: convert it to UTF-8"),
];

pub struct Lines {
    pub source: Source,
    declared: Option<&'static Encoding>,
    decoding: Decoding,
    /// Bytes that have not been decoded.
    raw: Vec<u8>,
    /// Decoded bytes; those from `start` on have not been handed out.
    text: Vec<u8>,
    start: usize,
    /// How many bytes after `start` are known to hold no line end.
    searched: usize,
    after_carriage_return: bool,
    ended: bool,
    number: u64,
    not_utf8: FirstCase,
}

enum Decoding {
    Undecided,
    /// Taken for UTF-8, and mended line by line where it is not.
    None,
    With(Box<Decoder>),
}

impl Lines {
    pub fn new(source: Source, declared: Option<&'static Encoding>) -> Self {
        Self {
            source,
            declared,
            decoding: Decoding::Undecided,
            raw: Vec::new(),
            text: Vec::new(),
            start: 0,
            searched: 0,
            after_carriage_return: false,
            ended: false,
            number: 0,
            not_utf8: FirstCase::default(),
        }
    }

    /// Starts over from the first line. With `again`, this can be done once more.
    pub fn rewound(mut self, again: bool) -> Result<Self> {
        self.source.rewind(again)?;
        Ok(Self::new(self.source, self.declared))
    }

    /// The 1-based number of the line last read.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Appends the next line, without its end, to `into`.
    pub fn read(&mut self, into: &mut String) -> Result<Poll> {
        loop {
            if let Some(length) = self.next_length() {
                self.hand_out(length, into)?;
                return Ok(Poll::Ready);
            }
            if self.ended {
                return Ok(Poll::End);
            }
            if self.refill()? == Poll::Pending {
                return Ok(Poll::Pending);
            }
        }
    }

    /// Whether the input ended within the line last read.
    pub fn was_unterminated(&self) -> bool {
        self.ended
            && self.start == self.text.len()
            && !self.after_carriage_return
            && self.text.last() != Some(&b'\n')
    }

    /// The coming lines that end in a line feed, as far as about `bytes` ahead.
    pub fn peek(&mut self, bytes: usize) -> Result<&[u8]> {
        while !self.ended && self.text.len() - self.start < bytes && self.refill()? == Poll::Ready {
        }
        // This finishes the end of the line last read.
        self.next_length();
        self.searched = 0;
        let rest = &self.text[self.start..];
        Ok(&rest[..memchr::memrchr(b'\n', rest).map_or(0, |end| end + 1)])
    }

    /// Passes over lines that `peek` has shown.
    pub fn pass(&mut self, bytes: usize, lines: u64) {
        self.start += bytes;
        self.number += lines;
    }

    fn next_length(&mut self) -> Option<usize> {
        // A line is handed out at its CR, so that a live pipe is not kept waiting for the LF.
        // CR CR LF is what a CR LF becomes when it is written in text mode on Windows.
        if self.after_carriage_return {
            self.start += match &self.text[self.start..] {
                [] | [b'\r'] if !self.ended => return None,
                [b'\n', ..] => 1,
                [b'\r', b'\n', ..] => 2,
                _ => 0,
            };
            self.after_carriage_return = false;
        }
        let rest = &self.text[self.start..];
        let end = memchr::memchr2(b'\n', b'\r', &rest[self.searched..]);
        let length = end.map(|offset| self.searched + offset);
        self.searched = rest.len();
        length.or((rest.len() > LINE_BYTES || self.ended && !rest.is_empty()).then_some(rest.len()))
    }

    fn hand_out(&mut self, length: usize, into: &mut String) -> Result<()> {
        self.number += 1;
        if into.len() + length > LINE_BYTES {
            let problem = format!("longer than the limit of {LINE_BYTES} bytes: is this a table?");
            return Err(Error::at_line(self.number, problem));
        }
        let end = self.start + length;
        let bytes = &self.text[self.start..end];
        match std::str::from_utf8(bytes) {
            // Files joined with `cat` have a byte-order mark at the start of each.
            Ok(line) => into.push_str(line.strip_prefix('\u{feff}').unwrap_or(line)),
            Err(_) => {
                let from = into.len();
                for chunk in bytes.utf8_chunks() {
                    into.push_str(chunk.valid());
                    into.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
                }
                self.not_utf8.note(|| {
                    format!(
                        "line {} is not UTF-8 and is read as Windows-1252, {}: if that looks wrong, \
                         pass --encoding, such as windows-1251, gbk or shift_jis",
                        self.number,
                        quoted(&into[from..])
                    )
                });
            }
        }
        self.after_carriage_return = self.text.get(end) == Some(&b'\r');
        self.start = self.text.len().min(end + 1);
        self.searched = 0;
        Ok(())
    }

    fn refill(&mut self) -> Result<Poll> {
        self.text.drain(..self.start);
        self.start = 0;
        let poll = self.source.read(&mut self.raw)?;
        self.ended = poll == Poll::End;
        if matches!(self.decoding, Decoding::Undecided) {
            self.decoding = self.choose_decoding()?;
        }
        match &mut self.decoding {
            Decoding::Undecided => {}
            Decoding::None => self.text.append(&mut self.raw),
            Decoding::With(decoder) => {
                let from = self.text.len();
                let room = decoder.max_utf8_buffer_length(self.raw.len());
                self.text.resize(from + room.expect("a chunk is small"), 0);
                let (_, _, written, _) =
                    decoder.decode_to_utf8(&self.raw, &mut self.text[from..], self.ended);
                self.text.truncate(from + written);
                self.raw.clear();
            }
        }
        Ok(poll)
    }

    fn choose_decoding(&mut self) -> Result<Decoding> {
        let head = &self.raw[..self.raw.len().min(256)];
        // "1\n" on a live pipe is a whole row, and cannot be the start of UTF-16.
        if head.len() < 5 && !self.ended && !matches!(head, [1..=127, .., b'\n']) {
            return Ok(Decoding::Undecided);
        }
        if let Some((_, what)) = NOT_TEXT.iter().find(|(magic, _)| head.starts_with(magic)) {
            return Err(Error::Data(format!("the input is {what}")));
        }
        // In UTF-16 without a mark, every other byte of the digits and separators is zero.
        let zeros = |from| head.iter().skip(from).step_by(2).filter(|&&byte| byte == 0).count();
        let unmarked = [(UTF_16LE, zeros(1), zeros(0)), (UTF_16BE, zeros(0), zeros(1))]
            .into_iter()
            .find(|&(_, high, low)| high * 4 > head.len() && high > 4 * low)
            .map(|(encoding, ..)| encoding);
        let marked = Encoding::for_bom(head);
        self.raw.drain(..marked.map_or(0, |(_, length)| length));
        Ok(match marked.map(|(encoding, _)| encoding).or(self.declared).or(unmarked) {
            Some(encoding) if encoding != UTF_8 => {
                Decoding::With(Box::new(encoding.new_decoder_without_bom_handling()))
            }
            _ => Decoding::None,
        })
    }
}
