//! The deviation of a forecast's error, from the errors made at its lead.
//!
//! It is a size, times a power of the level, times a factor for the phase of the season. Between and
//! beyond the leads that were tested, the size grows as the mixture's rule says that it should.

use crate::experts::outlook::Past;
use crate::numeric::{LEAST_VARIANCE, dot};

/// The independent errors that the size at the lead before is worth.
const CARRIED_ERRORS: f64 = 6.0;

/// The paths were fitted to the rows that test them, and the future differs from the past. So the
/// variance is raised by these, over the number of rows: the first as it is, and the second
/// times the lead, for the part of the variance that has built up over the leads.
const OPTIMISM: [f64; 2] = [8.0, 7.0];

/// The most phases that get a factor of their own.
const PHASES: f64 = 48.0;

/// The log odds from which noise that shrinks with the level shows that zero is a floor.
const AMOUNT_ODDS: f64 = 5.0;

/// An error is sized by a level of at least this part of the value that came, or a forecast far too
/// low would make it look larger than the value.
const LEAST_FORECAST: f64 = 0.9;

/// One error counts as at most so many times the mean size.
const LARGEST_ERROR: f64 = 4.0;

/// Phases must differ by this many times what chance gives, since neighbouring errors go together.
const PHASE_DOUBT: f64 = 1.5;

/// The part of the noise's growth with the level that tilts an interval. All of it overshoots.
const SKEW: f64 = 0.5;

pub(super) struct Width {
    zero: Option<f64>,
    /// The levels that the noise is taken to follow, above zero: the least and the usual.
    least_level: f64,
    usual_level: f64,
    /// From 0, for noise of a steady size, to 1, for noise in proportion to the level.
    power: f64,
    is_amount: bool,
    period: f64,
    phases: Vec<f64>,
    /// The logarithm of the measured variance over the claimed one, once there is one.
    correction: Option<f64>,
    /// The variance measured at the first lead.
    first: f64,
}

impl Width {
    pub fn new(past: &Past) -> Self {
        let levels = || past.values.iter().map(|value| value - past.zero.unwrap_or(0.0));
        let period = past.periods.first().copied().unwrap_or(1.0);
        Self {
            zero: past.zero,
            least_level: levels().fold(f64::MAX, f64::min) / 2.0,
            usual_level: levels().sum::<f64>() / past.values.len() as f64,
            power: 0.0,
            is_amount: false,
            period,
            phases: vec![1.0; period.min(PHASES) as usize],
            correction: None,
            first: 0.0,
        }
    }

    /// Whether the output behaves as an amount, which cannot be negative.
    pub fn is_amount(&self) -> bool {
        self.is_amount
    }

    /// Relative to the usual one.
    fn level(&self, mean: f64) -> f64 {
        self.zero.map_or(1.0, |zero| (mean - zero).max(self.least_level) / self.usual_level)
    }

    /// The level to the [`power`](Self::power), interpolated between those of 0, 1/2 and 1.
    fn level_factor(&self, mean: f64) -> f64 {
        let (level, part) = (self.level(mean), 2.0 * self.power);
        let root = level.sqrt();
        if part < 1.0 { 1.0 + part * (root - 1.0) } else { root + (part - 1.0) * (level - root) }
    }

    fn phase(&self, row: usize) -> usize {
        (row as f64 * (self.phases.len() as f64 / self.period) + 1e-6) as usize % self.phases.len()
    }

    /// Takes in the `errors` on some `rows`, each with its weight, and the variance that was claimed.
    pub fn fit(
        &mut self,
        past: &Past,
        lead: usize,
        rows: &[usize],
        errors: &[f64],
        weights: &[f64],
        claimed: f64,
    ) {
        let level = |(&row, error): (&usize, &f64)| {
            let value = past.values[row];
            (value - error)
                .max(self.zero.map_or(f64::MIN, |zero| zero + LEAST_FORECAST * (value - zero)))
        };
        let means: Vec<f64> = rows.iter().zip(errors).map(level).collect();
        if lead == 1 && self.zero.is_some() {
            self.fit_power(&means, errors);
        }
        let mut sizes: Vec<f64> = errors
            .iter()
            .zip(&means)
            .map(|(error, &mean)| error.abs() / self.level_factor(mean))
            .collect();
        if self.phases.len() > 1 {
            let phases: Vec<usize> = rows.iter().map(|&row| self.phase(row)).collect();
            self.fit_phases(&phases, &sizes);
            sizes.iter_mut().zip(phases).for_each(|(size, phase)| *size /= self.phases[phase]);
        }
        let largest = LARGEST_ERROR * dot(&sizes, weights);
        let squares: Vec<f64> = sizes.iter().map(|size| size.min(largest).powi(2)).collect();
        let measured = ((dot(&squares, weights) + LEAST_VARIANCE) / claimed).ln();
        if lead == 1 {
            self.first = claimed * measured.exp();
        }
        let independent = rows.len() as f64 / lead as f64;
        let rate = independent / (independent + CARRIED_ERRORS);
        self.correction =
            Some(self.correction.map_or(measured, |before| before + rate * (measured - before)));
    }

    /// The mean of the power over 0, 1/2 and 1, by the likelihood of errors with Laplace's tails.
    fn fit_power(&mut self, means: &[f64], errors: &[f64]) {
        let (mut sums, mut log_levels) = ([LEAST_VARIANCE; 3], 0.0);
        for (&mean, error) in means.iter().zip(errors) {
            let level = self.level(mean);
            sums = [
                sums[0] + error.abs(),
                sums[1] + error.abs() / level.sqrt(),
                sums[2] + error.abs() / level,
            ];
            log_levels += level.ln();
        }
        let scores =
            [0, 1, 2].map(|i| -(errors.len() as f64) * sums[i].ln() - i as f64 / 2.0 * log_levels);
        let best = scores.into_iter().fold(f64::MIN, f64::max);
        let odds = scores.map(|score| (score - best).exp());
        self.power = (0.5 * odds[1] + odds[2]) / odds.iter().sum::<f64>();
        self.is_amount = best - scores[0] > AMOUNT_ODDS;
    }

    /// Each phase's mean size, drawn toward that of all by how little the phases differ beyond chance.
    fn fit_phases(&mut self, phases: &[usize], sizes: &[f64]) {
        let (count, bins) = (sizes.len() as f64, self.phases.len() as f64);
        let mean = sizes.iter().sum::<f64>() / count;
        let mut sums = vec![(0.0, 0.0); self.phases.len()];
        for (&phase, size) in phases.iter().zip(sizes) {
            sums[phase] = (sums[phase].0 + size, sums[phase].1 + 1.0);
        }
        let between: f64 =
            sums.iter().map(|(sum, rows)| (sum - rows * mean).powi(2) / f64::max(*rows, 1.0)).sum();
        let within = sizes.iter().map(|size| (size - mean).powi(2)).sum::<f64>() - between;
        let chance = PHASE_DOUBT * within / (count - bins) * (bins - 1.0) / between;
        let trust = if count > 3.0 * bins && chance < 1.0 { 1.0 - chance.max(0.0) } else { 0.0 };
        for (factor, (sum, rows)) in self.phases.iter_mut().zip(sums) {
            // On a scale of roots, so that a silent phase can come close to zero.
            let own = (sum + 0.1 * mean) / ((rows + 0.1) * mean);
            *factor = if trust > 0.0 { (1.0 + trust * (own.sqrt() - 1.0)).powi(2) } else { 1.0 };
        }
    }

    /// The deviation around a `mean`, over the claimed one. `None` if no lead could be tested.
    pub fn ratio(&self, rows: usize, lead: usize, mean: f64, claimed: f64) -> Option<f64> {
        let correction = self.correction?.exp();
        let accumulated = (1.0 - self.first / (correction * claimed)).max(0.0);
        let excess = OPTIMISM[0] + OPTIMISM[1] * accumulated * lead.min(rows) as f64;
        let size = (correction * (1.0 + excess / rows as f64)).sqrt();
        Some(size * self.level_factor(mean) * self.phases[self.phase(rows + lead - 1)])
    }

    /// How fast the deviation grows with the value, relative to itself, around a `mean`.
    pub fn skew(&self, mean: f64) -> f64 {
        if self.zero.is_some() {
            SKEW * self.power / (self.level(mean) * self.usual_level)
        } else {
            0.0
        }
    }
}
