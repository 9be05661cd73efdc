//! Sudden changes of level: shifts, which last, and spikes, which are soon undone.

use super::past::Past;
use crate::numeric::Line;
use crate::seasons::phases::Period;

/// A move is sudden if it is this many times the mean of so many moves on each side.
const SUDDEN: f64 = 8.0;
const AROUND: usize = 8;

/// Most of a shift lasts, as far as there are rows to tell: at least so many, and at most so many.
const LASTING: usize = 3;
const LONG_LASTING: usize = 16;

/// A spike starts with a move of this many times the least usual one: lesser peaks are the signal.
/// It has at most so many rows, and leaves at most this share of that move behind.
const SPIKE: f64 = 32.0;
const SPIKE_ROWS: usize = 4;
const LEFT: f64 = 0.25;

/// An input may have caused it, if that has just moved by this many times its mean move.
const DRIVEN: f64 = 4.0;

/// The least move is a coarse sensor's tick only once there have been more moves than this.
const TICKS: usize = 4;

pub(super) struct Moves<'a> {
    past: &'a Past,
    /// From [`driven`].
    driven: &'a [bool],
    moves: Vec<f64>,
    /// Less what is usual at their phase.
    unusual: Vec<f64>,
    /// No lull makes the usual move smaller than this.
    least: f64,
}

fn size(moves: &[f64]) -> f64 {
    moves.iter().map(|it| it.abs()).sum()
}

/// For each row, whether one of its inputs jumped.
pub(super) fn driven(inputs: &[f64], rows: usize) -> Vec<bool> {
    let (width, mut driven) = (inputs.len() / rows, vec![false; rows]);
    for input in 0..width {
        let values = || inputs.iter().skip(input).step_by(width);
        let moves = Vec::from_iter(values().skip(1).zip(values()).map(|(a, b)| a - b));
        let usual = size(&moves) / rows as f64;
        driven[1..].iter_mut().zip(moves).for_each(|(is, it)| *is |= it.abs() > DRIVEN * usual);
    }
    driven
}

impl<'a> Moves<'a> {
    pub fn new(past: &'a Past, driven: &'a [bool], resolution: f64) -> Self {
        let before = std::iter::once(&past.values[0]).chain(&past.values);
        let moves =
            Vec::from_iter(past.values.iter().zip(before).map(|(value, before)| value - before));
        let unusual = out_of_season(&moves, &past.periods);
        let is_coarse = moves.iter().filter(|it| it.abs() > 0.5 * resolution).count() > TICKS;
        let least = (0.5 * size(&unusual) / past.rows() as f64).max(if is_coarse {
            resolution
        } else {
            1e-6
        });
        Self { past, driven, moves, unusual, least }
    }

    /// For each row, the sum of the shifts that come after it.
    pub fn offsets(&self) -> Vec<f64> {
        let (rows, unusual) = (self.past.rows(), &self.unusual);
        let (mut offsets, mut offset) = (vec![0.0; rows], 0.0);
        let candidates = LASTING..=rows.saturating_sub(LASTING);
        for (t, &jump) in unusual.iter().enumerate().skip(1).rev() {
            let net = |lag: usize| {
                unusual[t.saturating_sub(lag)..rows.min(t + lag + 1)].iter().sum::<f64>()
            };
            if candidates.contains(&t)
                && self.is_sudden(t, t)
                && (1..=LONG_LASTING).all(|lag| net(lag) / jump > 0.5)
                && keeps!("ahead: shifts taken out")
            {
                // What it adds to the rate on either side.
                offset += jump - (net(LASTING - 1) - jump) / (2 * LASTING - 2) as f64;
            }
            offsets[t - 1] = offset;
        }
        // Floods, say, ebb too slowly to be seen doing so, and without their rises would add up.
        let values = &self.past.values;
        let crookedness = |values: &[f64]| Line::through(values).residual;
        let moved =
            || Vec::from_iter(values.iter().zip(&offsets).map(|(value, offset)| value + offset));
        if offset != 0.0
            && crookedness(&moved()) > crookedness(values)
            && keeps!("ahead: shifts must straighten")
        {
            offsets.fill(0.0);
        }
        offsets
    }

    /// For each row, how far a spike has carried it.
    pub fn spikes(&self) -> Vec<f64> {
        let (rows, unusual) = (self.past.rows(), &self.unusual);
        let (mut spikes, mut start) = (vec![0.0; rows], 1);
        while start < rows && keeps!("ahead: spikes taken out") {
            let height = |end: usize| unusual[start..=end].iter().sum::<f64>();
            let ends = || start + 1..rows.min(start + SPIKE_ROWS + 1);
            let is_back = |&end: &usize| height(end).abs() < LEFT * unusual[start].abs();
            let end =
                (unusual[start].abs() > SPIKE * self.least).then(|| ends().find(is_back)).flatten();
            let end = end.filter(|&end| self.is_sudden(start, end)).unwrap_or(start);
            for (spike, t) in spikes[start..end].iter_mut().zip(start..) {
                *spike =
                    height(t) - height(end) * (t + 1 - start) as f64 / (end + 1 - start) as f64;
            }
            start = end + 1;
        }
        spikes
    }

    /// Whether the move into row `t` dwarfs those before it and after `end`, was not foreseen, and
    /// is owed to no input and no season.
    #[inline]
    fn is_sudden(&self, t: usize, end: usize) -> bool {
        let (past, jump, rows) = (self.past, self.unusual[t], self.past.rows());
        // A seasonal move that stays away is unusual too, but it is no move.
        let is_large = jump.abs() > SUDDEN * self.least && self.moves[t] / jump > 0.5;
        if !is_large || self.driven[t - 1] || self.driven[t] {
            return false;
        }
        let around = [t.saturating_sub(AROUND)..t, end + 1..rows.min(end + AROUND + 1)];
        let [before, after] = around.map(|rows| &self.unusual[rows]);
        let usual = (size(before) + size(after)) / (before.len() + after.len()) as f64;
        let was_foreseen = past.errors[t].abs() < 0.5 * jump.abs();
        let is_echoed = |row: f64| {
            self.moves[row as usize - 1..rows.min(row as usize + 2)]
                .iter()
                .any(|it| it / jump > 0.5)
        };
        let recurs = |period: &f64| {
            let cycles = [-2.0, -1.0, 1.0, 2.0].map(|cycles| (t as f64 + cycles * period).round());
            let mut cycles =
                cycles.into_iter().filter(|row| (1.0..rows as f64).contains(row)).peekable();
            cycles.peek().is_some() && cycles.all(is_echoed)
        };
        jump.abs() > SUDDEN * usual && !was_foreseen && !past.periods.iter().any(recurs)
    }
}

/// Each move less the median of those at its phase, in the shortest season that has come three times.
fn out_of_season(moves: &[f64], periods: &[f64]) -> Vec<f64> {
    let shortest = periods.iter().fold(f64::MAX, |a, b| b.min(a));
    if 3.0 * shortest > moves.len() as f64 || !keeps!("ahead: shifts within a season") {
        return moves.to_vec();
    }
    let (season, [ahead, fewest]) =
        (Period::new(shortest), [2.0, 5.0].map(|cycles| (cycles * shortest).round() as usize));
    // The five cycles around a row, or the nearest five.
    let usual = |t: usize| {
        let end = (t + ahead + 1).max(fewest).min(moves.len());
        season.same_phase(t, end).map_or(0.0, |last| season.median(&moves[..=last]))
    };
    moves.iter().enumerate().map(|(t, it)| it - usual(t)).collect()
}
