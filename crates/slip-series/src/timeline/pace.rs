//! The step that a series keeps to when none is given, and so which of its rows are absent.

use serde::{Deserialize, Serialize};

use super::timetable::Timetable;
use crate::time::{DAY, Instant, MONTH, WEEK};

/// The tenths of the gaps that must be whole numbers of a step.
const AGREEMENT: usize = 9;

/// Times are uneven if a quarter of the gaps miss their steps by one part in so many.
const JITTER: Instant = 50;

// The fields' names are a saved format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Pace {
    /// The usual gap; zero until there has been one.
    pub step: Instant,
    /// Whether the gaps are no whole numbers of it, and whether they miss it by enough to matter.
    pub is_free: bool,
    pub is_uneven: bool,
    /// The latest row's offset from UTC, in seconds.
    pub offset: i32,
    pub timetable: Timetable,
}

/// The steps in a gap, to the nearest, and by how much it misses them.
#[inline]
fn divide(gap: Instant, step: Instant) -> (Instant, Instant) {
    let count = ((gap + step / 2) / step).max(1);
    (count, (gap - count * step).abs())
}

impl Pace {
    /// Takes the gap before a row, and gives the steps that it spans. `recent` gives the gaps before it.
    /// A day has so many instants, if these are dates. If rows are `sparse`, days are steps unless
    /// weeks or months are.
    #[inline]
    pub fn follow(
        &mut self,
        gap: Instant,
        recent: impl Iterator<Item = Instant>,
        day: Option<Instant>,
        sparse: bool,
    ) -> Instant {
        if !self.is_uneven && (gap == self.step || JITTER * (gap - self.step).abs() < self.step) {
            return 1;
        }
        self.estimate(&mut Vec::from_iter(recent.chain([gap])), day, sparse);
        if self.is_free { 1 } else { divide(gap, self.step).0 }
    }

    fn estimate(&mut self, gaps: &mut [Instant], day: Option<Instant>, sparse: bool) {
        gaps.sort_unstable();
        let scale = day.map_or(0, |day| day / DAY);
        let (day, week, months) = (scale * DAY, scale * WEEK, scale * (MONTH - 3 * DAY));
        // Rows a few days apart keep to their days, and any others may be a little early or late.
        let slack = |step: Instant| if (day..week).contains(&step) { day / 4 } else { step / 4 };
        let around = |gap: Instant| {
            let near = Vec::from_iter(gaps.iter().filter(|it| (**it - gap).abs() <= slack(gap)));
            let is_exact = 2 * near.iter().filter(|it| ***it == gap).count() > near.len();
            let mean = near.iter().map(|it| **it - gap).sum::<Instant>() / near.len() as Instant;
            if is_exact && !(months..months + week).contains(&gap) { gap } else { gap + mean }
        };
        let misses = |step: Instant, by: Instant| {
            gaps.iter().filter(|&&gap| divide(gap, step).1 > by).count()
        };
        let [median, short] = [2, 4].map(|part| around(gaps[(gaps.len() - 1) / part]));
        let is_days = day > 0 && gaps[0] > day / 2 && (sparse || median < week);
        let is_whole = |step: Instant| {
            step % week.max(1) == 0
                || step >= months && 10 * misses(scale * MONTH, 4 * day) < gaps.len()
        };
        let mut candidates = [median, short, self.step, day * Instant::from(is_days)]
            .into_iter()
            .filter(|&step| step > 0 && (!(sparse && is_days) || step == day || is_whole(step)));
        let fits =
            |&step: &Instant| 10 * misses(step, slack(step)) <= (10 - AGREEMENT) * gaps.len();
        let step = candidates.find(fits);
        (self.step, self.is_free) = (step.unwrap_or(median), step.is_none());
        let is_jittery = 4 * misses(self.step, self.step / JITTER) > gaps.len();
        self.is_uneven = (self.is_free || is_jittery) && (scale == 0 || self.step < months);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The step in days that these gaps show, if they keep to one, and the steps in the last of them.
    fn paced(days: &[Instant], sparse: bool) -> (Option<Instant>, Instant) {
        let (mut pace, mut last) = (Pace::default(), 0);
        for (at, gap) in days.iter().enumerate() {
            last = pace.follow(gap * DAY, days[..at].iter().map(|it| it * DAY), Some(DAY), sparse);
        }
        ((!pace.is_free).then_some(pace.step / DAY), last)
    }

    #[test]
    fn the_step_is_the_longest_that_the_gaps_are_made_of() {
        assert_eq!(paced(&[1, 1, 1, 1, 3], false), (Some(1), 3));
        assert_eq!(paced(&[2, 2, 3, 2, 2, 3], false), (Some(1), 3));
        assert_eq!(paced(&[7, 7, 21], false), (Some(7), 3));
        assert_eq!(paced(&[31, 28, 31, 30, 61], false), (Some(30), 2));
        assert_eq!(paced(&[14, 17, 14, 14, 14, 17], false).1, 1);
        assert_eq!(paced(&[9, 23, 12, 40, 17, 31], false), (None, 1));
        assert_eq!(paced(&[9, 23, 12, 40, 17, 31], true), (Some(1), 31));
        assert_eq!(paced(&[14, 7, 7, 21], true), (Some(7), 3));
    }
}
