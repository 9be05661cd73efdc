use alloc::vec::Vec;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Error;

/// Magic, version and payload length.
const HEADER: usize = 8 + 4 + 8;
const CHECKSUM: usize = 4;

/// The versioned, checksummed frame around a saved predictor.
///
/// | Bytes | Content |
/// | --- | --- |
/// | 8 | the magic, which tells the kind of predictor |
/// | 4 | the format version, from 1 |
/// | 8 | the payload's length n |
/// | n | the payload, in [postcard](https://postcard.jamesmunns.com/wire-format) |
/// | 4 | the CRC-32 of all that comes before |
///
/// Numbers are little-endian.
#[derive(Clone, Copy, Debug)]
pub struct SaveFormat {
    name: &'static str,
    magic: [u8; 8],
    version: u32,
}

impl SaveFormat {
    /// One version of one kind of saved state; `name` is what errors call it.
    pub const fn new(name: &'static str, magic: [u8; 8], version: u32) -> Self {
        Self { name, magic, version }
    }

    /// Frames a payload.
    ///
    /// # Panics
    ///
    /// If postcard cannot express the payload's type, such as a sequence of unknown length.
    pub fn write(&self, payload: &impl Serialize) -> Vec<u8> {
        let header = [&self.magic[..], &self.version.to_le_bytes(), &[0; 8]].concat();
        let mut bytes =
            postcard::to_extend(payload, header).expect("postcard expresses the payload");
        let length = (bytes.len() - HEADER) as u64;
        bytes[HEADER - 8..HEADER].copy_from_slice(&length.to_le_bytes());
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Checks the frame and only then decodes the payload. It reads this version alone: a kind with
    /// several matches [`Error::Version`] and reads again with the format of the version found.
    ///
    /// # Errors
    ///
    /// [`Error::WrongFormat`], [`Error::Version`], [`Error::Truncated`] or [`Error::Damaged`].
    pub fn read<T: DeserializeOwned>(&self, bytes: &[u8]) -> Result<T, Error> {
        if bytes.iter().zip(self.magic).any(|(&byte, expected)| byte != expected) {
            return Err(Error::WrongFormat { expected: self.name });
        }
        let field = |range: core::ops::Range<usize>| {
            let field = bytes.get(range).unwrap_or_default();
            field.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
        };
        let found = bytes.len() as u64;
        let version = field(8..12) as u32;
        if bytes.len() >= 12 && version != self.version {
            return Err(Error::Version { found: version, newest: self.version });
        }
        let expected = field(12..HEADER).saturating_add((HEADER + CHECKSUM) as u64);
        if found < expected {
            return Err(Error::Truncated { expected, found });
        }
        if found > expected {
            return Err(Error::Damaged { reason: "it is longer than its header says" });
        }
        let end = bytes.len() - CHECKSUM;
        if u64::from(crc32fast::hash(&bytes[..end])) != field(end..bytes.len()) {
            return Err(Error::Damaged { reason: "the checksum does not match" });
        }
        match postcard::take_from_bytes(&bytes[HEADER..end]) {
            Ok((payload, [])) => Ok(payload),
            _ => Err(Error::Damaged { reason: "the payload does not decode" }),
        }
    }
}
