//! Regression on what is known ahead: the weekday, the time of year, and inputs that may bend.
//!
//! Each hour of the day has coefficients of its own, drawn toward those of all hours. Values and
//! features are measured from their running means at that time of day, so the level may wander. What
//! the regression leaves is carried on by a small autoregression. For positive data there is a second
//! fit, of the logarithm, in which the effects multiply.

mod carry;
mod design;

use carry::Carry;
use design::Design;
use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use lds_identify::poles::gram;

use crate::horizon::Present;
use crate::horizon::past::Past;
use crate::horizon::window::Window;
use crate::known::Phases;
use crate::numeric::{dot, long_dot};

/// Later rows must bear out this share of what the harmonics said of them. A random
/// walk has a yearly shape too, in hindsight.
const BORNE_OUT: f64 = 0.5;

/// The days over which the running means are taken.
const MEMORY: f64 = 20.0;

/// The coefficients are solved for again whenever the rows have grown by this factor.
const GROWTH: f64 = 1.2;

/// The fits of the value, and perhaps of its logarithm, to the rows so far.
struct Fit {
    penalties: Vec<f64>,
    /// For each slot: the rows behind its running means, and those means, of the features and then the
    /// targets.
    means: Vec<(f64, Vec<f64>)>,
    /// For each hour: the rows that wait to be added to its products, those, and a column of
    /// coefficients for each target.
    hours: Vec<(Vec<f64>, Mat<f64>, Mat<f64>)>,
}

impl Fit {
    fn new(design: &Design, targets: usize) -> Self {
        let penalties = design.penalties();
        let (features, width) = (penalties.len(), penalties.len() + targets);
        let hour = (vec![], Mat::zeros(width, width), Mat::zeros(features, targets));
        let means = vec![(0.0, vec![0.0; width]); design.slots];
        Self { penalties, means, hours: vec![hour; design.hours] }
    }

    fn hour(&self, slot: usize) -> usize {
        slot * self.hours.len() / self.means.len()
    }

    /// Turns the `features` into their distances from the means, and gives the targets' predictions.
    #[inline]
    fn predict(&self, slot: usize, features: &mut [f64]) -> [f64; 2] {
        let ((count, means), (.., coefficients)) =
            (&self.means[slot], &self.hours[self.hour(slot)]);
        features.iter_mut().zip(means).for_each(|(feature, mean)| *feature -= mean);
        [0, 1].map(|target| match means.get(features.len() + target).filter(|_| *count > 0.0) {
            Some(mean) => mean + long_dot(coefficients.col_as_slice(target), features),
            None => f64::NAN,
        })
    }

    /// What some of the features add to the first target's prediction.
    fn part(&self, slot: usize, row: &[f64], features: std::ops::Range<usize>) -> f64 {
        dot(&self.hours[self.hour(slot)].2.col_as_slice(0)[features.clone()], &row[features])
    }

    /// `row` is as [`predict`](Self::predict) left it.
    #[inline]
    fn learn(&mut self, slot: usize, row: &mut Vec<f64>, targets: [f64; 2]) {
        let (hour, features) = (self.hour(slot), row.len());
        let (count, means) = &mut self.means[slot];
        row.extend(targets.iter().zip(&means[features..]).map(|(target, mean)| target - mean));
        if *count > 0.0 {
            self.hours[hour].0.extend_from_slice(row);
        }
        *count += 1.0;
        let rate = 1.0 / count.min(MEMORY);
        means.iter_mut().zip(row).for_each(|(mean, distance)| *mean += rate * *distance);
    }

    fn solve(&mut self) {
        let (features, width) = (self.penalties.len(), self.means[0].1.len());
        let mut all = Mat::zeros(width, width);
        for (rows, products, _) in &mut self.hours {
            gram::add_products(products, rows, rows);
            rows.clear();
            all += &*products;
        }
        let ridge = |products: &Mat<f64>, prior: &Mat<f64>| {
            let penalty = |i: usize, j: usize| if i == j { self.penalties[i] } else { 0.0 };
            let left = Mat::from_fn(features, features, |i, j| products[(i, j)] + penalty(i, j));
            let right = |i, j| products[(i, features + j)] + self.penalties[i] * prior[(i, j)];
            let right = Mat::from_fn(features, width - features, right);
            left.llt(Side::Lower).map_or(prior.clone(), |factor| factor.solve(right))
        };
        let shared = ridge(&all, &Mat::zeros(features, width - features));
        let is_alone = self.hours.len() == 1 || !keeps!("ahead: regression: by the hour");
        for (_, products, coefficients) in &mut self.hours {
            *coefficients = if is_alone { shared.clone() } else { ridge(products, &shared) };
        }
    }
}

/// For each fit, a forecast for each slot, NaN at a time of day that it has not seen.
pub(super) fn forecasts(present: &Present, window: &Window, past: &Past) -> Vec<Vec<f64>> {
    let is_wanted = !window.plan.tests.is_empty() && keeps!("ahead: member regression");
    let Some(mut design) = is_wanted.then(|| Design::new(present, window, past)).flatten() else {
        return vec![];
    };
    let without_years = |design: &mut Design| {
        design.harmonics = 0;
        (!design.inputs.is_empty()).then(|| run(design, window, past, present.phases))?
    };
    run(&design, window, past, present.phases)
        .or_else(|| without_years(&mut design))
        .unwrap_or_default()
}

/// `None` if the year's harmonics are not borne out.
fn run(
    design: &Design,
    window: &Window,
    past: &Past,
    phases: Option<&Phases>,
) -> Option<Vec<Vec<f64>>> {
    let zero = past.zero.filter(|_| past.is_positive && keeps!("ahead: regression: logarithm"));
    let targets = 1 + zero.iter().count();
    let cycle = phases.filter(|it| it.slots > 1).map_or(design.slots as f64, |it| 1.0 / it.days);
    let cycle = if design.slots > 1 { (cycle.round() as usize).clamp(3, past.rows()) } else { 7 };
    let mut carries = Vec::from_iter((0..targets).map(|_| Carry::new(cycle)));
    let (mut fit, mut all, mut row) = (Fit::new(design, targets), vec![vec![]; targets], vec![]);
    let first_year = phases.map_or(f64::MAX, |it| 365.25 / it.days) as usize;
    let (mut learned, mut due, mut borne_out) = (0, 4 * design.slots.max(4), [0.0; 2]);
    for origin in &window.plan.origins {
        for t in std::mem::replace(&mut learned, origin.rows)..origin.rows {
            if t >= due {
                fit.solve();
                due = (GROWTH * t as f64) as usize;
            }
            let slot = design.write(t, &mut row);
            let predictions = fit.predict(slot, &mut row);
            let values = [past.values[t], zero.map_or(0.0, |zero| (past.values[t] - zero).ln())];
            for ((carry, value), prediction) in carries.iter_mut().zip(values).zip(predictions) {
                match past.observed[t] && !prediction.is_nan() {
                    true => carry.learn(value - prediction),
                    false => carry.push(carry.means[0]),
                }
            }
            if past.observed[t] && t >= first_year && !predictions[0].is_nan() {
                let yearly = fit.part(slot, &row, design.years());
                let weight = (t as f64).powi(2) * yearly;
                borne_out = [
                    borne_out[0] + weight * (values[0] - predictions[0] + yearly),
                    borne_out[1] + weight * yearly,
                ];
            }
            if past.observed[t] {
                fit.learn(slot, &mut row, values);
            }
        }
        if origin.rows == past.rows() {
            fit.solve();
        }
        for t in origin.rows..origin.rows + origin.leads {
            let slot = design.write(t, &mut row);
            all.iter_mut().zip(fit.predict(slot, &mut row)).for_each(|(all, it)| all.push(it));
        }
        all.iter_mut().zip(&mut carries).for_each(|(all, it)| it.add_to(&mut all[origin.slot..]));
    }
    if borne_out[0] < BORNE_OUT * borne_out[1]
        && keeps!("ahead: regression: a year must be borne out")
    {
        return None;
    }
    let is_astray =
        |step: &usize| design.inputs.iter().any(|input| input.is_astray(past.rows() + step));
    if let Some(step) = (0..window.plan.present().leads).find(is_astray) {
        all.iter_mut().for_each(|all| all[window.plan.present().slot + step..].fill(f64::NAN));
    }
    if let Some(zero) = zero {
        let most = past.values.iter().fold(0.0, |most, it| (it - zero).max(most)).ln() + 3.0;
        all[1].iter_mut().for_each(|it| *it = zero + it.clamp(f64::MIN, most).exp());
    }
    Some(all)
}
