//! The bytes of a file or a pipe, which can be read again from the start.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use crate::error::{Error, Result};
use crate::interrupt;

const CHUNK_BYTES: usize = 1 << 16;
/// How much of a pipe is held back while its format is worked out.
const KEPT_BYTES: usize = 32 << 20;
/// How long a wait for input may go without looking for a signal.
pub const TICK: Duration = Duration::from_millis(50);

/// The outcome of asking for the next piece of input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Poll {
    Ready,
    /// A pipe is open and has nothing more for now.
    Pending,
    End,
}

#[derive(Debug)]
pub struct Source {
    name: String,
    origin: Origin,
    /// What is left of the time that reads may spend waiting.
    patience: Duration,
    /// What that is cut to once something has come.
    patience_after: Duration,
}

#[derive(Debug)]
enum Origin {
    File { file: File, start: u64, length: u64, position: u64 },
    Pipe(Pipe),
}

#[derive(Debug)]
struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    /// Everything read so far, until the last rewind.
    kept: Option<Vec<u8>>,
    replay: VecDeque<u8>,
}

impl Source {
    /// Opens the file, or standard input for `None`.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        let source = match path.map(File::open).or_else(redirected_input) {
            Some(file) => file.and_then(|file| Self::from_file(file, &name)),
            None => Self::from_stream(io::stdin(), &name),
        };
        source.map_err(|error| Error::io("read", name, &error))
    }

    pub fn from_file(mut file: File, name: &str) -> io::Result<Self> {
        let metadata = file.metadata()?;
        if !metadata.is_file() {
            return Self::from_stream(file, name);
        }
        let start = file.stream_position()?;
        let length = metadata.len().saturating_sub(start);
        let origin = Origin::File { file, start, length, position: 0 };
        Ok(Self::new(name, origin))
    }

    /// A thread does the blocking reads, so that waiting for them can time out.
    pub fn from_stream(mut stream: impl Read + Send + 'static, name: &str) -> io::Result<Self> {
        let (sender, chunks) = mpsc::sync_channel(16);
        std::thread::Builder::new().spawn(move || {
            let mut buffer = vec![0; CHUNK_BYTES];
            loop {
                let chunk = match stream.read(&mut buffer) {
                    Ok(0) => return,
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                    result => result.map(|count| buffer[..count].to_vec()),
                };
                if sender.send(chunk).is_err() {
                    return;
                }
            }
        })?;
        let pipe = Pipe { chunks, kept: Some(Vec::new()), replay: VecDeque::new() };
        Ok(Self::new(name, Origin::Pipe(pipe)))
    }

    fn new(name: &str, origin: Origin) -> Self {
        Self { name: name.into(), origin, patience: Duration::ZERO, patience_after: Duration::ZERO }
    }

    /// Waits for a pipe to end and keeps it in a temporary file, for work that needs its length.
    pub fn into_file(mut self) -> Result<Self> {
        if self.is_file() {
            return Ok(self);
        }
        let failed = |error| Error::io("write", "a temporary file", &error);
        let mut file = tempfile::tempfile().map_err(failed)?;
        self.rewind(false)?;
        let mut chunk = Vec::new();
        loop {
            self.set_patience(TICK);
            if self.read(&mut chunk)? == Poll::End {
                file.rewind().map_err(failed)?;
                return Self::from_file(file, &self.name).map_err(failed);
            }
            file.write_all(&chunk).map_err(failed)?;
            chunk.clear();
        }
    }

    pub fn is_file(&self) -> bool {
        matches!(self.origin, Origin::File { .. })
    }

    /// Bytes read and bytes in all, for a file.
    pub fn progress(&self) -> Option<(u64, u64)> {
        match self.origin {
            Origin::File { position, length, .. } => Some((position, length)),
            Origin::Pipe(_) => None,
        }
    }

    /// Whether looking further ahead would take too much memory.
    pub fn is_far_ahead(&self) -> bool {
        matches!(&self.origin, Origin::Pipe(Pipe { kept: Some(kept), .. }) if kept.len() > KEPT_BYTES)
    }

    /// Lets the coming reads wait this long, in total.
    pub fn set_patience(&mut self, patience: Duration) {
        (self.patience, self.patience_after) = (patience, patience);
    }

    /// Lets the next read wait a [`TICK`], and the reads after it only the usual patience.
    pub fn await_input(&mut self) {
        self.patience = TICK;
    }

    /// Goes back to the first byte. With `again`, this can be done once more.
    pub fn rewind(&mut self, again: bool) -> Result<()> {
        match &mut self.origin {
            Origin::File { file, start, position, .. } => {
                *position = 0;
                let sought = file.seek(SeekFrom::Start(*start));
                sought.map_err(|error| Error::io("read", &self.name, &error))?;
            }
            Origin::Pipe(pipe) => {
                let kept = if again { pipe.kept.clone() } else { pipe.kept.take() };
                pipe.replay = kept.expect("only the last rewind stops keeping").into();
            }
        }
        Ok(())
    }

    /// Appends some more bytes to `into`.
    pub fn read(&mut self, into: &mut Vec<u8>) -> Result<Poll> {
        interrupt::check()?;
        let outcome = match &mut self.origin {
            Origin::File { file, position, .. } => {
                into.reserve(CHUNK_BYTES);
                file.take(CHUNK_BYTES as u64).read_to_end(into).map(|count| {
                    *position += count as u64;
                    if count == 0 { Poll::End } else { Poll::Ready }
                })
            }
            Origin::Pipe(pipe) => pipe.read(into, &mut self.patience),
        };
        self.patience = self.patience.min(self.patience_after);
        outcome.map_err(|error| Error::io("read", &self.name, &error))
    }
}

impl Pipe {
    fn read(&mut self, into: &mut Vec<u8>, patience: &mut Duration) -> io::Result<Poll> {
        if !self.replay.is_empty() {
            into.extend(self.replay.drain(..self.replay.len().min(CHUNK_BYTES)));
            return Ok(Poll::Ready);
        }
        let asked = Instant::now();
        let received = self.chunks.recv_timeout(*patience);
        *patience = patience.saturating_sub(asked.elapsed());
        match received {
            Ok(chunk) => {
                let chunk = chunk?;
                into.extend_from_slice(&chunk);
                if let Some(kept) = &mut self.kept {
                    kept.extend_from_slice(&chunk);
                }
                Ok(Poll::Ready)
            }
            Err(RecvTimeoutError::Timeout) => Ok(Poll::Pending),
            Err(RecvTimeoutError::Disconnected) => Ok(Poll::End),
        }
    }
}

/// Standard input as a file, so that `< data.csv` reads as `data.csv` does.
fn redirected_input() -> Option<io::Result<File>> {
    #[cfg(unix)]
    return Some(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from));
    #[cfg(not(unix))]
    None
}
