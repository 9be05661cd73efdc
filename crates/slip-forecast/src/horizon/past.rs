//! One output's rows, as its forecasts learn from them and are tested on them.

use super::Present;
use super::shifts::Moves;
use super::stillness::Stillness;
use crate::history::Row;
use crate::output::Output;
use crate::seasons;

/// A launch ends a stillness of at least so many rows, and so many times any stillness since,
const STILL_ROWS: usize = 8;
const STILL_RATIO: usize = 3;
/// and so many moves have followed it.
const LAUNCH_MOVES: usize = 4;

/// With more rows, a season that the search has not found is not there.
const SHORT: usize = 1024;

/// In units.
#[derive(Default)]
pub(super) struct Past {
    /// With imputed values where `observed` is false, moved by the `offsets`, and less the `spikes`.
    pub values: Vec<f64>,
    pub observed: Vec<bool>,
    /// The sum of the shifts that come after each row. Without them, a step is no trend, and a
    /// counter that is reset keeps its rate.
    pub offsets: Vec<f64>,
    pub spikes: Vec<f64>,
    /// The one-step errors that were made at the time; NaN for none.
    pub errors: Vec<f64>,
    /// The seasons that have come at least once, shortest first.
    pub periods: Vec<f64>,
    /// Of each season that has still phases.
    pub stillness: Vec<Stillness>,
    /// Where the user's zero lies, if no value is below it.
    pub zero: Option<f64>,
    /// Whether every value is above that.
    pub is_positive: bool,
    /// Whether most values are at it. Large errors are then the signal, and no accident.
    pub is_intermittent: bool,
}

/// The first row that tells of an output as it is now: not those before it was first observed, or
/// before it first moved if it has never been so still since.
pub(super) fn first_row(rows: &[Row], index: usize, output: &Output) -> usize {
    let begun = rows.len().saturating_sub(output.envelope().steps() as usize);
    let observed = rows
        .iter()
        .enumerate()
        .skip(begun)
        .filter(|&(t, row)| t == begun || row.weight(index) > 0.0);
    let values = Vec::from_iter(observed.map(|(t, row)| (t, row.sample[index])));
    let mut runs = values.chunk_by(|a, b| (a.1 - b.1).abs() < 1e-6);
    let Some(still) = runs.next() else { return begun };
    let (count, longest) =
        runs.fold((0, 0), |(count, longest), run| (count + 1, run.len().max(longest)));
    let is_launch = count >= LAUNCH_MOVES
        && still.len() >= STILL_ROWS.max(STILL_RATIO * longest)
        && keeps!("ahead: rows from a launch on");
    if is_launch { still[still.len() - 1].0 } else { begun }
}

impl Past {
    /// Of the output at `index`. The rows before `first` count as missing.
    pub fn new(
        present: &Present,
        index: usize,
        rows: &[Row],
        driven: &[bool],
        first: usize,
    ) -> Self {
        let is_observed =
            |(t, row): (usize, &Row)| t == first || (t > first && row.weight(index) > 0.0);
        let observed = Vec::from_iter(rows.iter().enumerate().map(is_observed));
        let error = |(row, &is_observed): (&Row, &bool)| {
            if is_observed { row.error(index) } else { f64::NAN }
        };
        let has_come = |period: &f64| period.round() <= (rows.len() - first) as f64;
        let mut past = Self {
            values: rows.iter().map(|row| row.sample[index]).collect(),
            errors: rows.iter().zip(&observed).map(error).collect(),
            observed,
            periods: present
                .features
                .periods(index)
                .into_iter()
                .flatten()
                .filter(has_come)
                .collect(),
            ..Self::default()
        };
        let output = &present.outputs[index];
        let may_repeat = present.settings.find_seasons
            && present.settings.season.is_none()
            && rows.len() < SHORT
            && keeps!("ahead: season by repetition");
        // A season's edges look like shifts until it is known, and a shift hides a season.
        if may_repeat {
            seasons::add_repetition(&mut past.periods, &past.values[first..]);
        }
        let moves = Moves::new(&past, driven, output.envelope().ticks().resolution());
        (past.offsets, past.spikes) = (moves.offsets(), moves.spikes());
        past.values.iter_mut().zip(&past.offsets).for_each(|(value, offset)| *value += offset);
        if may_repeat && past.offsets[0] != 0.0 {
            seasons::add_repetition(&mut past.periods, &past.values[first..]);
        }
        past.periods.sort_by(f64::total_cmp);
        let stillness = |&period: &f64| Stillness::of(&past.values, &past.observed, period);
        past.stillness = past.periods.iter().filter_map(stillness).collect();
        output.units().zero().into_iter().for_each(|zero| past.compare_with(zero));
        if past.is_intermittent {
            past.spikes.fill(0.0);
        }
        past.values.iter_mut().zip(&past.spikes).for_each(|(value, spike)| *value -= spike);
        for (t, row) in rows.iter().enumerate().skip(first) {
            // Events that were set aside as outliers.
            if past.is_intermittent && !past.observed[t] && row.error(index) > 0.0 {
                (past.values[t], past.observed[t]) =
                    (row.as_observed(index) + past.offsets[t], true);
                past.errors[t] = row.error(index);
            }
        }
        past
    }

    fn compare_with(&mut self, zero: f64) {
        // The history rounds each value by a little of the move that led to it.
        let rounding = 1e-6 * self.largest_move();
        let mut seen = self.values.iter().zip(&self.observed).filter(|it| *it.1);
        self.zero = seen.all(|it| *it.0 >= zero - rounding).then_some(zero);
        let is_zero = |t: usize| self.values[t] <= zero + rounding;
        let lively = (0..self.rows()).filter(|&t| self.still(t, t).is_none());
        let is_mostly_zero = lively.map(|t| if is_zero(t) { 1 } else { -1 }).sum::<i32>() > 0;
        self.is_positive = !(0..self.rows()).any(is_zero);
        self.is_intermittent = self.zero.is_some()
            && is_mostly_zero
            && keeps!("ahead: squared errors if intermittent");
    }

    /// If a row's phase is still before an origin: its value, and the [doubt](Stillness::doubt).
    #[inline]
    pub fn still(&self, target: usize, origin: usize) -> Option<(f64, f64)> {
        self.stillness
            .iter()
            .find_map(|it| Some((self.values[it.source(target, origin)?], it.doubt)))
    }

    pub fn largest_move(&self) -> f64 {
        self.values.windows(2).fold(0.0, |most, it| (it[1] - it[0]).abs().max(most))
    }

    pub fn rows(&self) -> usize {
        self.values.len()
    }
}
