//! Whether rows come in time order, and if not, whether sorting them would be right.

use crate::cell::Instant;
use crate::note::{NoteKind, Notes};

/// Rows that a pipe must show, nearly all of them out of order, before its end is waited for. A
/// live log may be a little out of order, and has no end.
const SHUFFLED_PIPE_ROWS: usize = 20;

/// A row's series, time and line.
pub type Timed = (usize, Instant, u64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Order {
    AsGiven,
    Reversed,
    Sorted,
}

/// How far some rows are from time order.
#[derive(Debug, Default)]
pub struct Disorder {
    /// The newest row comes first, and the rest describes the rows from the last on.
    pub reversed: bool,
    can_sort: bool,
    rows: usize,
    /// Rows that are earlier than the one before them in their series, and the first one's line.
    falls: usize,
    line: u64,
    /// Rows that are earlier than some row before them.
    behind: usize,
    /// Rows with a time that another has.
    repeats: usize,
    /// Places where sorting would bring rows together that were apart.
    seams: usize,
}

impl Disorder {
    /// Only `dated` times have an order of their own. `can_wait`: the input has an end.
    pub fn of(mut rows: Vec<Timed>, reversed: bool, dated: bool, can_wait: bool) -> Self {
        if reversed {
            rows.reverse();
        }
        rows.sort_by_key(|&(series, ..)| series);
        let mut disorder = Self { reversed, rows: rows.len(), ..Self::default() };
        let all = rows.chunk_by(|a, b| a.0 == b.0);
        for series in all.filter(|series| !series.is_sorted_by(|a, b| a.1 < b.1)) {
            let mut latest = Instant::MIN;
            for (&(_, before, _), &(_, time, line)) in series.iter().zip(&series[1..]) {
                latest = latest.max(before);
                disorder.behind += usize::from(time < latest);
                disorder.falls += usize::from(time < before);
                if time < before && disorder.falls == 1 {
                    disorder.line = line;
                }
            }
            let mut sorted: Vec<_> =
                series.iter().map(|&(_, time, _)| time).zip(0_usize..).collect();
            sorted.sort_unstable();
            for pair in sorted.windows(2) {
                disorder.repeats += usize::from(pair[0].0 == pair[1].0);
                disorder.seams += usize::from(pair[0].1 + 1 != pair[1].1);
            }
        }
        let is_plain = rows.len() >= SHUFFLED_PIPE_ROWS && 4 * disorder.behind > 3 * rows.len();
        disorder.can_sort = dated && (can_wait || is_plain);
        disorder
    }

    /// Sorting must not mix stacked series, or the two runs through an hour in autumn. Those repeat
    /// times, or are long runs that weave into each other, where a displaced row or block makes
    /// three seams. Woven runs that no column tells apart, and that are much of the table, are
    /// parts of one series.
    pub fn order(&self, has_stacked_keys: bool, notes: &Notes) -> Order {
        let is_woven = self.seams > 4 * self.falls;
        let is_one_series = !is_woven || self.may_be_stacked() && !has_stacked_keys;
        if self.can_sort && 2 * self.repeats < self.behind && is_one_series {
            notes.line(NoteKind::Shuffled, self.line, "");
            Order::Sorted
        } else if self.reversed {
            notes.lines(NoteKind::NewestFirst, 0..0, "");
            Order::Reversed
        } else {
            Order::AsGiven
        }
    }

    /// Whether so many rows go back to earlier times that they may be of other series.
    pub fn may_be_stacked(&self) -> bool {
        10 * self.repeats.max(self.behind) > self.rows
    }
}
