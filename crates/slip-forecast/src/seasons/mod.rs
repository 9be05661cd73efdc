//! Finds an output's seasons in its history, and keeps the means at each phase of them.
//!
//! A season of s steps puts lines in the spectrum at the multiples of 1/s. Each candidate is scored
//! by how far its lines stand above their surroundings, which no trend or colour of noise imitates.
//! The best is taken out of the signal, and the rest is searched again.

pub(crate) mod cycle;
pub(crate) mod phases;
pub(crate) mod profile;
mod repetition;
mod signal;
mod spectrum;

use lds_identify::poles::Meter;
pub(crate) use repetition::add_repetition;
use spectrum::{LEAST_EVIDENCE, Spectrum};

use crate::features::Periods;
use crate::history::History;

/// The cycles needed to find a season, and to confirm one that was suggested.
const CYCLES: f64 = 3.0;
const SUGGESTED_CYCLES: f64 = 1.5;

/// The log-likelihood ratio that a suggested or present season needs. Any other needs more, by the
/// logarithm of the number of its rivals. Lower bars find seasons sooner, and in more pure noise.
const SUGGESTED_BAR: f64 = 3.5;
const BAR: f64 = 3.0;

/// A long season has only so many rivals that the rows can tell from it, for each of its cycles.
const RIVALS_PER_CYCLE: f64 = 4.0;

/// A suggested season goes first if it has this share of the best one's margin.
const RIVAL_SHARE: f64 = 0.25;

/// The extra that a second season needs, as does one that was not suggested where others were; and the
/// least ratio between two.
const SECOND_BAR: f64 = 6.0;
const APART: f64 = 1.4;

/// The seasons of quarters, days, months and hours are so common that they need less.
const CALENDAR: [f64; 6] = [4.0, 7.0, 12.0, 24.0, 168.0, 365.25];
const CALENDAR_BAR: f64 = 3.5;

/// A season that divides another is worth its own experts from this ratio: a day in a week, but not
/// a half-year in a year.
const LEAST_RATIO: f64 = 4.5;

/// Beside the given one.
const MOST_FOUND: usize = 3;

/// The work of a pass over the signal, for each row, and that of scoring a candidate.
const WORK: usize = 15;
const CANDIDATE_WORK: usize = 100;

/// The seasons that an output should have, each present one in its slot.
pub(crate) async fn find(
    history: &History,
    output: usize,
    given: Option<f64>,
    present: Periods,
    suggested: &[f64],
    meter: &Meter,
) -> Periods {
    let favoured: Vec<f64> = present.iter().flatten().chain(suggested).copied().collect();
    meter.spend(2 * WORK * history.len()).await;
    let mut signal = signal::whitened(history, output);
    let mut found = Vec::from_iter(given);
    for _ in 0..MOST_FOUND {
        for &period in &found {
            meter.spend(WORK * signal.len()).await;
            cycle::remove(&mut signal, period);
        }
        let Some(spectrum) = Spectrum::new(&signal, &found, meter).await else { break };
        let Some(period) = best(&spectrum, &signal, [&favoured, suggested, &found], meter).await
        else {
            break;
        };
        if found.contains(&period) {
            break;
        }
        found.extend(
            spectrum
                .main_divisor(period, LEAST_RATIO, |part| {
                    suggested.is_empty() || suggested.contains(&part)
                })
                .filter(|part| !found.contains(part) && keeps!("seasons: main divisor")),
        );
        found.push(period);
    }
    let mut new = found.iter().copied().filter(|&period| !present.contains(&Some(period)));
    present.map(|slot| slot.filter(|period| found.contains(period)).or_else(|| new.next()))
}

/// The candidate whose evidence is furthest above its bar, if any is above. A suggested one goes first,
/// since the others that pass are mostly its harmonics and sidebands.
async fn best(
    spectrum: &Spectrum,
    signal: &[f64],
    [favoured, suggested, found]: [&[f64]; 3],
    meter: &Meter,
) -> Option<f64> {
    let rows = signal.len() as f64;
    let bar = |period: f64| {
        let multiple = found.iter().map(|short| period / short).find(|ratio| ratio.fract() == 0.0);
        // A season that changes has sidebands, which pass for seasons of their own.
        let other = if found.is_empty() { 0.0 } else { SECOND_BAR };
        let other = other + if suggested.is_empty() { 0.0 } else { SECOND_BAR };
        match multiple {
            _ if favoured.contains(&period) => SUGGESTED_BAR,
            _ if CALENDAR.contains(&period)
                && suggested.is_empty()
                && keeps!("seasons: lower bar for common ones") =>
            {
                CALENDAR_BAR
            }
            Some(ratio) => BAR + 1.5 * ratio.ln() + other / 2.0,
            None => {
                let rivals = (if period.fract() == 0.0 { period } else { rows })
                    .min(RIVALS_PER_CYCLE * rows / period);
                BAR + 1.5 * rivals.ln() + other
            }
        }
    };
    meter.spend(WORK * signal.len()).await;
    let periods = (2..=(rows / CYCLES) as usize)
        .map(|period| period as f64)
        .chain(spectrum.peak_periods())
        .chain(CALENDAR);
    let mut free = vec![];
    for period in periods.filter(|&period| CYCLES * period <= rows) {
        meter.spend(CANDIDATE_WORK).await;
        free.push((spectrum.evidence(period), period));
    }
    let named =
        favoured.iter().filter(|&&period| SUGGESTED_CYCLES * period <= rows).map(|&period| {
            // With so few cycles the lines fill the spectrum, and leave nothing to stand above.
            let echo =
                if rows < (CYCLES + 1.0) * period && keeps!("seasons: echo of a suggested one") {
                    signal::echo(signal, period)
                } else {
                    0.0
                };
            (spectrum.evidence(period).max(echo), period)
        });
    let is_apart =
        |period: f64| found.iter().all(|known| (period / known).max(known / period) > APART);
    let likely = named
        .chain(free)
        .filter(|&(evidence, period)| evidence > LEAST_EVIDENCE && is_apart(period));
    let passed =
        likely.map(|(evidence, period)| (evidence - bar(period), period)).filter(|it| it.0 > 0.0);
    let passed = Vec::from_iter(passed);
    let most = passed.iter().map(|it| it.0).fold(0.0, f64::max);
    let goes_first = |&(margin, period): &(f64, f64)| {
        suggested.contains(&period)
            && margin >= RIVAL_SHARE * most
            && keeps!("seasons: suggested ones first")
    };
    let best =
        passed.iter().max_by(|a, b| goes_first(a).cmp(&goes_first(b)).then(a.0.total_cmp(&b.0)))?;
    Some(if goes_first(best) {
        best.1
    } else {
        spectrum.refined(best.1, &[&CALENDAR, favoured].concat())
    })
}
