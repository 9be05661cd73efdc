//! Where another pole would help, by a score test of every pole at once.
//!
//! A signal through the pole λ explains a share |Σ_k λ^k r_k|² (1 − |λ|²) / S(λ) of the residuals,
//! where r is their correlation with the signal's lags and S its spectrum smoothed at λ. At one radius
//! both are Fourier transforms, so a few FFTs cover the disc.

use std::f64::consts::TAU;

use super::Meter;
use super::fourier;
use super::root::Root;

/// Each radius tried has this many times the memory of the one before.
const MEMORY_RATIO: usize = 3;

/// Up to one positive pole, one negative and two pairs, which may explain the residuals by their
/// own past or by that of the inputs. `penalty` is the cost of a parameter.
pub(crate) async fn propose(
    residuals: &[f64],
    inputs: impl Iterator<Item = Vec<f64>>,
    penalty: f64,
    meter: &Meter,
) -> Vec<Root> {
    let rows = residuals.len();
    // The longest lags wrap around, but count for next to nothing.
    let padded = (rows + rows * 7 / 8).next_power_of_two();
    let of_residuals = fourier::forward(standardized(residuals.to_vec()), padded, meter).await;
    let own = fourier::correlation(&of_residuals, &of_residuals, meter).await;
    let mut signals = vec![(own.clone(), own)];
    for input in inputs {
        let signal = fourier::forward(standardized(input), padded, meter).await;
        signals.push((
            fourier::correlation(&of_residuals, &signal, meter).await,
            fourier::correlation(&signal, &signal, meter).await,
        ));
    }

    let (mut positive, mut negative, mut pairs) = (vec![], vec![], vec![]);
    let memories = std::iter::successors(Some(2), |memory| Some(memory * MEMORY_RATIO));
    for memory in memories.take_while(|memory| 3 * memory <= rows) {
        let radius = 1.0 - 1.0 / memory as f64;
        let scores = scores(&signals, memory, rows, meter).await;
        let last = scores.len() - 1;
        positive.push((scores[0], Root::real(radius)));
        negative.push((scores[last], Root::real(-radius)));
        let peaks = (1..last)
            .filter(|&bin| scores[bin] > scores[bin - 1] && scores[bin] >= scores[bin + 1]);
        for bin in peaks.filter(|&bin| 2.0 * scores[bin] > penalty) {
            let (sin, cos) = (TAU * bin as f64 / (2 * last) as f64).sin_cos();
            pairs.push((2.0 * scores[bin], Root { re: radius * cos, im: radius * sin }));
        }
    }

    let best = |scored: &[(f64, Root)], least: f64| {
        scored
            .iter()
            .filter(|(score, _)| *score > least)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map(|best| best.1)
    };
    let mut roots: Vec<Root> =
        [best(&positive, 0.0), best(&negative, penalty / 2.0)].into_iter().flatten().collect();
    for _ in 0..2 {
        let Some(pair) = best(&pairs, 2.0 * penalty) else { break };
        // The same peak shows at several radii.
        let angle = |root: Root| root.im.atan2(root.re);
        pairs.retain(|(_, other)| {
            (angle(*other) - angle(pair)).abs() > 2.0 - other.radius() - pair.radius()
        });
        roots.push(pair);
    }
    roots
}

/// With zero mean and unit norm; all zero if constant.
fn standardized(mut signal: Vec<f64>) -> Vec<f64> {
    let mean = signal.iter().sum::<f64>() / signal.len() as f64;
    let norm = signal.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
    signal
        .iter_mut()
        .for_each(|value| *value = if norm > 0.0 { (*value - mean) / norm } else { 0.0 });
    signal
}

/// The score at each angle from 0 to π on the circle with this memory, summed over the signals.
async fn scores(
    signals: &[(Vec<f64>, Vec<f64>)],
    memory: usize,
    rows: usize,
    meter: &Meter,
) -> Vec<f64> {
    let radius = 1.0 - 1.0 / memory as f64;
    // Weights past five memories are under 1%.
    let lags = (5 * memory).min(rows - 1);
    let length = (6 * memory).next_power_of_two();
    let damped = |correlation: &[f64]| {
        let weights = std::iter::successors(Some(1.0), |weight| Some(weight * radius));
        correlation[..lags].iter().zip(weights).map(|(value, weight)| value * weight).collect()
    };
    let mut scores = vec![0.0; length / 2 + 1];
    for (cross, own) in signals {
        let (gains, powers) = (
            fourier::forward(damped(&cross[1..]), length, meter).await,
            fourier::forward(damped(own), length, meter).await,
        );
        for ((score, gain), power) in scores.iter_mut().zip(gains).zip(powers) {
            // The floor covers the error of cutting the sum short.
            let spectrum = (2.0 * power.re - own[0]).max(0.02);
            *score += rows as f64 * gain.norm_sqr() * (1.0 - radius * radius) / spectrum;
        }
    }
    scores
}
