//! Puts rows in another order in flat memory: sorted runs go to a temporary file, and are merged.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use super::batch::{Batch, NO_TIME};
use super::reader::Reader;
use crate::cell::Instant;
use crate::column::Order;
use crate::error::{Error, Result};
use crate::record::{Poll, TICK};
use crate::rows::Keys;

/// What is sorted in memory at once. The merge then takes 8 kB for each such run.
const RUN_BYTES: usize = 4 << 20;
/// A stored row begins with its time, its line, and the lengths of its time's text and its key.
/// Those texts follow, and then its values.
const HEAD_BYTES: usize = 16 + 8 + 2 + 2;

pub struct Merge {
    runs: Vec<BufReader<Run>>,
    /// The rank of each run's next row. Of equal ranks, the earlier run's comes first.
    next: BinaryHeap<Reverse<(Instant, usize)>>,
    rows: u64,
    handed_out: u64,
}

/// One stretch of the file that all runs share.
struct Run(Arc<File>, std::ops::Range<u64>);

impl Read for Run {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.seek(SeekFrom::Start(self.1.start))?;
        let count = (&*self.0).take(self.1.end - self.1.start).read(buffer)?;
        self.1.start += count as u64;
        Ok(count)
    }
}

impl Merge {
    /// Reads all the rows.
    pub fn of(reader: &mut Reader, order: Order) -> Result<Self> {
        let file = Arc::new(tempfile::tempfile().map_err(Error::temporary)?);
        let mut merge = Self { runs: Vec::new(), next: BinaryHeap::new(), rows: 0, handed_out: 0 };
        let (mut batch, mut bytes, mut index, mut rank) =
            (Batch::default(), Vec::new(), Vec::new(), Instant::MIN);
        loop {
            batch.reset(reader.values.len());
            reader.rows.lines.source.set_patience(TICK);
            let end = reader.fill(&mut batch)? == Poll::End;
            for row in (0..batch.len()).map(|index| batch.row(index)) {
                // A row with no time stays behind the one before it.
                rank = if order == Order::Reversed {
                    -Instant::from(row.line)
                } else {
                    row.time.unwrap_or(rank)
                };
                let (start, texts) = (bytes.len(), [row.time_text, &batch.keys[row.key]]);
                bytes.extend(row.time.unwrap_or(NO_TIME).to_le_bytes());
                bytes.extend(row.line.to_le_bytes());
                texts.iter().for_each(|text| bytes.extend((text.len() as u16).to_le_bytes()));
                texts.iter().for_each(|text| bytes.extend(text.as_bytes()));
                row.values.iter().for_each(|value| bytes.extend(value.to_le_bytes()));
                index.push((rank, start..bytes.len()));
            }
            if end || bytes.len() >= RUN_BYTES {
                merge.add_run(&file, &bytes, &mut index).map_err(Error::temporary)?;
                bytes.clear();
            }
            if end {
                return Ok(merge);
            }
        }
    }

    /// Each row is followed by the rank of the next.
    fn add_run(
        &mut self,
        file: &Arc<File>,
        bytes: &[u8],
        index: &mut Vec<(Instant, std::ops::Range<usize>)>,
    ) -> io::Result<()> {
        index.sort_by_key(|&(rank, _)| rank);
        self.rows += index.len() as u64;
        let mut writer = BufWriter::with_capacity(1 << 16, &**file);
        let start = writer.stream_position()?;
        for (position, (rank, row)) in index.drain(..).enumerate() {
            match position {
                0 => self.next.push(Reverse((rank, self.runs.len()))),
                _ => writer.write_all(&rank.to_le_bytes())?,
            }
            writer.write_all(&bytes[row])?;
        }
        self.runs.push(BufReader::new(Run(Arc::clone(file), start..writer.stream_position()?)));
        Ok(())
    }

    pub fn fill(&mut self, batch: &mut Batch) -> Result<Poll> {
        let (mut keys, mut bytes) = (Keys::default(), Vec::new());
        while !batch.is_full(&keys)
            && let Some(mut top) = self.next.peek_mut()
        {
            let run = &mut self.runs[top.0.1];
            let mut head = [0; HEAD_BYTES];
            run.read_exact(&mut head).map_err(Error::temporary)?;
            let (time, line) =
                (Instant::from_le_bytes(part(&head, 0)), u64::from_le_bytes(part(&head, 16)));
            let [text, key] = [24, 26].map(|at| usize::from(u16::from_le_bytes(part(&head, at))));
            bytes.resize(text + key + 8 * batch.width, 0);
            run.read_exact(&mut bytes).map_err(Error::temporary)?;
            let (texts, values) = bytes.split_at(text + key);
            let (text, key) = str::from_utf8(texts).expect("text was stored").split_at(text);
            batch.text.push_str(text);
            batch
                .values
                .extend(values.as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)));
            batch.close_row(line, keys.number(key, line)?, Some(time));
            if run.buffer().is_empty() && run.get_ref().1.is_empty() {
                PeekMut::pop(top);
            } else {
                let mut rank = [0; 16];
                run.read_exact(&mut rank).map_err(Error::temporary)?;
                top.0.0 = Instant::from_le_bytes(rank);
            }
        }
        batch.keys = keys.names;
        self.handed_out += batch.len() as u64;
        Ok(if self.next.is_empty() { Poll::End } else { Poll::Ready })
    }

    pub fn progress(&self) -> f64 {
        self.handed_out as f64 / self.rows.max(1) as f64
    }
}

fn part<const N: usize>(head: &[u8; HEAD_BYTES], at: usize) -> [u8; N] {
    std::array::from_fn(|index| head[at + index])
}
