//! The rows that a forecast learns from and is tested on, and the inputs that follow them.

use super::past::{Past, first_row};
use super::plan::Plan;
use super::{Present, shifts};
use crate::history::Row;

/// Tests wait for a season's first cycle, unless it takes more than this share of the rows.
const LONGEST_WAIT: f64 = 0.7;

pub(super) struct Window<'a> {
    pub rows: Vec<Row<'a>>,
    /// One for each output.
    pub pasts: Vec<Past>,
    /// In units: those of each row, and then of each coming step.
    pub inputs: Vec<f64>,
    pub width: usize,
    /// For each coming step, the greatest drive of the inputs so far.
    pub drives: Vec<f64>,
    pub plan: Plan,
}

impl<'a> Window<'a> {
    /// The history must have a row.
    pub fn new(present: &Present<'a>, steps: usize, future_inputs: &[f64]) -> Self {
        let Present { settings, outputs, features, history, .. } = *present;
        let mut rows = Vec::from_iter(history.rows());
        let first = |(index, output)| first_row(&rows, index, output).min(rows.len() - 1);
        let firsts = Vec::from_iter(outputs.iter().enumerate().map(first));
        let start = firsts.iter().copied().min().unwrap_or(0);
        rows.drain(..start);
        let mut inputs =
            Vec::from_iter(rows.iter().flat_map(|row| &row.sample[outputs.len()..]).copied());
        let driven = shifts::driven(&inputs, rows.len());
        let past = |(index, first)| Past::new(present, index, &rows, &driven, first - start);
        let pasts = Vec::from_iter(firsts.iter().enumerate().map(past));
        let periods = pasts.iter().flat_map(|past| &past.periods);
        let waits = periods.filter(|&&period| period <= LONGEST_WAIT * rows.len() as f64);
        let plan = Plan::new(rows.len(), waits.fold(0.0, |a, b| b.max(a)).round() as usize, steps);

        let (mut input, mut drives, mut drive) = (features.inputs().to_vec(), vec![], 0.0f64);
        for step in 0..steps {
            present.inputs.inward(&future_inputs[step * settings.inputs..], &mut input);
            drive = drive.max(present.inputs.drive(&input));
            drives.push(drive);
            inputs.extend(&input);
        }
        Self { rows, pasts, inputs, width: settings.inputs, drives, plan }
    }

    /// The inputs of a row, or of a coming step.
    #[inline]
    pub fn input(&self, row: usize) -> &[f64] {
        &self.inputs[row * self.width..][..self.width]
    }
}
