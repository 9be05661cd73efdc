//! Finds an output's seasons in its history.
//!
//! A season of s steps puts lines in the spectrum at the multiples of 1/s. Each candidate is scored
//! by how far its lines stand above their surroundings, which no trend or colour of noise imitates.
//! The best is taken out of the signal, and the rest is searched again.

mod signal;
mod spectrum;

use spectrum::Spectrum;

use crate::features::Periods;
use crate::history::History;
use crate::job::Meter;

/// The cycles needed to find a season, and to confirm one that was suggested.
const CYCLES: f64 = 3.0;
const SUGGESTED_CYCLES: f64 = 1.5;

/// The log-likelihood ratio that a suggested or present season needs. Any other needs more, by the
/// logarithm of the number of its rivals. Lower bars find seasons sooner, and in more pure noise.
const SUGGESTED_BAR: f64 = 3.5;
const BAR: f64 = 3.0;

/// The extra that a second season needs, and the least ratio between two.
const SECOND_BAR: f64 = 6.0;
const APART: f64 = 1.4;

/// The seasons of quarters, days, months and hours are so common that they need less.
const CALENDAR: [f64; 5] = [4.0, 7.0, 12.0, 24.0, 168.0];
const CALENDAR_BAR: f64 = 3.5;

/// A season that divides another is worth its own experts from this ratio: a day in a week, but not
/// a half-year in a year.
const LEAST_RATIO: f64 = 4.5;

/// Beside the given one.
const MOST_FOUND: usize = 3;

/// The work of one round, for each row.
const WORK: usize = 120;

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
    let mut signal = signal::whitened(history, output);
    let mut found = Vec::from_iter(given);
    for _ in 0..MOST_FOUND {
        meter.spend(WORK * signal.len()).await;
        found.iter().for_each(|&period| signal::remove(&mut signal, period));
        let Some(spectrum) = Spectrum::new(&signal, &found) else { break };
        let Some(period) = best(&spectrum, &signal, &favoured, &found) else { break };
        if found.contains(&period) {
            break;
        }
        found.extend(
            spectrum.main_divisor(period, LEAST_RATIO).filter(|part| !found.contains(part)),
        );
        found.push(period);
    }
    let is_covered = |short: f64| {
        let covers = |long: &f64| {
            let ratio = long / short;
            *long != short && ratio < LEAST_RATIO && (ratio / ratio.round() - 1.0).abs() < 0.02
        };
        Some(short) != given && found.iter().any(covers)
    };
    let wanted: Vec<f64> = found.iter().copied().filter(|&period| !is_covered(period)).collect();
    let mut new = wanted.iter().copied().filter(|&period| !present.contains(&Some(period)));
    present.map(|slot| slot.filter(|period| wanted.contains(period)).or_else(|| new.next()))
}

/// The candidate whose evidence is furthest above its bar, if any is above.
fn best(spectrum: &Spectrum, signal: &[f64], favoured: &[f64], found: &[f64]) -> Option<f64> {
    let rows = signal.len() as f64;
    let bar = |period: f64| {
        let multiple = found.iter().map(|short| period / short).find(|ratio| ratio.fract() == 0.0);
        // A season that changes has sidebands, which pass for seasons of their own.
        let other = if found.is_empty() { 0.0 } else { SECOND_BAR };
        match multiple {
            _ if favoured.contains(&period) => SUGGESTED_BAR,
            _ if CALENDAR.contains(&period) => CALENDAR_BAR,
            Some(ratio) => BAR + 1.5 * ratio.ln() + other / 2.0,
            None => BAR + 1.5 * (if period.fract() == 0.0 { period } else { rows }).ln() + other,
        }
    };
    let free =
        (2..=(rows / CYCLES) as usize).map(|period| period as f64).chain(spectrum.peak_periods());
    let free = free
        .filter(|&period| CYCLES * period <= rows)
        .map(|period| (spectrum.evidence(period), period));
    let named =
        favoured.iter().filter(|&&period| SUGGESTED_CYCLES * period <= rows).map(|&period| {
            // With so few cycles the lines fill the spectrum, and leave nothing to stand above.
            let echo =
                if rows < (CYCLES + 1.0) * period { signal::echo(signal, period) } else { 0.0 };
            (spectrum.evidence(period).max(echo), period)
        });
    let is_apart =
        |period: f64| found.iter().all(|known| (period / known).max(known / period) > APART);
    let likely = named.chain(free).filter(|&(evidence, period)| evidence > 2.0 && is_apart(period));
    let (margin, period) = likely
        .map(|(evidence, period)| (evidence - bar(period), period))
        .max_by(|a, b| a.0.total_cmp(&b.0))?;
    (margin > 0.0).then(|| spectrum.refined(period, favoured))
}
