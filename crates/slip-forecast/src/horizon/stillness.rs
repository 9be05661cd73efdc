//! Phases of a season at which nothing happens: the sun at night, a shop on Sundays.
//!
//! The members carry a change of level into all phases alike, and must be kept out of these.

use crate::seasons::phases::Period;

/// A phase is still once it has repeated itself so often, to within this share of the mean change
/// over a cycle.
const REPEATS: u8 = 3;
const TOLERANCE: f64 = 0.02;

/// Stillness is believed if chance would have broken it so often, and this share of that was seen.
const EXPECTED_BREAKS: f64 = 2.0;
const SEEN_BREAKS: f64 = 0.1;

pub(super) struct Stillness {
    period: Period,
    /// For each row, how many cycles in a row its phase has repeated itself.
    repeats: Vec<u8>,
    /// How often a still phase moves, as a share of how often any does.
    pub doubt: f64,
}

impl Stillness {
    /// If still phases of this season have stayed so. Among rare events they are still by chance.
    pub fn of(values: &[f64], observed: &[bool], period: f64) -> Option<Self> {
        let (lag, rows) = (period as usize, values.len());
        if period.fract() != 0.0 || rows <= lag || !keeps!("ahead: still phases") {
            return None;
        }
        let changes = || values[lag..].iter().zip(values).map(|(a, b)| (a - b).abs());
        let tolerance = TOLERANCE * changes().sum::<f64>() / (rows - lag) as f64;
        let (mut repeats, mut held) = (vec![0u8; rows], values[..lag].to_vec());
        let (mut moves, mut trials, mut breaks, mut last_break) = (0.0, 0.0, 0.0, 0);
        for (t, phase) in (lag..rows).zip((0..lag).cycle()) {
            repeats[t] = repeats[t - lag];
            if observed[t] {
                let has_moved = (values[t] - held[phase]).abs() > tolerance;
                if repeats[t] >= REPEATS {
                    (trials, breaks) = (trials + 1.0, breaks + f64::from(has_moved));
                    last_break = if has_moved { t } else { last_break };
                }
                repeats[t] = if has_moved { 0 } else { repeats[t].saturating_add(1) };
                (moves, held[phase]) = (moves + f64::from(has_moved), values[t]);
            }
        }
        let expected = trials * moves / (rows - lag) as f64;
        // A series that has stopped, or has just started again, is still at phases that will not stay so.
        let is_of_phases = last_break + lag < rows && repeats[rows - lag..].contains(&0);
        (is_of_phases && expected >= EXPECTED_BREAKS && breaks <= SEEN_BREAKS * expected).then(
            || Self {
                period: Period::new(period),
                repeats,
                doubt: (breaks + 1.0) / (expected + 1.0),
            },
        )
    }

    /// The row that `target` will repeat, if its phase is still before `origin`.
    #[inline]
    pub fn source(&self, target: usize, origin: usize) -> Option<usize> {
        self.period.same_phase(target, origin).filter(|&row| self.repeats[row] >= REPEATS)
    }
}
