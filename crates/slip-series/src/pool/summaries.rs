//! One output's past at any origin, in terms that other series share.
//!
//! It can also be seen as if it had begun only a few rows before the origin. That is how long series
//! teach what to make of a new one.

use serde::{Deserialize, Serialize};

use super::Excerpt;

/// The rows over which the means are taken, and which of them is the level.
const SPANS: [usize; 8] = [1, 2, 4, 8, 16, 32, 64, 256];
const LEVEL: usize = 4;

/// The place of the feature that draws a series toward the typical level.
pub(super) const TO_TYPICAL: usize = SPANS.len();

/// The latest cycles that make a series' own season.
const CYCLES: usize = 6;

/// Series are told apart by the least share of zeros among their latest rows.
pub(super) const ZEROS: [f64; KINDS] = [0.0, 0.05, 0.5, 0.75, 0.9];
pub(super) const KINDS: usize = 5;

/// The moves that the typical size of a move is worth.
const TYPICAL_MOVES: f64 = 6.0;

/// The size of a move is measured over so many rows, and the shorter span has this share.
const MOVE_SPANS: [usize; 2] = [8, 64];
const SHORT_SHARE: f64 = 0.3;

/// A lull says little of a far lead, whose moves are at least those of so many times as many rows.
const LEAD_SPANS: usize = 8;

/// What is typical of one output of all the series.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Norms {
    /// Whether nearly all series are never negative.
    are_amounts: bool,
    /// The deviation of each input.
    inputs: Vec<f64>,
    /// The medians of the level; and of the size of a move, which for amounts is a share of that.
    level: f64,
    moves: f64,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values.filter(|it| it.is_finite()));
    values.sort_unstable_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(0.0)
}

impl Norms {
    /// With nothing typical yet.
    pub fn of_values(group: &[Excerpt], output: usize) -> Self {
        let amounts = group.iter().filter(|it| it.outputs[output].is_amount()).count();
        let deviation = |input: usize| {
            let variance = |series: &Excerpt| {
                let (values, rows) = (&series.inputs[input], series.rows() as f64);
                let mean = values.iter().sum::<f64>() / rows;
                values.iter().map(|it| (it - mean).powi(2)).sum::<f64>() / rows
            };
            (group.iter().map(variance).sum::<f64>() / group.len() as f64).sqrt()
        };
        let inputs = (0..group[0].inputs.len()).map(deviation).collect();
        Self { are_amounts: 10 * amounts >= 9 * group.len(), inputs, level: 0.0, moves: 0.0 }
    }

    pub fn with_typical<'a>(self, all: impl Iterator<Item = Summaries<'a>>) -> Self {
        let typical = |it: Summaries| {
            let whole = it.totals[it.totals.len() - 1].since(&it.totals[0]);
            let (level, moves) = (whole.level(), whole.moves / whole.pairs);
            let beyond_counting = (moves * moves - it.counting(level)).abs().sqrt();
            (level, if it.is_amount { beyond_counting / level } else { moves })
        };
        let (levels, moves): (Vec<_>, Vec<_>) = all.map(typical).unzip();
        Self { level: median(levels.into_iter()), moves: median(moves.into_iter()), ..self }
    }
}

/// Sums over observed rows: of the values, their seasonal factors and the zeros; and of the sizes of the
/// moves into them and the products of those rows' factors.
#[derive(Clone, Copy, Default)]
struct Totals {
    values: f64,
    factors: f64,
    zeros: f64,
    moves: f64,
    pairs: f64,
}

impl Totals {
    #[inline]
    fn since(&self, before: &Self) -> Self {
        Self {
            values: self.values - before.values,
            factors: self.factors - before.factors,
            zeros: self.zeros - before.zeros,
            moves: self.moves - before.moves,
            pairs: self.pairs - before.pairs,
        }
    }

    #[inline]
    fn level(&self) -> f64 {
        self.values / self.factors.max(1e-9)
    }
}

pub(super) struct Summaries<'a> {
    pub values: &'a [f64],
    pub inputs: &'a [Vec<f64>],
    /// Of each row and coming step.
    factors: Vec<f64>,
    pub lags: [usize; 2],
    norms: &'a Norms,
    /// The observed rows before each row; the rows that they are; and the sums of the first so many.
    ranks: Vec<usize>,
    rows: Vec<usize>,
    totals: Vec<Totals>,
    pub is_amount: bool,
    is_whole: bool,
}

/// What a case's features are measured from, and in.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub base: f64,
    pub unit: f64,
}

impl<'a> Summaries<'a> {
    pub fn new(
        series: &'a Excerpt,
        output: usize,
        mut factors: Vec<f64>,
        lags: [usize; 2],
        norms: &'a Norms,
    ) -> Self {
        let own = &series.outputs[output];
        let is_amount = norms.are_amounts && own.is_amount();
        if !is_amount {
            factors.fill(1.0);
        }
        let (mut totals, mut before) = (vec![Totals::default()], None);
        for (row, value) in own.observed() {
            let (mut sums, factor) = (totals[totals.len() - 1], factors[row]);
            (sums.values, sums.factors) = (sums.values + value, sums.factors + factor);
            sums.zeros += f64::from(value == 0.0 && factor > 0.2);
            if let Some((last, its_factor)) = before.replace((value, factor)) {
                sums.moves += f64::abs(value * its_factor - last * factor);
                sums.pairs += factor * its_factor;
            }
            totals.push(sums);
        }
        let rows = Vec::from_iter(own.observed().map(|it| it.0));
        let mut ranks = vec![0];
        own.values
            .iter()
            .for_each(|it| ranks.push(ranks[ranks.len() - 1] + usize::from(!it.is_nan())));
        let is_whole = is_amount && own.observed().all(|it| it.1.fract() == 0.0);
        Self {
            values: &own.values,
            inputs: &series.inputs,
            factors,
            lags,
            norms,
            ranks,
            rows,
            totals,
            is_amount,
            is_whole,
        }
    }

    /// The mean size of its moves, apart from the shared seasons.
    pub fn mean_move(&self) -> f64 {
        let whole = self.totals[self.totals.len() - 1];
        whole.moves / whole.pairs
    }

    /// The observed rows before an origin.
    #[inline]
    pub fn age(&self, origin: usize) -> usize {
        self.ranks[origin]
    }

    /// Of the latest so many observed rows before an origin.
    #[inline]
    fn latest(&self, origin: usize, rows: usize) -> Totals {
        self.totals[self.ranks[origin]].since(&self.totals[self.ranks[origin] - rows])
    }

    /// Below [`KINDS`], by how often it is zero. `age` counts the observed rows that it may know.
    #[inline]
    pub fn kind(&self, origin: usize, age: usize) -> usize {
        let rows = age.min(SPANS[LEVEL + 1]);
        let zeros = self.latest(origin, rows).zeros / rows as f64;
        ZEROS[1..].iter().filter(|&&share| zeros > share && keeps!("pool: kinds")).count()
    }

    /// The square of the mean move of Poisson's counts at a level.
    #[inline]
    fn counting(&self, level: f64) -> f64 {
        if self.is_whole { 1.27 * level } else { 0.0 }
    }

    /// The usual size of a move. A young series has about the typical one.
    #[inline]
    fn unit(&self, origin: usize, age: usize, level: f64, lead: usize) -> f64 {
        let [short, long] = MOVE_SPANS.map(|span| self.latest(origin, span.min(age - 1)));
        let size = |it: Totals| it.moves / it.pairs.max(1e-9);
        // Counts that have not moved yet still may.
        let least = f64::from(self.is_whole) / age.min(SPANS[LEVEL + 2]) as f64;
        let own = SHORT_SHARE * size(short) + (1.0 - SHORT_SHARE) * size(long) + least;
        let far = Some(LEAD_SPANS * lead).filter(|&far| far > MOVE_SPANS[1]);
        let own = far.map_or(own, |far| own.max(size(self.latest(origin, far.min(age - 1)))));
        let typical = match self.is_amount {
            true => ((self.norms.moves * level).powi(2) + self.counting(level + least)).sqrt(),
            false => self.norms.moves,
        };
        let share = TYPICAL_MOVES / (TYPICAL_MOVES + (age - 1) as f64);
        if own == 0.0 && share > 0.5 {
            typical
        } else {
            own.powf(1.0 - share) * typical.powf(share)
        }
    }

    /// How far its own values at a row's phase have lain from what the shared factors say, in the cycles
    /// of so many steps between two rows.
    #[inline]
    fn own_season(&self, row: usize, lag: usize, [first, end]: [usize; 2]) -> f64 {
        let (ranks, mut sum, mut count) = ([first, end].map(|row| self.ranks[row]), 0.0, 0.0);
        if lag < 2 || ranks[1] - ranks[0] < lag || !keeps!("pool: own season") {
            return 0.0;
        }
        let back = (row + 1).saturating_sub(end).div_ceil(lag).max(1);
        let earlier = (back..back + CYCLES).map_while(|cycles| row.checked_sub(cycles * lag));
        for row in earlier.filter(|&row| row >= first && !self.values[row].is_nan()) {
            let start = self.ranks[row].saturating_sub(lag / 2).clamp(ranks[0], ranks[1] - lag);
            let level = self.totals[start + lag].since(&self.totals[start]).level();
            (sum, count) = (sum + self.values[row] - self.factors[row] * level, count + 1.0);
        }
        sum / (count + 1.0)
    }

    /// Appends the features of the step `lead` after an origin, as a series of this age would have them.
    /// `None` if it has never moved.
    #[inline]
    pub fn write(&self, [origin, age, lead]: [usize; 3], features: &mut Vec<f64>) -> Option<Frame> {
        let (target, first) = (origin + lead - 1, self.rows[self.ranks[origin] - age]);
        let (factor, whole) = (self.factors[target], self.latest(origin, SPANS[LEVEL].min(age)));
        // A row whose factor is small says little of the level.
        let level = whole.level();
        let means = SPANS.map(|span| {
            let sums = self.latest(origin, span.min(age));
            (sums.values + 0.05 * level) / (sums.factors + 0.05)
        });
        let size = self.unit(origin, age, level, lead);
        let unit = Some(size * (0.3 + 0.7 * factor)).filter(|&unit| unit > 1e-12 * level.abs())?;
        let start = features.len();
        features.push(factor * size);
        features.extend(means.windows(2).map(|pair| factor * (pair[0] - pair[1])));
        let to_typical = match self.is_amount {
            true => ((self.norms.level + size) / (level + size)).ln().clamp(-2.0, 2.0),
            false => ((self.norms.level - level) / size).clamp(-1.0, 1.0),
        };
        features.push(factor * size * to_typical * f64::from(keeps!("pool: typical level")));
        features.push((factor - 1.0) * level.abs().min(2.0 * size));
        for lag in self.lags {
            features
                .extend([target, origin - 1].map(|row| self.own_season(row, lag, [first, origin])));
            features.push(
                factor
                    * (self.latest(origin, lag.clamp(1, age)).level() - level)
                    * f64::from(lag > 1),
            );
        }
        for (values, deviation) in self.inputs.iter().zip(&self.norms.inputs) {
            let before = &values[self.rows[self.ranks[origin] - SPANS[LEVEL].min(age)]..origin];
            let change = values[target] - before.iter().sum::<f64>() / before.len() as f64;
            let scale = if self.is_amount { factor * level } else { size };
            features.push(if *deviation > 0.0 {
                scale * (change / deviation).clamp(-10.0, 10.0)
            } else {
                0.0
            });
        }
        features[start..].iter_mut().for_each(|it| *it /= unit);
        Some(Frame { base: factor * level, unit })
    }
}
