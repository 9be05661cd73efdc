//! The seasonal factors that amounts have in common.
//!
//! Each cycle's factors are shrunk toward 1 by how well two halves of the data agree on them: halves of
//! the series, so that unrelated ones share nothing, and halves of the cycles, so that what happened to
//! all of them once is no season.

use serde::{Deserialize, Serialize};

use super::Excerpt;
use crate::calendar::{DAY, WEEK, YEAR};

/// The cycles that people keep, and the most factors in each.
const CYCLES: [(i64, f64); 3] = [(DAY, 96.0), (WEEK, 168.0), (YEAR, 52.0)];

/// With no dates, the season is the one that most series have found, if one in so many has.
const FINDERS: usize = 10;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Shape(Vec<Cycle>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Cycle {
    /// In the unit of the times, like half a step, which puts a row's time amid the span that it is for.
    length: i64,
    half_step: i64,
    /// The steps after which it repeats.
    lag: usize,
    factors: Vec<f64>,
}

/// For each factor, the sums of the values and of what they would be without it.
type Sums = Vec<[f64; 2]>;

impl Cycle {
    /// The number of a time's cycle, and its place among the factors.
    #[inline]
    fn place(&self, time: i64) -> (i64, usize) {
        let (time, count) = (time + self.half_step, self.factors.len() as i64);
        (
            time.div_euclid(self.length),
            (time.rem_euclid(self.length) * count / self.length) as usize,
        )
    }

    /// Adds a series to the sums of its even and its odd cycles, if it has a whole one. `factors` are
    /// those of the shorter cycles.
    fn add(&self, series: &Excerpt, output: usize, factors: &[f64], to: &mut [Sums; 2]) -> bool {
        let (own, mut totals) = (&series.outputs[output], vec![[0.0; 2]]);
        let times = Vec::from_iter(own.observed().map(|(row, _)| series.times[row]));
        for (row, value) in own.observed() {
            let [values, weights] = totals[totals.len() - 1];
            totals.push([values + value, weights + factors[row]]);
        }
        let (Some(&first), Some(&last)) = (times.first(), times.last()) else { return false };
        let (latest_start, mean) =
            (last + 3 * self.half_step - self.length, totals[times.len()][0] / times.len() as f64);
        if latest_start.max(last + 1 - self.length) < first || mean <= 0.0 || !own.is_amount() {
            return false;
        }
        for ((row, value), &time) in own.observed().zip(&times) {
            let start =
                (time - self.length / 2).min(latest_start.max(last + 1 - self.length)).max(first);
            let [from, to_row] = [start, start + self.length]
                .map(|end| totals[times.partition_point(|&it| it < end)]);
            let level = (to_row[0] - from[0]) / (to_row[1] - from[1] + 1e-9);
            let (number, place) = self.place(time);
            let sums = &mut to[(number & 1) as usize][place];
            *sums = [sums[0] + value / mean, sums[1] + factors[row] * level / mean];
        }
        true
    }
}

fn joined<'a>(mut all: impl Iterator<Item = &'a Sums>) -> Sums {
    let first = all.next().cloned().unwrap_or_default();
    all.fold(first, |a, b| a.iter().zip(b).map(|(a, b)| [a[0] + b[0], a[1] + b[1]]).collect())
}

/// The share of the factors' variance that is no noise, by Spearman and Brown, less a standard error.
/// `None` if the halves have too few factors in common.
fn reliability([a, b]: [Sums; 2]) -> Option<f64> {
    let both = a.iter().zip(&b).filter(|(a, b)| a[1] > 0.0 && b[1] > 0.0);
    let (mut product, mut squares, mut count) = (0.0, 1e-30, 0.0f64);
    for (a, b) in both {
        let ([x, y], weight) = ([a, b].map(|it| it[0] / it[1] - 1.0), a[1].min(b[1]));
        (product, squares, count) =
            (product + weight * x * y, squares + weight * (x * x + y * y), count + 1.0);
    }
    let agreement = 2.0 * product / squares;
    let agreement = (agreement - (1.0 - agreement * agreement) / count.sqrt()).max(0.0);
    (count > 1.0 && 4.0 * count >= a.len() as f64).then_some(2.0 * agreement / (1.0 + agreement))
}

fn cycles(group: &[Excerpt], output: usize, step: Option<f64>) -> Vec<Cycle> {
    let cycle = |length: i64, step: f64, most: f64| {
        let steps = length as f64 / step;
        // The rows of a timetable are fewer than its steps, and a year of days repeats by whole weeks.
        let counted = |it: &Excerpt| {
            let start = it.times[it.times.len() - 1] - length;
            it.times.binary_search(&start).ok().map(|row| it.times.len() - 1 - row)
        };
        let lag = if length == YEAR && steps.round() == 365.0 {
            364
        } else {
            group.iter().find_map(counted).unwrap_or(steps.round() as usize)
        };
        let (half_step, factors) =
            ((step / 2.0) as i64, vec![1.0; steps.round().min(most) as usize]);
        (steps >= 1.9).then_some(Cycle { length, half_step, lag, factors })
    };
    if let Some(step) = step {
        return CYCLES.iter().filter_map(|&(length, most)| cycle(length, step, most)).collect();
    }
    let mut found = Vec::from_iter(group.iter().filter_map(|it| it.outputs[output].season));
    found.sort_unstable();
    let most = found.chunk_by(|a, b| a == b).max_by_key(|same| same.len());
    let season = most.filter(|same| FINDERS * same.len() >= group.len());
    Vec::from_iter(season.and_then(|same| cycle(same[0].min(1 << 30) as i64, 1.0, CYCLES[1].1)))
}

impl Shape {
    pub fn fit(group: &[Excerpt], output: usize, step: Option<f64>) -> Self {
        let mut shape = Self::default();
        for mut cycle in cycles(group, output, step) {
            let blank = vec![[0.0; 2]; cycle.factors.len()];
            let (mut sums, mut added) = ([0; 2].map(|_| [blank.clone(), blank.clone()]), 0);
            for series in group {
                added += usize::from(cycle.add(
                    series,
                    output,
                    &shape.factors(&series.times),
                    &mut sums[added % 2],
                ));
            }
            let of_series = reliability(sums.each_ref().map(|half| joined(half.iter())));
            let of_cycles = reliability([0, 1].map(|half| joined(sums.iter().map(|it| &it[half]))));
            let kept = of_cycles.unwrap_or(0.0).min(of_series.unwrap_or(1.0));
            let all = joined(sums.iter().flatten());
            for (factor, [values, usual]) in cycle.factors.iter_mut().zip(all) {
                *factor += if usual > 0.0 && keeps!("pool: shape") {
                    kept * (values / usual - 1.0)
                } else {
                    0.0
                };
            }
            shape.0.push(cycle);
        }
        shape
    }

    /// One for each time.
    pub fn factors(&self, times: &[i64]) -> Vec<f64> {
        let factor = |&time: &i64| self.0.iter().map(|it| it.factors[it.place(time).1]).product();
        times.iter().map(factor).collect()
    }

    /// The steps in the two shortest cycles; zero for none.
    pub fn lags(&self) -> [usize; 2] {
        [0, 1].map(|at| self.0.get(at).map_or(0, |it| it.lag))
    }

    pub fn is_sound(&self) -> bool {
        self.0.iter().all(|it| {
            (1..=1 << 30).contains(&it.length)
                && (0..it.length).contains(&it.half_step)
                && it.lag <= 1 << 30
                && (1..1 << 16).contains(&it.factors.len())
        })
    }
}
