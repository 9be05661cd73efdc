//! One output's distribution at each step, in the user's units.

use statrs::distribution::{ContinuousCDF, Normal};

use super::dependence::Persistence;
use super::plan::bucket_of;
use super::quantiles::Quantiles;
use crate::output::Output;
use crate::scale::Limits;
use crate::uncertainty::{Interval, Level, Shape};

/// One step of a margin.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    /// How far ahead it is, from 1.
    pub lead: usize,
    /// The value from which errors are measured, their size, and the mean.
    pub centre: f64,
    pub size: f64,
    pub mean: f64,
    /// The size of the part of the error that has the shape of an adviser's.
    pub advised: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Margin {
    pub steps: Vec<Spot>,
    /// The shape of the first step's error, and of the others' in each bucket that was tested.
    pub first: Shape,
    pub buckets: Vec<(Quantiles, Persistence)>,
    /// The shape of an adviser's errors in each bucket, if there is one.
    pub advised: Vec<Quantiles>,
    /// Of the first step, and of the others.
    pub limits: [Limits; 2],
    pub is_whole: bool,
}

impl Margin {
    /// With the first step alone, if that has a deviation.
    pub fn first(output: &Output) -> Option<Self> {
        let size = output.report().deviation?;
        let mut margin = Self::blank(output, 1);
        margin.steps[0].size = size;
        Some(margin)
    }

    /// Of so many steps at the prediction, with no error.
    pub fn blank(output: &Output, steps: usize) -> Self {
        let report = output.report();
        let (centre, mean) = (report.prediction, report.prediction);
        Self {
            steps: (1..=steps)
                .map(|lead| Spot { lead, centre, size: 0.0, mean, advised: 0.0 })
                .collect(),
            first: output.uncertainty().shape().clone(),
            buckets: vec![],
            advised: vec![],
            limits: [report.limits; 2],
            is_whole: report.is_whole,
        }
    }

    /// The value at a step whose rank is that of a normal `score`, before it is confined or rounded.
    #[inline]
    fn free(&self, step: usize, score: f64) -> f64 {
        let Spot { lead, mut centre, size, advised, .. } = self.steps[step];
        let (bucket, part) = bucket_of(lead);
        if advised > 0.0 {
            let [before, after] =
                [bucket.saturating_sub(1), bucket].map(|at| self.advised[at].at(score));
            centre += advised * (before + part * (after - before));
        }
        if lead == 1 {
            return centre + size * self.first.quantile(Normal::standard().cdf(score));
        }
        let [before, after] = [bucket - 1, bucket].map(|at| self.bucket(at).0.at(score));
        centre + size * (before + part * (after - before))
    }

    /// The same, as a value that the output can take.
    #[inline]
    pub fn value(&self, step: usize, score: f64) -> f64 {
        self.limits[usize::from(self.steps[step].lead > 1)]
            .admit(self.free(step, score), self.is_whole)
    }

    pub fn quantile(&self, step: usize, level: Level) -> f64 {
        let Spot { lead, size, mean, advised, .. } = self.steps[step];
        match lead {
            1 if advised == 0.0 => {
                self.limits[0].admit(mean + size * self.first.quantile(level.get()), self.is_whole)
            }
            _ => self.value(step, level.score()),
        }
    }

    pub fn interval(&self, step: usize, level: Level) -> Interval {
        let Spot { lead, size, mean, advised, .. } = self.steps[step];
        if lead == 1 && advised == 0.0 {
            let [below, above] = self.first.reaches(level);
            return Interval::within(mean - below * size, mean + above * size, self.limits[0]);
        }
        let [lower, upper] = level.scores().map(|score| self.free(step, score));
        Interval::within(lower.min(mean), upper.max(mean), self.limits[1])
    }

    /// Leads too far to be tested go by the last bucket that was.
    #[inline]
    pub fn bucket(&self, bucket: usize) -> &(Quantiles, Persistence) {
        &self.buckets[bucket.min(self.buckets.len() - 1)]
    }
}
