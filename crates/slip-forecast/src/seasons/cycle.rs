//! Seasonal means fitted to a whole window.

use std::f64::consts::FRAC_PI_2;

use super::phases::PhaseMeans;
use crate::numeric::{TINY, dot};

/// The weight that a season keeps from one cycle to the next. Each is tried.
const KEEPS: [f64; 3] = [1.0, 0.85, 0.6];

/// The most rows that count as evidence for one of the [`KEEPS`].
const EVIDENCE: f64 = 30.0;

/// The one of so many phases that is nearest to row `t`.
fn phase(t: usize, period: f64, phases: usize) -> usize {
    (t as f64 * (phases as f64 / period) + 0.5) as usize % phases
}

/// Takes out the plain mean at each phase of a season that has come at least twice.
pub(super) fn remove(signal: &mut [f64], period: f64) {
    if 2.0 * period > signal.len() as f64 {
        return;
    }
    // A fractional season falls between steps, so its phases can be told apart more finely.
    let phases = if period.fract() == 0.0 { period } else { period.max(32.0).round() } as usize;
    let mut sums = vec![(0.0, 0.0); phases];
    for (t, value) in signal.iter().enumerate() {
        let (sum, count) = &mut sums[phase(t, period, phases)];
        (*sum, *count) = (*sum + value, *count + 1.0);
    }
    for (t, value) in signal.iter_mut().enumerate() {
        let (sum, count) = sums[phase(t, period, phases)];
        *value -= sum / count;
    }
}

/// A season's shape, from the differences between the values and their centred mean.
pub(crate) struct Cycle {
    length: usize,
    /// Of the values before each row, over the length.
    sums: Vec<f64>,
    means: PhaseMeans<3>,
    /// How much each of the means counts.
    shares: [f64; 3],
}

impl Cycle {
    /// Fits a season of which there is at least one cycle.
    pub fn fit(values: &[f64], observed: &[bool], period: f64) -> Self {
        let (length, mut sums, mut sum) = (period.round() as usize, vec![0.0], 0.0);
        sums.extend(values.iter().map(|value| {
            sum += value / length as f64;
            sum
        }));
        let means = PhaseMeans::new(period, KEEPS, 2 * values.len());
        let mut cycle = Self { length, sums, means, shares: [0.0; 3] };
        let (mut losses, mut count, slope) = ([TINY; 3], 0.0f64, cycle.slope());
        for (t, (value, &is_observed)) in values.iter().zip(observed).enumerate() {
            let deviation = value - cycle.level(t, slope);
            let earlier = cycle.means.push(deviation, is_observed);
            if is_observed && earlier[0].weight > 0.0 {
                count += 1.0;
                losses = [0, 1, 2].map(|i| losses[i] + (deviation - earlier[i].mean).abs());
            }
        }

        let least = losses.iter().copied().fold(f64::MAX, f64::min);
        let odds = losses.map(|loss| (least / loss).powf(count.min(EVIDENCE) * 2.0));
        cycle.shares = odds.map(|each| each / odds.iter().sum::<f64>());
        let (mut power, mut doubt) = (TINY, 0.0);
        for phase in (0..length).map(|ahead| cycle.means.at(values.len() + ahead, values.len())) {
            power += dot(&cycle.shares, &phase.map(|it| it.mean)).powi(2);
            doubt += dot(&cycle.shares, &[0, 1, 2].map(|i| phase[i].doubt(KEEPS[i])));
        }
        // A miss holds the noise of its value, and the doubt about the mean.
        let misses = FRAC_PI_2 * (dot(&cycle.shares, &losses) / count.max(1.0)).powi(2);
        let noise = misses / (1.0 + doubt / length as f64);
        // James and Stein's shrinkage: the part of the shape's power that its own noise explains.
        let kept = (1.0 - noise * doubt / power).max(0.0);
        Self { shares: cycle.shares.map(|share| kept * share), ..cycle }
    }

    /// At a row's phase, as the latest cycle left it.
    #[inline]
    pub fn at(&self, t: usize) -> f64 {
        let rows = self.sums.len() - 1;
        dot(&self.shares, &self.means.at(t, rows).map(|it| it.mean))
    }

    /// Learns one more row, with the shares as they are, and gives the season there.
    #[inline(always)]
    pub fn push(&mut self, value: f64, is_observed: bool) -> f64 {
        self.sums.push(self.sums[self.sums.len() - 1] + value / self.length as f64);
        self.means.push(value - self.level(self.sums.len() - 2, self.slope()), is_observed);
        dot(&self.shares, &self.means.latest().map(|it| it.mean))
    }

    /// Of the cycle that starts at this row.
    #[inline]
    fn mean(&self, start: usize) -> f64 {
        self.sums[start + self.length] - self.sums[start]
    }

    /// The start of the latest whole cycle.
    #[inline]
    fn last(&self) -> usize {
        self.sums.len() - 1 - self.length
    }

    #[inline]
    fn slope(&self) -> f64 {
        (self.mean(self.last()) - self.mean(0)) / self.last().max(self.length / 2) as f64
    }

    /// The mean of the cycle around a row. Near the ends, the nearest whole cycle serves, moved along
    /// the slope.
    #[inline(always)]
    fn level(&self, t: usize, slope: f64) -> f64 {
        // An even cycle has no middle row, so two of them are averaged.
        let halves = [self.length / 2, (self.length - 1) / 2];
        let starts = halves.map(|half| t.saturating_sub(half).min(self.last()));
        let twice_centre = (starts[0] + starts[1] + self.length - 1) as i32;
        (self.mean(starts[0]) + self.mean(starts[1])) / 2.0
            + slope * f64::from(2 * t as i32 - twice_centre) / 2.0
    }
}
