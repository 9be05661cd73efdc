//! The container of every version: a mark, the version, then frames of bytes with checksums.

use std::io::Read;

use super::Fault;

const MAGIC: &[u8; 8] = b"SLIPSTAT";

pub fn start(version: u32) -> Vec<u8> {
    [&MAGIC[..], &version.to_le_bytes()].concat()
}

/// The length has its own checksum, so that damage to it is not mistaken for a file cut short.
pub fn frame(payload: &[u8]) -> Vec<u8> {
    let length = (payload.len() as u64).to_le_bytes();
    let checksum = |bytes: &[u8]| crc32fast::hash(bytes).to_le_bytes();
    [&length[..], &checksum(&length), payload, &checksum(payload)].concat()
}

/// The frames that are still to be read.
#[derive(Debug)]
pub struct Frames<R> {
    pub version: u32,
    source: R,
    left: u64,
}

impl<R: Read> Frames<R> {
    pub fn open(source: R, length: u64) -> Result<Self, Fault> {
        let mut frames = Self { version: 0, source, left: length };
        if !MAGIC.starts_with(&frames.bytes(length.min(MAGIC.len() as u64))?) {
            return Err(Fault::Foreign);
        }
        frames.version = frames.word()?;
        Ok(frames)
    }

    pub fn next(&mut self) -> Result<Vec<u8>, Fault> {
        let length = self.checked_bytes(8)?.try_into().expect("eight bytes were asked for");
        self.checked_bytes(u64::from_le_bytes(length))
    }

    /// The bytes that follow the latest payload, its checksum included.
    pub fn after_payload(&self) -> u64 {
        self.left + 4
    }

    pub fn is_at_end(&self) -> bool {
        self.left == 0
    }

    fn checked_bytes(&mut self, count: u64) -> Result<Vec<u8>, Fault> {
        let bytes = self.bytes(count)?;
        match self.word()? == crc32fast::hash(&bytes) {
            true => Ok(bytes),
            false => Err(Fault::Damaged("a checksum does not match")),
        }
    }

    fn word(&mut self) -> Result<u32, Fault> {
        Ok(u32::from_le_bytes(self.bytes(4)?.try_into().expect("four bytes were asked for")))
    }

    fn bytes(&mut self, count: u64) -> Result<Vec<u8>, Fault> {
        self.left = self.left.checked_sub(count).ok_or(Fault::CutShort)?;
        let mut bytes = vec![0; count as usize];
        self.source.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}
