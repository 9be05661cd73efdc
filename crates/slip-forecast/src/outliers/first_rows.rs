//! Hindsight for the first rows, which come before there is anything to judge them by.

use crate::archive::Archive;
use crate::settings::Settings;

/// The rows after which the start is looked over.
pub(crate) const ROWS: usize = 16;

/// A value is an outlier this many times further from the median than three quarters of the rest.
const OUTLIER_RATIO: f64 = 20.0;

/// So many outliers in a row are a transient.
const TRANSIENT: usize = 3;

/// The first rows as they were given, each with its outputs and then its inputs.
#[derive(Clone)]
pub(crate) struct FirstRows {
    values: Vec<f64>,
    channels: usize,
    outputs: usize,
}

impl FirstRows {
    pub fn new(settings: &Settings) -> Self {
        Self { values: vec![], channels: settings.channels(), outputs: settings.outputs }
    }

    #[inline]
    pub fn push(&mut self, step: u64, observation: &[f64], input: &[f64]) {
        if step < ROWS as u64 {
            self.values.extend(observation.iter().chain(input));
        }
    }

    /// Once they are all there, and only if some are outliers: the rows with those missing.
    #[inline]
    pub fn look_over(&mut self, steps: u64) -> Option<Vec<f64>> {
        if self.values.is_empty() || steps < ROWS as u64 {
            return None;
        }
        let mut rows = std::mem::take(&mut self.values);
        let outliers =
            (0..self.outputs).filter(|&output| drop_outliers(&mut rows[output..], self.channels));
        (outliers.count() > 0 && keeps!("outliers: hindsight on the first rows")).then_some(rows)
    }

    pub fn persist(&mut self, archive: &mut Archive) {
        // Missing values are NaN, which a list of numbers may not hold.
        if let Some(values) = archive.encoded("first rows", || self.values.clone()) {
            let fits = values.len() <= ROWS * self.channels && values.len() % self.channels == 0;
            archive.require(fits && slip::check_observation("", values.len(), &values).is_ok());
            self.values = values;
        }
    }
}

/// Marks as missing the outliers among every `stride`th value, and says whether there were any.
fn drop_outliers(values: &mut [f64], stride: usize) -> bool {
    let (mut sorted, mut count) = ([0.0; ROWS], 0);
    for (slot, &value) in
        sorted.iter_mut().zip(values.iter().step_by(stride).filter(|value| !value.is_nan()))
    {
        (*slot, count) = (value, count + 1);
    }
    if count < ROWS / 2 {
        return false;
    }
    let sorted = &mut sorted[..count];
    sorted.sort_unstable_by(f64::total_cmp);
    let median = sorted[count / 2];
    sorted.iter_mut().for_each(|value| *value = (*value - median).abs());
    sorted.sort_unstable_by(f64::total_cmp);
    let reach = OUTLIER_RATIO * sorted[count * 3 / 4];
    let is_outlier = |value: f64| (value - median).abs() > reach;
    let runs = values.iter().step_by(stride).scan(0, |run, &value| {
        *run = if is_outlier(value) { *run + 1 } else { 0 };
        Some(*run)
    });
    // A flat start gives no measure.
    if reach == 0.0 || runs.max() >= Some(TRANSIENT) {
        return false;
    }
    // The last row may be the start of a real change; the screen has judged it already.
    let judged = values.iter_mut().step_by(stride).take(ROWS - 1);
    judged.filter(|value| is_outlier(**value)).fold(false, |_, value| {
        *value = f64::NAN;
        true
    })
}
