//! The times of the week that never have a row, as nights and weekends have none in an office.
//!
//! All times are seconds on the local clock.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};

use crate::calendar::{DAY, WEEK};

/// A time of the week is judged by so many weeks.
const WEEKS: i64 = 8;

/// The most absences that are kept: a lunch hour and a night for each day of those weeks, and as many
/// again.
const ABSENCES: usize = 256;

/// What the evidence on whether absences recur keeps from one to the next, and the share that must.
const KEEP: f64 = 0.95;
const RECURRING: f64 = 0.6;

/// An edge that has been one in each of so many weeks is seldom chance, and counts so many times. That
/// keeps the weekends of a series that also lacks many weekdays.
const LASTING_WEEKS: i64 = 4;
const LASTING: f64 = 2.5;

// The fields' names are a saved format.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(super) struct Timetable {
    /// From when on the absences are known.
    since: Option<i64>,
    /// The times of the rows on each side of them, oldest first.
    absences: VecDeque<(i64, i64)>,
    /// The seconds of those that were like one a week before, and of all that had a week before them.
    recurring: f64,
    compared: f64,
}

impl Timetable {
    /// Takes the time of any row.
    #[inline]
    pub fn begin(&mut self, time: i64) {
        self.since.get_or_insert(time);
    }

    /// Takes the times on each side of absent rows.
    pub fn add(&mut self, from: i64, to: i64, step: i64) {
        while self.absences.pop_back_if(|last| last.1 > from).is_some() {}
        if self.since.is_some_and(|since| since <= from - WEEK) {
            let is_absent = |time: i64| self.absence(time - WEEK, step).is_some();
            let edges = [(from, from + step), (to, to - step)];
            let weeks = self.since.map_or(0, |since| (from - since) / WEEK).min(WEEKS);
            let absences =
                |time: i64| (0..weeks).filter(|back| is_absent(time - back * WEEK)).count() as i64;
            let credit = |(row, next): (i64, i64)| {
                let is_lasting =
                    weeks >= LASTING_WEEKS && absences(next) == weeks && 2 * absences(row) < weeks;
                if is_lasting { LASTING } else { f64::from(!is_absent(row) && is_absent(next)) }
            };
            let (share, weight) =
                (edges.map(credit).iter().sum::<f64>() / 2.0, (to - from - step).min(DAY) as f64);
            self.recurring = KEEP * self.recurring + weight * share;
            self.compared = KEEP * self.compared + weight;
        }
        self.absences.push_back((from, to));
        while self.absences.len() > ABSENCES || self.absences[0].1 < to - (WEEKS + 1) * WEEK {
            self.since = self.absences.pop_front().map(|oldest| oldest.1);
        }
    }

    /// The length of the absence that holds a time.
    fn absence(&self, time: i64, step: i64) -> Option<i64> {
        let at = self.absences.partition_point(|absence| absence.1 <= time + step / 2);
        self.absences.get(at).filter(|it| it.0 < time - step / 2).map(|it| it.1 - it.0 - step)
    }

    /// Whether it has seen too few weeks to judge every time.
    pub fn is_young(&self, latest: i64) -> bool {
        self.since.is_some_and(|since| latest - since < 3 * WEEK)
    }

    /// Whether a time of the coming week had a row in any of the weeks before.
    pub fn has_had_row(&self, time: i64, step: i64) -> bool {
        let earlier = (1..=WEEKS).map(|back| time - back * WEEK);
        earlier
            .filter(|&it| self.since.is_some_and(|since| it >= since))
            .any(|it| self.absence(it, step).is_none())
    }

    /// Whether there may be a timetable for rows so far apart. Sales that are absent at random make
    /// none.
    pub fn may_hold(&self, step: i64) -> bool {
        (1..=DAY).contains(&step)
            && DAY % step == 0
            && !self.absences.is_empty()
            && self.recurring >= RECURRING * self.compared
    }

    /// Whether this time of the week has no rows, by those up to the `latest`.
    pub fn is_off(&self, time: i64, latest: i64, step: i64) -> bool {
        let since = self.since.unwrap_or(latest);
        let passes = |cycle: i64| {
            let last = latest - (latest + step / 2 - time).rem_euclid(cycle) + step / 2;
            let all = (0..WEEKS).map(move |back| last - back * cycle);
            let known =
                all.take_while(move |&pass| pass >= since).map(move |it| self.absence(it, step));
            // A shutdown says nothing of the timetable.
            known.filter(|absence| *absence < Some(WEEK))
        };
        let count = |cycle| {
            passes(cycle).fold((0, 0), |(all, rows), it| (all + 1, rows + i64::from(it.is_none())))
        };
        match count(WEEK) {
            // One stray row makes no working day.
            (weeks @ 3.., rows) => rows <= weeks / 5,
            (weeks, 0) => {
                let is_weekend = (time.div_euclid(DAY) + 3).rem_euclid(7) > 4;
                let is_whole = |absence: Option<i64>| absence >= Some(2 * DAY);
                (is_weekend && weeks > 0 && passes(WEEK).all(is_whole))
                    || (step < DAY && matches!(count(DAY), (2.., 0)))
                    || (weeks == 2 && self.compared > 0.0)
            }
            _ => false,
        }
    }

    pub fn is_sound(&self) -> bool {
        let times = self.absences.iter().flat_map(|it| [it.0, it.1]);
        self.absences.len() <= ABSENCES
            && times.clone().is_sorted()
            && times.chain(self.since).all(|time| time.unsigned_abs() < 1 << 50)
    }
}
