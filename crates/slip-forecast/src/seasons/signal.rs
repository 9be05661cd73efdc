//! The signal in which seasons are sought.

use crate::history::History;
use crate::numeric::{Line, dot};

/// So many of the largest values are cut down, so that lone outliers hide nothing and spikes that
/// recur still show.
const TAMED: usize = 4;

/// The output, outliers included, less its trend and what each value carries over to the next.
pub(super) fn whitened(history: &History, output: usize) -> Vec<f64> {
    let mut values: Vec<f64> = history.rows().map(|row| row.as_observed(output)).collect();
    let line = Line::through(&values);
    values.iter_mut().enumerate().for_each(|(t, value)| *value -= line.at(t));
    let Some(later) = values.get(1..).filter(|later| later.len() > 2 * TAMED) else {
        return vec![];
    };
    let carried = (dot(later, &values) / dot(&values, &values)).max(0.0);
    let mut signal: Vec<f64> =
        later.iter().zip(&values).map(|(now, before)| now - carried * before).collect();

    let mut sizes: Vec<f64> = signal.iter().map(|value| value.abs()).collect();
    let rank = sizes.len() - 1 - TAMED.min(sizes.len() / 16);
    let largest = *sizes.select_nth_unstable_by(rank, f64::total_cmp).1;
    // What is left of a clean line is rounding, which has patterns of its own.
    if largest <= 1e-7 * line.at(0).abs().max(line.at(values.len()).abs()) {
        return vec![];
    }
    signal.iter_mut().for_each(|value| *value = (*value / largest).clamp(-1.0, 1.0));
    let mean = signal.iter().sum::<f64>() / signal.len() as f64;
    signal.into_iter().map(|value| value - mean).collect()
}

/// The log-likelihood ratio for the signal's repeating itself a season later.
pub(super) fn echo(signal: &[f64], period: f64) -> f64 {
    let later = &signal[period.round() as usize..];
    let earlier = &signal[..later.len()];
    let correlation = dot(later, earlier) / (dot(later, later) * dot(earlier, earlier)).sqrt();
    // Each harmonic of a smooth signal is worth one pair, however many steps it spans.
    let smoothness = (dot(&signal[1..], signal) / dot(signal, signal)).powi(2);
    let pairs = (later.len() as f64 - 1.0) * (1.0 - smoothness) / (1.0 + smoothness);
    -0.5 * pairs * (1.0 - correlation.max(0.0).powi(2)).max(1e-9).ln()
}
