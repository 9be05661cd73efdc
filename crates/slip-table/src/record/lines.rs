//! Bytes to lines of text, in any encoding and with any line ends.

use encoding_rs::{Decoder, UTF_8, WINDOWS_1252};

use super::encoding::{self, Encoding};
use super::source::{Poll, Source};
use crate::error::{Error, ErrorKind, Result};
use crate::limits::LINE_BYTES;
use crate::note::{NoteKind, Notes};

pub struct Lines {
    pub source: Source,
    declared: Option<Encoding>,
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
    /// The decoder has put U+FFFD for bytes that it could not read.
    pub lossy: bool,
    pub notes: Notes,
}

enum Decoding {
    Undecided,
    /// Taken for UTF-8, and mended line by line where it is not.
    None,
    With(Box<Decoder>),
}

impl Lines {
    pub fn new(source: Source, declared: Option<Encoding>, notes: Notes) -> Self {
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
            lossy: false,
            notes,
        }
    }

    /// Starts over from the first line. With `again`, this can be done once more.
    pub fn rewound(mut self, again: bool) -> Result<Self> {
        self.source.rewind(again)?;
        Ok(Self::new(self.source, self.declared, self.notes))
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

    /// Decodes some more, and hands out nothing.
    pub fn read_ahead(&mut self) -> Result<Poll> {
        self.refill()
    }

    /// All that has been decoded and not handed out.
    pub fn ahead(&self) -> &[u8] {
        &self.text[self.start..]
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
            return Err(Error::at(ErrorKind::Malformed, self.number, problem));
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
                self.notes.line(NoteKind::NotUtf8, self.number, &into[from..]);
            }
        }
        if self.lossy && into.contains(char::REPLACEMENT_CHARACTER) {
            self.notes.line(NoteKind::Undecodable, self.number, into);
        }
        self.after_carriage_return = self.text.get(end) == Some(&b'\r');
        self.start = self.text.len().min(end + 1);
        self.searched = 0;
        Ok(())
    }

    fn refill(&mut self) -> Result<Poll> {
        self.text.drain(..self.start);
        self.start = 0;
        if self.ended {
            return Ok(Poll::End);
        }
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
                let (_, _, written, lossy) =
                    decoder.decode_to_utf8(&self.raw, &mut self.text[from..], self.ended);
                self.text.truncate(from + written);
                self.raw.clear();
                self.lossy |= lossy;
            }
        }
        Ok(poll)
    }

    fn choose_decoding(&mut self) -> Result<Decoding> {
        // "1\n" on a live pipe is a whole row, and cannot be the start of UTF-16.
        if self.raw.len() < 6 && !self.ended && !matches!(self.raw[..], [1..=127, .., b'\n']) {
            return Ok(Decoding::Undecided);
        }
        let (encoding, mark) = encoding::detect(&self.raw, self.declared)?;
        self.raw.drain(..mark);
        let decoder = || Decoding::With(Box::new(encoding.new_decoder_without_bom_handling()));
        Ok(if encoding == UTF_8 { Decoding::None } else { decoder() })
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Read, Write};

    use super::*;
    use crate::record::TICK;

    /// Hands out a few bytes at a time, to put the breaks of a pipe everywhere.
    struct Trickle(Cursor<Vec<u8>>, usize);

    impl Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            let size = self.1.min(buffer.len());
            self.0.read(&mut buffer[..size])
        }
    }

    #[test]
    fn lines_do_not_depend_on_where_a_pipe_breaks() {
        let text = "é,b\r\n1,2\r3,4\r\r\n\n5,6\r";
        let marked = format!("\u{feff}{text}");
        let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        gzip.write_all(text.as_bytes()).unwrap();
        let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in
            [text.into(), utf16(text), utf16(&marked), marked.into(), gzip.finish().unwrap()]
        {
            for size in 1..9 {
                let source =
                    Source::from_reader(Trickle(Cursor::new(Vec::clone(&bytes)), size), "pipe");
                let (mut lines, mut all) =
                    (Lines::new(source.unwrap(), None, Notes::new(drop)), String::new());
                loop {
                    lines.source.set_patience(TICK);
                    match lines.read(&mut all).unwrap() {
                        Poll::Ready => all.push('|'),
                        Poll::Pending => {}
                        Poll::End => break,
                    }
                }
                assert_eq!(all, "é,b|1,2|3,4||5,6|", "{bytes:?} by {size}");
            }
        }
    }
}
