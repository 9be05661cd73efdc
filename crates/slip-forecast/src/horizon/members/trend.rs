//! Banks of fixed-gain filters of a level and a slope, each averaged by likelihood.

use std::ops::Range;

use crate::numeric::{Line, TINY, dot, vectorized};

/// A level alone; one that drifts at a part of the long-run slope, as in the Theta method; and one
/// whose slope is free to change and fade.
pub(super) const TRENDS: usize = 3;
const BANKS: [Range<usize>; TRENDS] = [0..10, 10..20, 20..FILTERS];
const FILTERS: usize = 40;

/// That part.
const DRIFT: f64 = 0.7;

/// What a slope keeps from one step to the next.
const DAMPINGS: [f64; 3] = [0.9, 0.98, 1.0];

/// A slope of many rows is half believed at this t-statistic, which flat noise seldom reaches.
const SIGNIFICANT: f64 = 3.2;

/// The most rows that count as evidence for a filter.
const EVIDENCE: f64 = 200.0;

/// The rows whose line gives a changing slope its start.
const FIRST_ROWS: usize = 10;

pub(super) struct Trends {
    gains: [f64; FILTERS],
    slope_gains: [f64; FILTERS],
    dampings: [f64; FILTERS],
    levels: [f64; FILTERS],
    slopes: [f64; FILTERS],
    losses: [f64; FILTERS],
    /// The rows that the losses are worth.
    evidence: f64,
    /// The steps over which the long-run slope fades: the more, the clearer it is.
    persistence: f64,
}

/// The square of [`SIGNIFICANT`] for so many rows. A few rows lie near a line by chance, so it grows as the 1% point of
/// Student's t does, by Wallace's approximation.
fn bar(rows: usize) -> f64 {
    let excess = 2.576f64.powi(2) / (rows.max(3) - 2) as f64;
    SIGNIFICANT.powi(2) * excess.exp_m1() / excess
}

impl Trends {
    pub fn new(values: &[f64], observed: &[bool]) -> Self {
        let believed = |line: Line, rows| line.slope / (1.0 + (bar(rows) / line.t_squared).powi(2));
        let (line, rows) = (Line::through(values), values.len());
        let (slope, persistence) = (believed(line, rows), rows as f64 * line.t_squared / bar(rows));
        let first_slope = believed(Line::through(&values[..rows.min(FIRST_ROWS)]), rows);
        let gains = [0.002, 0.02, 0.06, 0.12, 0.2, 0.35, 0.5, 0.7, 0.85, 1.0];
        // Each filter's gain, its slope's gain, its damping and its first slope.
        let mut filters = Vec::from(gains.map(|gain| [gain, 0.0, 1.0, 0.0]));
        filters.extend(gains.map(|gain| [gain, 0.0, 1.0, DRIFT * slope]));
        filters.extend([0.002, 0.1, 0.5, 1.0].map(|gain| [gain, 0.0, 1.0, slope]));
        for gain in [0.1, 0.3, 0.6, 0.95] {
            let bends = [(0.03, 1), (0.12, 1), (0.12, 0), (0.4, 0)];
            filters
                .extend(bends.map(|(ratio, at)| [gain, ratio * gain, DAMPINGS[at], first_slope]));
        }
        let [gains, slope_gains, dampings, slopes] =
            [0, 1, 2, 3].map(|part| std::array::from_fn(|filter| filters[filter][part]));
        // A level starts at the mean of as many rows as it remembers.
        let levels = std::array::from_fn(|filter| {
            let rows = &values[..values.len().min((1.0 / gains[filter]) as usize)];
            rows.iter().sum::<f64>() / rows.len() as f64
                - slopes[filter] * (rows.len() + 1) as f64 / 2.0
        });
        let (losses, evidence) = ([TINY; FILTERS], 0.0);
        let mut trends =
            Self { gains, slope_gains, dampings, levels, slopes, losses, evidence, persistence };
        vectorized(
            #[inline(always)]
            || {
                for (&value, &is_observed) in values.iter().zip(observed) {
                    trends.push(value, is_observed)
                }
            },
        );
        trends
    }

    #[inline(always)]
    pub fn push(&mut self, value: f64, is_observed: bool) {
        let (keep, seen) = (1.0 - 1.0 / EVIDENCE, f64::from(is_observed));
        for i in 0..FILTERS {
            let slope = self.dampings[i] * self.slopes[i];
            let error = seen * (value - self.levels[i] - slope) + TINY;
            self.levels[i] += slope + self.gains[i] * error;
            self.slopes[i] = slope + self.slope_gains[i] * error;
            self.losses[i] = keep * self.losses[i] + error * error;
        }
        self.evidence = keep * self.evidence + seen;
    }

    /// Each bank's forecast at each lead in turn.
    pub fn ahead(&self) -> impl Iterator<Item = [f64; TRENDS]> {
        // The averaged level, and the slope at each damping.
        let states = BANKS.map(|bank| {
            let least = self.losses[bank.clone()].iter().copied().fold(f64::MAX, f64::min);
            let (mut state, mut total) = ([0.0; 4], 0.0);
            for i in bank {
                let odds =
                    (least / self.losses[i]).max(0.01).powi((self.evidence / 2.0 + 0.5) as i32);
                total += odds;
                state[0] += odds * self.levels[i];
                state[1 + DAMPINGS.partition_point(|&it| it < self.dampings[i])] +=
                    odds * self.slopes[i];
            }
            state.map(|part| part / total)
        });
        let mut reach = [1.0, 0.0, 0.0, 0.0];
        (1..).map(move |lead| {
            let [fast, slow] = [0, 1].map(|at| DAMPINGS[at] * (1.0 + reach[1 + at]));
            reach = [1.0, fast, slow, f64::from(lead) / (1.0 + f64::from(lead) / self.persistence)];
            states.map(|state| dot(&state, &reach))
        })
    }
}
