//! The features of the regression.

use std::f64::consts::TAU;

use crate::horizon::Present;
use crate::horizon::past::Past;
use crate::horizon::window::Window;
use crate::known::Phase;

/// With fewer rows, or fewer days, there is nothing to fit to each time of day.
const FEWEST_ROWS: usize = 60;
const FEWEST_DAYS: usize = 14;

/// A season of up to so many steps gets a feature for each.
const SHORT: usize = 12;

/// It gives up from where an input lies this share of its range outside it, since a bend tells little
/// of what lies beyond.
const MARGIN: f64 = 0.5;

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

/// Time itself is a feature, in units of so many steps.
const DRIFT_STEPS: f64 = 100.0;

/// The penalty on a coefficient of a feature of unit size. That of a harmonic grows with its order.
const RIDGE: f64 = 1.0;

/// The features of any row or coming step.
pub(super) struct Design<'a> {
    phases: Box<dyn Fn(usize) -> Phase + 'a>,
    /// The steps in a day, and the hours that have coefficients.
    pub slots: usize,
    pub hours: usize,
    pub weekdays: usize,
    pub harmonics: usize,
    pub inputs: Vec<Input>,
}

/// An input or its running mean, in units of its deviation.
pub(super) struct Input {
    values: Vec<f64>,
    /// Of its hinges; the first is no floor.
    floors: Vec<f64>,
    /// Without the rarest values.
    range: [f64; 2],
}

impl Input {
    pub fn is_astray(&self, t: usize) -> bool {
        let ([least, most], value) = (self.range, self.values[t]);
        self.floors.len() > 1 && (least - value).max(value - most) > MARGIN * (most - least)
    }
}

impl<'a> Design<'a> {
    /// `None` if it would have nothing that the other members lack.
    pub fn new(present: &Present<'a>, window: &Window, past: &Past) -> Option<Self> {
        let (rows, phases) = (past.rows(), present.phases);
        // With no dates, the seasons stand in for the day and the week.
        let whole = || past.periods.iter().filter(|it| it.fract() == 0.0).map(|&it| it as usize);
        let (cycle, short) = (whole().find(|&it| it > SHORT), whole().rfind(|&it| it <= SHORT));
        let slots = phases.map_or(cycle.unwrap_or(1), |it| it.slots);
        let slots = if rows >= FEWEST_DAYS * slots { slots } else { 1 };
        let (hours, days) = (slots.min(24), phases.map_or(0.0, |it| it.days));
        let kinds = if hours > 1 && window.width > 0 { 2 } else { usize::from(days <= 7.5) };
        let years = days * rows as f64 / 365.25;
        let harmonics = HARMONICS[..kinds].iter().find(|it| years >= it.0).map_or(0, |it| it.1);
        let hinges =
            if present.settings.use_nonlinear_terms { rows / hours / ROWS_PER_HINGE } else { 0 };
        let inputs = bent_inputs(window, rows, hinges, slots as f64);
        let has_weeks = days < 3.0 && days * rows as f64 >= FEWEST_DAYS as f64;
        let weekdays = if has_weeks { 7 } else { short.unwrap_or(0) };
        let place = move |t: usize| (t % weekdays.max(1)) as u8;
        let phases: Box<dyn Fn(usize) -> Phase> = match phases {
            Some(it) => {
                let start = it.all.len() - window.plan.present().leads - rows;
                Box::new(move |t| Phase {
                    weekday: if has_weeks { it.all[start + t].weekday } else { place(t) },
                    ..it.all[start + t]
                })
            }
            None => {
                Box::new(move |t| Phase { slot: (t % slots) as u32, weekday: place(t), year: 0.0 })
            }
        };
        (rows >= FEWEST_ROWS && harmonics + inputs.len() > 0).then_some(())?;
        Some(Self { phases, slots, hours, weekdays, harmonics, inputs })
    }

    /// The places of the year's harmonics.
    pub fn years(&self) -> std::ops::Range<usize> {
        self.weekdays..self.weekdays + 2 * self.harmonics
    }

    pub fn penalties(&self) -> Vec<f64> {
        let harmonics = (0..2 * self.harmonics).map(|at| (1 + at / 2) as f64);
        let inputs = self.inputs.iter().flat_map(|input| &input.floors).map(|_| 1.0);
        let all =
            std::iter::repeat_n(0.3, self.weekdays).chain(harmonics).chain(inputs).chain([1.0]);
        all.map(|it| RIDGE * it).collect()
    }

    /// Writes a step's features, and gives its slot.
    #[inline]
    pub fn write(&self, t: usize, features: &mut Vec<f64>) -> usize {
        let Phase { slot, weekday, year } = (self.phases)(t);
        features.clear();
        features.extend((0..self.weekdays).map(|day| f64::from(day == weekday.into())));
        let (sine, cosine) =
            if self.harmonics > 0 { (TAU * f64::from(year)).sin_cos() } else { (0.0, 1.0) };
        let turned = |&[s, c]: &[f64; 2]| Some([s * cosine + c * sine, c * cosine - s * sine]);
        features.extend(
            std::iter::successors(Some([sine, cosine]), turned).take(self.harmonics).flatten(),
        );
        for Input { values, floors, .. } in &self.inputs {
            features.extend(floors.iter().map(|floor| values[t].max(*floor)));
        }
        // A running mean lags a trend by a constant, which this makes up for.
        // Each hour would find a drift of its own, by chance.
        let drifts = self.slots == 1 && keeps!("ahead: regression: drift");
        features.push(if drifts { t as f64 / DRIFT_STEPS } else { 0.0 });
        (slot as usize).min(self.slots - 1)
    }
}

fn bent_inputs(window: &Window, rows: usize, hinges: usize, slots: f64) -> Vec<Input> {
    let (width, mut all) = (window.width.min(INPUTS), vec![]);
    let hinges = hinges.min(HINGES).min(INPUT_FEATURES / 2 / width.max(1) - 1);
    for input in 0..width {
        let values =
            Vec::from_iter(window.inputs.iter().skip(input).step_by(window.width).copied());
        let mean = values[..rows].iter().sum::<f64>() / rows as f64;
        let squares: f64 = values[..rows].iter().map(|value| (value - mean).powi(2)).sum();
        if squares <= 1e-20 * rows as f64 * mean * mean {
            continue;
        }
        let (unit, mut hinges) = ((squares / rows as f64).sqrt(), hinges);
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
            // A flag has no bend, and so its running mean has none.
            hinges *= usize::from(floors.len() > 1);
            all.push(Input {
                values: smoothed,
                floors,
                range: [sorted[rows / 50], sorted[rows - 1 - rows / 50]],
            });
        }
    }
    all
}
