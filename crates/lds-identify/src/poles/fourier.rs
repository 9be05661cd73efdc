//! Fourier transforms of real signals, planned once for each length.

use std::cell::RefCell;

use realfft::RealFftPlanner;
use realfft::num_complex::Complex64;

use super::Meter;

/// The work of a transform, for each value.
const WORK: usize = 6;

thread_local! {
    static PLANNER: RefCell<RealFftPlanner<f64>> = RefCell::new(RealFftPlanner::new());
}

/// Of the signal, padded with zeros to `length`.
pub async fn forward(mut signal: Vec<f64>, length: usize, meter: &Meter) -> Vec<Complex64> {
    meter.spend(WORK * length).await;
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_forward(length));
    let mut spectrum = plan.make_output_vec();
    signal.resize(length, 0.0);
    // A refusal leaves zeros, in which nothing is found.
    plan.process(&mut signal, &mut spectrum).ok();
    spectrum
}

/// Σ_t later_t · earlier_{t−k} for each lag k, from the two spectra.
pub async fn correlation(later: &[Complex64], earlier: &[Complex64], meter: &Meter) -> Vec<f64> {
    meter.spend(WORK * 2 * later.len()).await;
    let plan = PLANNER.with_borrow_mut(|planner| planner.plan_fft_inverse(2 * (later.len() - 1)));
    let scale = 1.0 / plan.len() as f64;
    let mut cross: Vec<Complex64> =
        later.iter().zip(earlier).map(|(a, b)| a * b.conj() * scale).collect();
    let mut correlation = plan.make_output_vec();
    plan.process(&mut cross, &mut correlation).ok();
    correlation
}
