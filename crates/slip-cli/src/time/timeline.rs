//! The times of one series: their order, their gaps, and those to come.

use std::collections::VecDeque;

use slip_table::{Every, Grid, Instant, TimeFormat, TimeKind};

use super::days::Days;
use super::overlap::Overlap;

/// Enough times to tell weekdays from days, and one skipped time from an irregular series.
const RECENT: usize = 33;
/// A few times that lie over so many steps beyond rows that come after them are mistakes, such as a
/// wrong year. More of them, or a lesser leap, are likelier rows that came out of order.
const MOST_STRAYS: usize = 3;
const STRAY_STEPS: Instant = 10;

/// How a row's time stands to those before it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Arrival {
    First,
    Later { gap: Instant },
    Repeated,
    Earlier,
}

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// The latest distinct times, rising.
    recent: VecDeque<Instant>,
    /// The spelling of the last of them.
    example: String,
    /// Under `--every`, the time of the latest step, where that is not its row's.
    pub step_time: Option<Instant>,
    pub overlap: Overlap,
    pub days: Days,
    /// Times whose rows were learned, and then taken for mistakes.
    strays: Vec<Instant>,
    was_resumed: bool,
    /// The last time that came before all the recent ones.
    behind: Option<Instant>,
    gaps: Gaps,
}

/// The usual gap, by majority vote, and the longest one with the line that ends it.
#[derive(Clone, Debug, Default)]
struct Gaps {
    usual: Instant,
    lead: u64,
    longest: (Instant, u64),
}

impl Timeline {
    /// `None` if no run could have saved these times.
    pub fn resumed(
        recent: Vec<Instant>,
        example: String,
        step_time: Option<Instant>,
        overlap: Overlap,
        days: Days,
        strays: Vec<Instant>,
    ) -> Option<Self> {
        let in_range = |time: &Instant| time.unsigned_abs() <= Instant::MAX as u128 / 8;
        let valid = recent.len() <= RECENT
            && recent.is_sorted()
            && strays.len() <= RECENT
            && days.opening.is_none_or(|opening| in_range(&opening.time))
            && recent.iter().chain(&step_time).chain(&strays).all(in_range);
        valid.then(|| Self {
            recent: recent.into(),
            example,
            step_time,
            overlap,
            days,
            strays,
            was_resumed: true,
            ..Self::default()
        })
    }

    /// Moves saved times to where their spelling is read today: version 1 of the state file gave
    /// a zone's abbreviation no offset.
    pub fn realign(&mut self, format: TimeFormat) {
        const GREATEST_OFFSET: Instant = 14 * 3_600 * 1_000_000_000;
        if let Some((latest, time)) = self.latest().zip(format.parse(&self.example))
            && let shift = format.following(latest, time) - latest
            && format.kind != TimeKind::Number
            && shift.abs() <= GREATEST_OFFSET
        {
            self.recent.iter_mut().for_each(|time| *time += shift);
        }
    }

    pub fn recent(&self) -> Vec<Instant> {
        self.recent.iter().copied().collect()
    }

    #[inline]
    pub fn latest(&self) -> Option<Instant> {
        self.recent.back().copied()
    }

    pub fn latest_text(&self) -> &str {
        &self.example
    }

    #[inline]
    pub fn compare(&self, time: Instant) -> Arrival {
        match self.latest().map(|latest| time - latest) {
            None => Arrival::First,
            Some(0) => Arrival::Repeated,
            Some(..0) => Arrival::Earlier,
            Some(gap) => Arrival::Later { gap },
        }
    }

    #[inline]
    pub fn record(&mut self, time: Instant, text: &str, values: &[f64], line: u64) {
        match self.compare(time) {
            Arrival::Earlier => return,
            Arrival::Repeated => return self.overlap.repeat(),
            Arrival::Later { gap } => self.gaps.add(gap, line),
            Arrival::First => {}
        }
        if self.recent.len() == RECENT {
            self.recent.pop_front();
        } else if self.recent.len() == RECENT - 1 {
            // Doubling would leave half the room unused, in each of many series.
            self.recent.reserve_exact(1);
        }
        self.recent.push_back(time);
        text.clone_into(&mut self.example);
        self.overlap.advance(values);
    }

    /// Forgets the latest times if a row at `time` shows them to be strays, which would otherwise
    /// hide every row up to them from a resumed run.
    #[inline]
    pub fn retract_strays(&mut self, time: Instant) -> bool {
        if self.compare(time) != Arrival::Earlier {
            return false;
        }
        let kept = self.recent.partition_point(|&recent| recent <= time);
        let before = match kept {
            0 => self.behind.replace(time).filter(|_| !self.overlap.is_replaying()),
            _ => Some(self.recent[kept - 1]),
        };
        let Some(gap) =
            before.filter(|_| self.recent.len() - kept <= MOST_STRAYS).map(|before| time - before)
        else {
            return false;
        };
        let usual = self.median_gap(kept).unwrap_or(0);
        let is_leap = gap > usual / 2 && (self.recent[kept] - time) / STRAY_STEPS > gap.max(usual);
        if is_leap {
            self.strays.extend(self.recent.drain(kept..));
            self.strays.drain(..self.strays.len().saturating_sub(RECENT));
            (self.step_time, self.gaps) = (None, Gaps::default());
        }
        is_leap
    }

    /// Those that the series has not yet reached.
    pub fn strays(&self) -> Vec<Instant> {
        self.strays.iter().copied().filter(|&time| Some(time) > self.latest()).collect()
    }

    /// Whether this is a stray's row again, and not the series arriving at that time.
    #[inline]
    pub fn is_learned_stray(&self, time: Instant) -> bool {
        self.was_resumed && self.strays.contains(&time) && self.is_after_gap(time)
    }

    pub fn is_after_gap(&self, time: Instant) -> bool {
        let (arrival, usual) = (self.compare(time), self.median_gap(RECENT));
        matches!((arrival, usual), (Arrival::Later { gap }, Some(usual)) if gap - usual > usual / 2)
    }

    /// Whether the time lies among the recent ones, and is none of them.
    pub fn lacks(&self, time: Instant) -> bool {
        self.recent.binary_search(&time).is_err_and(|at| 0 < at && at < self.recent.len())
    }

    /// The line after the longest gap and that gap in usual steps, if it skips any.
    /// Before the `end`, the usual step must first be established.
    pub fn skip(&self, end: bool) -> Option<(u64, Instant)> {
        let Gaps { usual, lead, longest: (longest, line) } = self.gaps;
        let usual = match end {
            true => self.median_gap(RECENT)?.min(if lead > 0 { usual } else { longest }),
            false if lead >= 3 => usual,
            false => return None,
        };
        (usual > 0 && longest - usual > usual / 2).then(|| (line, (longest + usual / 2) / usual))
    }

    /// Between the first `count` of the recent times.
    fn median_gap(&self, count: usize) -> Option<Instant> {
        let pairs = self.recent.iter().zip(self.recent.iter().take(count).skip(1));
        let mut gaps: Vec<Instant> = pairs.map(|(before, after)| after - before).collect();
        gaps.sort_unstable();
        gaps.get(gaps.len().checked_sub(1)? / 2).copied()
    }

    /// The coming times, at the given step or else at the series' own, if that is regular.
    pub fn grid(&self, format: TimeFormat, every: Option<Every>) -> Option<Grid> {
        let grid = Grid::new(format, every, &self.recent(), &self.example)?;
        Some(grid.starting_at(self.step_time.or(self.latest())?))
    }
}

impl Gaps {
    #[inline]
    fn add(&mut self, gap: Instant, line: u64) {
        if self.lead == 0 {
            self.usual = gap;
        }
        // Months differ by a tenth.
        if (gap - self.usual).abs() <= self.usual >> 2 {
            self.lead += 1
        } else {
            self.lead -= 1
        }
        if gap > self.longest.0 {
            self.longest = (gap, line);
        }
    }
}
