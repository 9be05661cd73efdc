//! What was odd about the times.

use std::mem::discriminant;

use super::Timeline;
use crate::time::Instant;

/// The first case of something that a user may want to know, and how many there were.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Note {
    /// What happened.
    pub kind: NoteKind,
    /// The line of the row.
    pub line: u64,
    /// Its label.
    pub label: String,
    /// The label of its series' latest time. For rows already learned, the latest of any series.
    pub latest_label: String,
    /// The rows, or the filled steps, of this kind.
    pub count: u64,
    latest: Option<Instant>,
}

/// The kinds of [`Note`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum NoteKind {
    /// The row has the time of the one before. With no step set, it is a step all the same.
    Repeated,
    /// So is a row with an earlier time.
    Earlier,
    /// The clock counts rows, so the gap before the row is taken as one step.
    #[non_exhaustive]
    Skipped {
        /// The usual steps that the gap spans.
        steps: i128,
        /// Whether the latest times keep to that step.
        is_regular: bool,
    },
    /// Missing steps were put before the row.
    Filled,
    /// With no step set, rows are absent before this one. A forecaster gets steps for them.
    Absent,
    /// Steps whose outputs are zero were put before the row.
    Zeros,
    /// Absent rows are zeros, and the few rows up to this one suggest a step of several days, which may
    /// be chance.
    GuessedStep,
    /// The row is left out: its step has passed, or the next row lies nearer to it.
    PassedOver,
    /// The row is left out, since the series had learned it before it was saved.
    AlreadyLearned,
    /// Likewise, though its time is not among the latest that were learned.
    TooLate,
    /// The latest time lies far beyond this row's, and is taken for a mistake.
    Stray,
    /// A time of day that begins a resumed run is taken as new, though it follows a gap.
    NextDay,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Notes(Vec<Note>);

impl Notes {
    pub fn all(&self) -> &[Note] {
        &self.0
    }

    pub fn add(&mut self, kind: NoteKind, line: u64, label: &str, of: &Timeline, count: u64) {
        let (latest, latest_label) = (of.latest(), || of.label().to_owned());
        match self.0.iter_mut().find(|note| discriminant(&note.kind) == discriminant(&kind)) {
            None => {
                let (label, latest_label) = (label.into(), latest_label());
                self.0.push(Note { kind, line, label, latest_label, count, latest });
            }
            Some(note) => {
                note.count += count;
                if kind == NoteKind::AlreadyLearned && latest > note.latest {
                    (note.latest, note.latest_label) = (latest, latest_label());
                }
            }
        }
    }
}
