//! Steps as a model gets them, and a compact queue of them.

use crate::time::Instant;

/// One step of a series: a row, or a skipped time before one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// That of its row.
    pub line: u64,
    /// Whether it stands for a skipped time before that row.
    pub is_filled: bool,
    /// `None` if the row had none, or if a panel put the series off.
    pub time: Option<Instant>,
    /// The inputs, then the outputs; NaN where missing.
    pub values: &'a [f64],
    /// What the calendar suggests just now.
    pub(crate) seasons: &'a [f64],
}

impl<'a> Step<'a> {
    /// A step with no line and no time.
    pub fn new(values: &'a [f64]) -> Self {
        Self { line: 0, is_filled: false, time: None, values, seasons: &[] }
    }
}

/// Steps that wait for a model, at 8 bytes a value and 8 a step.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    /// For each: a head of its line, its number of seasons and whether it is filled; the seasons;
    /// and the values.
    numbers: Vec<f64>,
    /// Where the first step begins. Those before it have been taken.
    start: usize,
    width: usize,
    count: usize,
    /// Of every step, or of none.
    times: Vec<Option<Instant>>,
}

impl Steps {
    /// The number of steps.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Oldest first.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = Step<'_>> + Clone {
        let (mut rest, mut times) = (&self.numbers[self.start..], self.times.iter());
        std::iter::from_fn(move || {
            let head = rest.split_off_first()?.to_bits();
            let seasons = rest.split_off(..(head >> 1 & 7) as usize)?;
            let (values, time) = (rest.split_off(..self.width)?, times.next().copied().flatten());
            Some(Step { line: head >> 4, is_filled: head & 1 == 1, time, values, seasons })
        })
    }

    pub(crate) fn bytes(&self) -> u64 {
        size_of_val(&self.numbers[..]) as u64
    }

    #[inline]
    pub(crate) fn push(&mut self, step: Step, keeps_time: bool) {
        let more = 1 + step.seasons.len() + step.values.len();
        if self.numbers.spare_capacity_mut().len() < more {
            // Doubling would leave up to half of a great many queues unused.
            self.numbers.reserve_exact(more.max(self.numbers.len() / 4));
        }
        let head = step.line << 4 | (step.seasons.len() as u64) << 1 | u64::from(step.is_filled);
        self.numbers.push(f64::from_bits(head));
        self.numbers.extend(step.seasons.iter().chain(step.values));
        self.times.extend(keeps_time.then_some(step.time));
        (self.width, self.count) = (step.values.len(), self.count + 1);
    }

    /// Drops the oldest step of a queue that keeps no times.
    pub(crate) fn pop(&mut self) {
        let first = self.iter().next().map(|step| 1 + step.seasons.len() + self.width);
        (self.start, self.count) = (self.start + first.unwrap_or(0), self.count.saturating_sub(1));
        if 2 * self.start > self.numbers.len() {
            self.numbers.drain(..std::mem::take(&mut self.start));
        }
    }
}
