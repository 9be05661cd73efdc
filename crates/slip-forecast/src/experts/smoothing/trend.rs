//! Banks of fixed-gain filters of a level and a slope, each averaged by likelihood.

use crate::numeric::Line;

/// What a slope keeps from one step to the next.
const DAMPINGS: [f64; 3] = [0.9, 0.98, 1.0];

/// A slope is half believed at this t-statistic, which flat noise seldom reaches.
const SIGNIFICANT: f64 = 3.2;

/// The most rows that count as evidence for a filter.
const EVIDENCE: f64 = 200.0;

/// The rows whose line gives a changing slope its start.
const FIRST_ROWS: usize = 10;

#[derive(Clone, Copy)]
struct Filter {
    gain: f64,
    slope_gain: f64,
    /// A place in [`DAMPINGS`].
    damping: usize,
    level: f64,
    slope: f64,
}

impl Filter {
    /// Returns the error.
    #[inline]
    fn push(&mut self, value: f64, is_observed: bool) -> f64 {
        self.slope *= DAMPINGS[self.damping];
        let error = if is_observed { value - self.level - self.slope } else { 0.0 };
        self.level += self.slope + self.gain * error;
        self.slope += self.slope_gain * error;
        error
    }
}

pub(super) struct Trend {
    /// The averaged level, and slope at each damping, after each row.
    states: Vec<(f64, [f64; 3])>,
    /// The steps over which the long-run slope fades: the more, the clearer it is.
    persistence: f64,
}

impl Trend {
    /// Two of them: a level that drifts at half the long-run slope, which is the Theta method, and
    /// one whose slope is free to change and fade.
    pub fn both(values: &[f64], observed: &[bool]) -> [Self; 2] {
        let believed =
            |line: Line| line.slope / (1.0 + (SIGNIFICANT.powi(2) / line.t_squared).powi(2));
        let line = Line::through(values);
        let (slope, persistence) =
            (believed(line), values.len() as f64 * line.t_squared / SIGNIFICANT.powi(2));
        let first_slope = believed(Line::through(&values[..values.len().min(FIRST_ROWS)]));
        let filter = |gain: f64, slope_gain, damping, slope: f64| {
            // The level starts at the mean of as many rows as it remembers.
            let rows = &values[..values.len().min((1.0 / gain) as usize)];
            let level = rows.iter().sum::<f64>() / rows.len() as f64
                - slope * (rows.len() + 1) as f64 / 2.0;
            Filter { gain, slope_gain, damping, level, slope }
        };
        let drifting = [0.002, 0.02, 0.06, 0.12, 0.2, 0.35, 0.5, 0.7, 0.85, 1.0]
            .map(|gain| filter(gain, 0.0, 2, slope / 2.0));
        let mut bending = Vec::from([0.002, 0.1, 0.5, 1.0].map(|gain| filter(gain, 0.0, 2, slope)));
        for gain in [0.1, 0.3, 0.6, 0.95] {
            for (ratio, damping) in [(0.03, 1), (0.12, 1), (0.12, 0), (0.4, 0)] {
                bending.push(filter(gain, ratio * gain, damping, first_slope));
            }
        }
        [&drifting[..], &bending]
            .map(|filters| Self { states: Self::averaged(filters, values, observed), persistence })
    }

    fn averaged(filters: &[Filter], values: &[f64], observed: &[bool]) -> Vec<(f64, [f64; 3])> {
        let rows = || values.iter().copied().zip(observed.iter().copied());
        let (mut running, mut losses) = (filters.to_vec(), vec![f64::MIN_POSITIVE; filters.len()]);
        let keep = 1.0 - 1.0 / EVIDENCE;
        for (value, is_observed) in rows() {
            for (filter, loss) in running.iter_mut().zip(&mut losses) {
                *loss =
                    keep * *loss + filter.push(value, is_observed).powi(2) + crate::numeric::TINY;
            }
        }
        let least = losses.iter().copied().fold(f64::MAX, f64::min);
        let evidence = 0.5 * (1.0 - keep.powi(values.len() as i32)) / (1.0 - keep);
        let odds = losses.iter().map(|loss| (least / loss).powf(evidence));
        let mut running: Vec<(Filter, f64)> =
            filters.iter().copied().zip(odds).filter(|(_, odds)| *odds > 1e-3).collect();
        let total: f64 = running.iter().map(|(_, odds)| odds).sum();
        let state = |(value, is_observed)| {
            let (mut level, mut slopes) = (0.0, [0.0; 3]);
            for (filter, odds) in &mut running {
                filter.push(value, is_observed);
                level += *odds * filter.level;
                slopes[filter.damping] += *odds * filter.slope;
            }
            (level / total, slopes.map(|slope| slope / total))
        };
        rows().map(state).collect()
    }

    /// The forecasts `lead` steps after each row, from row `first` on.
    pub fn ahead(&self, first: usize, lead: usize) -> impl Iterator<Item = f64> {
        let reach = DAMPINGS.map(|damping| match damping {
            1.0 => lead as f64 / (1.0 + lead as f64 / self.persistence),
            _ => damping * (1.0 - damping.powi(lead as i32)) / (1.0 - damping),
        });
        self.states[first..]
            .iter()
            .map(move |(level, slopes)| level + crate::numeric::dot(slopes, &reach))
    }
}
