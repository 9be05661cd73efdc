//! Phases of a season at which nothing ever happens: the sun at night, a shop on Sundays.
//!
//! Every path carries a change of level into all phases alike, and must be kept out of these.

use crate::experts::outlook::Past;

/// The cycles that are looked at, and the fewest that will do.
const CYCLES: usize = 16;
const FEWEST_CYCLES: usize = 6;

/// A phase is quiet if its range is under this part of the phases' mean range.
const QUIET: f64 = 0.05;

/// For each phase, the range that it keeps to; empty if none is quiet.
#[derive(Default)]
pub(super) struct Quiet(Vec<Option<[f64; 2]>>);

impl Quiet {
    pub fn of(past: &Past) -> Self {
        let rows = past.values.len();
        let is_usable =
            |period: &&f64| period.fract() == 0.0 && **period as usize * FEWEST_CYCLES <= rows;
        let Some(period) = past.periods.iter().rfind(is_usable).map(|&period| period as usize)
        else {
            return Self::default();
        };
        // The last cycle is left out, or a fresh shift would make the phases still to come look quiet.
        let earlier = || {
            (rows.saturating_sub(CYCLES * period)..rows - period).filter(|&row| past.observed[row])
        };
        let mut ranges = vec![[f64::MAX, f64::MIN]; period];
        for row in earlier() {
            let ([low, high], value) = (ranges[row % period], past.values[row]);
            ranges[row % period] = [low.min(value), high.max(value)];
        }
        let most = QUIET * ranges.iter().map(|[low, high]| (high - low).max(0.0)).sum::<f64>()
            / period as f64;
        let quiet = Self(
            ranges
                .into_iter()
                .map(|range| (0.0..most).contains(&(range[1] - range[0])).then_some(range))
                .collect(),
        );
        let still_holds = |row: usize| {
            !past.observed[row]
                || (quiet.confine(row, past.values[row]) - past.values[row]).abs() <= most
        };
        let lively = || earlier().filter(|row| quiet.0[row % period].is_none() && *row >= period);
        let changes =
            lively().filter(|&row| (past.values[row] - past.values[row - period]).abs() > most);
        // Where events are rare in every phase, some phases have none by chance.
        let is_telling = 2 * changes.count() > lively().count();
        if is_telling
            && quiet.0.iter().any(Option::is_some)
            && (rows - period..rows).all(still_holds)
        {
            quiet
        } else {
            Self::default()
        }
    }

    #[inline]
    pub fn confine(&self, row: usize, value: f64) -> f64 {
        let range = row.checked_rem(self.0.len()).and_then(|phase| self.0[phase]);
        range.map_or(value, |[low, high]| value.clamp(low, high))
    }
}
