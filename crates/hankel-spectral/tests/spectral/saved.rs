//! Saving and restoring.

use hankel_spectral::{Error, FilterBank, FilterStream, SavedBank, SavedStream};
use proptest::prelude::*;

use crate::bank::SHAPES;
use crate::support::{convolve, distance, noise, run, seeded, spectral_taps};

fn to_bytes(stream: &FilterStream) -> Vec<u8> {
    postcard::to_allocvec(&(stream.bank().save(), stream.save())).unwrap()
}

fn restore((bank, stream): (SavedBank, SavedStream)) -> Result<FilterStream, Error> {
    FilterBank::restore(bank)?.restore_stream(stream)
}

fn banks() -> Vec<FilterBank> {
    let spectral = SHAPES.map(|(horizon, count, _)| FilterBank::spectral(horizon, count));
    let own = [3, 300, 1300].map(|len| FilterBank::from_taps(&[noise(1, len), noise(2, len)]));
    spectral.into_iter().chain(own).map(Result::unwrap).collect()
}

#[test]
fn a_restored_stream_continues_bit_for_bit() {
    let samples = noise(4, 3 * 2400);
    for (bank, lanes) in banks().iter().flat_map(|bank| [(bank, 1), (bank, 8)]) {
        let bank = bank.clone().max_vector_lanes(lanes);
        let unbroken = run(&mut bank.stream(3).unwrap(), &samples);
        let (mut stream, mut resumed) = (bank.stream(3).unwrap(), Vec::new());
        for chunk in samples.chunks(3 * 171) {
            resumed.extend(run(&mut stream, chunk));
            let copy = restore(postcard::from_bytes(&to_bytes(&stream)).unwrap()).unwrap();
            assert_eq!(copy.features(), stream.features());
            stream = copy;
        }
        assert!(resumed == unbroken, "{bank:?}");
        assert_eq!(stream.bank().save(), bank.save());
    }
}

#[test]
fn a_stream_of_exponentials_saves_to_a_constant_size() {
    let mut stream = FilterBank::spectral(1024, 12).unwrap().stream(2).unwrap();
    let fresh = to_bytes(&stream).len();
    run(&mut stream, &noise(1, 2 * 20_001));
    assert_eq!(to_bytes(&stream).len(), fresh);
}

#[test]
fn a_stream_does_not_fit_another_bank() {
    let banks = banks();
    for [saved, other] in banks.array_windows() {
        let refusal = other.restore_stream(saved.stream(1).unwrap().save());
        assert!(matches!(refusal, Err(Error::Damaged { .. })));
    }
}

/// The fixture holds three streams of two channels, each saved after the first `done` samples of
/// sin(0), sin(1), …: one of exponentials, one with a direct remainder, one convolved by FFT.
#[test]
fn the_first_format_still_opens() {
    let saved: [(SavedBank, SavedStream); 3] =
        postcard::from_bytes(include_bytes!("data/streams-v1.postcard")).unwrap();
    let ramp = vec![(0..300).map(|lag| f64::from(lag) / 300.0).collect()];
    let cases = [(spectral_taps(400, 5), 201), (spectral_taps(24, 24), 11), (ramp, 401)];
    for (saved, (taps, done)) in saved.into_iter().zip(cases) {
        let samples: Vec<f64> = (0..2 * (2 * done - 3)).map(|i| (i as f64).sin()).collect();
        let mut stream = restore(saved).unwrap();
        run(&mut stream, &samples[2 * done..]);
        assert!(distance(stream.features(), &convolve(&taps, &samples, 2)) < 1e-10);
    }
}

/// The fixture is the third stream of the one above, saved with its history alone.
#[test]
fn a_convolution_without_its_pending_sums_still_opens() {
    let saved = postcard::from_bytes(include_bytes!("data/history-v1.postcard")).unwrap();
    let ramp = vec![(0..300).map(|lag| f64::from(lag) / 300.0).collect()];
    let samples: Vec<f64> = (0..2 * 500).map(|i| f64::from(i).sin()).collect();
    let mut stream = restore(saved).unwrap();
    run(&mut stream, &samples[2 * 401..]);
    assert!(distance(stream.features(), &convolve(&ramp, &samples, 2)) < 1e-10);
}

#[test]
fn damaged_bytes_are_refused_or_give_a_stream_that_stays_finite() {
    let small = [FilterBank::spectral(30, 3), FilterBank::from_taps(&[noise(1, 130)])];
    for bank in small {
        let mut stream = bank.unwrap().stream(1).unwrap();
        run(&mut stream, &noise(2, 150));
        let intact = to_bytes(&stream);
        // The sizes and settings lie in the first bytes.
        let place = prop_oneof![0_usize..16, 0..intact.len()];
        proptest!(seeded(1500), |(damage in prop::collection::vec((place, any::<u8>()), 1..4))| {
            let mut bytes = intact.clone();
            damage.into_iter().for_each(|(place, byte)| bytes[place] = byte);
            if let Ok(Ok(mut stream)) = postcard::from_bytes(&bytes).map(restore) {
                let samples = noise(3, 300 * stream.channels());
                prop_assert!(run(&mut stream, &samples).iter().all(|x| x.is_finite()));
            }
        });
    }
}
