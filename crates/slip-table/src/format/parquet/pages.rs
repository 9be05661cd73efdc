//! Refuses a page that claims more memory than the limit, before the decoder takes it.

use std::fs::File;
use std::io::{BufRead, BufReader};

use bytes::Bytes;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{ChunkReader, Length};

use crate::limits::HELD_BYTES;

/// A dictionary's entry takes so much once it is decoded.
const ENTRY_BYTES: u64 = 32;

pub struct Checked(File, u64);

impl Checked {
    pub fn new(file: File) -> Self {
        let length = file.len();
        Self(file, length)
    }
}

fn check(bytes: u64) -> Result<()> {
    let problem = || format!("a page takes {bytes} bytes, past the limit of {HELD_BYTES}");
    if bytes <= HELD_BYTES { Ok(()) } else { Err(ParquetError::General(problem())) }
}

/// What a page will take, by its header in Thrift's compact form: the integers type, unpacked size,
/// packed size and perhaps checksum; and for a dictionary a struct that starts with its entries.
fn page_bytes(mut header: &[u8]) -> Option<u64> {
    let integer = |header: &mut &[u8]| {
        *header = header.strip_prefix(&[0x15])?;
        let digits = header.split_off(..=header.iter().take(5).position(|&byte| byte < 0x80)?)?;
        Some(digits.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7f)) >> 1)
    };
    let [kind, unpacked, _] = [(); 3].map(|()| integer(&mut header));
    integer(&mut header);
    let entries =
        header.get(1..).filter(|_| kind == Some(2)).and_then(|mut rest| integer(&mut rest));
    Some(unpacked?.max(entries.unwrap_or(0) * ENTRY_BYTES))
}

impl Length for Checked {
    fn len(&self) -> u64 {
        self.1
    }
}

impl ChunkReader for Checked {
    type T = BufReader<File>;

    /// The decoder asks for this only at a page's header, and at the last bytes of the file.
    fn get_read(&self, start: u64) -> Result<Self::T> {
        let mut reader = self.0.get_read(start)?;
        if start.saturating_add(8) < self.1 {
            let unknown = || ParquetError::General("a page has no header".into());
            check(page_bytes(reader.fill_buf()?).ok_or_else(unknown)?)?;
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes> {
        check(length as u64).and_then(|()| self.0.get_bytes(start, length))
    }
}
