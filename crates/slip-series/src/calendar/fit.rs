//! Finds the effects of the marks in a journal.
//!
//! The marks explain each period's difference from the usual, by coordinate descent: first what each kind of event shares, then how each departs from that,
//! and last the days of the month and year. Each ridge estimate is shrunk by the non-negative garrote,
//! to nothing unless it passes its bar.

use super::compare::{Period, Sums, compare, form, mean, usual_values};
use super::effects::{Effects, Learned};
use super::journal::Journal;
use super::marks::{Family, Mark, Marked};

/// The chi-squared that a mark needs. The user has vouched for events, and the calendar's own marks
/// are many.
fn bar(mark: Mark) -> f64 {
    match mark {
        Mark::Named(_) => 1.5,
        Mark::Event { .. } => 2.0,
        _ if mark.family() == Family::Events => 3.0,
        _ => 10.0,
    }
}

/// No mark of a family counts unless one of them passes this. Of the month's and the year's, normal noise
/// does that in about one fit of a thousand. Theirs rises with the root of the noise's kurtosis.
fn family_bar(mark: Mark, tails: f64) -> f64 {
    match mark {
        Mark::Event { .. } => 6.0,
        _ if mark.family() == Family::Events => 14.0,
        _ => 25.0 * tails,
    }
}

/// The periods that the ordinary variance is worth, beside a mark's own scatter.
const PRIOR_PERIODS: f64 = 2.0;

/// The first guess at the doubt about an event that has never been seen: so many deviations, or for the
/// first of its kind this share of the level, if that is more.
const NOVELTY: f64 = 3.0;
const FIRST_CHANGE: f64 = 0.25;

const SWEEPS: usize = 3;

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
        self.learned.doubt = (own / variance).sqrt().min(1e6);
        let bounded = |it: f64| it.abs().min(1e12).copysign(it);
        self.learned.inverse = [c, a, -b].map(|it| bounded(it / (a * c - b * b)));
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
    let mut periods = compare(journal, output, (&usual, is_ordinary), &effects);
    let candidate = |own: &'_ [(Mark, usize)]| Learned {
        mark: own[0].0,
        coefficients: [0.0; 2],
        doubt: 1.0,
        periods: own.len() as u32,
        inverse: [0.0; 3],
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
        variance = mean(squares.clone()).max(1e-10);
        let tails = (mean(squares.map(|it| (it / variance).powi(2))) / 3.0).sqrt().max(1.0);
        for (all, is_dates) in [(&mut events, false), (&mut dates, true)] {
            for it in all.iter_mut() {
                it.estimate(&periods, variance);
                let mark = it.learned.mark;
                allowed[mark.family() as usize] |= it.evidence > family_bar(mark, tails);
            }
            // Of dates that overlap, the one that explains most goes first.
            if is_dates && allowed[1..].contains(&true) {
                all.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
            }
            let all = all.iter_mut().filter(|it| allowed[it.learned.mark.family() as usize]);
            all.for_each(|it| it.refit(&mut periods, variance));
        }
        if allowed == [false; 3] {
            break;
        }
    }

    let explained = |it: &Period| it.sums.square() - it.sums.less(it.coefficients).square();
    let (mut departures, mut names) = (NOVELTY * NOVELTY, 1.0);
    let mut shared = 0.0f64;
    for Candidate { mut learned, periods: own, evidence } in events.into_iter().chain(dates) {
        let own = || own.iter().filter_map(|it| periods[it.1].as_ref());
        let change_by = |it: &Period, by: [f64; 2]| it.means[0] * by[0] + it.means[1] * by[1];
        let change = |it: &Period| change_by(it, it.coefficients);
        let is_named = matches!(learned.mark, Mark::Named(_));
        // A few of the many dates pass their bar by chance, and are not worth a word.
        let is_felt = is_named && own().any(|it| change(it).abs() > variance.sqrt() / 4.0);
        if is_felt || (own().count() > 0 && evidence > family_bar(learned.mark, 1.0)) {
            let change = mean(own().map(change)) / mean(own().map(|it| it.means[0]));
            learned.change = if change.is_finite() { change } else { 0.0 };
        }
        if is_named && own().count() > 0 {
            let without =
                |it: &Period| [0, 1].map(|at| it.coefficients[at] - learned.coefficients[at]);
            departures += mean(own().map(|it| it.sums.less(without(it)).square())) / variance;
            names += 1.0;
        }
        let is_kind = matches!(learned.mark, Mark::Event { .. }) && own().count() > 0;
        if is_kind {
            shared = shared.max(mean(own().map(|it| change_by(it, learned.coefficients))).abs());
        }
        if is_named || is_kind || learned.coefficients != [0.0; 2] {
            effects.learned.push(learned);
        }
    }
    effects.learned.sort_by_key(|it| it.mark);
    // A new name may do nothing at all, so two deviations reach back to an ordinary day.
    let new_name = (departures / names).sqrt().max(shared / 2.0 / variance.sqrt());
    effects.novelty = [new_name, FIRST_CHANGE / variance.sqrt()].map(|it| it.clamp(1.0, 1e6));
    let is_moved =
        |period: &Option<Period>| period.as_ref().is_some_and(|it| explained(it) > 9.0 * variance);
    (effects, periods.iter().zip(is_ordinary).map(|(it, was)| *was && !is_moved(it)).collect())
}

pub(super) fn effects(journal: &Journal, output: usize, marked: &Marked) -> Effects {
    let plain = Vec::from_iter((0..journal.open_period()).map(|period| !marked.has_event(period)));
    let (effects, ordinary) = fit(journal, output, marked, &plain);
    // Days that were found to be special have misled what is usual around them.
    if ordinary == plain || !keeps!("calendar: second fit") {
        effects
    } else {
        fit(journal, output, marked, &ordinary).0
    }
}
