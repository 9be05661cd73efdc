//! When an input starts to act.

use super::gram::long_dot;
use super::{Meter, fourier};
use crate::fit::autoregression::Autoregression;

/// Of a response's peaks, the first with this share of the highest is taken for its start.
const EARLY_PEAK: f64 = 0.5;

/// The work of whitening, for each value.
const WORK: usize = 40;

/// The lag, of so many, at which errors first follow a signal, by filters matched to responses that
/// start there and fade at each of several rates. A score is chi-squared with one degree, and must
/// pass the `bar`.
pub async fn onset(
    signal: Vec<f64>,
    errors: Vec<f64>,
    lags: usize,
    bar: f64,
    meter: &Meter,
) -> Option<usize> {
    let rows = errors.len();
    let spectrum = |signal: Vec<f64>| {
        let scale = 1.0 / long_dot(&signal, &signal).sqrt().max(1e-30);
        let signal = signal.into_iter().map(|value| scale * value).collect();
        fourier::forward(signal, (rows + lags).next_power_of_two().max(2), meter)
    };
    meter.spend(WORK * rows).await;
    let surprises = spectrum(Autoregression::of(&signal).whiten(&signal)).await;
    let correlations = fourier::correlation(&spectrum(errors).await, &surprises, meter).await;
    let mut scores = vec![0.0_f64; lags];
    for memory in (0..).map(|power| 3_usize.pow(power)).take_while(|memory| 4 * memory <= lags) {
        let (pole, mut sum) = (1.0 - 1.0 / memory as f64, 0.0);
        for (score, correlation) in scores.iter_mut().zip(&correlations).rev() {
            sum = pole * sum + correlation;
            *score = score.max(rows as f64 * sum * sum * (1.0 - pole * pole));
        }
    }
    let bar = bar.max(EARLY_PEAK * scores.iter().copied().fold(0.0, f64::max));
    let rise = scores.iter().position(|&score| score >= bar)?;
    let peak = (rise..lags).take_while(|&lag| scores[lag] >= EARLY_PEAK * bar);
    peak.max_by(|&a, &b| scores[a].total_cmp(&scores[b]))
}
