//! Compares each period of a journal with what is usual at its place in the cycle.

use super::effects::{Effects, rest_of};
use super::journal::Journal;

/// A period counts half after so many days, since habits change.
const HALF_LIFE: f64 = 1_500.0;

/// Effects multiply if no value is negative, and so many of the usual ones are above zero.
const POSITIVE_SHARE: f64 = 0.4;

/// The shape of a day's hours counts as so many observations, beside its mean.
const SHAPE: f64 = 2.0;

/// The periods whose misses tell of one's own. Those next to it may feel an event too.
const NEIGHBOURS: [isize; 4] = [-3, -2, 2, 3];

/// The sums of products, over a period's slots, of its two features and its difference from the usual.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums(pub [[f64; 3]; 3]);

impl Sums {
    pub fn add(&mut self, other: &Self, weight: f64) {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(sum, other)| *sum += weight * other);
    }

    pub fn of(row: [f64; 3]) -> Self {
        Self(row.map(|a| row.map(|b| a * b)))
    }

    /// With the effect of these coefficients taken out of the difference.
    pub fn less(&self, [level, contrast]: [f64; 2]) -> Self {
        let Self(mut sums) = *self;
        let left = sums.map(|row| row[2] - level * row[0] - contrast * row[1]);
        [sums[0][2], sums[2][0], sums[1][2], sums[2][1]] = [left[0], left[0], left[1], left[1]];
        sums[2][2] = left[2] - level * left[0] - contrast * left[1];
        Self(sums)
    }

    pub fn square(&self) -> f64 {
        self.0[2][2].max(0.0)
    }
}

pub(super) struct Period {
    pub sums: Sums,
    pub weight: f64,
    /// The means of its two features.
    pub means: [f64; 2],
    /// Of all its marks together.
    pub coefficients: [f64; 2],
}

/// One output's usual values, by period and slot.
pub(super) fn usual_values(journal: &Journal, output: usize, is_ordinary: &[bool]) -> Vec<f64> {
    // The week after the last holds its day of rest.
    let mut usual = vec![0.0; (is_ordinary.len() + 7) * journal.slots()];
    for (period, usual) in usual.chunks_exact_mut(journal.slots()).enumerate() {
        journal.usual((period, output), |other| is_ordinary[other], usual);
    }
    usual
}

pub(super) fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The form of the effects, with none learned yet.
pub(super) fn form(journal: &Journal, output: usize, usual: &[f64]) -> Effects {
    let (periods, slots) = (journal.open_period(), journal.slots());
    let values = || (0..periods).flat_map(|it| journal.row(it, output)).map(|&it| f64::from(it));
    let positive = mean(usual.iter().filter(|it| !it.is_nan()).map(|&it| f64::from(it > 0.0)));
    let multiplies = !values().any(|value| value < 0.0) && positive >= POSITIVE_SHARE;
    let unit = (!multiplies).then(|| {
        let centre = mean(values());
        mean(values().map(|value| (value - centre).powi(2))).sqrt().max(1e-30)
    });
    // Of Friday, Saturday and Sunday, the one least like a Wednesday. A tie goes to the later.
    let distance = |rest: u8| {
        let pairs = (0..periods).rev().step_by(7).take(26).flat_map(|period| {
            let [a, b] =
                [2, rest].map(|day| &usual[rest_of(journal, period, day) * slots..][..slots]);
            a.iter().zip(b).map(|(a, b)| (a - b).abs())
        });
        mean(pairs).max(0.0) * f64::from(rest - 2)
    };
    let rest = (4..7).max_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(6);
    Effects { unit, rest, ..Effects::default() }
}

/// `None` for a period with nothing to compare.
pub(super) fn compare(
    journal: &Journal,
    output: usize,
    (usual, is_ordinary): (&[f64], &[bool]),
    form: &Effects,
) -> Vec<Option<Period>> {
    let (count, slots) = (journal.open_period(), journal.slots());
    let levels = Vec::from_iter(usual.chunks_exact(slots).map(|it| mean(it.iter().copied())));
    let floor = 0.1 * mean(levels.iter().copied());
    // A day's hours err together. So their mean is one observation, and their shape about it another.
    let split = |period: usize| {
        let level = || mean(levels[period.saturating_sub(3)..period + 4].iter().copied()) + floor;
        let (scale, rest) =
            (1.0 / form.unit.unwrap_or_else(level), rest_of(journal, period, form.rest));
        let (mut products, mut totals, mut known) = (Sums::default(), [0.0; 3], 0.0);
        for (slot, &value) in journal.row(period, output).iter().enumerate() {
            let (own, rest) = (usual[period * slots + slot], usual[rest * slots + slot]);
            let way = if rest.is_nan() { 0.0 } else { rest - own };
            let row = [form.unit.unwrap_or(own), way, f64::from(value) - own].map(|it| scale * it);
            if row[2].is_finite() {
                products.add(&Sums::of(row), 1.0);
                (totals, known) = ([0, 1, 2].map(|at| totals[at] + row[at]), known + 1.0);
            }
        }
        let (means, mut shape) = (totals.map(|total| total / known), Sums::default());
        shape.add(&products, 1.0 / known);
        shape.add(&Sums::of(means), -1.0);
        (known > 0.0).then_some((means, shape))
    };
    let mut all = Vec::from_iter((0..count).map(split));
    let mut misses = Vec::from_iter(all.iter().map(|it| it.map_or(f64::NAN, |it| it.0[2])));
    if keeps!("calendar: the neighbours' level") {
        follow_level(&mut misses, is_ordinary);
    }
    for (split, miss) in all.iter_mut().zip(misses) {
        split.iter_mut().for_each(|(means, _)| means[2] = miss);
    }
    let known = || all.iter().flatten();
    let (of_means, of_shapes) =
        (mean(known().map(|it| it.0[2].powi(2))), mean(known().map(|it| it.1.square())));
    let balance =
        if slots > 1 && of_shapes > 1e-9 * of_means { SHAPE * of_means / of_shapes } else { 0.0 };
    let keep = (-(journal.days(0).count() as f64) / HALF_LIFE).exp2();
    let mut weight = keep.powi(count as i32).max(1e-9);
    let period = |split: &Option<([f64; 3], Sums)>| {
        weight /= keep;
        let (means, shape) = split.as_ref()?;
        let mut sums = Sums::of(*means);
        sums.add(shape, balance);
        Some(Period { sums, weight, means: [means[0], means[1]], coefficients: [0.0; 2] })
    };
    all.iter().map(period).collect()
}

/// Takes from each period's miss what the misses of its ordinary neighbours foretell. Where the level
/// wanders, that is most of it.
fn follow_level(misses: &mut [f64], is_ordinary: &[bool]) {
    let near = |period: usize| {
        let others = NEIGHBOURS.iter().map(|&by| period.wrapping_add_signed(by));
        mean(others.filter(|&it| is_ordinary.get(it) == Some(&true)).map(|it| misses[it]))
    };
    let (near, mut sums) = (Vec::from_iter((0..misses.len()).map(near)), Sums::default());
    for ((&own, &near), _) in misses.iter().zip(&near).zip(is_ordinary).filter(|it| *it.1) {
        sums.add(
            &Sums::of([near, own, 0.0].map(|it| if (own + near).is_nan() { 0.0 } else { it })),
            1.0,
        );
    }
    // In proportion to the share that they explain, lest a week of holidays pass for a level.
    let [[across, both, _], [_, own, _], _] = sums.0;
    let gain = both / across * both * both / (across * own);
    let gain = if gain > 0.0 { gain.min(1.0) } else { 0.0 };
    misses
        .iter_mut()
        .zip(near)
        .filter(|it| !it.1.is_nan())
        .for_each(|(miss, near)| *miss -= gain * near);
}
