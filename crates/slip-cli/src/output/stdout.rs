//! Standard output, whose reader may stop reading.

use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::time::Duration;

use crate::interrupt;
use crate::report::note;

/// How long a write may take after a signal.
const PATIENCE: Duration = Duration::from_millis(500);

#[derive(Default)]
pub enum Stdout {
    #[default]
    Direct,
    /// A thread writes, since a handled signal does not end a write that waits.
    Relayed(Sender<Vec<u8>>, Receiver<(Vec<u8>, io::Result<()>)>),
    Abandoned,
}

fn write(bytes: &[u8]) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(bytes).and_then(|()| stdout.flush())
}

impl Stdout {
    /// After a signal, a reader that takes nothing is given up on, so that the run can end cleanly.
    pub fn write(&mut self, buffer: &mut Vec<u8>) -> io::Result<()> {
        if matches!(self, Self::Direct) && interrupt::is_watched() {
            let ((sender, texts), (reply, outcomes)) =
                (mpsc::channel::<Vec<u8>>(), mpsc::channel());
            let relay = move || {
                texts
                    .iter()
                    .map(|text| (write(&text), text))
                    .try_for_each(|(outcome, text)| reply.send((text, outcome)))
            };
            std::thread::Builder::new().spawn(relay)?;
            *self = Self::Relayed(sender, outcomes);
        }
        let Self::Relayed(sender, outcomes) = self else {
            return if matches!(self, Self::Direct) { write(buffer) } else { Ok(()) };
        };
        sender.send(std::mem::take(buffer)).map_err(io::Error::other)?;
        loop {
            let is_last_chance = interrupt::check().is_err();
            match outcomes.recv_timeout(PATIENCE) {
                Ok((text, outcome)) => {
                    *buffer = text;
                    return outcome;
                }
                Err(RecvTimeoutError::Timeout) if !is_last_chance => {}
                Err(_) => break,
            }
        }
        *self = Self::Abandoned;
        note("nothing reads the output, so the last rows that were learned are not written: the last one that is may be cut short".into());
        Ok(())
    }
}
