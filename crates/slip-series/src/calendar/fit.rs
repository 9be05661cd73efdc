//! Finds the effects of the marks in a journal.
//!
//! Each period is compared with what is usual at its place in the cycle. The marks then explain the
//! differences by coordinate descent: first what all events share, then how each departs from that,
//! and last the days of the month and year. Each ridge estimate is shrunk by the non-negative garrote,
//! to nothing unless it passes its bar.

use super::effects::{Effects, Learned, rest_of};
use super::journal::Journal;
use super::marks::{Family, Mark, Marked};

/// The chi-squared that a mark needs. The user has vouched for events, and the calendar's own marks
/// are many.
fn bar(mark: Mark) -> f64 {
    match mark {
        Mark::Named(_) => 1.5,
        Mark::Event => 2.0,
        _ if mark.family() == Family::Events => 3.0,
        _ => 10.0,
    }
}

/// None of the month's marks, or of the year's, counts unless one of them passes this. Noise does that
/// in about one fit of a thousand.
const FAMILY_BAR: f64 = 25.0;

/// The periods that the ordinary variance is worth, beside a mark's own scatter.
const PRIOR_PERIODS: f64 = 2.0;

/// The first guess at the doubt about an event that has never been seen.
const NOVELTY: f64 = 3.0;

/// A period counts half after so many days, since habits change.
const HALF_LIFE: f64 = 1_500.0;

/// Effects multiply if no value is negative, and so many of the usual ones are above zero.
const POSITIVE_SHARE: f64 = 0.4;

const SWEEPS: usize = 3;

/// The sums of products, over a period's slots, of its two features and its difference from the usual.
#[derive(Clone, Copy, Default)]
struct Sums([[f64; 3]; 3]);

impl Sums {
    fn add(&mut self, other: &Self, weight: f64) {
        let pairs = self.0.as_flattened_mut().iter_mut().zip(other.0.as_flattened());
        pairs.for_each(|(sum, other)| *sum += weight * other);
    }

    fn of(row: [f64; 3]) -> Self {
        Self(row.map(|a| row.map(|b| a * b)))
    }

    /// With the effect of these coefficients taken out of the difference.
    fn less(&self, [level, contrast]: [f64; 2]) -> Self {
        let Self(mut sums) = *self;
        let left = sums.map(|row| row[2] - level * row[0] - contrast * row[1]);
        [sums[0][2], sums[2][0], sums[1][2], sums[2][1]] = [left[0], left[0], left[1], left[1]];
        sums[2][2] = left[2] - level * left[0] - contrast * left[1];
        Self(sums)
    }

    fn square(&self) -> f64 {
        self.0[2][2].max(0.0)
    }
}

struct Period {
    sums: Sums,
    weight: f64,
    /// The means of its two features.
    means: [f64; 2],
    /// Of all its marks together.
    coefficients: [f64; 2],
}

/// One output's usual values, by period and slot.
fn usual_values(journal: &Journal, output: usize, is_ordinary: &[bool]) -> Vec<f64> {
    // The week after the last holds its day of rest.
    let mut usual = vec![0.0; (is_ordinary.len() + 7) * journal.slots()];
    for (period, usual) in usual.chunks_exact_mut(journal.slots()).enumerate() {
        journal.usual((period, output), |other| is_ordinary[other], usual);
    }
    usual
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let known = values.filter(|value| !value.is_nan());
    let (sum, count) = known.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The form of the effects, with none learned yet.
fn form(journal: &Journal, output: usize, usual: &[f64]) -> Effects {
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
fn compare(journal: &Journal, output: usize, usual: &[f64], form: &Effects) -> Vec<Option<Period>> {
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
    if journal.cycle() > 1 && !journal.is_daily() {
        // Other years lie on other levels, which the neighbours show.
        let misses = Vec::from_iter(all.iter().map(|it| it.map_or(f64::NAN, |it| it.0[2])));
        for (period, (means, _)) in
            all.iter_mut().enumerate().filter_map(|it| Some((it.0, it.1.as_mut()?)))
        {
            let near = [-2, -1, 1, 2].map(|by| misses.get(period.wrapping_add_signed(by)).copied());
            means[2] -=
                Some(mean(near.into_iter().flatten())).filter(|it| !it.is_nan()).unwrap_or(0.0);
        }
    }
    let known = || all.iter().flatten();
    let (of_means, of_shapes) =
        (mean(known().map(|it| it.0[2].powi(2))), mean(known().map(|it| it.1.square())));
    let balance = if slots > 1 && of_shapes > 1e-9 * of_means { of_means / of_shapes } else { 0.0 };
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

/// A mark that is being fitted.
struct Candidate<'a> {
    learned: Learned,
    periods: &'a [(Mark, usize)],
    evidence: f64,
}

impl Candidate<'_> {
    /// Gives its ridge estimate, with the other marks as they stand, and notes the evidence for that.
    fn estimate(&mut self, periods: &[Option<Period>], variance: f64) -> [f64; 2] {
        let (mut weighted, mut weights, mut count) = (Sums::default(), 0.0, 0.0);
        for period in self.periods.iter().filter_map(|it| periods[it.1].as_ref()) {
            let others = [0, 1].map(|at| period.coefficients[at] - self.learned.coefficients[at]);
            weighted.add(&period.sums.less(others), period.weight);
            (weights, count) = (weights + period.weight, count + 1.0);
        }
        // One occasion cannot be told from a mishap, unless it was announced.
        if count < if self.learned.mark.family() == Family::Events { 1.0 } else { 2.0 } {
            return [0.0; 2];
        }
        let mut sums = Sums::default();
        sums.add(&weighted, count / weights);
        // The ridge is that of a prior deviation of 1 for each coefficient.
        let ridge = variance + 1e-9 * (sums.0[0][0] + sums.0[1][1]);
        let [[a, b, p], [_, c, q], _] = sums.0;
        let (a, c) = (a + ridge, c + ridge);
        let estimate = [c * p - b * q, a * q - b * p].map(|it| it / (a * c - b * b));
        let scatter = sums.less(estimate).square();
        let own = (PRIOR_PERIODS * variance + scatter) / (PRIOR_PERIODS + count - 1.0);
        self.evidence = (estimate[0] * p + estimate[1] * q) / own.max(variance);
        self.learned.doubt = ((own + own / count) / variance).sqrt().min(1e6);
        estimate
    }

    fn set(&mut self, coefficients: [f64; 2], periods: &mut [Option<Period>]) {
        let old = std::mem::replace(&mut self.learned.coefficients, coefficients);
        for &(_, period) in self.periods.iter().filter(|_| old != coefficients) {
            for period in periods[period].iter_mut() {
                period.coefficients =
                    [0, 1].map(|at| period.coefficients[at] + coefficients[at] - old[at]);
            }
        }
    }

    fn refit(&mut self, periods: &mut [Option<Period>], variance: f64) {
        let estimate = self.estimate(periods, variance);
        let kept = (1.0 - bar(self.learned.mark) / self.evidence).max(0.0);
        let is_kept = kept > 0.0 && self.evidence > 0.0 && estimate.iter().all(|it| it.abs() < 1e9);
        self.set(if is_kept { estimate.map(|it| kept * it) } else { [0.0; 2] }, periods);
    }
}

/// The effects, and which periods are ordinary in their light.
fn fit(
    journal: &Journal,
    output: usize,
    marked: &Marked,
    is_ordinary: &[bool],
) -> (Effects, Vec<bool>) {
    let usual = usual_values(journal, output, is_ordinary);
    let mut effects = form(journal, output, &usual);
    let mut periods = compare(journal, output, &usual, &effects);
    let candidate = |own: &'_ [(Mark, usize)]| Learned {
        mark: own[0].0,
        coefficients: [0.0; 2],
        doubt: 1.0,
        periods: own.len() as u32,
        change: 0.0,
    };
    let all = marked.sorted.chunk_by(|a, b| a.0 == b.0);
    let (mut events, mut dates): (Vec<_>, Vec<_>) = all
        .map(|own| Candidate { learned: candidate(own), periods: own, evidence: 0.0 })
        .partition(|it| it.learned.mark.family() == Family::Events);
    let (mut variance, mut allowed) = (0.0, [false; 3]);
    for _ in 0..SWEEPS {
        let plain = periods.iter().enumerate().filter(|it| !marked.has_event(it.0));
        let squares =
            plain.filter_map(|it| it.1.as_ref()).map(|it| it.sums.less(it.coefficients).square());
        // The floor is well above the rounding of the journal's cells.
        variance = mean(squares).max(1e-10);
        events.iter_mut().for_each(|it| it.refit(&mut periods, variance));
        for date in &mut dates {
            date.estimate(&periods, variance);
            allowed[date.learned.mark.family() as usize] |= date.evidence > FAMILY_BAR;
        }
        if allowed == [false; 3] && events.is_empty() {
            break;
        }
        // Of marks that overlap, the one that explains most goes first.
        dates.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
        for date in dates.iter_mut().filter(|it| allowed[it.learned.mark.family() as usize]) {
            date.refit(&mut periods, variance);
        }
    }

    let explained = |it: &Period| it.sums.square() - it.sums.less(it.coefficients).square();
    let (mut departures, mut names) = (NOVELTY * NOVELTY, 1.0);
    for Candidate { mut learned, periods: own, .. } in events.into_iter().chain(dates) {
        let own = || own.iter().filter_map(|it| periods[it.1].as_ref());
        let change =
            |it: &Period| it.means[0] * it.coefficients[0] + it.means[1] * it.coefficients[1];
        let is_named = matches!(learned.mark, Mark::Named(_));
        if own().count() > 0 {
            let change = mean(own().map(change)) / mean(own().map(|it| it.means[0]));
            learned.change = if change.is_finite() { change } else { 0.0 };
        }
        if is_named && own().count() > 0 {
            let without =
                |it: &Period| [0, 1].map(|at| it.coefficients[at] - learned.coefficients[at]);
            departures += mean(own().map(|it| it.sums.less(without(it)).square())) / variance;
            names += 1.0;
        }
        if is_named || learned.coefficients != [0.0; 2] {
            effects.learned.push(learned);
        }
    }
    effects.learned.sort_by_key(|it| it.mark);
    effects.novelty = (departures / names).sqrt().clamp(1.0, 1e6);
    let is_moved =
        |period: &Option<Period>| period.as_ref().is_some_and(|it| explained(it) > 9.0 * variance);
    (effects, periods.iter().zip(is_ordinary).map(|(it, was)| *was && !is_moved(it)).collect())
}

pub(super) fn effects(journal: &Journal, output: usize, marked: &Marked) -> Effects {
    let plain = Vec::from_iter((0..journal.open_period()).map(|period| !marked.has_event(period)));
    let (effects, ordinary) = fit(journal, output, marked, &plain);
    // Days that were found to be special have misled what is usual around them.
    if ordinary == plain { effects } else { fit(journal, output, marked, &ordinary).0 }
}
