//! Keeps the forecaster's steps on the local clock when the clocks change.
//!
//! A season is counted in steps. So an hour that the clocks skip becomes missing steps, and the rows of
//! one that they repeat are predicted and not learned. That is done only for a series with a daily or
//! weekly season, and undone if its shape turns out to follow the sun.

use serde::{Deserialize, Serialize};
use slip_forecast::{Forecaster, known};

use super::journal::Journal;
use super::{DAY, Moment};

const HOUR: i64 = 3_600;

/// With shorter steps, an hour is too many rows to leave unlearned.
const STEPS: std::ops::RangeInclusive<i64> = 60..=HOUR;

/// Clocks go back at night, and not twice in so long. Any other repeated time is a fault of the table.
const NIGHT: [i64; 2] = [22 * HOUR, 5 * HOUR];
const SELDOM: i64 = 30 * DAY;

/// The days on each side of a change that show which time the shape keeps to, and how much better the
/// old one must fit.
const DAYS: usize = 7;
const CLEARLY: f64 = 2.0;

/// What a row is to the forecaster.
pub(crate) struct Turn {
    /// On the clock that the series follows.
    pub moment: Moment,
    /// The missing steps before it.
    pub skipped: usize,
    pub is_held: bool,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Turns {
    latest: Option<Moment>,
    /// The offset that it keeps to, if it follows the sun.
    anchor: Option<i32>,
    /// The time and the old offset of a change that is yet to be reviewed.
    change: Option<(i64, i32)>,
    /// The latest time when rows were last held, and their number.
    held: Option<(i64, u32)>,
}

fn has_days(forecaster: &Forecaster, step: i64) -> bool {
    let is_days = |season: f64| {
        let days = season * step as f64 / DAY as f64;
        days > 0.9 && (days - days.round()).abs() < 0.01
    };
    known::seasons(forecaster).any(is_days)
}

impl Turns {
    pub fn latest(&self) -> Option<Moment> {
        self.latest
    }

    #[inline]
    pub fn next(&mut self, given: Moment, forecaster: &Forecaster) -> Turn {
        let offset = self.anchor.unwrap_or(given.offset);
        let moment =
            Moment { local: given.local + i64::from(offset - given.offset), offset, ..given };
        let mut turn = Turn { moment, skipped: 0, is_held: false };
        let (step, before) = (i64::from(moment.step), self.latest.unwrap_or(moment));
        let (moved, shift) = (moment.local - before.local, i64::from(offset - before.offset));
        if (shift != 0 || moved <= 0) && STEPS.contains(&step) && has_days(forecaster, step) {
            if shift != 0 && self.anchor.is_none() && self.change.is_none() {
                self.change = Some((moment.local, before.offset));
            }
            let time = before.local.rem_euclid(DAY);
            let held = match self.held {
                Some((at, rows)) if at == before.local => i64::from(rows),
                Some((at, _)) if before.local - at < SELDOM && shift == 0 => HOUR,
                _ => 0,
            };
            turn.is_held = (1 - HOUR..=0).contains(&moved)
                && !(NIGHT[1]..NIGHT[0]).contains(&time)
                && held < HOUR / step;
            if turn.is_held {
                self.held = Some((before.local, held as u32 + 1));
                return turn;
            }
            if moved == step + shift && (1..=HOUR).contains(&shift) {
                turn.skipped = (shift / step) as usize;
            }
        }
        self.latest = Some(moment);
        turn
    }

    /// At the start of a day: keeps to the offset before the last change, if the shape has.
    pub fn review(&mut self, journal: &Journal) {
        let Some(((time, old), now)) = self.change.zip(self.latest) else { return };
        let change = journal.period(time).filter(|&day| day >= DAYS && journal.slots() == 24);
        if change.is_some_and(|day| journal.open_period() <= day + DAYS) {
            return;
        }
        self.change = None;
        let (Some(day), hours) = (change, (now.offset - old) / HOUR as i32) else { return };
        let shape = |first: usize, output| {
            let means: [f64; 24] = std::array::from_fn(|slot| {
                let cells = (first..first + DAYS).map(|day| journal.cell(day, slot, output));
                let known = cells.filter(|cell| !cell.is_nan());
                known.clone().sum::<f64>() / known.count() as f64
            });
            let mean = means.iter().sum::<f64>() / 24.0;
            let size = means.iter().map(|it| (it - mean).powi(2)).sum::<f64>().sqrt();
            means.map(|it| (it - mean) / size)
        };
        let misfit = |shift: i32| {
            let of_output = |output| {
                let (before, after) = (shape(day - DAYS, output), shape(day + 1, output));
                let later = |slot: usize| after[(slot as i32 + shift).rem_euclid(24) as usize];
                (0..24).map(|slot| (later(slot) - before[slot]).powi(2)).sum::<f64>()
            };
            (0..journal.outputs()).map(of_output).filter(|it| !it.is_nan()).sum::<f64>()
        };
        if CLEARLY * misfit(hours) < misfit(0) {
            self.anchor = Some(old);
        }
    }

    pub fn is_sound(&self) -> bool {
        let (latest, change) = (self.latest.iter(), self.change.iter());
        let offsets = latest.clone().map(|it| it.offset).chain(change.clone().map(|it| it.1));
        let times = latest.map(|it| it.local).chain(change.map(|it| it.0));
        offsets.chain(self.anchor).all(|offset| offset.unsigned_abs() < 2 * DAY as u32)
            && times.chain(self.held.map(|it| it.0)).all(Moment::is_in_range)
    }
}
