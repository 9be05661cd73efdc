//! The errors that each way of forecasting made on the latest rows, at one lead.
//!
//! The experts' own paths are simply run from earlier rows. The mixture cannot be, since it is not
//! what it was. But a linear rule's error at any lead is the sum of the one-step errors since, each
//! times the rule's response to it, and those errors were recorded before they were learned.

use crate::experts::outlook::{Past, Path};
use crate::history::History;
use crate::output::Output;

/// The rows that paths are fitted to: at least so many, and so many of the longest season.
const ROWS: usize = 1024;
const CYCLES: f64 = 8.0;

/// No path is fitted to fewer rows, and none is tested from an earlier one.
const FEWEST_ROWS: usize = 3;

/// The latest rows of an output, and the mixture's error on each.
pub(super) fn past(
    history: &History,
    index: usize,
    output: &Output,
    periods: &[f64],
) -> (Past, Vec<f64>) {
    let wanted = periods.iter().fold(ROWS, |rows, period| rows.max((CYCLES * period) as usize));
    let steps = output.envelope().steps() as usize;
    let rows = || history.rows().skip(history.len().saturating_sub(wanted.min(steps)));
    let values: Vec<f64> = rows().map(|row| row.sample[index]).collect();
    let mut observed: Vec<bool> = rows().map(|row| row.weight(index) > 0.0).collect();
    // The very first value has no weight, only because nothing came before it.
    if let Some(first) = observed.first_mut() {
        *first |= values.len() == steps;
    }
    let errors =
        rows().map(|row| if row.weight(index) > 0.0 { row.error(index) } else { f64::NAN });
    let mut periods: Vec<f64> =
        periods.iter().copied().filter(|period| period.round() <= values.len() as f64).collect();
    periods.sort_by(f64::total_cmp);
    // The history rounds each value by a little of the move that led to it.
    let lows =
        || values.windows(2).map(|pair| pair[0].min(pair[1]) - 1e-6 * (pair[1] - pair[0]).abs());
    let zero = output.units().zero().filter(|&zero| lows().all(|low| low > zero));
    (Past { values, observed, periods, zero }, errors.collect())
}

pub(super) struct Backtest {
    pub past: Past,
    pub paths: Vec<Box<dyn Path>>,
    /// The mixture's error on each row at the present lead; NaN where there is none.
    carried: Vec<f64>,
}

/// Errors on some rows, for the mixture and then for each path.
pub(super) struct Errors {
    pub rows: Vec<usize>,
    pub members: Vec<Vec<f64>>,
}

impl Backtest {
    pub fn new(past: Past, errors: Vec<f64>, output: &Output) -> Self {
        let is_enough = past.values.len() >= FEWEST_ROWS
            && past.observed.iter().filter(|&&seen| seen).count() >= FEWEST_ROWS;
        let experts = output.ensemble().experts().filter(|_| is_enough);
        let paths = experts.flat_map(|(expert, _)| expert.paths(&past)).collect();
        Self { past, paths, carried: errors }
    }

    /// Adds to the mixture's errors the `response` to the `shocks` of `delay` steps before. Both end
    /// at the latest row.
    pub fn carry(&mut self, delay: usize, response: f64, shocks: &[f64]) {
        let earlier = shocks[..shocks.len().saturating_sub(delay)].iter().rev();
        self.carried
            .iter_mut()
            .rev()
            .zip(earlier)
            .for_each(|(error, shock)| *error += response * shock);
    }

    /// On the last three quarters of the rows. `None` if too few can be tested at this lead.
    pub fn errors(&self, lead: usize) -> Option<Errors> {
        let (values, count) = (&self.past.values, self.past.values.len());
        let first_rows = self.paths.iter().map(|path| path.first_row());
        let first = first_rows.fold(lead + FEWEST_ROWS - 1, usize::max).max(count / 4);
        let rows: Vec<usize> =
            (first..count).filter(|&row| self.carried[row].is_finite()).collect();
        if rows.len() < FEWEST_ROWS {
            return None;
        }
        let mut members = vec![rows.iter().map(|&row| self.carried[row]).collect()];
        let mut forecasts = vec![0.0; count - first];
        for path in &self.paths {
            path.backtest(lead, first, &mut forecasts);
            members.push(rows.iter().map(|&row| values[row] - forecasts[row - first]).collect());
        }
        Some(Errors { rows, members })
    }
}
