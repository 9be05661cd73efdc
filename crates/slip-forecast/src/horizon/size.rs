//! How large an error to expect, from what is known when the forecast is made.
//!
//! The mean absolute error is a product of powers: of the lead, and of some clues.

use lds_identify::poles::gram::Regression;

use super::past::Past;
use super::weights::Blend;
use crate::numeric::{LEAST_VARIANCE, dot};
use crate::seasons::phases::PhaseMeans;

/// Logarithms of: a burst in the one-step errors; their usual size; the level in that unit; how loud
/// the phase of the season is; and the members' disagreement.
pub(super) type Clues = [f64; CLUES];
const CLUES: usize = 5;
const LEVEL: usize = 2;

/// The first guess at their powers, and the independent errors that it is worth.
const POWERS: Clues = [0.3, 0.5, 0.6, 0.4, 0.2];
const POWERS_PRIOR: f64 = 20.0;

/// From this power of the level on, errors shrink with it as an amount's do.
const AMOUNT: f64 = 0.5;

/// No clue counts as further than this from its mean in the tests: a factor of 20.
const FURTHEST: f64 = 3.0;

/// No power is greater, the lead's included.
const STEEPEST: f64 = 1.2;

/// The independent errors that the size of the bucket before is worth, and the part of a change in
/// the lead's power that is carried on to the next.
const CARRIED: f64 = 6.0;
const GROWTH_RATE: f64 = 0.3;

/// An error counts as at most so many times the mean: in the powers, and in the size.
const LOUDEST: [f64; 2] = [8.0, 20.0];

/// Errors jump at a lead if from there on ln(1 + their size), over what the bucket before foretold, has
/// this mean. That is about four times the size; the usual mean is the second number.
const JUMP: [f64; 2] = [1.35, 0.6];

/// The fewest errors that show a jump.
const JUMP_ERRORS: f64 = 12.0;

/// The rows over which one-step errors make a burst, and their usual size.
const SPANS: [f64; 2] = [8.0, 32.0];

/// Where one output's clues come from.
pub(super) struct Conditions {
    /// After each row: the size of the latest few one-step errors, and their usual size.
    rows: Vec<[f64; 2]>,
    /// How far the values at each phase lie from their mean, in usual sizes.
    phases: Option<PhaseMeans<1>>,
    /// If no value is below zero: where that lies, and a little that is added to every level.
    zero: Option<[f64; 2]>,
}

impl Conditions {
    pub fn new(past: &Past) -> Self {
        let errors = || past.errors.iter().map(|error| error.abs()).filter(|size| !size.is_nan());
        // Keeps a lull from making the next error look boundless.
        let least =
            0.1 * errors().sum::<f64>() / errors().count().max(1) as f64 + LEAST_VARIANCE.sqrt();
        let (mut rows, mut means, mut count) = (Vec::with_capacity(past.rows()), [0.0; 2], 0.0f64);
        for error in &past.errors {
            if !error.is_nan() {
                count += 1.0;
                means =
                    [0, 1].map(|at| means[at] + (error.abs() - means[at]) / count.min(SPANS[at]));
            }
            rows.push([means[0] + 0.2 * means[1] + least, means[1] + least]);
        }
        let phases =
            past.periods.first().filter(|_| keeps!("ahead: size by phase")).map(|&period| {
                let (mut means, mut misses) = (
                    PhaseMeans::new(period, [0.6], past.rows()),
                    PhaseMeans::new(period, [0.93], past.rows()),
                );
                for ((&value, &is_observed), [_, usual]) in
                    past.values.iter().zip(&past.observed).zip(&rows)
                {
                    let [before] = means.push(value, is_observed);
                    misses.push(
                        (value - before.mean).abs() / usual,
                        is_observed && before.weight > 0.0,
                    );
                }
                misses
            });
        let mean = past.values.iter().sum::<f64>() / past.rows() as f64;
        let zero = past.zero.filter(|_| keeps!("ahead: size by level"));
        Self { rows, phases, zero: zero.map(|zero| [zero, 0.05 * (mean - zero).abs()]) }
    }

    /// The usual size of the one-step errors before an origin.
    #[inline]
    pub fn unit(&self, origin: usize) -> f64 {
        self.rows[origin - 1][1]
    }

    /// `usual` is the mean size of the blend's error, in the origin's unit.
    #[inline]
    pub fn clues(
        &self,
        origin: usize,
        lead: usize,
        Blend { value: forecast, spread }: Blend,
        usual: f64,
    ) -> Clues {
        let [burst, unit] = self.rows[origin - 1];
        let phase = self.phases.as_ref().map_or(1.0, |phases| {
            let [it] = phases.at(origin + lead - 1, origin);
            (it.mean * it.weight + 0.5) / (it.weight + 0.5)
        });
        let level = self
            .zero
            .map_or(1.0, |[zero, little]| (((forecast - zero).max(0.0) + little) / unit).max(0.05));
        let burst = if keeps!("ahead: size by a burst") { burst / unit } else { 1.0 };
        let spread =
            if keeps!("ahead: size by disagreement") { spread / (usual * unit) } else { 0.0 };
        [burst, unit, level, phase, 0.3 + spread].map(f64::ln)
    }
}

/// One error, and what was known before it.
pub(super) struct Miss {
    pub clues: Clues,
    pub log_lead: f64,
    pub error: f64,
}

#[derive(Clone)]
pub(super) struct Size {
    /// The logarithm of the size where the clues and the lead are these.
    log_size: f64,
    clues: Clues,
    log_lead: f64,
    /// Of the clues, and of the lead.
    powers: Clues,
    growth: f64,
    is_tested: bool,
    /// Before this logarithm of a lead in its bucket, that of the size is so much less.
    jump: Option<[f64; 2]>,
}

impl Size {
    /// From the size of the next step's error, growing as a random walk's does.
    pub fn untested(size: f64, clues: Clues) -> Self {
        Self {
            log_size: size.ln(),
            clues,
            log_lead: 0.0,
            powers: POWERS,
            growth: 0.5,
            is_tested: false,
            jump: None,
        }
    }

    #[inline]
    pub fn at(&self, clues: &Clues, log_lead: f64) -> f64 {
        let changes: Clues =
            std::array::from_fn(|at| (clues[at] - self.clues[at]).clamp(-FURTHEST, FURTHEST));
        let drop = self.jump.map_or(0.0, |[from, rise]| if log_lead < from { rise } else { 0.0 });
        (self.log_size - drop
            + dot(&self.powers, &changes)
            + self.growth * (log_lead - self.log_lead))
            .clamp(-200.0, 200.0)
            .exp()
    }

    /// Whether it is far from the size in the bucket before.
    pub fn has_jump(&self) -> bool {
        self.jump.is_some()
    }

    /// Whether the errors shrink with the level, as those of an amount do.
    pub fn follows_level(&self) -> bool {
        self.powers[LEVEL] > AMOUNT
    }

    /// Takes one step of Fisher's scoring with the present powers as the prior, and gives the errors
    /// over their new sizes.
    pub fn learn(&mut self, misses: &[Miss], independent: f64) -> Vec<f64> {
        let count = misses.len() as f64;
        let clues =
            std::array::from_fn(|at| misses.iter().map(|miss| miss.clues[at]).sum::<f64>() / count);
        let log_lead = misses.iter().map(|miss| miss.log_lead).sum::<f64>() / count;
        let lead_change = log_lead - self.log_lead;
        *self =
            Self { log_size: self.at(&clues, log_lead).ln(), clues, log_lead, jump: None, ..*self };
        let standardize = |size: &Self| {
            let errors = Vec::from_iter(
                misses.iter().map(|miss| miss.error / size.at(&miss.clues, miss.log_lead)),
            );
            (errors.iter().map(|error| error.abs()).sum::<f64>() / count + 1e-100, errors)
        };

        let ((mut mean, mut errors), mut products) =
            (standardize(self), [[0.0; CLUES + 1]; CLUES + 1]);
        if self.is_tested && mean > 1.0 && keeps!("ahead: size may jump") {
            self.jump = jump(misses, &errors);
        }
        if let Some([_, rise]) = self.jump {
            self.log_size += rise;
            (mean, errors) = standardize(self);
        }
        for (miss, error) in misses.iter().zip(errors) {
            let excess = (error.abs() / mean).min(LOUDEST[0]) - 1.0;
            let row: [f64; CLUES + 1] =
                std::array::from_fn(
                    |at| if at < CLUES { miss.clues[at] - clues[at] } else { excess },
                );
            for (products, own) in products.iter_mut().zip(row) {
                products.iter_mut().zip(row).for_each(|(it, other)| *it += own * other);
            }
        }
        (0..CLUES).for_each(|at| products[at][at] += count * POWERS_PRIOR / independent);
        let steps =
            Regression::new(|i, j| products[i][j], &Vec::from_iter(0..CLUES), CLUES).coefficients();
        for (power, step) in self.powers.iter_mut().zip(steps) {
            *power = (*power + step).clamp(0.0, STEEPEST);
        }

        let (mean, errors) = standardize(self);
        let mean =
            errors.iter().map(|error| error.abs().min(LOUDEST[1] * mean)).sum::<f64>() / count;
        let factor = 1.0 + (mean - 1.0) * independent / (independent + CARRIED);
        self.log_size += factor.ln();
        if std::mem::replace(&mut self.is_tested, true) && lead_change > 0.0 {
            self.growth =
                (self.growth + GROWTH_RATE * factor.ln() / lead_change).clamp(0.0, STEEPEST);
        }
        errors.into_iter().map(|error| error / factor).collect()
    }
}

/// Where errors become far larger from one lead to the next, as they do once a leading channel has no
/// more to tell: the logarithms of that lead, and of the factor.
fn jump(misses: &[Miss], errors: &[f64]) -> Option<[f64; 2]> {
    let mut all = Vec::from_iter(misses.iter().zip(errors).map(|it| (it.0.log_lead, it.1.abs())));
    all.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
    let (mut count, mut scores, mut sizes) = (0.0, 0.0, 0.0);
    let from_each_lead = all.chunk_by(|a, b| a.0 == b.0).map(|own| {
        for (_, size) in own {
            (count, scores, sizes) = (count + 1.0, scores + size.ln_1p(), sizes + size);
        }
        [own[0].0, count, scores / count, sizes / count]
    });
    let evidence = |[_, count, score, _]: &[f64; 4]| count.sqrt() * (score - JUMP[1]);
    let [from, count, score, size] =
        from_each_lead.max_by(|a, b| evidence(a).total_cmp(&evidence(b)))?;
    (count >= JUMP_ERRORS && score > JUMP[0]).then(|| [from, size.ln()])
}
