//! Steps as a model gets them, and a compact queue of them.

use crate::time::{Instant, Moment};

/// One step of a series: a row, or a skipped time before one.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// That of its row.
    pub line: u64,
    /// Whether it stands for a skipped time before that row.
    pub is_filled: bool,
    /// Whether that time was skipped on a clock with no step. Only a forecaster learns of such a step,
    /// and it has no result.
    pub is_implied: bool,
    /// Whether its outputs are not to be learned.
    pub is_ignored: bool,
    /// `None` if the row had none, or if a panel put the series off.
    pub time: Option<Instant>,
    /// The inputs, then the outputs; NaN where missing.
    pub values: &'a [f64],
    /// What the calendar suggests just now.
    pub(crate) seasons: &'a [f64],
    /// If it is dated, and the clock follows the calendar.
    pub(crate) moment: Option<Moment>,
    /// The time since the row before, if times are uneven.
    pub(crate) since: Option<f64>,
}

impl<'a> Step<'a> {
    /// A step with no line and no time.
    pub fn new(values: &'a [f64]) -> Self {
        let (line, is_filled, is_implied, is_ignored, time, seasons, moment, since) =
            Default::default();
        Self { line, is_filled, is_implied, is_ignored, time, values, seasons, moment, since }
    }
}

/// Steps that wait for a model, at 8 bytes a value and 8 a step, and a few more where times jump.
#[derive(Clone, Debug, Default)]
pub struct Steps {
    /// For each: a head of its line, its number of seasons and its flags; its moment, unless that
    /// follows from the one before; its gap; the seasons; and the values.
    numbers: Vec<f64>,
    /// Where the first step begins. Those before it have been taken.
    start: usize,
    /// The latest moment before the first step, and the latest of all.
    moments: [Moment; 2],
    width: usize,
    count: usize,
    /// Of every step, or of none.
    times: Vec<Option<Instant>>,
}

/// Reads a step, and moves the latest `moment` on.
#[inline]
fn read<'a>(rest: &mut &'a [f64], width: usize, moment: &mut Moment) -> Option<Step<'a>> {
    let head = rest.split_off_first()?.to_bits();
    let [is_filled, is_implied, is_ignored, is_dated, jumps, has_gap] =
        std::array::from_fn(|bit| head >> bit & 1 == 1);
    if jumps {
        let [local, rest] =
            [rest.split_off_first()?, rest.split_off_first()?].map(|it| it.to_bits());
        *moment = Moment { local: local as i64, offset: (rest >> 32) as i32, step: rest as u32 };
    } else if is_dated {
        *moment = moment.next();
    }
    let since = if has_gap { rest.split_off_first().copied() } else { None };
    let (seasons, values) = (rest.split_off(..(head >> 8 & 7) as usize)?, rest.split_off(..width)?);
    let (line, moment) = (head >> 16, is_dated.then_some(*moment));
    Some(Step {
        line,
        is_filled,
        is_implied,
        is_ignored,
        time: None,
        values,
        seasons,
        moment,
        since,
    })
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
        let mut moment = self.moments[0];
        std::iter::from_fn(move || {
            let step = read(&mut rest, self.width, &mut moment)?;
            Some(Step { time: times.next().copied().flatten(), ..step })
        })
    }

    pub(crate) fn bytes(&self) -> u64 {
        size_of_val(&self.numbers[..]) as u64
    }

    #[inline]
    pub(crate) fn push(&mut self, step: Step, keeps_time: bool) {
        let more = 4 + step.seasons.len() + step.values.len();
        if self.numbers.spare_capacity_mut().len() < more {
            // Doubling would leave up to half of a great many queues unused.
            self.numbers.reserve_exact(more.max(self.numbers.len() / 4));
        }
        let jump = step.moment.filter(|&moment| moment != self.moments[1].next());
        self.moments[1] = step.moment.unwrap_or(self.moments[1]);
        let Step { is_filled, is_implied, is_ignored, moment, since, .. } = step;
        let flags =
            [is_filled, is_implied, is_ignored, moment.is_some(), jump.is_some(), since.is_some()];
        let flags = flags.iter().rev().fold(0, |all, &flag| all << 1 | u64::from(flag));
        self.numbers
            .push(f64::from_bits(step.line << 16 | (step.seasons.len() as u64) << 8 | flags));
        if let Some(Moment { local, offset, step }) = jump {
            self.numbers.extend(
                [local as u64, (offset as u64) << 32 | u64::from(step)].map(f64::from_bits),
            );
        }
        self.numbers.extend(since.iter().chain(step.seasons).chain(step.values));
        self.times.extend(keeps_time.then_some(step.time));
        (self.width, self.count) = (step.values.len(), self.count + 1);
    }

    /// Drops the oldest step of a queue that keeps no times.
    pub(crate) fn pop(&mut self) {
        let mut rest = &self.numbers[self.start..];
        read(&mut rest, self.width, &mut self.moments[0]);
        (self.start, self.count) = (self.numbers.len() - rest.len(), self.count.saturating_sub(1));
        if 2 * self.start > self.numbers.len() {
            self.numbers.drain(..std::mem::take(&mut self.start));
        }
    }
}
