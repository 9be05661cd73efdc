//! The effects of events that many series share.
//!
//! Each series measures each event against its usual values, however noisily. Those measures are taken
//! as draws about one mean, and a series keeps its own effect as far as they differ by more than noise.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use slip_forecast::known::Effect;

use super::Schedule;
use super::compare::{mean, usual_values};
use super::journal::Journal;
use super::marks::{Mark, Marked};

/// A shared effect needs this square of its t-statistic.
const BAR: f64 = 4.0;

/// For the name of each event that an amount has had: the factor on its days, and that one's variance.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct EventEvidence(BTreeMap<u64, [f64; 2]>);

/// For each name: the mean factor of all series, and the variance of theirs about it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct SharedEvents(BTreeMap<u64, [f64; 2]>);

impl EventEvidence {
    pub(super) fn of(journal: &Journal, output: usize, schedule: &Schedule) -> Self {
        if schedule.is_empty() || !journal.is_daily() {
            return Self::default();
        }
        let marked = Marked::new(journal, schedule);
        let is_ordinary =
            Vec::from_iter((0..journal.open_period()).map(|it| !marked.has_event(it)));
        let usual = usual_values(journal, output, &is_ordinary);
        let day = |(period, usual): (usize, &[f64])| {
            let pairs = journal
                .row(period, output)
                .iter()
                .zip(usual)
                .map(|(&it, &usual)| [it.into(), usual]);
            pairs.filter(|it| !(it[0] + it[1]).is_nan()).reduce(|a, b| [a[0] + b[0], a[1] + b[1]])
        };
        let days =
            Vec::from_iter((0..is_ordinary.len()).zip(usual.chunks(journal.slots())).map(day));
        let ordinary = || days.iter().zip(&is_ordinary).filter(|it| *it.1).filter_map(|it| *it.0);
        // The usual values leave out extremes, and so lie below the mean of sparse counts.
        let [level, typical] = [0, 1].map(|at| mean(ordinary().map(|day| day[at])));
        let expected = |usual: f64| usual + (level - typical);
        let variance = mean(ordinary().map(|[value, usual]| (value - expected(usual)).powi(2)));
        let evidence = |same: &[(Mark, usize)]| {
            let Mark::Named(name) = same[0].0 else { return None };
            let own = || same.iter().filter_map(|it| days[it.1]);
            let (total, usual) =
                (mean(own().map(|it| it[0])), mean(own().map(|it| expected(it[1]))));
            let noise = variance / (own().count() as f64 * usual * level);
            (total >= 0.0 && usual > 0.0 && level > 0.0 && noise.is_finite())
                .then_some((name, [total / usual, noise + 1e-12]))
        };
        Self(marked.sorted.chunk_by(|a, b| a.0 == b.0).filter_map(evidence).collect())
    }
}

impl SharedEvents {
    /// By DerSimonian and Laird's method.
    pub fn of<'a>(all: impl Iterator<Item = &'a EventEvidence>) -> Self {
        let mut by_name = BTreeMap::<u64, Vec<[f64; 2]>>::new();
        for (&name, &measure) in all.flat_map(|evidence| &evidence.0) {
            by_name.entry(name).or_default().push(measure);
        }
        let shared = |(name, all): (u64, Vec<[f64; 2]>)| {
            let sum =
                |of: &dyn Fn(f64, f64) -> f64| all.iter().map(|it| of(it[0], it[1])).sum::<f64>();
            let centre = |spread: f64| {
                let weights = sum(&|_, noise| 1.0 / (noise + spread));
                (sum(&|factor, noise| factor / (noise + spread)) / weights, weights)
            };
            let (fixed, weights) = centre(0.0);
            let excess =
                sum(&|factor, noise| (factor - fixed).powi(2) / noise) - (all.len() - 1) as f64;
            let spread = (excess / (weights - sum(&|_, noise| noise.powi(-2)) / weights)).max(0.0);
            // One series cannot show how others differ.
            let spread =
                spread.min(1e6) + (fixed - 1.0).powi(2) / (8 * all.len() * all.len()) as f64;
            let (factor, weights) = centre(spread);
            let evidence = weights * (factor - 1.0).powi(2);
            let factor = factor - (factor - 1.0) / evidence;
            (evidence >= BAR).then_some((name, [factor, spread + 1.0 / weights]))
        };
        Self(by_name.into_iter().filter_map(shared).filter(|_| keeps!("pool: events")).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Draws a series' effect on a day with events of these names toward that of the strongest.
    pub(super) fn adjust(&self, effect: &mut Effect, names: &[u64], own: &EventEvidence) {
        let known = names.iter().filter_map(|name| Some((own.0.get(name), self.0.get(name)?)));
        let strength = |shared: &[f64; 2]| (shared[0] - 1.0).abs();
        if let Some((own, &[factor, spread])) =
            known.max_by(|a, b| strength(a.1).total_cmp(&strength(b.1)))
        {
            let weight = own.map_or(1.0, |&[_, noise]| noise / (noise + spread));
            effect.factor += weight * (factor - effect.factor);
            effect.offset *= 1.0 - weight;
            effect.doubt = effect.doubt.max(effect.factor);
        }
    }
}
