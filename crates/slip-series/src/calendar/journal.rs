//! A series' values, period by period, for longer than the forecaster keeps its rows.
//!
//! A period is a day, or a step if those are longer. Where they are shorter, a day has a slot for each
//! hour.

use std::ops::Range;

use jiff::ToSpan;
use serde::{Deserialize, Serialize};

use super::marks::{date, day_of};
use super::{DAY, Moment};

/// The most periods, and the most cells of one output: eleven years of days, and three of hours.
const PERIODS: usize = 4_096;
const CELLS: usize = 24 * 1_120;

/// The layout follows the step until there are so many periods.
const SETTLED: usize = 8;

/// So many rows in a row far from the rest are no mistake, and the journal starts over with them.
const STRAYS: u32 = 4;

/// A cell's usual value goes by so many cycles on each side.
const CYCLES: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Length {
    Days(u16),
    Months(u16),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Journal {
    outputs: usize,
    /// The day on which the first period began, and the periods since then that have been dropped.
    origin: i64,
    dropped: u32,
    length: Length,
    slots: usize,
    /// By period, output and slot; NaN where missing. The last period is open.
    cells: Vec<f32>,
    /// The slot that takes values, if any does, and each output's sum and count there.
    slot: Option<usize>,
    sums: Vec<[f64; 2]>,
    strays: u32,
}

impl Journal {
    pub fn new(outputs: usize) -> Self {
        let (origin, dropped, cells, slot, strays) = Default::default();
        let (length, sums) = (Length::Days(1), vec![[0.0; 2]; outputs]);
        Self { outputs, origin, dropped, length, slots: 1, cells, slot, sums, strays }
    }

    pub fn outputs(&self) -> usize {
        self.outputs
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    pub fn is_daily(&self) -> bool {
        self.length == Length::Days(1)
    }

    /// Whether its periods are four weeks or longer.
    pub fn is_monthly(&self) -> bool {
        !matches!(self.length, Length::Days(..28))
    }

    /// The periods after which the usual values repeat, as far as the journal goes by that.
    pub fn cycle(&self) -> usize {
        match self.length {
            Length::Days(1) => 7,
            Length::Months(months @ (1 | 2 | 3 | 4 | 6)) => 12 / usize::from(months),
            _ => 1,
        }
    }

    #[inline]
    fn periods(&self) -> usize {
        self.cells.len() / (self.outputs * self.slots)
    }

    /// The last period. All before it are closed.
    #[inline]
    pub fn open_period(&self) -> usize {
        self.periods().saturating_sub(1)
    }

    /// The days of a period, which may be one to come.
    pub fn days(&self, period: usize) -> Range<i64> {
        let start = |period: usize| {
            let count = period as i64 + i64::from(self.dropped);
            match self.length {
                Length::Days(days) => self.origin + count * i64::from(days),
                Length::Months(months) => {
                    let months = (count * i64::from(months)).min(200_000).months();
                    day_of(date(self.origin).first_of_month().saturating_add(months))
                }
            }
        };
        start(period)..start(period + 1)
    }

    /// The period of a time, unless that comes before the first.
    #[inline]
    pub fn period(&self, local: i64) -> Option<usize> {
        let day = local.div_euclid(DAY);
        let count = match self.length {
            Length::Days(1) => day - self.origin,
            Length::Days(days) => (day - self.origin + i64::from(days / 2)).div_euclid(days.into()),
            // A filled step's time may be a day or two off.
            Length::Months(months) => {
                (((day - self.origin) as f64 / 30.436_875 / f64::from(months)).round()) as i64
            }
        };
        usize::try_from(count - i64::from(self.dropped)).ok()
    }

    #[inline]
    pub fn slot(&self, local: i64) -> usize {
        local.rem_euclid(DAY) as usize * self.slots / DAY as usize
    }

    #[inline]
    pub fn cell(&self, period: usize, slot: usize, output: usize) -> f64 {
        self.row(period, output)[slot].into()
    }

    /// The slots of one output's period.
    #[inline]
    pub fn row(&self, period: usize, output: usize) -> &[f32] {
        &self.cells[(period * self.outputs + output) * self.slots..][..self.slots]
    }

    /// Writes what is usual in each slot of a period: the mean, less the two extremes, of the closed
    /// periods at the same place in the nearest cycles that are `ordinary`. NaN if there are none.
    #[inline]
    pub fn usual(
        &self,
        (period, output): (usize, usize),
        ordinary: impl Fn(usize) -> bool,
        usual: &mut [f64],
    ) {
        let (cycle, closed) = (self.cycle(), self.open_period());
        let centre = period - period.saturating_sub(closed) / cycle * cycle;
        let (mut rows, mut count) = ([&[][..]; 2 * CYCLES], 0);
        for cycles in 1..=CYCLES {
            for other in [centre.wrapping_sub(cycles * cycle), centre + cycles * cycle] {
                if other < closed && ordinary(other) {
                    (rows[count], count) = (self.row(other, output), count + 1);
                }
            }
        }
        for (slot, usual) in usual.iter_mut().enumerate() {
            let (mut sum, mut known, mut least, mut most) = (0.0, 0.0, f64::MAX, f64::MIN);
            for value in
                rows[..count].iter().map(|row| f64::from(row[slot])).filter(|it| !it.is_nan())
            {
                (sum, known) = (sum + value, known + 1.0);
                (least, most) = (
                    if value < least { value } else { least },
                    if value > most { value } else { most },
                );
            }
            *usual = if known > 2.0 { (sum - least - most) / (known - 2.0) } else { sum / known };
        }
    }

    /// Makes ready for the values at a moment, and says whether a new period has begun.
    #[inline]
    pub fn open(&mut self, moment: Moment) -> bool {
        let before = (self.origin, self.dropped, self.cells.len());
        if self.periods() <= SETTLED {
            self.lay_out(moment);
        }
        let (last, slot) = (self.open_period(), self.slot(moment.local));
        match self.period(moment.local) {
            Some(period) if period == last && !self.cells.is_empty() => {}
            period => {
                if !self.turn_to(period, moment) {
                    self.slot = None;
                    return false;
                }
            }
        }
        let is_new = before != (self.origin, self.dropped, self.cells.len());
        if self.slot.replace(slot) != Some(slot) || is_new {
            self.sums.fill([0.0; 2]);
        }
        self.strays = 0;
        is_new
    }

    fn lay_out(&mut self, Moment { local, step, .. }: Moment) {
        let days = (f64::from(step) / DAY as f64).round().max(1.0);
        let is_months = days > 28.0 && (days / 30.44 - (days / 30.44).round()).abs() < 0.1;
        let length = match is_months {
            true => Length::Months((days / 30.44).round() as u16),
            false => Length::Days(days as u16),
        };
        let slots = if step == 0 { 1 } else { (DAY / i64::from(step)).clamp(1, 24) as usize };
        if self.cells.is_empty() || (length, slots) != (self.length, self.slots) {
            *self =
                Self { origin: local.div_euclid(DAY), length, slots, ..Self::new(self.outputs) };
        }
    }

    /// Makes this the open period, unless its time may well be a mistake.
    fn turn_to(&mut self, period: Option<usize>, moment: Moment) -> bool {
        let (width, most) = (self.outputs * self.slots, PERIODS.min(CELLS / self.slots));
        let later = |period: usize| self.cells.get((period + 1) * width..).unwrap_or_default();
        // Going back past a stray row or two loses nothing.
        let is_near = |&period: &usize| {
            let mut known =
                later(period).chunks(width).filter(|it| it.iter().any(|it| !it.is_nan()));
            let is_stray = period + 2 < self.open_period() && known.nth(STRAYS as usize).is_none();
            period < self.periods() + most / 4 && (period >= self.periods() || is_stray)
        };
        let Some(period) = period.filter(is_near) else {
            self.strays += u32::from(period.is_none_or(|period| period >= self.periods()));
            if self.strays >= STRAYS {
                self.cells.clear();
                self.lay_out(moment);
                return self.turn_to(Some(0), moment);
            }
            return false;
        };
        let more = ((period + 1) * width).saturating_sub(self.cells.len());
        if self.cells.spare_capacity_mut().len() < more {
            // Doubling would leave up to half of a great many journals unused.
            self.cells.reserve_exact(more.max(self.cells.len() / 4));
        }
        self.cells.resize((period + 1) * width, f32::NAN);
        if period >= most + most / 16 {
            let dropped = period + 1 - most;
            self.cells.drain(..dropped * width);
            self.dropped = self.dropped.saturating_add(dropped as u32);
        }
        true
    }

    /// Takes each output's value at the moment that it was opened for.
    #[inline]
    pub fn push(&mut self, values: &[f64]) {
        let Some(slot) = self.slot else { return };
        let first = self.cells.len() - self.outputs * self.slots + slot;
        let cells = self.cells[first..].iter_mut().step_by(self.slots);
        for ((cell, [sum, count]), value) in cells.zip(&mut self.sums).zip(values) {
            if value.abs() < 1e30 {
                (*sum, *count) = (*sum + value, *count + 1.0);
                *cell = (*sum / *count) as f32;
            }
        }
    }

    pub fn is_sound(&self, outputs: usize) -> bool {
        let (Length::Days(length) | Length::Months(length)) = self.length;
        [self.outputs, self.sums.len()] == [outputs; 2]
            && outputs > 0
            && (1..=24).contains(&self.slots)
            && length > 0
            && self.strays < STRAYS
            && self.cells.len().is_multiple_of(outputs * self.slots)
            && self.slot.is_none_or(|slot| slot < self.slots && !self.cells.is_empty())
            && Moment::is_in_range(self.origin.saturating_mul(DAY))
            && !self.cells.iter().any(|cell| cell.is_infinite())
    }
}
