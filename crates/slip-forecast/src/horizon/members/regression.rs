//! Regression on what is known ahead: the weekday, the time of year, and inputs that may bend.
//!
//! Each hour of the day has coefficients of its own, drawn toward those of all hours. Values and
//! features are measured from their running means at that time of day, so the level may wander. What
//! the regression leaves is carried on by a small autoregression. For positive data there is a second
//! fit, of the logarithm, in which the effects multiply.

use std::f64::consts::TAU;

use faer::linalg::solvers::Solve;
use faer::{Mat, Side};
use lds_identify::poles::gram::{self, Regression};

use crate::horizon::past::Past;
use crate::horizon::window::Window;
use crate::known::{Phase, Phases};
use crate::numeric::{dot, long_dot};

/// With fewer rows, or fewer days, there is nothing to fit to each time of day.
const FEWEST_ROWS: usize = 60;
const FEWEST_DAYS: usize = 14;

/// The inputs that it sees, and the most features that they may have together.
const INPUTS: usize = 8;
const INPUT_FEATURES: usize = 24;

/// An input also acts through its running mean over a day, or with daily rows over so many.
const SPAN: f64 = 4.0;

/// Each bends in one place for every so many rows of an hour, and in at most so many.
const ROWS_PER_HINGE: usize = 25;
const HINGES: usize = 5;

/// The year's harmonics, once so many years have passed. Hours with inputs get a few from half a year.
const HARMONICS: [(f64, usize); 2] = [(1.3, 10), (0.5, 2)];

/// The days over which the running means are taken.
const MEMORY: f64 = 20.0;

/// The penalty on a coefficient of a feature of unit size. That of a harmonic grows with its order.
const RIDGE: f64 = 1.0;

/// The coefficients are solved for again whenever the rows have grown by this factor.
const GROWTH: f64 = 1.2;

/// The autoregression reads four single errors, and their running means over so many days.
const CARRIED: usize = 4 + SPANS.len();
const SPANS: [f64; 3] = [0.25, 1.0, 7.0];

/// The features of any row or coming step.
struct Design<'a> {
    phases: Box<dyn Fn(usize) -> Phase + 'a>,
    /// The steps in a day, and the hours that have coefficients.
    slots: usize,
    hours: usize,
    weekdays: usize,
    harmonics: usize,
    /// In units of its deviation: each input or its running mean, and the floors of its hinges.
    inputs: Vec<(Vec<f64>, Vec<f64>)>,
}

impl<'a> Design<'a> {
    /// `None` if it would have nothing that the other members lack.
    fn new(window: &Window, past: &Past, phases: Option<&'a Phases>) -> Option<Self> {
        let rows = past.rows();
        let cycle = past.periods.iter().find(|it| it.fract() == 0.0 && **it >= 12.0);
        let slots = phases.map_or(cycle.map_or(1, |&it| it as usize), |it| it.slots);
        let slots = if rows >= FEWEST_DAYS * slots { slots } else { 1 };
        let (hours, days) = (slots.min(24), phases.map_or(0.0, |it| it.days));
        let kinds = if hours > 1 && window.width > 0 { 2 } else { usize::from(days <= 7.5) };
        let years = days * rows as f64 / 365.25;
        let harmonics = HARMONICS[..kinds].iter().find(|it| years >= it.0).map_or(0, |it| it.1);
        let inputs = bent_inputs(window, rows, rows / hours, slots as f64);
        let weekdays = if days < 3.0 && days * rows as f64 >= FEWEST_DAYS as f64 { 7 } else { 0 };
        let phases: Box<dyn Fn(usize) -> Phase> = match phases {
            Some(it) => {
                let start = it.all.len() - window.plan.present().leads - rows;
                Box::new(move |t| it.all[start + t])
            }
            None => Box::new(move |t| Phase { slot: (t % slots) as u32, ..Phase::default() }),
        };
        (rows >= FEWEST_ROWS && harmonics + inputs.len() > 0).then_some(())?;
        Some(Self { phases, slots, hours, weekdays, harmonics, inputs })
    }

    fn penalties(&self) -> Vec<f64> {
        let harmonics = (0..2 * self.harmonics).map(|at| (1 + at / 2) as f64);
        let inputs = self.inputs.iter().flat_map(|(_, floors)| floors).map(|_| 1.0);
        let all = std::iter::repeat_n(0.3, self.weekdays).chain(harmonics).chain(inputs);
        all.map(|it| RIDGE * it).collect()
    }

    /// Writes a step's features, and gives its slot.
    #[inline]
    fn write(&self, t: usize, features: &mut Vec<f64>) -> usize {
        let Phase { slot, weekday, year } = (self.phases)(t);
        features.clear();
        features.extend((0..self.weekdays).map(|day| f64::from(day == weekday.into())));
        let (sine, cosine) =
            if self.harmonics > 0 { (TAU * f64::from(year)).sin_cos() } else { (0.0, 1.0) };
        let turned = |&[s, c]: &[f64; 2]| Some([s * cosine + c * sine, c * cosine - s * sine]);
        features.extend(
            std::iter::successors(Some([sine, cosine]), turned).take(self.harmonics).flatten(),
        );
        for (values, floors) in &self.inputs {
            features.extend(floors.iter().map(|floor| values[t].max(*floor)));
        }
        (slot as usize).min(self.slots - 1)
    }
}

fn bent_inputs(
    window: &Window,
    rows: usize,
    each_hour: usize,
    slots: f64,
) -> Vec<(Vec<f64>, Vec<f64>)> {
    let (width, mut all) = (window.width.min(INPUTS), vec![]);
    let hinges =
        (each_hour / ROWS_PER_HINGE).min(HINGES).min(INPUT_FEATURES / 2 / width.max(1) - 1);
    for input in 0..width {
        let values =
            Vec::from_iter(window.inputs.iter().skip(input).step_by(window.width).copied());
        let mean = values[..rows].iter().sum::<f64>() / rows as f64;
        let squares: f64 = values[..rows].iter().map(|value| (value - mean).powi(2)).sum();
        if squares <= 1e-20 * rows as f64 * mean * mean {
            continue;
        }
        let unit = (squares / rows as f64).sqrt();
        for span in [1.0, slots.max(SPAN)] {
            let smoothed = Vec::from_iter(values.iter().scan(values[0], |running, value| {
                *running += (value - *running) / span;
                Some((*running - mean) / unit)
            }));
            let mut sorted = smoothed[..rows].to_vec();
            sorted.sort_unstable_by(f64::total_cmp);
            let knots = (1..=hinges).map(|knot| sorted[knot * rows / (hinges + 1)]);
            let mut floors = vec![f64::MIN];
            floors.extend(knots.filter(|&knot| sorted[0] < knot && knot < sorted[rows - 1]));
            floors.dedup();
            all.push((smoothed, floors));
        }
    }
    all
}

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

/// The autoregression of what one fit leaves.
struct Carry {
    /// The steps in a cycle, and how fast each running mean follows.
    cycle: usize,
    rates: [f64; SPANS.len()],
    errors: Vec<f64>,
    means: [f64; SPANS.len()],
    products: [[f64; CARRIED + 1]; CARRIED + 1],
}

impl Carry {
    fn new(cycle: usize) -> Self {
        let rates = SPANS.map(|days| 1.0 / (days * cycle.max(8) as f64));
        let (means, products) = Default::default();
        Self { cycle, rates, errors: vec![0.0; cycle + 1], means, products }
    }

    #[inline]
    fn features(&self) -> [f64; CARRIED] {
        let [a, b, c, d] =
            [1, 2, self.cycle, self.cycle + 1].map(|lag| self.errors[self.errors.len() - lag]);
        [a, b, c, d, self.means[0], self.means[1], self.means[2]]
    }

    #[inline]
    fn push(&mut self, error: f64) {
        self.errors.push(error);
        self.means
            .iter_mut()
            .zip(self.rates)
            .for_each(|(mean, rate)| *mean += rate * (error - *mean));
    }

    /// Later errors count more, since the first come from a fit that knew little.
    #[inline]
    fn learn(&mut self, error: f64) {
        let (features, weight) = (self.features(), (self.errors.len() as f64).powi(2));
        let row: [f64; CARRIED + 1] = std::array::from_fn(|at| *features.get(at).unwrap_or(&error));
        for (products, own) in self.products.iter_mut().zip(row) {
            products.iter_mut().zip(row).for_each(|(it, other)| *it += weight * own * other);
        }
        self.push(error);
    }

    /// Adds the coming errors to these predictions, and stays as it was.
    fn add_to(&mut self, predictions: &mut [f64]) {
        // A ridge of a few rows' worth keeps a young fit from running away.
        let raised = 1.0 + 8.0 / self.errors.len() as f64;
        let product = |i: usize, j: usize| self.products[i][j] * if i == j { raised } else { 1.0 };
        let coefficients = Regression::new(product, &[0, 1, 2, 3, 4, 5, 6], CARRIED).coefficients();
        let (rows, means) = (self.errors.len(), self.means);
        let latest = self.errors[rows - self.cycle - 1..].iter().chain(&means);
        let most = 2.0 * latest.fold(0.0, |most, it| it.abs().max(most));
        for prediction in predictions {
            let error = dot(&coefficients, &self.features()).max(-most).min(most);
            *prediction += error;
            self.push(error);
        }
        self.errors.truncate(rows);
        self.means = means;
    }
}

/// For each fit, a forecast for each slot, NaN at a time of day that it has not seen.
pub(super) fn forecasts(window: &Window, past: &Past, phases: Option<&Phases>) -> Vec<Vec<f64>> {
    let is_wanted = !window.plan.tests.is_empty() && keeps!("ahead: member regression");
    let Some(design) = is_wanted.then(|| Design::new(window, past, phases)).flatten() else {
        return vec![];
    };
    let zero = past.zero.filter(|_| past.is_positive && keeps!("ahead: regression: logarithm"));
    let targets = 1 + zero.iter().count();
    let cycle = phases.filter(|it| it.slots > 1).map_or(design.slots as f64, |it| 1.0 / it.days);
    let cycle = if design.slots > 1 { (cycle.round() as usize).clamp(3, past.rows()) } else { 7 };
    let mut carries = Vec::from_iter((0..targets).map(|_| Carry::new(cycle)));
    let (mut fit, mut all, mut row) = (Fit::new(&design, targets), vec![vec![]; targets], vec![]);
    let (mut learned, mut due) = (0, 4 * design.slots.max(4));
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
    if let Some(zero) = zero {
        let most = past.values.iter().fold(0.0, |most, it| (it - zero).max(most)).ln() + 3.0;
        all[1].iter_mut().for_each(|it| *it = zero + it.clamp(f64::MIN, most).exp());
    }
    all
}
