//! Repeating the past.

use super::Member;
use crate::horizon::past::Past;
use crate::horizon::plan::Plan;
use crate::seasons::phases::Period;

/// The priors.
const MEAN: f64 = 0.1;
const LAST_CYCLE: f64 = 0.6;
const MEDIAN_CYCLE: f64 = 1.0;

/// The mean; and for each season the last cycle, and the median of the latest few.
pub(super) fn members(past: &Past, plan: &Plan) -> Vec<Member> {
    let (values, mut members) = (&past.values, vec![]);
    if keeps!("ahead: member mean") {
        let sums = Vec::from_iter(values.iter().scan(0.0, |sum, value| {
            *sum += value;
            Some(*sum)
        }));
        members.push(Member::stiff(plan.map(|origin, _| sums[origin - 1] / origin as f64), MEAN));
    }
    for period in past.periods.iter().copied().map(Period::new) {
        let repeat = |cycle: &[f64]| {
            plan.map(|origin, lead| {
                period
                    .same_phase(origin + lead - 1, origin)
                    .map_or(values[origin - 1], |row| cycle[row])
            })
        };
        if keeps!("ahead: member last cycle") {
            members.push(Member::stiff(repeat(values), LAST_CYCLE));
        }
        if !past.is_intermittent && keeps!("ahead: member median cycle") {
            let medians =
                Vec::from_iter((1..=values.len()).map(|rows| period.median(&values[..rows])));
            members.push(Member::stiff(repeat(&medians), MEDIAN_CYCLE));
        }
    }
    members
}
