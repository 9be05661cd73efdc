//! JSON in which users' text stays text.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use super::sink::Output;
use crate::error::{Error, Result};
use crate::text::is_unprintable;
use slip_table::COLUMN_BREAK;

/// JSON itself escapes only the first 32 characters, and leaves others that steer a terminal.
struct Escaping<'a>(&'a mut Output);

impl Write for Escaping<'_> {
    /// `serde_json` writes whole characters.
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        for c in String::from_utf8_lossy(bytes).chars() {
            match is_unprintable(c) && c != '\n' {
                true => write!(self.0.buffer, "\\u{:04x}", u32::from(c))?,
                false => write!(self.0.buffer, "{c}")?,
            }
        }
        self.0.spill().map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn write(output: &mut Output, value: &impl Serialize) -> Result<()> {
    serde_json::to_writer_pretty(Escaping(output), value).map_err(|error| {
        let cause = io::Error::from(error).downcast::<Error>();
        cause.unwrap_or_else(|error| Error::io("write", "JSON", &error))
    })?;
    output.buffer.push(b'\n');
    Ok(())
}

/// A series' key, with commas between the cells of several columns.
pub fn key<S: Serializer>(
    key: &Option<impl AsRef<str>>,
    to: S,
) -> std::result::Result<S::Ok, S::Error> {
    key.as_ref().map(|key| key.as_ref().replace(COLUMN_BREAK, ",")).serialize(to)
}
