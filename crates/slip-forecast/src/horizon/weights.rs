//! How much each member counts at a lead.

use smallvec::SmallVec;

use super::members::Member;
use crate::numeric::{dot, long_dot};

/// An outcome counts as if the best member had missed it by at most so many times its mean miss.
const LOUDEST: f64 = 1.5;

/// No member's error counts as more than this many times the best one's.
const WORST: f64 = 30.0;

/// The independent errors that the bucket before is worth.
const CARRIED: f64 = 10.0;

/// With so many independent errors, half of a member's mean square is taken as its own alone.
const DOUBT: f64 = 20.0;

/// A member whose mean square is over this many times the least is not just unlucky, once the
/// tests span well over so many rows.
const OUTCLASSED: f64 = 2.0;
const TELLING_ROWS: f64 = 100.0;

#[derive(Clone)]
pub(super) struct Weights {
    /// The mean products of the members' errors, over the least mean square. Empty until tested.
    products: Vec<f64>,
    /// The members that count, and by how much.
    weights: Vec<(usize, f64)>,
}

/// One forecast that has come due.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub slot: usize,
    pub value: f64,
    /// How large its error might have been expected to be, up to a factor.
    pub unit: f64,
    /// The share of the rows that came before its origin.
    pub lateness: f64,
}

/// How much some outcomes can tell.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The rows that they span, and the independent errors among them.
    pub rows: f64,
    pub independent: f64,
}

/// What the members say together.
#[derive(Clone, Copy)]
pub(super) struct Blend {
    pub value: f64,
    /// Their mean distance from it.
    pub spread: f64,
}

impl Weights {
    /// The stiff members alone, by their priors.
    pub fn untested(members: &[Member]) -> Self {
        let stiff = members.iter().enumerate().filter(|(_, member)| member.probation == 0.0);
        let total: f64 = stiff.clone().map(|(_, member)| member.prior).sum();
        let weights = stiff.map(|(at, member)| (at, member.prior / total)).collect();
        Self { products: vec![], weights }
    }

    #[inline]
    pub fn mean(&self, members: &[Member], slot: usize) -> f64 {
        self.weights.iter().map(|&(at, weight)| weight * members[at].forecasts[slot]).sum()
    }

    /// The mean, in which no member counts as further than `reach` from the weighted median.
    #[inline]
    pub fn blend(&self, members: &[Member], slot: usize, reach: f64) -> Blend {
        let forecasts =
            || self.weights.iter().map(|&(at, weight)| (members[at].forecasts[slot], weight));
        let (mean, mut spread, mut furthest) = (self.mean(members, slot), 0.0, 0.0f64);
        for (value, weight) in forecasts() {
            spread += weight * (value - mean).abs();
            furthest = furthest.max((value - mean).abs());
        }
        // They are then all within reach of one another, so both ways give the same.
        if furthest <= 0.5 * reach {
            return Blend { value: mean, spread };
        }
        // By the roots of the weights, so that no one member decides what is far off.
        let votes = SmallVec::<[_; 16]>::from_iter(forecasts().map(|it| (it.0, it.1.sqrt())));
        // With so few, this is faster than sorting them.
        let up_to =
            |value: f64| votes.iter().map(|it| it.1 * f64::from(it.0 <= value)).sum::<f64>();
        let half = up_to(f64::MAX) / 2.0;
        let upper = votes.iter().map(|it| if up_to(it.0) >= half { it.0 } else { f64::MAX });
        let median = upper.fold(f64::MAX, f64::min);
        let pulls =
            || forecasts().map(|(value, weight)| weight * (value - median).clamp(-reach, reach));
        Blend { value: median + pulls().sum::<f64>(), spread: pulls().map(f64::abs).sum() }
    }

    /// Stacking, with the members' errors taken as less alike than they seem. With few errors that
    /// gives weights of one over each mean square, and with many the blend that erred least.
    pub fn learn(
        &mut self,
        members: &[Member],
        outcomes: &[Outcome],
        extent: Extent,
        is_robust: bool,
    ) {
        let (count, errors) = (members.len(), weighted_errors(members, outcomes, is_robust));
        let mut products = vec![0.0; count * count];
        for (i, j) in (0..count).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            products[i * count + j] = long_dot(&errors[i], &errors[j]);
            products[j * count + i] = products[i * count + j];
        }
        let least = products.iter().step_by(count + 1).fold(f64::MAX, |a, b| b.min(a)).max(1e-4);
        let rate = extent.independent / (extent.independent + CARRIED);
        products.iter_mut().for_each(|it| *it /= least);
        for (product, before) in products.iter_mut().zip(&self.products) {
            *product = before + rate * (*product - before);
        }
        self.products = products;
        self.solve(members, extent);
    }

    /// Over-relaxed coordinate descent on vᵀ P v − 2 Σ v with no v below zero. Its solution is in
    /// proportion to the weights that make wᵀ P w least.
    fn solve(&mut self, members: &[Member], Extent { rows, independent }: Extent) {
        let sharpness = if keeps!("ahead: no weight for the outclassed") {
            2.0 / (1.0 + (TELLING_ROWS / rows).powi(2))
        } else {
            0.0
        };
        let (count, mut products) = (members.len(), self.products.clone());
        for (own, member) in products.iter_mut().step_by(count + 1).zip(members) {
            let doubt = DOUBT * (1.0 + member.probation / independent) / member.prior / independent;
            let outclassed = (*own / OUTCLASSED).max(1.0).powf(sharpness);
            // The constant keeps members that are the same from stalling the descent.
            *own = (*own + 1e-12) * (1.01 + doubt * outclassed);
        }
        let mut weights = vec![0.0; count];
        for _ in 0..30 {
            for (at, row) in products.chunks_exact(count).enumerate() {
                weights[at] = (weights[at] + 1.5 * (1.0 - dot(row, &weights)) / row[at]).max(0.0);
            }
        }
        let most = weights.iter().copied().fold(0.0, f64::max);
        self.weights = weights.into_iter().enumerate().filter(|it| it.1 > 0.01 * most).collect();
        let total: f64 = self.weights.iter().map(|it| it.1).sum();
        self.weights.iter_mut().for_each(|it| it.1 /= total);
    }
}

/// Each member's errors, times the root of how much each outcome counts.
fn weighted_errors(members: &[Member], outcomes: &[Outcome], is_robust: bool) -> Vec<Vec<f64>> {
    let errors = |member: &Member| {
        let error = |it: &Outcome| {
            (it.value - member.forecasts[it.slot])
                / if is_robust { it.unit } else { outcomes[0].unit }
        };
        Vec::from_iter(outcomes.iter().map(error))
    };
    let mut errors = Vec::from_iter(members.iter().map(errors));
    let size = |errors: &[f64]| errors.iter().map(|it| it.abs()).sum::<f64>() / errors.len() as f64;
    let sized = errors.iter().map(|it| (size(it) + 1e-12, it));
    let Some((usual, best)) = sized.min_by(|a, b| a.0.total_cmp(&b.0)) else { return errors };
    let tame = |(miss, outcome): (&f64, &Outcome)| {
        // What even the best member missed by far says little about any of them.
        let scale = if is_robust && keeps!("ahead: loud outcomes count less") {
            usual.max(miss.abs() / LOUDEST)
        } else {
            usual
        };
        let root = if keeps!("ahead: later outcomes count more") { outcome.lateness } else { 1.0 };
        (root / scale, WORST * usual.max(miss.abs()))
    };
    let taming = Vec::from_iter(best.iter().zip(outcomes).map(tame));
    for (error, (factor, most)) in errors.iter_mut().flat_map(|it| it.iter_mut().zip(&taming)) {
        *error = factor * error.max(-most).min(*most);
    }
    errors
}
