//! Whether the input is one JSON value and no more, by its brackets alone.

use std::time::Duration;

use crate::error::{Error, ErrorKind, Result};
use crate::limits::{DOCUMENT_BYTES, DOCUMENT_VALUES, NESTING};
use crate::record::{Lines, Poll};

/// How long a pipe may stay open after a value, if that is to be all.
const GRACE: Duration = Duration::from_millis(50);

#[derive(Default)]
struct Scanner {
    depth: usize,
    commas: usize,
    in_string: bool,
    is_escaped: bool,
    /// The last byte outside strings and white space.
    last: Option<u8>,
    has_line_end: bool,
}

impl Scanner {
    /// Whether the text may still be one value.
    fn take(&mut self, byte: u8) -> bool {
        if self.in_string {
            self.in_string = byte != b'"' || self.is_escaped;
            self.is_escaped = byte == b'\\' && !self.is_escaped;
            return byte != b'\n';
        }
        if byte.is_ascii_whitespace() {
            self.has_line_end |= byte == b'\n' && self.depth > 0;
            return true;
        }
        let follows = match (self.last.replace(byte), byte) {
            (None, _) => matches!(byte, b'[' | b'{'),
            _ if self.depth == 0 => false,
            (Some(b'{'), _) => matches!(byte, b'"' | b'}'),
            // As in the `[Header]` of an instrument.
            (Some(b'['), b'A'..=b'Z' | b'a'..=b'z') => self.depth > 1 || b"nN".contains(&byte),
            (Some(last), b'[' | b'{') => b"[,:".contains(&last),
            _ => true,
        };
        self.commas += usize::from(byte == b',');
        self.in_string = byte == b'"';
        self.depth += usize::from(matches!(byte, b'[' | b'{'));
        self.depth = self.depth.saturating_sub(usize::from(matches!(byte, b']' | b'}')));
        follows
    }
}

/// Reads a document ahead to its end, and tells whether it is on one line. `None` for anything else,
/// of which no more is read than shows that.
pub fn read_whole(lines: &mut Lines) -> Result<Option<bool>> {
    let (mut scanner, mut scanned) = (Scanner::default(), 0);
    let refuse = |problem: String| Err(Error::new(ErrorKind::Malformed, problem));
    lines.source.set_patience(GRACE);
    loop {
        let poll = lines.read_ahead()?;
        for &byte in &lines.ahead()[scanned..] {
            if !scanner.take(byte) {
                return Ok(None);
            }
            if scanner.depth > NESTING {
                return refuse(format!(
                    "the JSON is nested past the limit of {NESTING} levels: is it a table?"
                ));
            }
        }
        scanned = lines.ahead().len();
        if scanned > DOCUMENT_BYTES || scanner.commas > DOCUMENT_VALUES {
            return refuse(format!(
                "the JSON document is past the limit of {DOCUMENT_BYTES} bytes or {DOCUMENT_VALUES} values: give one object on each line, which has no limit"
            ));
        }
        let is_closed = scanner.last.is_some() && scanner.depth == 0;
        match poll {
            Poll::End => return Ok(scanner.last.map(|_| !scanner.has_line_end)),
            // A live log of objects is not kept waiting.
            Poll::Pending
                if is_closed
                    && scanner.last == Some(b'}')
                    && !scanner.has_line_end
                    && lines.ahead().ends_with(b"\n") =>
            {
                return Ok(None);
            }
            _ => lines.source.set_patience(GRACE),
        }
    }
}
