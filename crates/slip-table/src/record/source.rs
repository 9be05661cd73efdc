//! The bytes of a file or a pipe, which can be read again from the start.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use super::gzip::{Gunzip, MAGIC as GZIP};
use crate::error::{Error, Result};

const CHUNK_BYTES: usize = 1 << 16;
/// How much of a pipe is held back while its format is worked out.
const KEPT_BYTES: usize = 32 << 20;
/// How long a wait for input may go without looking for a signal.
pub const TICK: Duration = Duration::from_millis(50);

/// The outcome of asking for the next piece of input.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Poll {
    /// Something came, and more may follow.
    Ready,
    /// A pipe is open and has nothing more for now.
    Pending,
    /// The input has ended.
    End,
}

/// A file or a pipe, which may be gzipped.
#[derive(Debug)]
pub struct Source {
    stop: fn() -> bool,
    name: String,
    origin: Origin,
    /// What is left of the time that reads may spend waiting.
    patience: Duration,
    /// What that is cut to once something has come.
    patience_after: Duration,
}

#[derive(Debug)]
enum Origin {
    File { file: File, start: u64, length: u64, gzip: Option<Box<Gunzip<File>>> },
    Pipe(Pipe),
}

#[derive(Debug)]
struct Pipe {
    chunks: Receiver<io::Result<Vec<u8>>>,
    /// Everything read so far, until the last rewind.
    kept: Option<Vec<u8>>,
    replay: VecDeque<u8>,
    /// Why it ended early, which every pass must meet.
    failure: Option<String>,
}

impl Source {
    /// Opens the file, or standard input for `None`.
    ///
    /// # Errors
    /// If it cannot be opened.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let name = path.map_or("standard input".into(), |path| path.display().to_string());
        match path.map(File::open).or_else(redirected_input) {
            Some(file) => {
                Self::from_file(file.map_err(|error| Error::io("read", &name, error))?, &name)
            }
            None => Self::from_reader(io::stdin(), &name),
        }
    }

    /// Reads on from the file's position. `name` is for errors.
    ///
    /// # Errors
    /// If it cannot be read.
    pub fn from_file(mut file: File, name: &str) -> Result<Self> {
        let failed = |error| Error::io("read", name, error);
        let metadata = file.metadata().map_err(failed)?;
        if !metadata.is_file() {
            return Self::from_reader(file, name);
        }
        let start = file.stream_position().map_err(failed)?;
        let length = metadata.len().saturating_sub(start);
        let mut source = Self::new(name, Origin::File { file, start, length, gzip: None });
        source.rewind(true).map(|()| source)
    }

    /// Reads a live pipe. A thread does the blocking reads, so that waiting for them can time out.
    ///
    /// # Errors
    /// If no thread can be started.
    pub fn from_reader(mut reader: impl Read + Send + 'static, name: &str) -> Result<Self> {
        let (sender, chunks) = mpsc::sync_channel(16);
        let forward = move |sender: &mpsc::SyncSender<_>| {
            let head = first_bytes(&mut reader)?;
            let mut reader: Box<dyn Read> = Box::new(head.as_slice().chain(reader));
            if head == GZIP {
                reader = Box::new(Gunzip::new(reader));
            }
            let mut buffer = vec![0; CHUNK_BYTES];
            loop {
                match reader.read(&mut buffer) {
                    Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                    Ok(count @ 1..) if sender.send(Ok(buffer[..count].to_vec())).is_ok() => {}
                    outcome => return outcome.map(drop),
                }
            }
        };
        std::thread::Builder::new()
            .spawn(move || forward(&sender).map_err(|error| drop(sender.send(Err(error)))))
            .map_err(|error| Error::io("read", name, error))?;
        let pipe = Pipe { chunks, kept: Some(Vec::new()), replay: VecDeque::new(), failure: None };
        Ok(Self::new(name, Origin::Pipe(pipe)))
    }

    fn new(name: &str, origin: Origin) -> Self {
        let (patience, patience_after) = Default::default();
        Self { name: name.into(), origin, stop: || false, patience, patience_after }
    }

    /// Ends reading with [`ErrorKind::Interrupted`](crate::ErrorKind::Interrupted) once `stop` holds. It is asked at least twenty
    /// times a second.
    #[must_use]
    pub fn stop_when(self, stop: fn() -> bool) -> Self {
        Self { stop, ..self }
    }

    /// Whether it is a file, rather than a pipe.
    pub fn is_file(&self) -> bool {
        matches!(self.origin, Origin::File { .. })
    }

    /// Which of these the first bytes are. A pipe is waited for only while it may yet be one.
    pub(crate) fn begins_with(&mut self, marks: &[&'static [u8]]) -> Result<Option<&'static [u8]>> {
        let mut head = Vec::new();
        while marks.iter().any(|mark| mark.len() > head.len() && mark.starts_with(&head)) {
            self.set_patience(TICK);
            if self.read(&mut head)? == Poll::End {
                break;
            }
        }
        self.set_patience(Duration::ZERO);
        self.rewind(true).map(|()| marks.iter().copied().find(|mark| head.starts_with(mark)))
    }

    /// Waits for a pipe to end and keeps it in a temporary file, for work that needs its length.
    pub(crate) fn into_file(self) -> Result<Self> {
        if self.is_file() { Ok(self) } else { self.copied() }
    }

    /// With a file that holds its bytes and no others, for a format that is read out of order.
    #[cfg(any(feature = "parquet", feature = "workbooks"))]
    pub(crate) fn into_stored(self) -> Result<(Self, File)> {
        let is_plain = matches!(self.origin, Origin::File { start: 0, gzip: None, .. });
        let source = if is_plain { self } else { self.copied()? };
        let Origin::File { file, .. } = &source.origin else { unreachable!("a copy is a file") };
        let file = file.try_clone().map_err(|error| Error::io("read", &source.name, error))?;
        Ok((source, file))
    }

    fn copied(mut self) -> Result<Self> {
        self.rewind(false)?;
        let (name, stop, mut chunk) = (self.name.clone(), self.stop, Vec::new());
        Self::temporary(&name, stop, |file| {
            loop {
                self.set_patience(TICK);
                if self.read(&mut chunk)? == Poll::End {
                    return Ok(());
                }
                file.write_all(&chunk).map_err(Error::temporary)?;
                chunk.clear();
            }
        })
    }

    /// Its like, of what `write` writes.
    pub(crate) fn with_text(
        &self,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Self> {
        Self::temporary(&self.name, self.stop, write)
    }

    fn temporary(
        name: &str,
        stop: fn() -> bool,
        write: impl FnOnce(&mut dyn Write) -> Result<()>,
    ) -> Result<Self> {
        let mut file = BufWriter::new(tempfile::tempfile().map_err(Error::temporary)?);
        write(&mut file)?;
        let file = file.rewind().and_then(|()| Ok(file.into_inner()?)).map_err(Error::temporary)?;
        Ok(Self::from_file(file, name)?.stop_when(stop))
    }

    pub(crate) fn check_stop(&self) -> Result<()> {
        if (self.stop)() { Err(Error::interrupted()) } else { Ok(()) }
    }

    /// The share of a file that has been read.
    pub(crate) fn progress(&self) -> Option<f64> {
        let Origin::File { file, start, length, .. } = &self.origin else { return None };
        let position = Seek::stream_position(&mut &*file).ok()?;
        Some(position.saturating_sub(*start) as f64 / (*length).max(1) as f64)
    }

    /// Whether looking further ahead would take too much memory.
    pub(crate) fn is_far_ahead(&self) -> bool {
        matches!(&self.origin, Origin::Pipe(Pipe { kept: Some(kept), .. }) if kept.len() > KEPT_BYTES)
    }

    /// Lets the coming reads wait this long, in total.
    pub(crate) fn set_patience(&mut self, patience: Duration) {
        (self.patience, self.patience_after) = (patience, patience);
    }

    /// Lets the next read wait a [`TICK`], and the reads after it only the usual patience.
    pub(crate) fn await_input(&mut self) {
        self.patience = TICK;
    }

    /// Goes back to the first byte. With `again`, this can be done once more.
    pub(crate) fn rewind(&mut self, again: bool) -> Result<()> {
        match &mut self.origin {
            Origin::File { file, start, gzip, .. } => {
                let mut restart = || {
                    file.seek(SeekFrom::Start(*start))?;
                    let is_gzip = first_bytes(file)? == GZIP;
                    file.seek(SeekFrom::Start(*start))?;
                    is_gzip.then(|| Ok(Box::new(Gunzip::new(file.try_clone()?)))).transpose()
                };
                *gzip = restart().map_err(|error| Error::io("read", &self.name, error))?;
            }
            Origin::Pipe(pipe) => {
                let kept = if again { pipe.kept.clone() } else { pipe.kept.take() };
                pipe.replay = kept.expect("only the last rewind stops keeping").into();
            }
        }
        Ok(())
    }

    /// Appends some more bytes to `into`.
    pub(crate) fn read(&mut self, into: &mut Vec<u8>) -> Result<Poll> {
        self.check_stop()?;
        let outcome = match &mut self.origin {
            Origin::File { file, gzip, .. } => {
                let reader: &mut dyn Read = if let Some(gzip) = gzip { gzip } else { file };
                into.reserve(CHUNK_BYTES);
                let count = reader.take(CHUNK_BYTES as u64).read_to_end(into);
                count.map(|count| if count == 0 { Poll::End } else { Poll::Ready })
            }
            Origin::Pipe(pipe) => pipe.read(into, &mut self.patience),
        };
        self.patience = self.patience.min(self.patience_after);
        outcome.map_err(|error| Error::io("read", &self.name, error))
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
                let chunk = chunk.inspect_err(|error| self.failure = Some(error.to_string()))?;
                into.extend_from_slice(&chunk);
                if let Some(kept) = &mut self.kept {
                    kept.extend_from_slice(&chunk);
                }
                Ok(Poll::Ready)
            }
            Err(RecvTimeoutError::Timeout) => Ok(Poll::Pending),
            Err(RecvTimeoutError::Disconnected) => {
                self.failure.clone().map_or(Ok(Poll::End), |failure| Err(io::Error::other(failure)))
            }
        }
    }
}

fn first_bytes(reader: &mut impl Read) -> io::Result<Vec<u8>> {
    let mut head = Vec::new();
    reader.take(GZIP.len() as u64).read_to_end(&mut head).map(|_| head)
}

/// Standard input as a file, so that `< data.csv` reads as `data.csv` does.
fn redirected_input() -> Option<io::Result<File>> {
    #[cfg(unix)]
    return Some(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned().map(File::from));
    #[cfg(not(unix))]
    None
}
