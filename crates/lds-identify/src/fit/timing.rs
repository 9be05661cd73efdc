//! When each input acts: its dead time, whether it acts within its row, and whether it is feedback.

use super::arx::{Arx, most_lags};
use super::noise::LEAST_VARIANCE;
use super::order::penalty;
use super::plant::Plant;
use super::record::{Record, Unit, column};
use super::refine::Fit;
use super::sensitivity::Aim::Prediction;
use crate::MAX_DELAY;
use crate::poles::{self, Meter};

/// The lags of the regressions that look for long dead times.
const SCOUTING_LAGS: usize = 12;

/// A far response is looked into if its score passes this: chi-squared with one degree, over a few
/// thousand lags.
const FAR_SCORE: f64 = 20.0;

/// The signs of feedback: a correlation of so many standard errors, and a gain in likelihood of so many
/// times that of chance.
const TIED: f64 = 3.0;
const FORETOLD: f64 = 3.0;

/// A response has barely started while it is under this share of its peak in so many steps.
const BARELY: f64 = 0.1;
const RESPONSE_STEPS: usize = 1000;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Timing {
    pub delays: Vec<usize>,
    /// Whether a controller seems to set the input from the outputs.
    pub is_feedback: Vec<bool>,
    /// Whether the input may act within its own row.
    pub is_direct: Vec<bool>,
}

impl Timing {
    /// The rows whose delayed inputs were all recorded.
    pub fn first_row(&self) -> usize {
        self.delays.iter().copied().max().unwrap_or(0)
    }

    pub fn apply(&self, record: &Record, first: usize) -> Record {
        record.delayed(&self.delays, first)
    }

    /// On plain lags.
    fn regression(&self, record: &Record, lags: usize) -> Arx {
        Arx::new(record, &self.is_direct, &[], lags)
    }

    /// With the dead times that are `given`, and those that are too long for a regression on lags to
    /// see. Each may still be somewhat short. The record is a completed one.
    pub fn rough(completed: &Record, given: &[Option<usize>], may_be_direct: bool) -> Option<Self> {
        let m = completed.inputs;
        let delays = given.iter().map(|delay| delay.unwrap_or(0)).collect();
        let mut timing = Self { delays, is_feedback: vec![false; m], is_direct: vec![true; m] };
        if m == 0 {
            return Some(timing);
        }
        // One input's response, once found, can uncover another's.
        let mut open = Vec::from_iter((0..m).filter(|&input| given[input].is_none()));
        while let Some((input, delay)) = timing.far_response(completed, &open) {
            timing.delays[input] = delay;
            open.retain(|&other| other != input);
        }
        timing.find_feedback(completed)?;
        timing.is_direct = timing.is_feedback.iter().map(|&it| may_be_direct && !it).collect();
        Some(timing)
    }

    /// An input that acts later than a regression on a few lags can see, and a dead time just short
    /// of that.
    fn far_response(&self, record: &Record, open: &[usize]) -> Option<(usize, usize)> {
        let (lags, first) = (SCOUTING_LAGS.min(most_lags(record)), self.first_row());
        let present = self.apply(record, first);
        let errors =
            self.regression(&present, lags).solve(0.0)?.plant(lags).errors(&present, |_| true);
        let best =
            |record: &Record| Some(self.regression(record, lags).solve(0.0)?.criterion(lags));
        let gain = |&input: &usize| {
            let delay = onset(&present, &errors, input)?.checked_sub(lags.div_ceil(2))?;
            let mut later = self.clone();
            later.delays[input] = delay;
            let first = later.first_row();
            let gain = best(&self.apply(record, first))? - best(&later.apply(record, first))?;
            (gain > FAR_SCORE).then_some((gain, input, delay))
        };
        let (_, input, delay) = open.iter().filter_map(gain).max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some((input, delay))
    }

    /// Marks the inputs that a controller sets from the outputs of the same row.
    ///
    /// No statistic proves that, since feedthrough also ties an input to its own row. But a controller
    /// pulls against the plant's response, and its memory lets the outputs' past foretell the input.
    fn find_feedback(&mut self, record: &Record) -> Option<()> {
        let (m, p, lags) = (record.inputs, record.outputs, SCOUTING_LAGS.min(most_lags(record)));
        let delayed = self.regression(&self.apply(record, self.first_row()), lags);
        let plant = delayed.solve(0.0)?.plant(lags);
        let response = plant.step_response().take(4 * lags).reduce(|sum, next| sum + next)?;

        let arx = self.regression(record, lags);
        let present = Vec::from_iter((0..m).filter_map(|input| arx.present(input)));
        let signals = Vec::from_iter(present.iter().copied().chain(arx.targets()));
        let joint = arx.left(&signals, lags, &present)?;
        let outputs = (0..p).flat_map(|output| arx.past(output, lags));
        let alone = arx.left(&present, lags, &Vec::from_iter(outputs.chain(present.clone())))?;
        let (rows, variance) = (arx.rows as f64, |i: usize| joint[(i, i)] + LEAST_VARIANCE);
        for input in 0..m {
            let foretold = ((alone[(input, input)] + LEAST_VARIANCE) / variance(input)).ln();
            let is_foretold = rows * foretold > FORETOLD * (lags * p) as f64;
            self.is_feedback[input] = (0..p).any(|output| {
                let tie =
                    joint[(input, m + output)] / (variance(input) * variance(m + output)).sqrt();
                is_foretold && tie * response[(output, input)].signum() * rows.sqrt() < -TIED
            });
        }
        Some(())
    }

    /// Drops each input's present value and first lags, as far as they do not pay for themselves.
    pub fn trimmed(mut self, record: &Record, given: &[Option<usize>]) -> Option<Self> {
        if record.inputs == 0 {
            return Some(self);
        }
        let record = self.apply(record, self.first_row());
        let arx = self.regression(&record, most_lags(&record));
        let (lags, targets) = (arx.solve(0.0)?.best().1, Vec::from_iter(arx.targets()));
        let per_lag = penalty(&record) * record.outputs as f64;
        for (input, given) in given.iter().enumerate() {
            let lagged = arx.past(record.outputs + input, if given.is_some() { 0 } else { lags });
            let places = Vec::from_iter(arx.present(input).into_iter().chain(lagged));
            let mut best = (f64::INFINITY, 0);
            for dropped in 0..=places.len() {
                let cost = arx.cost(arx.left(&targets, lags, &places[..dropped])?);
                let criterion = cost - per_lag * dropped as f64;
                if criterion < best.0 {
                    best = (criterion, dropped);
                } else if cost - per_lag * places.len() as f64 > best.0 {
                    break;
                }
            }
            let idle = best.1.saturating_sub(usize::from(self.is_direct[input]));
            self.is_direct[input] &= best.1 == 0;
            // Where no lag pays alone, a slow response may still show in a model of few states.
            self.delays[input] += if idle < lags { idle } else { 0 };
        }
        Some(self)
    }

    /// With each dead time longer by the steps in which the plant's response barely starts, if it has
    /// several such.
    pub fn lengthened(&self, raw: &Record, given: &[Option<usize>], plant: &Plant) -> Option<Self> {
        let (mut later, longest) = (self.clone(), longest_delay(raw));
        let steps =
            if plant.order() > 1 && raw.inputs > 0 { longest.min(RESPONSE_STEPS) } else { 0 };
        let response = Vec::from_iter(plant.step_response().take(steps));
        for input in (0..raw.inputs).filter(|&input| given[input].is_none()) {
            let sizes = || response.iter().map(|step| step.col(input).norm_max());
            let bar = BARELY * sizes().fold(0.0, f64::max);
            if let Some(idle @ 3..) = sizes().position(|size| size > bar) {
                later.delays[input] = longest.min(self.delays[input] + idle - 1);
                later.is_direct[input] = false;
            }
        }
        (later != *self).then_some(later)
    }

    /// Moves the dead times that were found to where the fit's likelihood is greatest, and drops the
    /// feedthrough that does not pay there. A regression is vague about both where a response starts
    /// gently. Tells whether anything changed.
    pub fn settle(
        &mut self,
        raw: &Record,
        first: usize,
        given: &[Option<usize>],
        best: &mut Fit,
    ) -> bool {
        let before = self.clone();
        for (input, given) in given.iter().enumerate() {
            let is_free = given.is_none() && before.delays[input] > 0;
            if self.is_direct[input] {
                let (mut lagging, mut plant) = (self.clone(), best.plant.clone());
                lagging.is_direct[input] = false;
                plant.read.col_mut(best.plant.order() + input).fill(0.0);
                let bar = best.noise.cost + penalty(raw) * raw.outputs as f64;
                let mut fit = lagging.refit(raw, first, plant, bar);
                // Feedthrough can make up for a dead time that is too short.
                if is_free {
                    lagging.slide(raw, first, input, &mut fit);
                }
                if fit.noise.cost < bar {
                    (*self, *best) = (lagging, fit);
                    continue;
                }
            }
            if is_free {
                self.slide(raw, first, input, best);
            }
        }
        *self != before
    }

    fn refit(&self, raw: &Record, first: usize, plant: Plant, bar: f64) -> Fit {
        let record = self.apply(raw, first);
        Fit::new(plant, &record, Prediction).refined(&record, Prediction, bar)
    }

    /// Moves one dead time, by strides that double, for as long as the fit gains.
    fn slide(&mut self, raw: &Record, first: usize, input: usize, best: &mut Fit) {
        let (mut stride, mut failures) = (-1_isize, 0);
        while failures < 2 {
            let (mut moved, bar) = (self.clone(), best.noise.cost - 1.0);
            moved.delays[input] =
                self.delays[input].saturating_add_signed(stride).min(longest_delay(raw));
            let fit = (moved != *self).then(|| moved.refit(raw, first, best.plant.clone(), bar));
            match fit.filter(|fit| fit.noise.cost < bar) {
                Some(fit) => (*self, *best, stride, failures) = (moved, fit, 2 * stride, 0),
                None if stride.abs() > 1 => stride = stride.signum(),
                None => (stride, failures) = (-stride, failures + 1),
            }
        }
    }
}

/// For each input, whether a controller seems to set it from the outputs of its own row. The rows have
/// so many inputs and outputs, and no value is missing.
pub fn feedback(inputs: &[f64], outputs: &[f64], [m, p]: [usize; 2]) -> Vec<bool> {
    let units =
        |values, width| Vec::from_iter((0..width).map(|at| Unit::of(column(values, at, width))));
    let record = Record::new(inputs, outputs, &units(inputs, m), &units(outputs, p));
    Timing::rough(&record, &vec![Some(0); m], true).map_or(vec![], |timing| timing.is_feedback)
}

/// That is sought.
fn longest_delay(record: &Record) -> usize {
    MAX_DELAY.min(record.rows() / 3)
}

/// The lag at which the errors of any output first follow an input.
fn onset(record: &Record, errors: &[f64], input: usize) -> Option<usize> {
    let (lags, meter) = (longest_delay(record), Meter::new(usize::MAX / 2));
    let of_output = |output: usize| {
        let counted =
            |t: usize| if record.is_whole(t) { errors[t * record.outputs + output] } else { 0.0 };
        let errors = (0..record.rows()).map(counted).collect();
        Meter::finish(poles::onset(record.input(input).collect(), errors, lags, FAR_SCORE, &meter))
    };
    (0..record.outputs).filter_map(of_output).min()
}
