//! Streams, against convolution by the definition.

use hankel_spectral::limits::MAX_SAMPLE;
use hankel_spectral::{FilterBank, FilterStream, Filters, Method};
use proptest::prelude::*;

use crate::support::{convolve, distance, largest, noise, run, seeded, spectral_taps};

/// One horizon and count for each method.
pub const SHAPES: [(u64, usize, Method); 3] =
    [(1000, 20, Method::Exponentials), (41, 41, Method::Direct), (600, 70, Method::Fft)];

/// The largest error of a feature, at some 40 steps that include the last.
fn stream_error(bank: &FilterBank, taps: &[Vec<f64>], channels: usize, steps: usize) -> f64 {
    let samples = noise(7, steps * channels);
    let features = run(&mut bank.stream(channels).unwrap(), &samples);
    let by_step: Vec<&[f64]> = features.chunks(taps.len() * channels).collect();
    largest((0..steps).rev().step_by((steps / 40) | 1).flat_map(|step| {
        let expected = convolve(taps, &samples[..(step + 1) * channels], channels);
        expected.into_iter().zip(by_step[step]).map(|(expected, found)| expected - found)
    }))
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn spectral_streams_are_convolutions(
        horizon in prop_oneof![1_usize..40, 40_usize..3000],
        count in 1_usize..70,
        channels in 1_usize..6,
        lanes in prop::sample::select(vec![1, 2, 4, 8]),
    ) {
        let count = count.min(horizon);
        let bank = FilterBank::spectral(horizon as u64, count).unwrap().max_vector_lanes(lanes);
        let error = stream_error(&bank, &spectral_taps(horizon, count), channels, horizon);
        // On unit noise a feature's error is about the filter's 2-norm error. The recursion's
        // rounding adds about as much again, and 1e-12 covers the convolutions'.
        prop_assert!(bank.error() <= 1e-10);
        prop_assert!(error <= 10.0 * bank.error() + 1e-12, "{error:e} for {bank:?}");
    }

    #[test]
    fn own_taps_are_convolved_exactly_and_then_forgotten(
        len in prop_oneof![1_usize..1200, prop::sample::select(vec![128, 129, 256, 257, 513])],
        count in 1_usize..30,
        channels in 1_usize..4,
        lanes in prop::sample::select(vec![1, 2, 4, 8]),
    ) {
        let taps: Vec<_> = (0..count).map(|j| noise(j as u64, len)).collect();
        let bank = FilterBank::from_taps(&taps).unwrap().max_vector_lanes(lanes);
        // Rounding in sums of up to 1,200 terms of order 1.
        prop_assert!(stream_error(&bank, &taps, channels, 5 * len + 3) < 1e-12);
    }
}

#[test]
fn a_huge_filter_does_not_blur_a_tiny_one() {
    let scaled = |scale: f64| noise(1, 700).iter().map(|tap| tap * scale).collect::<Vec<_>>();
    let (taps, samples) = ([scaled(1e40), scaled(1e-40), scaled(1.0), scaled(0.0)], noise(2, 900));
    let mut stream = FilterBank::from_taps(&taps).unwrap().stream(1).unwrap();
    run(&mut stream, &samples);
    for (found, expected) in stream.features().iter().zip(convolve(&taps, &samples, 1)) {
        // Rounding in sums of 700 terms. A filter of zeros may leave a subnormal number.
        assert!((found - expected).abs() <= 1e-12 * expected.abs() + f64::MIN_POSITIVE);
    }
}

#[test]
fn the_papers_number_of_filters_is_convolved_by_fft() {
    let bank = FilterBank::spectral(10_000, 85).unwrap();
    assert_eq!((bank.method(), bank.error()), (Method::Fft, 0.0));
    assert!(stream_error(&bank, &spectral_taps(10_000, 85), 2, 10_000) < 1e-11);
}

#[test]
fn the_reported_error_is_the_error_over_every_lag() {
    for (horizon, count) in [(200, 12), (1025, 12), (10_000, 20), (300_001, 20)] {
        let bank = FilterBank::spectral(horizon as u64, count).unwrap();
        let mut pulse = vec![0.0; horizon];
        pulse[0] = 1.0;
        let response = run(&mut bank.stream(1).unwrap(), &pulse);
        let error = largest(spectral_taps(horizon, count).iter().enumerate().map(|(j, taps)| {
            distance(taps, &response[j..].iter().step_by(count).copied().collect::<Vec<_>>())
        }));
        println!("T = {horizon}: reported {:.1e}, found {error:.1e}", bank.error());
        // The report samples the lags, and leaves out the recursion's rounding.
        assert!((0.8..1.25).contains(&(error / bank.error())));
    }
}

#[test]
fn twenty_filters_work_at_every_horizon() {
    let spread = (5..=48).map(|step| 10_f64.powf(f64::from(step) / 4.0) as u64 + 3);
    for horizon in (1..=70).chain(spread).chain([hankel_spectral::limits::MAX_HORIZON]) {
        let count = horizon.min(20) as usize;
        let bank = FilterBank::spectral(horizon, count).unwrap();
        assert!(horizon < 300 || bank.method() == Method::Exponentials, "{bank:?}");
        assert!(bank.error() < 1e-11, "{bank:?}");
    }
}

#[test]
fn a_bank_of_horizon_1e12_applies_its_filters() {
    let (horizon, steps) = (1_000_000_000_000, 30_000);
    let filters = Filters::new(horizon, 20).unwrap();
    let head = |j| (0..steps as u64).map(|lag| filters.value(j, lag).unwrap()).collect();
    let taps: Vec<Vec<f64>> = (0..20).map(head).collect();
    assert!(stream_error(&FilterBank::spectral(horizon, 20).unwrap(), &taps, 1, steps) < 1e-11);
}

#[test]
fn past_the_horizon_every_filter_dies_away_without_subnormal_numbers() {
    for (horizon, count) in [(1, 1), (10, 10), (24, 24), (130, 50)] {
        let mut stream = FilterBank::spectral(horizon, count).unwrap().stream(1).unwrap();
        stream.push(&[1.0]).unwrap();
        for _ in 0..300_000 {
            stream.push(&[0.0]).unwrap();
            assert!(stream.features().iter().all(|&x| x == 0.0 || x.is_normal()));
        }
        assert!(largest(stream.features().iter().copied()) < 1e-6, "{stream:?}");
    }
}

#[test]
fn the_largest_samples_give_finite_features() {
    for (horizon, count, _) in SHAPES {
        let mut stream = FilterBank::spectral(horizon, count).unwrap().stream(1).unwrap();
        assert!(run(&mut stream, &[MAX_SAMPLE; 5000]).iter().all(|x| x.is_finite()));
    }
}

#[test]
fn a_push_allocates_nothing_and_a_clone_runs_alike() {
    let samples = noise(3, 2 * 3000);
    for (horizon, count, method) in SHAPES {
        let mut stream = FilterBank::spectral(horizon, count).unwrap().stream(2).unwrap();
        assert_eq!(stream.bank().method(), method);
        let pushes = || samples.chunks(2).for_each(|sample| stream.push(sample).unwrap());
        assert_eq!(allocation_counter::measure(pushes).count_total, 0);
        assert_eq!(run(&mut stream.clone(), &samples), run(&mut stream, &samples));
    }
}

#[test]
fn the_types_cross_threads() {
    fn shareable<T: Clone + Send + Sync + std::fmt::Debug>(_: &T) {}
    let stream: FilterStream = FilterBank::spectral(4, 2).unwrap().stream(1).unwrap();
    shareable(&stream);
    shareable(stream.bank());
    shareable(&Filters::new(4, 2).unwrap());
}
