//! What one output's tests show, bucket by bucket. Each bucket starts from the verdict of the one
//! before, and departs from it as far as its own errors bear out.

use super::dependence::{Memory, Persistence, remember, tamed};
use super::members::Member;
use super::past::Past;
use super::plan::{Case, Plan, bucket_of};
use super::quantiles::Quantiles;
use super::size::{Conditions, Miss, Size};
use super::weights::{Blend, Extent, Outcome, Weights};
use crate::known::Sketch;

/// In the blend, no member counts as further from the median than so many usual errors.
const REACH: f64 = 2.0;

/// A skew is believed from this square of its t-statistic on.
const SIGNIFICANT: f64 = 4.0;

/// The mean size of a normal error, in deviations.
const MEAN_SIZE: f64 = 0.8;

#[derive(Clone)]
struct Verdict {
    weights: Weights,
    /// The mean size of an error, in the origin's unit.
    usual: f64,
    size: Size,
    /// Of the errors, each divided by its size.
    shape: Quantiles,
    /// The same, widened for the doubt about the size.
    widened: Quantiles,
    /// How far their mean lies from the blend, which may be nearer to their median.
    skew: f64,
    persistence: Persistence,
}

pub(super) struct Backtest<'a> {
    past: &'a Past,
    members: &'a [Member],
    plan: &'a Plan,
    conditions: Conditions,
    deviation: f64,
    /// One for each bucket that was tested, or the first guess alone.
    verdicts: Vec<Verdict>,
    /// For each slot, the error or NaN; that over its size; and what its path remembers after it.
    pub errors: Vec<f64>,
    pub standardized: Vec<f64>,
    memories: Vec<Memory>,
}

impl<'a> Backtest<'a> {
    /// `deviation` is that of the next step's error.
    pub fn run(past: &'a Past, members: &'a [Member], plan: &'a Plan, deviation: f64) -> Self {
        let (conditions, weights, present) =
            (Conditions::new(past), Weights::untested(members), plan.present());
        let size = MEAN_SIZE * deviation + 1e-15;
        let (blend, usual) =
            (weights.blend(members, present.slot, size), size / conditions.unit(present.rows));
        let mut verdict = Verdict {
            weights,
            usual,
            size: Size::untested(size, conditions.clues(present.rows, 1, blend, usual)),
            shape: Quantiles::untested(),
            skew: 0.0,
            persistence: Persistence::untested(),
            widened: Quantiles::untested().widened(0.0),
        };
        let (standardized, memories) =
            (vec![f64::NAN; present.slot], vec![Memory::default(); present.slot]);
        let mut backtest = Self {
            past,
            members,
            plan,
            conditions,
            deviation: deviation + 1e-15,
            verdicts: vec![],
            errors: standardized.clone(),
            standardized,
            memories,
        };
        for cases in &plan.tests {
            let is_telling = |case: &Case| {
                past.observed[case.target()] && past.still(case.target(), case.origin).is_none()
            };
            let due = Vec::from_iter(cases.iter().copied().filter(is_telling));
            if due.len() > 1 {
                let extent = extent(&due);
                backtest.weigh(&mut verdict, &due, extent);
                backtest.measure(&mut verdict, &due, extent);
            }
            backtest.follow(&mut verdict.persistence, cases);
            backtest.verdicts.push(verdict.clone());
        }
        if plan.tests.is_empty() {
            backtest.verdicts.push(verdict);
        }
        backtest
    }

    /// The distribution that a bucket's verdict gives the error of one of its cases.
    pub fn sketch(&self, bucket: usize, case: &Case) -> Sketch {
        let verdict = &self.verdicts[bucket];
        let blend = self.blend(verdict, case.origin, case.slot);
        let clues = self.conditions.clues(case.origin, case.lead, blend, verdict.usual);
        let size = verdict.size.at(&clues, (case.lead as f64).ln());
        verdict.widened.sketch().map(|it| size * it)
    }

    /// The usual size of the one-step errors before an origin.
    pub fn unit(&self, origin: usize) -> f64 {
        self.conditions.unit(origin)
    }

    /// The mean size of the blend's error from an origin.
    #[inline]
    fn usual(&self, verdict: &Verdict, origin: usize) -> f64 {
        verdict.usual * self.conditions.unit(origin)
    }

    #[inline]
    fn blend(&self, verdict: &Verdict, origin: usize, slot: usize) -> Blend {
        let is_robust = !self.past.is_intermittent && keeps!("ahead: blend near the median");
        let reach = if is_robust { REACH * self.usual(verdict, origin) } else { f64::MAX };
        verdict.weights.blend(self.members, slot, reach)
    }

    /// Learns the weights.
    fn weigh(&self, verdict: &mut Verdict, cases: &[Case], extent: Extent) {
        let Self { past, members, conditions, .. } = self;
        let outcome = |case: &Case| Outcome {
            slot: case.slot,
            value: past.values[case.target()],
            unit: conditions.unit(case.origin),
            lateness: case.origin as f64 / past.rows() as f64,
        };
        let outcomes = Vec::from_iter(cases.iter().map(outcome));
        if keeps!("ahead: weights by errors") {
            verdict.weights.learn(members, &outcomes, extent, !past.is_intermittent);
        }
        let size =
            |it: &Outcome| (it.value - verdict.weights.mean(members, it.slot)).abs() / it.unit;
        verdict.usual = outcomes.iter().map(size).sum::<f64>() / cases.len() as f64 + 1e-30;
    }

    /// Learns the distribution of the blend's errors.
    fn measure(&mut self, verdict: &mut Verdict, cases: &[Case], extent: Extent) {
        let (past, count) = (self.past, cases.len() as f64);
        // Shifts and spikes were hidden from the members, but they are errors all the same.
        let shifts = |case: &Case| past.offsets[case.origin - 1] - past.offsets[case.target()];
        let miss = |case: &Case| {
            let blend = self.blend(verdict, case.origin, case.slot);
            Miss {
                clues: self.conditions.clues(case.origin, case.lead, blend, verdict.usual),
                log_lead: (case.lead as f64).ln(),
                error: past.values[case.target()] + past.spikes[case.target()] - blend.value
                    + shifts(case),
            }
        };
        let misses = Vec::from_iter(cases.iter().map(miss));
        cases.iter().zip(&misses).for_each(|(case, miss)| self.errors[case.slot] = miss.error);
        // Only the part of an error that builds up over the leads is shared between forecasts.
        let first = self.verdicts.first().map_or(verdict.usual, |first| first.usual);
        let shared = (1.0 - (first / verdict.usual).powi(2)).max(0.0);
        let evidence = 1.0 / (1.0 / count.min(extent.rows) + shared.powi(2) / extent.independent);
        let mut errors = verdict.size.learn(&misses, evidence);

        cases.iter().zip(&errors).for_each(|(case, &error)| self.standardized[case.slot] = error);
        let steady = cases.iter().zip(&errors).filter(|it| shifts(it.0) == 0.0);
        let mut steady = Vec::from_iter(steady.map(|it| *it.1));
        verdict.skew = if past.is_intermittent { 0.0 } else { skew(&mut steady, evidence) };
        verdict.shape.learn(&Quantiles::of(&mut errors), evidence);
        verdict.widened = verdict.shape.widened(evidence);
    }

    /// Learns how a bucket's errors follow from those before them on their paths.
    fn follow(&mut self, persistence: &mut Persistence, cases: &[Case]) {
        let mut steps = Vec::with_capacity(cases.len());
        for &Case { lead, slot, .. } in cases {
            let before = if lead > 1 { self.memories[slot - 1] } else { Memory::default() };
            let error = self.standardized[slot];
            self.memories[slot] = remember(before, tamed(error, 1.0), lead);
            if lead > 1 && !(error + self.standardized[slot - 1]).is_nan() {
                steps.push((before, tamed(error, 1.0)));
            }
        }
        persistence.learn(&steps);
    }

    /// Whether it has never been negative and its errors shrink with its level, so that it stays so.
    pub fn is_amount(&self) -> bool {
        self.past.zero.is_some()
            && self.verdicts.get(1).is_some_and(|second| second.size.follows_level())
            && keeps!("ahead: amounts stay above zero")
    }

    /// For each bucket, the shape of its errors and their persistence.
    pub fn buckets(&self) -> Vec<(Quantiles, Persistence)> {
        self.verdicts.iter().map(|it| (it.widened.clone(), it.persistence.clone())).collect()
    }

    /// The present blend at a lead, the size of its error, and the mean. `gap` counts the missing rows
    /// just past, and `widest` bounds the 95% band, unless the first step's is wider.
    pub fn forecast(&self, lead: usize, gap: u64, widest: f64) -> [f64; 3] {
        let (present, (bucket, part)) = (self.plan.present(), bucket_of(lead));
        let verdicts =
            [bucket - 1, bucket].map(|at| &self.verdicts[at.min(self.verdicts.len() - 1)]);
        let blends =
            |lead: usize| verdicts.map(|it| self.blend(it, present.rows, present.slot + lead - 1));
        let ([before, after], seam) = (blends(lead), blends(1 << (bucket - 1)));
        // The weights of the bucket before only smooth the seam: they were not tested at this lead.
        let reach = (REACH * self.usual(verdicts[1], present.rows))
            .max((seam[0].value - seam[1].value).abs());
        let centre =
            after.value + (1.0 - part) * (before.value - after.value).max(-reach).min(reach);
        let blend = Blend { value: centre, ..after };
        let clues = self.conditions.clues(present.rows, lead, blend, verdicts[1].usual);
        let log_lead = (lead as f64 + gap as f64).ln();
        let widest = if keeps!("ahead: bands within the range") {
            widest.max(4.0 * self.deviation)
        } else {
            f64::MAX
        };
        let sizes = verdicts.map(|it| {
            it.size.at(&clues, log_lead).min(widest / (it.widened.at(2.0) - it.widened.at(-2.0)))
        });
        let between = |[before, after]: [f64; 2]| before + part * (after - before);
        let size = if verdicts[1].size.has_jump() { sizes[1] } else { between(sizes) };
        match self.past.still(present.rows + lead - 1, present.rows) {
            Some((value, doubt)) => [value, doubt * size, value],
            None => [centre, size, centre + size * between(verdicts.map(|it| it.skew))],
        }
    }
}

pub(super) fn extent(cases: &[Case]) -> Extent {
    let lead = cases.iter().map(|case| case.lead as f64).sum::<f64>() / cases.len() as f64;
    let paths = cases.chunk_by(|a, b| a.origin == b.origin).count() as f64;
    let first = cases.iter().map(|case| case.origin).min().unwrap_or(0);
    let rows = (cases.iter().map(Case::target).max().unwrap_or(0) + 1 - first) as f64;
    // Forecasts that overlap err alike.
    Extent { rows, independent: paths.min(rows / lead) }
}

/// As much of the errors' mean as is owed to their lopsidedness, and as so many independent ones bear
/// out. The rest of it is a bias, which seldom lasts.
fn skew(errors: &mut [f64], independent: f64) -> f64 {
    if errors.is_empty() || !keeps!("ahead: mean apart from the median") {
        return 0.0;
    }
    let median = *errors.select_nth_unstable_by(errors.len() / 2, f64::total_cmp).1;
    let [excess, square] = [1, 2].map(|power| {
        errors.iter().map(|it| (it - median).powi(power)).sum::<f64>() / errors.len() as f64
    });
    let (mean, doubt) = (median + excess, SIGNIFICANT * square / independent);
    let most = if excess * excess > doubt { excess - doubt / excess } else { 0.0 };
    mean.max(most.min(0.0)).min(most.max(0.0))
}
