//! Errors summed over a stream, beside those of repeating the last value.

use std::ops::AddAssign;

use crate::model::Estimate;

/// Sums over the rows that have a value, a prediction and an earlier value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub rows: u64,
    squared: f64,
    absolute: f64,
    naive_squared: f64,
}

impl Score {
    /// The errors are NaN where a value or a prediction is missing.
    #[inline]
    pub fn add(&mut self, error: f64, naive_error: f64) {
        if !error.is_nan() && !naive_error.is_nan() {
            let (squared, naive_squared) = (error * error, naive_error * naive_error);
            *self += Self { rows: 1, squared, absolute: error.abs(), naive_squared };
        }
    }

    pub fn mse(&self) -> f64 {
        self.squared / self.rows as f64
    }

    pub fn mae(&self) -> f64 {
        self.absolute / self.rows as f64
    }

    pub fn naive_mse(&self) -> f64 {
        self.naive_squared / self.rows as f64
    }

    /// The share of the last value's squared error that is removed. NaN if that error is zero.
    pub fn skill(&self) -> f64 {
        if self.naive_squared > 0.0 { 1.0 - self.squared / self.naive_squared } else { f64::NAN }
    }
}

impl AddAssign for Score {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.squared += other.squared;
        self.absolute += other.absolute;
        self.naive_squared += other.naive_squared;
    }
}

/// A score, and how often the intervals held their values.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tally {
    pub score: Score,
    intervals: u64,
    covered: u64,
}

impl Tally {
    pub fn add(&mut self, value: f64, estimate: &Estimate) {
        self.score.add(value - estimate.mean, value - estimate.naive);
        self.intervals += u64::from(!value.is_nan() && !estimate.lower.is_nan());
        self.covered += u64::from((estimate.lower..=estimate.upper).contains(&value));
    }

    pub fn coverage(&self) -> f64 {
        self.covered as f64 / self.intervals as f64
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.score += other.score;
        self.intervals += other.intervals;
        self.covered += other.covered;
    }
}

/// The score of about the later half of a stream whose length is not known in advance: it keeps
/// a few blocks of equal size, and merges them in pairs when they run out.
#[derive(Clone, Debug)]
pub struct LateScore {
    blocks: Vec<Score>,
    open: Score,
    block_rows: u64,
}

impl Default for LateScore {
    fn default() -> Self {
        Self { blocks: Vec::new(), open: Score::default(), block_rows: 1 }
    }
}

impl LateScore {
    const BLOCKS: usize = 32;

    #[inline]
    pub fn add(&mut self, error: f64, naive_error: f64) {
        self.open.add(error, naive_error);
        if self.open.rows == self.block_rows {
            self.close_block();
        }
    }

    fn close_block(&mut self) {
        self.blocks.push(std::mem::take(&mut self.open));
        if self.blocks.len() == Self::BLOCKS {
            self.blocks = self.blocks.chunks(2).map(sum).collect();
            self.block_rows *= 2;
        }
    }

    pub fn later_half(&self) -> Score {
        let mut score = sum(&self.blocks[self.blocks.len() / 2..]);
        score += self.open;
        score
    }
}

fn sum(scores: &[Score]) -> Score {
    let mut total = Score::default();
    scores.iter().for_each(|&score| total += score);
    total
}
