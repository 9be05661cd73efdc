//! Which rows a series had learned before it was saved.

use serde::{Deserialize, Serialize};

use super::{NoteKind, Notes, RECENT, Timeline};
use crate::Row;
use crate::time::spacing::median_gap;
use crate::time::{Clock, Instant};

/// A few times that lie over so many steps beyond rows that come after them are mistakes, such as a
/// wrong year. More of them, or a lesser leap, are likelier rows that came out of order.
const MOST_STRAYS: usize = 3;
const STRAY_STEPS: Instant = 10;

/// Changes of value in an opening. Fewer could recur on another day, as a night's zeros do; more
/// would have to be read ahead.
const CHANGES: u32 = 32;

/// The first rows of a run of times of day. A file that has grown, and is read again from its
/// start, has the times of the next day's: only its values tell the two apart.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Opening {
    pub time: Instant,
    rows: u64,
    digest: u64,
}

/// What is known only of the rows since the series was made or loaded.
#[derive(Clone, Debug, Default)]
pub(super) struct Run {
    was_resumed: bool,
    /// No new row has come since.
    is_replaying: bool,
    saw_earlier: bool,
    rows_at_latest: u64,
    /// The last time that came before all the recent ones.
    behind: Option<Instant>,
    /// The changes so far in this run's opening, and a digest of its last row.
    changes: Option<(u32, u64)>,
    /// The time of the last row, while times of day are those of the last run.
    replayed: Option<Instant>,
}

impl Run {
    pub fn resumed() -> Self {
        Self { was_resumed: true, is_replaying: true, ..Self::default() }
    }
}

/// Saved in states. FNV-1a a value at a time, rotated so that high bits reach low ones.
#[inline]
pub(super) fn digest<'a>(rows: impl IntoIterator<Item = &'a [f64]>) -> u64 {
    rows.into_iter().flatten().fold(0xcbf2_9ce4_8422_2325, mix)
}

#[inline]
fn mix(hash: u64, value: &f64) -> u64 {
    (hash ^ value.to_bits()).wrapping_mul(0x100_0000_01b3).rotate_left(32)
}

impl Timeline {
    /// Gives a time of day its day. `later` are the series' further rows at hand.
    pub(super) fn date<'a>(
        &mut self,
        clock: &Clock,
        row: &Row<'a>,
        later: impl Iterator<Item = Row<'a>>,
        notes: &mut Notes,
    ) -> Option<Instant> {
        let is_first = self.run.changes.is_none();
        if let Some((opening, time)) = self.opening.zip(row.time).filter(|_| is_first) {
            let rows = [*row].into_iter().chain(later).take(opening.rows as usize);
            let is_same = clock.following(opening.time, time) == opening.time
                && digest(rows.map(|row| row.values)) == opening.digest;
            self.run.replayed = is_same.then_some(opening.time);
        }
        let before = self.run.replayed.or(self.latest());
        let time = row.time.map(|time| before.map_or(time, |before| clock.following(before, time)));
        let values = digest([row.values]);
        if let Some(time) = time {
            if is_first && self.run.replayed.is_none() && self.is_after_gap(time) {
                notes.add(NoteKind::NextDay, row.line, row.label, self, 1);
            }
            self.run.replayed =
                self.run.replayed.and(Some(time).filter(|&at| Some(at) < self.latest()));
            if is_first {
                self.opening = Some(Opening { time, rows: 0, digest: digest([]) });
                self.run.changes = Some((0, values));
            }
        }
        if let (Some(opening), Some((changes @ ..CHANGES, last))) =
            (&mut self.opening, &mut self.run.changes)
        {
            opening.rows += 1;
            opening.digest = row.values.iter().fold(opening.digest, mix);
            *changes += u32::from(std::mem::replace(last, values) != values);
        }
        time
    }

    #[inline]
    pub(super) fn has_learned(&mut self, clock: &Clock, row: &Row, notes: &mut Notes) -> bool {
        let mut note = |kind, of: &Self| notes.add(kind, row.line, row.label, of, 1);
        if row.time.is_some_and(|time| Some(time) < self.latest() && self.retract_strays(time)) {
            note(NoteKind::Stray, self);
        }
        // A stray's row again, and not the series arriving at that time.
        let is_stray = |time| self.strays.contains(&time) && self.is_after_gap(time);
        if !(self.run.was_resumed && (row.time.is_some_and(is_stray) || self.is_replayed(row))) {
            return false;
        }
        note(NoteKind::AlreadyLearned, self);
        let is_between = |time| {
            self.recent.binary_search(&time).is_err_and(|at| 0 < at && at < self.recent.len())
        };
        if clock.step().is_none() && row.time.is_some_and(is_between) {
            note(NoteKind::TooLate, self);
        }
        true
    }

    #[inline]
    fn is_replayed(&mut self, row: &Row) -> bool {
        let (Some(latest), run) = (self.latest().filter(|_| self.run.is_replaying), &mut self.run)
        else {
            return false;
        };
        let Some(time) = row.time else { return run.saw_earlier && run.rows_at_latest == 0 };
        let overlaps = run.saw_earlier || run.rows_at_latest > 0;
        run.saw_earlier |= time < latest;
        run.rows_at_latest += u64::from(time == latest);
        // Where rows share times, new input can begin with more rows of the latest one.
        run.is_replaying = time < latest
            || time == latest
                && run.rows_at_latest <= self.rows_at_latest
                && (overlaps || !self.has_repeats || digest([row.values]) == self.digest);
        run.is_replaying
    }

    /// Forgets the latest times if a row at this earlier one shows them to be strays, which would
    /// otherwise hide every row up to them from a resumed run.
    fn retract_strays(&mut self, time: Instant) -> bool {
        let kept = self.recent.partition_point(|&recent| recent <= time);
        let before = match kept {
            0 => self.run.behind.replace(time).filter(|_| !self.run.is_replaying),
            _ => Some(self.recent[kept - 1]),
        };
        let is_few = self.recent.len() - kept <= MOST_STRAYS;
        let Some(gap) = before.filter(|_| is_few).map(|before| time - before) else { return false };
        let usual = median_gap(self.recent.range(..kept)).unwrap_or(0);
        let is_leap = gap > usual / 2 && (self.recent[kept] - time) / STRAY_STEPS > gap.max(usual);
        if is_leap {
            self.strays.extend(self.recent.drain(kept..));
            self.strays.drain(..self.strays.len().saturating_sub(RECENT));
            (self.step_time, self.gaps) = Default::default();
        }
        is_leap
    }

    fn is_after_gap(&self, time: Instant) -> bool {
        let known = self.latest().zip(median_gap(&self.recent));
        known.is_some_and(|(latest, usual)| time - latest - usual > usual / 2)
    }
}
