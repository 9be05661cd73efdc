//! The local time of each step that the forecaster has stored.

use std::collections::VecDeque;

use serde::{Deserialize, Serialize};
use slip_forecast::known::{Phase, Phases};

use super::{DAY, Moment, WEEK, YEAR};

/// Evenly spaced steps.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Run {
    first: u64,
    local: i64,
    /// Zero while it has one step.
    stride: i64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Track(VecDeque<Run>);

impl Run {
    #[inline]
    fn local(&self, step: u64) -> i64 {
        let steps = step.wrapping_sub(self.first) as i64;
        self.local.saturating_add(steps.saturating_mul(self.stride)).clamp(-1 << 50, 1 << 50)
    }
}

impl Track {
    /// Notes a step's time, and forgets those of all but so many before it.
    #[inline]
    pub fn push(&mut self, step: u64, local: i64, kept: usize) {
        match self.0.back_mut() {
            Some(run) if run.local(step) == local => {}
            Some(run) if run.stride == 0 && step == run.first + 1 => run.stride = local - run.local,
            _ => {
                self.0.pop_back_if(|run| run.first >= step);
                self.0.push_back(Run { first: step, local, stride: 0 });
                while self
                    .0
                    .get(1)
                    .is_some_and(|next| next.first.saturating_add(kept as u64) < step)
                {
                    self.0.pop_front();
                }
            }
        }
    }

    /// A step that was never noted, as in a state of an earlier release, keeps the nearest spacing.
    pub fn local(&self, step: u64) -> i64 {
        let at = self.0.partition_point(|run| run.first <= step).saturating_sub(1);
        self.0.get(at).map_or(0, |run| run.local(step))
    }

    /// The steps in the last cycle of so many seconds before the `last` step, if a step began it.
    pub fn steps_in(&self, seconds: i64, last: u64) -> Option<f64> {
        let (first, end) = (self.0.front()?.first, self.local(last));
        let ends = (first..last).rev().take_while(|&step| self.local(step) >= end - seconds);
        let start = ends.last().filter(|&step| self.local(step) == end - seconds)?;
        Some((last - start) as f64)
    }

    /// Of so many steps before and from step `now`, which lie `step` seconds apart.
    pub fn phases(&self, now: u64, [stored, coming]: [u64; 2], step: u32) -> Option<Phases> {
        let slots = (DAY as f64 / f64::from(step)).round().clamp(1.0, DAY as f64) as i64;
        let phase = |step: u64| {
            let local = self.local(step);
            Phase {
                slot: (local.rem_euclid(DAY) * slots / DAY) as u32,
                weekday: (local.div_euclid(DAY) + 3).rem_euclid(7) as u8,
                year: local.rem_euclid(YEAR) as f32 / YEAR as f32,
            }
        };
        // A timetable makes the steps longer on average than any one of them.
        let week = self.steps_in(WEEK, now.checked_sub(1).filter(|_| step > 0)?);
        let days = week.map_or(f64::from(step) / DAY as f64, |steps| 7.0 / steps);
        let all = (now.saturating_sub(stored)..now + coming).map(phase).collect();
        Some(Phases { all, slots: slots as usize, days })
    }

    pub fn is_sound(&self) -> bool {
        let is_sound = |run: &Run| run.first < 1 << 53 && Moment::is_in_range(run.local);
        self.0.iter().all(is_sound) && self.0.iter().map(|run| run.first).is_sorted()
    }
}
