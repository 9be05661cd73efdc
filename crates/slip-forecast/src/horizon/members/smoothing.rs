//! A trend and seasons, which add or, for positive data, multiply.

use super::Member;
use super::trend::{TRENDS, Trends};
use crate::horizon::past::Past;
use crate::horizon::plan::Plan;
use crate::numeric::vectorized;
use crate::seasons::cycle::Cycle;

/// The rows of a fit: at least so many, and so many of the longest season.
const ROWS: usize = 1024;
const CYCLES: f64 = 8.0;

/// Of the [`TRENDS`], and the factor by which they rise for a positive series with seasons.
const PRIORS: [f64; TRENDS] = [0.4, 1.0, 1.0];
const SEASONAL_AMOUNT: f64 = 1.5;

/// The tests share a fit until its rows have grown by a tenth, or from so many rows on have doubled.
const DOUBLING_ROWS: f64 = 200.0;

pub(super) fn members(past: &Past, plan: &Plan) -> Vec<Member> {
    if past.rows() < 3 {
        return vec![];
    }
    let zero = past.zero.filter(|_| {
        past.is_positive
            && !past.periods.is_empty()
            && keeps!("ahead: member seasons that multiply")
    });
    let adds = zero.is_none() || keeps!("ahead: member seasons that add");
    let scales = adds.then_some(None).into_iter().chain(zero.map(Some));
    let kept = [
        keeps!("ahead: member level"),
        keeps!("ahead: member drift"),
        keeps!("ahead: member trend"),
    ];
    let all = scales.flat_map(|zero| forecasts(past, plan, zero).into_iter().zip(PRIORS).zip(kept));
    let boost = if zero.is_some() { SEASONAL_AMOUNT } else { 1.0 };
    all.filter(|it| it.1)
        .map(|((forecasts, prior), _)| Member::stiff(forecasts, boost * prior))
        .collect()
}

/// The seasons multiply if given a `zero`.
fn forecasts(past: &Past, plan: &Plan, zero: Option<f64>) -> [Vec<f64>; TRENDS] {
    let scaled = |&value: &f64| zero.map_or(value, |zero| (value - zero).ln());
    let values = Vec::from_iter(past.values.iter().map(scaled));
    let mut forecasts = std::array::from_fn(|_| Vec::with_capacity(plan.slots()));
    let mut fit = Fit::new(past, &values[..plan.origins[0].rows], zero);
    for origin in &plan.origins {
        let (growth, rows) =
            ((fit.fitted as f64 / DOUBLING_ROWS).clamp(0.1, 1.0), origin.rows as f64);
        let is_worth_it = rows >= (1.0 + growth) * fit.fitted as f64
            && rows * (1.0 + growth / 2.0) < past.rows() as f64;
        if is_worth_it || origin.rows == past.rows() {
            fit = Fit::new(past, &values[..origin.rows], zero);
        }
        let unseen = values[fit.rows..origin.rows].iter().zip(&past.observed[fit.rows..]);
        vectorized(
            #[inline(always)]
            || {
                for (&value, &is_observed) in unseen {
                    fit.push(value, is_observed)
                }
            },
        );
        for (lead, trends) in (0..origin.leads).zip(fit.trends.ahead()) {
            let season: f64 =
                fit.cycles.iter().map(|it| it.at(origin.rows - fit.first + lead)).sum();
            let (base, factor) = zero.map_or_else(|| (season, 1.0), |zero| (zero, season.exp()));
            forecasts
                .iter_mut()
                .zip(trends)
                .for_each(|(all, trend)| all.push(base + factor * trend));
        }
    }
    forecasts
}

/// Fitted to the rows from `first` to `fitted`, and then run on to `rows`.
struct Fit {
    first: usize,
    fitted: usize,
    rows: usize,
    cycles: Vec<Cycle>,
    trends: Trends,
    multiplies: bool,
}

impl Fit {
    fn new(past: &Past, values: &[f64], zero: Option<f64>) -> Self {
        let wanted = past.periods.iter().fold(ROWS, |rows, it| rows.max((CYCLES * it) as usize));
        let (first, rows) = (values.len().saturating_sub(wanted), values.len());
        let (mut rest, observed, mut cycles) =
            (values[first..].to_vec(), &past.observed[first..rows], vec![]);
        for &period in past.periods.iter().filter(|period| period.round() <= rows as f64) {
            let cycle = Cycle::fit(&rest, observed, period);
            rest.iter_mut().enumerate().for_each(|(t, value)| *value -= cycle.at(t));
            cycles.push(cycle);
        }
        if zero.is_some() {
            rest.iter_mut().for_each(|value| *value = value.exp());
        }
        let trends = Trends::new(&rest, observed);
        Self { first, fitted: rows, rows, cycles, trends, multiplies: zero.is_some() }
    }

    #[inline(always)]
    fn push(&mut self, mut value: f64, is_observed: bool) {
        for cycle in &mut self.cycles {
            value -= cycle.push(value, is_observed);
        }
        self.trends.push(if self.multiplies { value.exp() } else { value }, is_observed);
        self.rows += 1;
    }
}
