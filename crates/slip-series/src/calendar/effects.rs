//! What each mark does to one output.
//!
//! A mark has two coefficients: one on the usual value, and one on the way from that to the usual
//! value of the week's day of rest. So a holiday may look like a Sunday, hour by hour.

use serde::{Deserialize, Serialize};
use slip_forecast::known::Effect;

use super::Schedule;
use super::journal::Journal;
use super::marks::Mark;

/// An event is new until it has had so many periods.
const FAMILIAR: u32 = 3;

/// A value is not learned if its effect leaves under this share of it, or if it tells so many times
/// less than an ordinary one: as a whole day's, and as an hour's, from which the next would gain.
const LEAST_FACTOR: f64 = 0.3;
const MOST_DOUBT: [f64; 2] = [2.0, 4.0];

/// No effect multiplies by more, and the day of rest counts as at most so many times higher.
const MOST_FACTOR: f64 = 1000.0;
const LONGEST_WAY: f64 = 4.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Learned {
    pub mark: Mark,
    pub coefficients: [f64; 2],
    /// The deviation on its periods over that on ordinary ones, and their number.
    pub doubt: f64,
    pub periods: u32,
    /// The inverse of its normal equations: the two diagonal entries, and the other.
    pub inverse: [f64; 3],
    /// The mean of all effects together on them, as a share of the usual value or in the `unit`.
    /// Zero if it is not to be reported.
    pub change: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Effects {
    /// Effects add multiples of this. With none, they multiply.
    pub unit: Option<f64>,
    /// The weekday of rest, from 0 for Monday.
    pub rest: u8,
    /// In order of their marks.
    pub learned: Vec<Learned>,
    /// The doubt about an event that has never been seen, and about the first of its kind; zero before
    /// the first fit.
    pub novelty: [f64; 2],
}

/// A kind of day on which an output is higher or lower than usual.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Occasion {
    /// An event's name, or words such as "25 December".
    pub name: String,
    /// By how much, on average.
    pub change: f64,
    /// Whether that is a share of the usual value, and not in the output's units.
    pub is_relative: bool,
}

/// One output's effects in one period.
#[derive(Clone, Debug, Default)]
pub(super) struct Today {
    /// One for each slot, or none.
    slots: Vec<Effect>,
    shares: [f64; 3],
}

impl Today {
    pub fn is_special(&self) -> bool {
        !self.slots.is_empty()
    }

    pub fn at(&self, slot: usize) -> Effect {
        self.slots.get(slot).copied().unwrap_or_default()
    }

    /// Of each [`Family`](super::marks::Family) in the effect.
    pub fn shares(&self) -> [f64; 3] {
        self.shares
    }
}

/// The period of a week that is its day of rest.
pub(super) fn rest_of(journal: &Journal, period: usize, rest: u8) -> usize {
    let ahead = (i64::from(rest) - journal.days(period).start - 3).rem_euclid(7) as usize;
    if journal.is_daily() && keeps!("calendar: like the day of rest") {
        period + ahead
    } else {
        period
    }
}

impl Effects {
    pub fn is_empty(&self) -> bool {
        self.learned.is_empty()
    }

    fn get(&self, mark: Mark) -> Option<&Learned> {
        self.learned.binary_search_by_key(&mark, |it| it.mark).ok().map(|at| &self.learned[at])
    }

    /// Whether any of these is an event of which more would be learned at once.
    pub fn is_new(&self, marks: &[Mark]) -> bool {
        let is_new = |&mark: &Mark| self.get(mark).is_none_or(|it| it.periods < FAMILIAR);
        marks.iter().filter(|mark| matches!(mark, Mark::Named(_))).any(is_new)
    }

    /// For each slot of a period, the way from its usual value to that of the day of rest: as a share of
    /// the first, or in the unit.
    fn ways(
        &self,
        journal: &Journal,
        (period, output): (usize, usize),
        schedule: &Schedule,
    ) -> Vec<f64> {
        let is_ordinary = |other: usize| schedule.kinds(journal.days(other)).next().is_none();
        let [own, rest] = [period, rest_of(journal, period, self.rest)].map(|period| {
            let mut usual = vec![0.0; journal.slots()];
            journal.usual((period, output), is_ordinary, &mut usual);
            // A long event leaves no ordinary day in reach.
            if usual.iter().all(|it| it.is_nan()) {
                journal.usual((period, output), |_| true, &mut usual);
            }
            usual
        });
        let way = |(own, rest): (f64, f64)| match (rest - own) / self.unit.unwrap_or(own) {
            way if !way.is_finite() => 0.0,
            way if self.unit.is_some() => way,
            way => way.clamp(-1.0, LONGEST_WAY),
        };
        own.into_iter().zip(rest).map(way).collect()
    }

    /// Of a period and an output, which have these marks.
    pub fn today(
        &self,
        journal: &Journal,
        at: (usize, usize),
        marks: &[Mark],
        schedule: &Schedule,
    ) -> Today {
        let learned = || marks.iter().filter_map(|&mark| self.get(mark));
        let [level, contrast] =
            [0, 1].map(|at| learned().map(|it| it.coefficients[at]).sum::<f64>());
        let acts = level != 0.0 || contrast != 0.0;
        let excuses =
            marks.iter().any(|it| matches!(it, Mark::Event { .. } | Mark::Near { is_after: true }));
        if !acts && !excuses {
            return Today::default();
        }
        let novel = marks.iter().filter(|&&mark| journal.is_daily() && self.get(mark).is_none());
        let novelty = novel.fold(0.0, |most, mark| match mark {
            Mark::Named(_) => self.novelty[0].max(most),
            Mark::Event { .. } => self.novelty[1].max(most),
            _ => most,
        });
        let most_doubt = journal.is_daily().then(|| MOST_DOUBT[usize::from(journal.slots() > 1)]);
        let effect = |way: f64| {
            let change = level + contrast * way;
            let (factor, offset) = match self.unit {
                Some(unit) => (1.0, change * unit),
                None => ((1.0 + change).clamp(0.0, MOST_FACTOR), 0.0),
            };
            // Each mark's scatter, with the doubt about its coefficients. That is no reason to know less
            // than of the first event of all.
            let doubts =
                learned().filter(|_| acts).map(|Learned { doubt, inverse: [a, c, b], .. }| {
                    let leverage = (a + way * (2.0 * b + way * c)).max(0.0);
                    (doubt * (1.0 + leverage).sqrt())
                        .min(doubt.hypot(self.novelty[1] * factor.max(1.0)))
                });
            let doubt = doubts.fold(novelty.max(factor.min(factor.sqrt())), f64::max);
            let is_vague = most_doubt.is_some_and(|most| doubt > most * factor);
            let masks =
                factor < LEAST_FACTOR || (is_vague && keeps!("calendar: vague values left out"));
            Effect { factor, offset, doubt, masks, excuses }
        };
        let mut shares = [0.0; 3];
        for Learned { mark, coefficients: [level, contrast], .. } in learned() {
            shares[mark.family() as usize] += level.abs() + contrast.abs();
        }
        let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let slots = self.ways(journal, at, schedule).into_iter().map(effect).collect();
        Today { slots, shares: shares.map(|share| share / total) }
    }

    /// The largest first.
    pub fn occasions(&self, schedule: &Schedule) -> Vec<Occasion> {
        let occasion = |it: &Learned| {
            let name = it.mark.worded(schedule).filter(|_| it.change != 0.0)?;
            let change = it.change * self.unit.unwrap_or(1.0);
            Some(Occasion { name, change, is_relative: self.unit.is_none() })
        };
        let mut all = Vec::from_iter(self.learned.iter().filter_map(occasion));
        all.sort_by(|a, b| b.change.abs().total_cmp(&a.change.abs()));
        all
    }

    pub fn is_sound(&self) -> bool {
        let numbers =
            |it: &Learned| [it.doubt].into_iter().chain(it.coefficients).chain(it.inverse);
        let sizes = self.learned.iter().flat_map(numbers).chain(self.novelty);
        sizes.chain(self.unit).all(|number| number.abs() < 1e31)
    }
}
