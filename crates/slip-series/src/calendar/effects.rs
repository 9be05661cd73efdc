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

/// A value is not learned if its effect leaves under this share of it, or if it is a whole day's and
/// tells this many times less than an ordinary one.
const LEAST_FACTOR: f64 = 0.3;
const MOST_DOUBT: f64 = 2.0;

/// No effect multiplies by more.
const MOST_FACTOR: f64 = 1000.0;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Learned {
    pub mark: Mark,
    pub coefficients: [f64; 2],
    /// The deviation on its periods over that on ordinary ones, and their number.
    pub doubt: f64,
    pub periods: u32,
    /// The mean of all effects together on them, as a share of the usual value or in the `unit`.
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
    /// The doubt about an event that has never been seen; zero before the first fit.
    pub novelty: f64,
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
    coefficients: [f32; 2],
    /// One for each slot, or none.
    slots: Vec<Effect>,
    shares: [f64; 3],
}

impl Today {
    pub fn coefficients(&self) -> [f32; 2] {
        self.coefficients
    }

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
    if journal.is_daily() { period + ahead } else { period }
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

    pub fn coefficients(&self, marks: &[Mark]) -> [f32; 2] {
        let learned = marks.iter().filter_map(|&mark| self.get(mark));
        learned.fold([0.0; 2], |sum, it| [0, 1].map(|at| sum[at] + it.coefficients[at] as f32))
    }

    /// The effect of these coefficients in each slot, with no doubt yet, and the usual value there.
    fn slots(
        &self,
        journal: &Journal,
        at: (usize, usize),
        coefficients: [f32; 2],
    ) -> Vec<(Effect, f64)> {
        let [level, contrast] = coefficients.map(f64::from);
        let [own, rest] = [at.0, rest_of(journal, at.0, self.rest)].map(|period| {
            let mut usual = vec![0.0; journal.slots()];
            journal.usual(
                (period, at.1),
                |other| journal.applied(other, at.1) == [0.0; 2] || !journal.is_daily(),
                &mut usual,
            );
            if usual.iter().all(|it| it.is_nan()) {
                journal.usual((period, at.1), |_| true, &mut usual);
            }
            usual
        });
        let effect = |(&own, rest): (&f64, f64)| {
            let way = Some(contrast * (rest - own)).filter(|way| !way.is_nan()).unwrap_or(0.0);
            let effect = match self.unit {
                Some(unit) => Effect { offset: level * unit + way, ..Effect::NONE },
                None => {
                    let factor =
                        1.0 + level + if own > 0.0 { (way / own).clamp(-2.0, 4.0) } else { 0.0 };
                    Effect { factor: factor.clamp(0.0, MOST_FACTOR), ..Effect::NONE }
                }
            };
            (effect, own)
        };
        own.iter().zip(rest).map(effect).collect()
    }

    pub fn today(&self, journal: &Journal, at: (usize, usize), marks: &[Mark]) -> Today {
        let (coefficients, mut shares, mut doubt) = (self.coefficients(marks), [0.0; 3], 0.0f64);
        let excuses =
            marks.iter().any(|it| matches!(it, Mark::Event | Mark::Near { is_after: true }));
        if coefficients == [0.0; 2] && !excuses {
            return Today::default();
        }
        for &mark in marks {
            let learned = self.get(mark);
            let is_novel =
                learned.is_none() && matches!(mark, Mark::Named(_)) && journal.is_daily();
            doubt = doubt.max(learned.map_or(self.novelty * f64::from(is_novel), |it| it.doubt));
            let size =
                learned.map_or(0.0, |it| it.coefficients[0].abs() + it.coefficients[1].abs());
            shares[mark.family() as usize] += size;
        }
        let total = shares.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let is_whole_day = journal.is_daily() && journal.slots() == 1;
        let doubted = |(effect, _): (Effect, f64)| {
            let Effect { factor, .. } = effect;
            let doubt = doubt.max(factor.min(factor.sqrt()));
            let masks = factor < LEAST_FACTOR || (is_whole_day && doubt > MOST_DOUBT * factor);
            Effect { doubt, masks, excuses, ..effect }
        };
        let slots = self.slots(journal, at, coefficients).into_iter().map(doubted).collect();
        Today { coefficients, slots, shares: shares.map(|share| share / total) }
    }

    /// For each slot of a closed period, the effect that its rows were learned under and the one that
    /// they have now. `None` if those are the same.
    pub fn revision(
        &self,
        old: &Self,
        journal: &Journal,
        at: (usize, usize),
        marks: &[Mark],
    ) -> Option<Vec<[Effect; 2]>> {
        let applied = journal.applied(at.0, at.1);
        if applied == self.coefficients(marks) && (applied == [0.0; 2] || self.unit == old.unit) {
            return None;
        }
        let today = self.today(journal, at, marks);
        let pair = |(slot, (old, usual)): (usize, (Effect, f64))| match today.at(slot) {
            // A value that would now be left out gives way to the usual one.
            new if new.masks && !usual.is_nan() => {
                [Effect { factor: 0.0, offset: usual, ..Effect::NONE }, Effect::NONE]
            }
            new if old.factor < LEAST_FACTOR => [new, new],
            new => [old, new],
        };
        Some(old.slots(journal, at, applied).into_iter().enumerate().map(pair).collect())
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
        let numbers = |it: &Learned| [it.coefficients[0], it.coefficients[1], it.doubt];
        let sizes = self.learned.iter().flat_map(numbers).chain([self.novelty]);
        sizes.chain(self.unit).all(|number| number.abs() < 1e31)
    }
}
