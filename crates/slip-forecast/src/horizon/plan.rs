//! Which forecasts are made: the one that was asked for, and earlier ones that test it.

use std::ops::RangeInclusive;

/// From 0 to 1. These multiples of the golden ratio fall evenly and never repeat, so the rows that
/// they pick favour no phase of any season.
#[inline]
pub(super) fn scattered(row: usize) -> f64 {
    f64::from((row as u32).wrapping_mul(0x9E37_79B9)) / (1u64 << 32) as f64
}

/// No forecast is made from fewer rows, and no lead is tested from fewer origins.
const FEWEST: usize = 3;

/// The share of the rows that comes before any origin.
const UNTESTED: f64 = 0.15;

/// A bucket has about one case for so many rows, within these limits.
const ROWS_PER_CASE: usize = 4;
const CASES: [usize; 2] = [192, 2048];

/// However many leads it has, it has so many origins, and one more for so many rows.
const ORIGINS: usize = 8;
const ROWS_PER_ORIGIN: usize = 512;

/// A forecast from the first `rows` rows.
#[derive(Clone, Copy)]
pub(super) struct Origin {
    pub rows: usize,
    pub leads: usize,
    /// The place of its first lead in a list of all the origins' leads.
    pub slot: usize,
}

/// One lead of one forecast.
#[derive(Clone, Copy)]
pub(super) struct Case {
    pub origin: usize,
    pub lead: usize,
    pub slot: usize,
}

impl Case {
    /// The row that it forecasts.
    pub fn target(&self) -> usize {
        self.origin + self.lead - 1
    }
}

/// Leads are tested in buckets: 1, 2, 3 to 4, 5 to 8, and so on.
pub(super) fn leads_of(bucket: usize) -> RangeInclusive<usize> {
    (1 << bucket) / 2 + 1..=1 << bucket
}

/// A lead's bucket, and how far it is from the end of the one before to the end of that.
pub(super) fn bucket_of(lead: usize) -> (usize, f64) {
    let end = lead.next_power_of_two();
    (end.ilog2() as usize, (2.0 * lead as f64 / end as f64 - 1.0))
}

pub(super) struct Plan {
    /// Rising. The last is the present.
    pub origins: Vec<Origin>,
    /// For each bucket that can be tested.
    pub tests: Vec<Vec<Case>>,
}

impl Plan {
    /// A bucket's tests do not depend on the `steps`, so no step depends on how many follow.
    pub fn new(rows: usize, first_origin: usize, steps: usize) -> Self {
        let first = first_origin.max(FEWEST).max((rows as f64 * UNTESTED) as usize);
        // The first few of these lie evenly, so far leads are tested from some of the near leads' origins.
        let mut chosen = Vec::from_iter(first..rows);
        chosen.sort_by_cached_key(|origin| scattered(rows - origin).to_bits());

        let (mut reaches, mut buckets) = (vec![0; rows], vec![]);
        let cases = (rows / ROWS_PER_CASE).clamp(CASES[0], CASES[1]);
        for leads in (0..=bucket_of(steps).0).map(leads_of) {
            chosen.retain(|origin| origin + leads.start() <= rows);
            let fewest = ORIGINS + rows / ROWS_PER_ORIGIN;
            chosen.truncate((cases / leads.clone().count().max(4)).max(fewest));
            if chosen.len() < FEWEST {
                break;
            }
            chosen.iter().for_each(|&origin| reaches[origin] = (rows - origin).min(*leads.end()));
            buckets.push((leads, chosen.clone()));
        }

        reaches.push(steps);
        let (mut origins, mut slots, mut slot) = (vec![], vec![0; rows + 1], 0);
        for (rows, &leads) in reaches.iter().enumerate().filter(|(_, leads)| **leads > 0) {
            origins.push(Origin { rows, leads, slot });
            (slots[rows], slot) = (slot, slot + leads);
        }
        let cases = |(leads, chosen): (RangeInclusive<usize>, Vec<usize>)| {
            let of_origin = |origin: usize| {
                let (leads, slot) =
                    (*leads.start()..=(rows - origin).min(*leads.end()), slots[origin]);
                leads.map(move |lead| Case { origin, lead, slot: slot + lead - 1 })
            };
            chosen.into_iter().flat_map(of_origin).collect()
        };
        Self { origins, tests: buckets.into_iter().map(cases).collect() }
    }

    /// The forecast that was asked for.
    pub fn present(&self) -> Origin {
        self.origins[self.origins.len() - 1]
    }

    /// The leads of all the origins together.
    pub fn slots(&self) -> usize {
        self.present().slot + self.present().leads
    }

    /// A forecast for each slot, from a function of the origin's rows and the lead.
    pub fn map(&self, forecast: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let mut all = Vec::with_capacity(self.slots());
        for origin in &self.origins {
            all.extend((1..=origin.leads).map(|lead| forecast(origin.rows, lead)));
        }
        all
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_case_has_come_due_and_has_its_own_slot() {
        for (rows, steps) in [(1, 2), (7, 30), (100, 9), (5000, 700)] {
            let plan = Plan::new(rows, 0, steps);
            let places = plan.map(|origin, lead| (origin * 10_000 + lead) as f64);
            for (bucket, cases) in plan.tests.iter().enumerate() {
                for case in cases {
                    assert!(case.target() < rows && leads_of(bucket).contains(&case.lead));
                    assert_eq!(places[case.slot], (case.origin * 10_000 + case.lead) as f64);
                }
            }
            assert_eq!((plan.present().rows, plan.present().leads), (rows, steps));
        }
    }
}
