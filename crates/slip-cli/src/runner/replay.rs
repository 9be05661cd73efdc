//! Passes over the rows that an earlier run learned, and says so wherever that is in doubt.

use crate::report::{FirstCase, note};
use crate::table::Row;
use crate::text::{counted, quoted};
use crate::time::{Instant, TimeFormat, TimeKind, Timeline};

#[derive(Debug, Default)]
pub struct Replay {
    pub skipped: u64,
    /// The latest time that made a row be skipped.
    learned_until: Option<(Instant, String)>,
    next_day: FirstCase,
    stray: FirstCase,
    unknown: FirstCase,
}

impl Replay {
    /// Gives a time of day its day. `rows` are the series' rows at hand, from this one on.
    pub fn date<'a>(
        &mut self,
        format: TimeFormat,
        timeline: &mut Timeline,
        row: &Row,
        rows: impl Iterator<Item = Row<'a>>,
    ) -> Option<Instant> {
        debug_assert_eq!(format.kind, TimeKind::Clock);
        let is_unknown_start =
            timeline.days.is_at_start() && !timeline.days.recognize(format, rows);
        let time = timeline.days.date(format, timeline.latest(), row);
        if is_unknown_start && time.is_some_and(|time| timeline.is_after_gap(time)) {
            self.next_day.note(|| format!(
                "line {}: {} has no date, and is taken as new, after {} where the state file ends: if its rows have been learned, leave them out or give dates",
                row.line, quoted(row.time_text), quoted(timeline.latest_text())
            ));
        }
        time
    }

    /// `keeps_all`: every row that is no repeat becomes a step, as it does without `--every`.
    #[inline]
    pub fn has_learned(&mut self, timeline: &mut Timeline, row: &Row, keeps_all: bool) -> bool {
        let (line, text) = (row.line, || quoted(row.time_text));
        if row.time.is_some_and(|time| timeline.retract_strays(time)) {
            self.stray.note(|| format!(
                "line {line}: the time {} is out of order, after {}, which lies far beyond the rest: that one is taken for a mistake, and the series goes on from here",
                text(), quoted(timeline.latest_text())
            ));
        }
        let latest = timeline.latest();
        let is_stray = row.time.is_some_and(|time| timeline.is_learned_stray(time));
        if !is_stray && !timeline.overlap.already_learned(latest, row.time, row.values) {
            return false;
        }
        self.skipped += 1;
        if latest > self.learned_until.as_ref().map(|&(time, _)| time) {
            self.learned_until = latest.map(|time| (time, quoted(timeline.latest_text())));
        }
        if keeps_all && row.time.is_some_and(|time| timeline.lacks(time)) {
            self.unknown.note(|| format!(
                "line {line}: the time {} is not among the latest that the state file has learned, but comes before its last, {}: it and others like it are skipped",
                text(), quoted(timeline.latest_text())
            ));
        }
        true
    }

    pub fn conclude(&self) {
        if let Some((_, time)) = &self.learned_until {
            note(format!(
                "skipped {} that the state file had already learned: it goes up to {time}",
                counted(self.skipped, "row")
            ));
        }
    }
}
