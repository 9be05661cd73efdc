//! What a backtest needs of one output's past: the scale of MASE, and the last season.

use std::collections::VecDeque;

use crate::Model;
use crate::score::nearest;

/// Values kept for a season that is found later: a week of minutes, twice over.
const KEPT: usize = 20_160;

#[derive(Clone, Debug)]
pub(super) struct Past {
    /// The latest values, NaN where missing.
    values: VecDeque<f64>,
    given: Option<usize>,
    /// A whole turn, if the values are angles.
    turn: Option<f64>,
    /// The sum and the number of the absolute changes over that season, or over one step.
    changes: (f64, f64),
}

impl Past {
    pub fn new(season: Option<usize>, turn: Option<f64>) -> Self {
        Self { values: VecDeque::new(), given: season, turn, changes: (0.0, 0.0) }
    }

    pub fn add(&mut self, value: f64) {
        let lag = self.given.unwrap_or(1);
        let before = self.values.len().checked_sub(lag).map_or(f64::NAN, |at| self.values[at]);
        let before = nearest(before, value, self.turn);
        if !(value - before).is_nan() {
            self.changes = (self.changes.0 + (value - before).abs(), self.changes.1 + 1.0);
        }
        if self.values.len() == KEPT.max(lag) {
            self.values.pop_front();
        }
        self.values.push_back(value);
    }

    /// The divisor of MASE. NaN if the past has no change to measure by.
    pub fn scale(&self) -> f64 {
        if self.changes.0 > 0.0 { self.changes.0 / self.changes.1 } else { f64::NAN }
    }

    /// The latest known value at the phase of the step `lead` ahead, counted from 1.
    pub fn last_season(&self, season: usize, lead: usize) -> Option<f64> {
        let back = lead.next_multiple_of(season) - lead;
        self.values.iter().rev().skip(back).step_by(season).copied().find(|value| !value.is_nan())
    }

    /// The season that was given. Or else, of those that the model has found for this output, the one
    /// whose repetition has erred least, and so the hardest to beat.
    pub fn season(&self, model: &Model, output: usize) -> Option<usize> {
        self.given.or_else(|| self.best_season(model.forecaster()?.insight(output)?.seasons()))
    }

    fn best_season(&self, seasons: &[f64]) -> Option<usize> {
        let error = |season: usize| {
            let pairs = self.values.iter().zip(self.values.iter().skip(season));
            let changes = pairs.map(|(a, b)| (a - b).abs()).filter(|change| !change.is_nan());
            let (sum, count) =
                changes.fold((0.0, 0.0), |(sum, count), change| (sum + change, count + 1.0));
            if count > 0.0 { sum / count } else { f64::INFINITY }
        };
        let whole = seasons.iter().map(|season| (season.round() as usize).max(1));
        let scored = whole.map(|season| (error(season), season));
        scored.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, season)| season)
    }
}
