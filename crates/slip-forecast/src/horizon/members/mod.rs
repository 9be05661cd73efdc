//! The ways of forecasting. Each forecasts from every origin of a plan, and from each knows only the
//! rows before it.

mod direct;
mod naive;
mod regression;
mod response;
pub(super) mod rollout;
mod smoothing;
mod summaries;
mod trend;

use super::Present;
use super::past::Past;
use super::window::Window;

/// With so many rows, a flexible member has half of its prior.
const MATURE: f64 = 1200.0;

/// The priors of the flexible members, once they are mature.
const DIRECT: f64 = 6.0;
const REGRESSION: f64 = 6.0;
const RESPONSE: f64 = 12.0;
const ROLLOUT: f64 = 12.0;

/// One way's forecasts of one output.
pub(super) struct Member {
    /// One for each slot of the plan.
    pub forecasts: Vec<f64>,
    /// Its weight among members that have erred alike, relative to that of a trend.
    pub prior: f64,
    /// The independent errors from which it has half of that. Zero if it has so little to learn
    /// that it may be believed untested.
    pub probation: f64,
}

impl Member {
    fn stiff(forecasts: Vec<f64>, prior: f64) -> Self {
        Self { forecasts, prior, probation: 0.0 }
    }

    fn flexible(forecasts: Vec<f64>, prior: f64, rows: usize) -> Self {
        let prior = prior / (1.0 + (MATURE / rows as f64).powi(2));
        Self { forecasts, prior, probation: 2.0 }
    }
}

/// Those of one output. `rolled` is its part of [`rollout::forecasts`].
pub(super) fn all(
    present: &Present,
    window: &Window,
    past: &Past,
    rolled: Vec<f64>,
) -> Vec<Member> {
    let mut members = naive::members(past, &window.plan);
    members.extend(smoothing::members(past, &window.plan));
    let direct = direct::forecasts(present, window, past);
    let response = response::forecasts(window, past);
    let regressions = regression::forecasts(present, window, past);
    let regressions = regressions.into_iter().map(|forecasts| (forecasts, REGRESSION));
    let flexible = [(direct, DIRECT), (response, RESPONSE), (rolled, ROLLOUT)];
    for (mut forecasts, prior) in flexible.into_iter().chain(regressions) {
        // Where one gives up, the member before it stands in.
        let pairs = forecasts.iter_mut().zip(&members[members.len() - 1].forecasts);
        pairs.filter(|(own, _)| own.is_nan()).for_each(|(own, other)| *own = *other);
        if !forecasts.is_empty() {
            members.push(Member::flexible(forecasts, prior, past.rows()));
        }
    }
    members
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::horizon::plan::Plan;

    #[test]
    fn a_stiff_member_knows_nothing_from_its_origin_on() {
        let forecasts = |change: f64| {
            let value = |t: usize| {
                50.0 + ((t * t) % 17 + 3 * (t % 12)) as f64 + if t >= 200 { change } else { 0.0 }
            };
            let (values, observed) = ((0..300).map(value).collect(), vec![true; 300]);
            let past = Past {
                values,
                observed,
                periods: vec![12.0, 30.4],
                zero: Some(0.0),
                is_positive: true,
                ..Past::default()
            };
            let plan = Plan::new(300, 30, 40);
            let members =
                naive::members(&past, &plan).into_iter().chain(smoothing::members(&past, &plan));
            let later = plan.origins.iter().find(|origin| origin.rows > 200).unwrap().slot;
            members
                .map(|mut member| (member.forecasts.split_off(later), member.forecasts))
                .collect::<(Vec<_>, Vec<_>)>()
        };
        let (same, changed) = (forecasts(0.0), forecasts(25.0));
        assert!(same.1 == changed.1 && same.0.iter().zip(&changed.0).all(|(a, b)| a != b));
    }
}
