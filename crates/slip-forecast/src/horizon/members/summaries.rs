//! Running summaries of one channel, as they stood after each row.

use crate::seasons::phases::PhaseMeans;

/// The rows over which the running means are taken, and which of them is the level.
const SPANS: [f64; 7] = [1.0, 2.0, 4.0, 8.0, 24.0, 96.0, 512.0];
pub(super) const LEVEL: usize = 4;

/// The rows over which the distance from the level is averaged, and how much its mean over all rows adds.
const DEVIATION_SPAN: f64 = 96.0;
const LASTING: f64 = 0.3;

/// What the means at each phase keep from cycle to cycle: they remember 1, 3 and 10.
const KEEPS: [f64; 3] = [0.0, 0.67, 0.9];

/// The running means of their misses: which of those, and over how many rows.
const MISSES: [(usize, f64); 5] = [(0, 1.0), (0, 8.0), (2, 1.0), (2, 4.0), (2, 24.0)];

pub(super) struct Summaries {
    pub means: Vec<[f64; SPANS.len()]>,
    pub deviations: Vec<f64>,
    pub seasons: Vec<(PhaseMeans<3>, Vec<[f64; MISSES.len()]>)>,
}

impl Summaries {
    /// No value counts as more than `clip` deviations from the level.
    pub fn new(values: &[f64], observed: &[bool], periods: &[f64], clip: f64) -> Self {
        let rows = values.len();
        let seasons = periods
            .iter()
            .map(|&period| (PhaseMeans::new(period, KEEPS, rows), Vec::with_capacity(rows)));
        let mut all = Self {
            means: Vec::with_capacity(rows),
            deviations: Vec::with_capacity(rows),
            seasons: seasons.collect(),
        };
        let (mut means, mut deviation, mut lasting) = ([values[0]; SPANS.len()], 0.0, 0.0);
        for (t, (&value, &is_observed)) in values.iter().zip(observed).enumerate() {
            let (young, level) = (1.0 / (t + 1) as f64, means[LEVEL]);
            let reach = if t < 8 || deviation == 0.0 {
                f64::MAX
            } else {
                clip * (deviation + LASTING * lasting)
            };
            lasting += young * ((value - level).abs() - lasting);
            let value = level + (value - level).max(-reach).min(reach);
            deviation += young.max(1.0 / DEVIATION_SPAN) * ((value - level).abs() - deviation);
            for (mean, span) in means.iter_mut().zip(SPANS) {
                *mean += young.max(1.0 / span) * (value - *mean);
            }
            all.means.push(means);
            all.deviations.push(deviation + LASTING * lasting);
            for (phases, misses) in &mut all.seasons {
                let (before, mut latest) =
                    (phases.push(value, is_observed), misses.last().copied().unwrap_or_default());
                for (miss, (which, span)) in
                    latest.iter_mut().zip(MISSES).filter(|_| before[0].weight > 0.0)
                {
                    *miss += (value - before[which].mean - *miss) * (1.0 / span);
                }
                misses.push(latest);
            }
        }
        all
    }
}
