//! The times of one series: their order, their gaps, and those to come.

use std::collections::VecDeque;

use slip_table::{Every, Grid, Instant, TimeFormat, TimeKind};

use super::overlap::Overlap;

/// Enough times to tell weekdays from days, and one skipped time from an irregular series.
const RECENT: usize = 33;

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
    ) -> Option<Self> {
        let in_range = |time: &Instant| time.unsigned_abs() <= Instant::MAX as u128 / 8;
        let valid = recent.len() <= RECENT
            && recent.is_sorted()
            && recent.iter().chain(&step_time).all(in_range);
        valid.then(|| Self {
            recent: recent.into(),
            example,
            step_time,
            overlap,
            gaps: Gaps::default(),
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
        }
        self.recent.push_back(time);
        text.clone_into(&mut self.example);
        self.overlap.advance(values);
    }

    /// The line after the longest gap and that gap in usual steps, if it skips any.
    /// Before the `end`, the usual step must first be established.
    pub fn skip(&self, end: bool) -> Option<(u64, Instant)> {
        let Gaps { usual, lead, longest: (longest, line) } = self.gaps;
        let usual = match end {
            true => self.median_gap()?.min(if lead > 0 { usual } else { longest }),
            false if lead >= 3 => usual,
            false => return None,
        };
        (usual > 0 && longest - usual > usual / 2).then(|| (line, (longest + usual / 2) / usual))
    }

    fn median_gap(&self) -> Option<Instant> {
        let pairs = self.recent.iter().zip(self.recent.iter().skip(1));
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
