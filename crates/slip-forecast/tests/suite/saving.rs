use proptest::prelude::*;
use slip_forecast::{Error, Forecaster, Predictor};

use crate::*;

/// The state of `small()` after the first 150 steps of `rough()`.
const VERSION_1: &[u8] = include_bytes!("../fixtures/forecaster-v1.bin");

fn small() -> Forecaster {
    Forecaster::builder(1, 1).season(5).feature_budget(32).build().unwrap()
}

/// With a spike in the first rows and one later, a gap, a missing input and a level shift.
fn rough() -> Run {
    let mut run = delayed_plant(22, 300);
    (run[3].1[0], run[70].1[0], run[90].0[0]) = (1e5, -1e5, f64::NAN);
    run[100..110].iter_mut().for_each(|(_, y)| y[0] = f64::NAN);
    run[250..].iter_mut().for_each(|(_, y)| y[0] += 500.0);
    run
}

#[test]
fn saving_between_chunks_changes_no_bit() {
    for (fresh, run) in
        [(small(), rough()), (Forecaster::new(2, 2).unwrap(), named("paper-3", 1, 300))]
    {
        for size in [1, 7, 300] {
            let (mut unbroken, mut resumed) = (fresh.clone(), fresh.clone());
            for chunk in run.chunks(size) {
                resumed = Forecaster::from_bytes(&resumed.to_bytes()).unwrap();
                assert_eq!(predictions(&mut resumed, chunk), predictions(&mut unbroken, chunk));
                assert_eq!(resumed.interval(0, level(0.9)), unbroken.interval(0, level(0.9)));
            }
            assert_eq!(resumed.to_bytes(), unbroken.to_bytes());
        }
    }
}

#[test]
fn the_state_stops_growing_and_resumes_from_a_full_window() {
    let mut forecaster = trained(&named("oscillator", 2, 100_000));
    let early = forecaster.to_bytes();
    let more = named("paper-2", 2, 900_000);
    let expected = predictions(&mut forecaster, &more);
    assert_eq!(forecaster.to_bytes().len(), early.len());
    assert!(
        predictions(&mut Forecaster::from_bytes(&early).unwrap(), &more[..100_000])
            == expected[..100_000]
    );
}

#[test]
fn version_1_still_opens_with_what_it_learned() {
    let run = rough();
    let mut forecaster = Forecaster::from_bytes(VERSION_1).unwrap();
    assert_eq!((forecaster.inputs(), forecaster.outputs(), forecaster.season()), (1, 1, Some(5)));
    assert!(!forecaster.insight(0).unwrap().poles().is_empty());
    let found = predictions(&mut forecaster, &run[150..170]);
    // Four deviations of the noise, where a new forecaster misses by ten.
    assert!(found.iter().zip(&run[150..]).all(|(p, (_, y))| (p[0] - y[0]).abs() < 0.4));
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_flipped_bit_or_a_cut_is_refused(place in 0..VERSION_1.len(), bit in 0..8u8) {
        let mut state = VERSION_1.to_vec();
        let is_truncated = matches!(Forecaster::from_bytes(&state[..place]), Err(Error::Truncated { .. }));
        state[place] ^= 1u8 << bit;
        prop_assert!(is_truncated && Forecaster::from_bytes(&state).is_err());
    }

    /// Sizes and settings lie at the two ends of the payload, so those get half the damage.
    #[test]
    fn damage_under_a_fresh_checksum_never_panics_or_takes_much_memory(
        damage in prop::collection::vec(
            (prop_oneof![2 => 20..VERSION_1.len() - 4, 1 => 20..40usize, 1 => VERSION_1.len() - 1500..VERSION_1.len() - 4], any::<u8>()),
            1..4,
        ),
    ) {
        let mut state = VERSION_1[..VERSION_1.len() - 4].to_vec();
        damage.into_iter().for_each(|(place, byte)| state[place] = byte);
        state.extend(crc32fast::hash(&state).to_le_bytes());
        let memory = allocation_counter::measure(|| {
            if let Ok(mut forecaster) = Forecaster::from_bytes(&state) {
                for (x, y) in delayed_plant(23, 40) {
                    forecaster.observe(&x, &y).ok();
                }
                forecaster.forecast(3, &[0.0; 3]).ok();
            }
        });
        // serde reserves up to 1 MiB for a list on the word of its length, and faer keeps a workspace.
        prop_assert!(memory.bytes_max < 1 << 26, "{memory:?}");
    }
}
