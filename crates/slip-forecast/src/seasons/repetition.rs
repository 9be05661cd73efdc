//! The season of a short, clean signal.

use crate::numeric::{Line, long_dot};

/// The changes over a season vary by at most this share of what they do over shorter lags.
const REPETITION: f64 = 0.1;

/// A longer season must fit so many times better than a shorter one.
const BETTER: f64 = 2.0;

/// The fewest cycles.
const REPEATED_CYCLES: f64 = 1.7;

/// Noise repeats itself over shorter lags by chance.
const SHORTEST_REPETITION: usize = 8;

/// Adds the signal's own [`repetition`] to the seasons that were found in it, and drops those that
/// do not fit into that: from a few cycles, the spectrum can miss a length by a tenth.
pub(crate) fn add_repetition(periods: &mut Vec<f64>, values: &[f64]) {
    let Some(lag) = repetition(values) else { return };
    periods.retain(|period| (lag - (lag / period).round() * period).abs() < 0.01 * lag);
    // A season that is too short to be told this way shows as its first multiple that is not.
    let misfit = |lag: f64| {
        let changes = values.iter().zip(&values[lag.round() as usize..]).map(|(a, b)| b - a);
        Line::through(&Vec::from_iter(changes)).residual + f64::EPSILON
    };
    if periods.iter().all(|period| misfit(lag / (lag / period).round()) > BETTER * misfit(lag)) {
        periods.push(lag);
    }
}

/// The lag at which a short signal all but repeats itself, if there is one. This can tell a clean
/// wave from its second cycle, where the spectrum needs three.
fn repetition(values: &[f64]) -> Option<f64> {
    // The variances of the changes over the two lags before this one, and their sum over all.
    let (mut earlier, mut dip, mut sum, mut best) = (f64::MAX, f64::MAX, 0.0, None);
    let (rows, mut bar) = (values.len(), REPETITION);
    let mean = values.iter().sum::<f64>() / rows as f64;
    let values = &Vec::from_iter(values.iter().map(|value| value - mean));
    // Of the values that each lag pairs: the sum of the changes, and of the squares at both ends.
    let (mut change, mut squares) = (0.0, 2.0 * long_dot(values, values));
    let rounding = 1e-12 * squares / rows as f64;
    // One spike or shift leaves two quiet ends, which are alike without being a season.
    let unrest = |values: &[f64]| {
        values.windows(2).map(|it| (it[1] - it[0]).powi(2)).sum::<f64>() / values.len() as f64
    };
    let is_lively = |lag: usize| unrest(&values[lag..]) > 0.3 * unrest(values);
    for lag in 1..=(rows as f64 / REPEATED_CYCLES) as usize {
        let (first, last, pairs) = (values[lag - 1], values[rows - lag], (rows - lag) as f64);
        (change, squares) = (change + last - first, squares - first * first - last * last);
        let product = long_dot(&values[lag..], &values[..rows - lag]);
        let variance = (squares - 2.0 * product) / pairs - (change / pairs).powi(2) + rounding;
        let share = dip / (sum / (lag - 1) as f64);
        if lag > SHORTEST_REPETITION
            && dip < earlier
            && dip <= variance
            && share < bar
            && is_lively(lag - 1)
        {
            // The lowest point of a parabola, unless that is about a whole lag.
            let part = 0.5 * (earlier - variance) / (earlier - 2.0 * dip + variance);
            best = Some((lag - 1) as f64 + if part.abs() > 0.25 { part } else { 0.0 });
            bar = share / BETTER;
        }
        (earlier, dip, sum) = (dip, variance, sum + variance);
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_multiple_of_a_known_season_is_added_only_if_it_fits_better() {
        let periods = |length: usize| {
            let value = |t: usize| (t % length).pow(2) as f64 + 0.01 * (t * t % 101) as f64;
            let mut periods = vec![6.0];
            add_repetition(&mut periods, &Vec::from_iter((0..150).map(value)));
            periods
        };
        assert_eq!((periods(6), periods(12)), (vec![6.0], vec![6.0, 12.0]));
    }
}
