use proptest::prelude::*;
use slip::{Error, FilterBank, Predictor, Slip};

use crate::{Run, predictions, seeded, system_1};

/// The state of `small()` after the first 100 steps of `sawtooth()`.
const VERSION_1: &[u8] = include_bytes!("../fixtures/slip-v1.bin");

/// Rows of an input, an output, and the predictions of the default model and of the practical one,
/// made on x86-64. The firmware must give the same.
const RECORDING: &[u8] = include_bytes!("../fixtures/recording.bin");

/// The practical model after the first 100 of those rows.
const VERSION_2: &[u8] = include_bytes!("../fixtures/slip-v2.bin");

/// The default model's filters.
const BANK: &[u8] = include_bytes!("../fixtures/bank.postcard");

fn small() -> Slip {
    Slip::builder(1, 1).horizon(1000).filters(4).build().unwrap()
}

fn sawtooth() -> Run {
    (0..150)
        .map(|t| (vec![f64::from(t * t % 11)], vec![f64::from(t % 7) + f64::from(t) / 8.0]))
        .collect()
}

#[test]
fn resumes_bit_for_bit_with_either_kind_of_filter() {
    let run = system_1(300);
    let taps: Vec<f64> = (0..700).map(|lag| 1.0 / f64::from(lag + 1)).collect();
    let convolving = Slip::builder(1, 1).bank(FilterBank::from_taps(&[taps]).unwrap());
    for mut unbroken in [small(), convolving.build().unwrap()] {
        let mut resumed = unbroken.clone();
        for chunk in run.chunks(7) {
            resumed = Slip::from_bytes(&resumed.to_bytes()).unwrap();
            assert_eq!(predictions(&mut resumed, chunk), predictions(&mut unbroken, chunk));
        }
    }
}

#[test]
fn a_model_is_a_field_of_a_users_type() {
    #[derive(Debug, serde::Serialize, serde::Deserialize)]
    struct Sensor {
        model: Slip,
        name: String,
    }
    let sensor = Sensor { model: Slip::from_bytes(VERSION_1).unwrap(), name: "tank".into() };
    let text = serde_json::to_string(&sensor).unwrap();
    let binary = postcard::to_allocvec(&sensor).unwrap();
    let copies: [Sensor; 2] =
        [serde_json::from_str(&text).unwrap(), postcard::from_bytes(&binary).unwrap()];
    for copy in copies {
        assert_eq!((&*copy.model.to_bytes(), &*copy.name), (VERSION_1, "tank"));
    }
    let refusal = serde_json::from_str::<Sensor>(r#"{"model": [1], "name": ""}"#).unwrap_err();
    assert!(refusal.to_string().contains("not a saved SLIP predictor"), "{refusal}");
}

#[test]
fn version_1_still_opens() {
    let run = sawtooth();
    let expected = &predictions(&mut small(), &run)[100..];
    let found = predictions(&mut Slip::from_bytes(VERSION_1).unwrap(), &run[100..]);
    // Another machine or release may fit the filters differently, within 1e-10.
    assert!(found.iter().zip(expected).all(|(a, b)| (a[0] - b[0]).abs() < 1e-6));
}

#[test]
fn version_2_and_saved_filters_give_the_recorded_predictions() {
    let values: Vec<f64> =
        RECORDING.as_chunks().0.iter().copied().map(f64::from_le_bytes).collect();
    let rows = values.as_chunks::<4>().0;
    let run: Run = rows.iter().map(|row| (vec![row[0]], vec![row[1]])).collect();
    let bank = FilterBank::restore(postcard::from_bytes(BANK).unwrap()).unwrap();
    for (model, first, column) in [
        (Slip::builder(1, 1).build(), 0, 2),
        (Slip::builder(1, 1).bank(bank).build(), 0, 2),
        (Slip::builder(1, 1).practical().build(), 0, 3),
        (Slip::from_bytes(VERSION_2), 100, 3),
    ] {
        let found = predictions(&mut model.unwrap(), &run[first..]);
        // Another machine or release may fit the filters differently, within 1e-10.
        let mut late = found[100 - first..].iter().zip(&rows[100..]);
        assert!(
            late.all(|(found, row)| (found[0] - row[column]).abs() < 1e-6),
            "{first}, {column}"
        );
    }
}

/// The CSV holds the next rows: the input, the observation, and what the release predicted.
#[test]
fn a_state_that_the_second_release_wrote_goes_on_as_it_did() {
    let mut slip = Slip::from_bytes(include_bytes!("../fixtures/656878b.bin")).unwrap();
    for line in include_str!("../fixtures/656878b.csv").lines() {
        let row = Vec::from_iter(line.split(',').map(|cell| cell.parse::<f64>().unwrap()));
        let found = predictions(&mut slip, &[(vec![row[0]], vec![row[1]])])[0][0];
        // Another machine rounds otherwise.
        assert!((found - row[2]).abs() < 1e-6, "{found} for {line}");
    }
}

#[test]
fn every_choice_of_options_resumes_bit_for_bit() {
    let mut run = system_1(60);
    (run[0].1[0], run[30].1[0]) = (f64::NAN, f64::NAN);
    for choice in 0..64 {
        let has = |option: u32| choice >> option & 1 == 1;
        let mut unbroken = Slip::builder(1, 1)
            .bank(small().bank().clone())
            .intercept(has(0))
            .relative_regularization(has(1))
            .lags(if has(2) { 3 } else { 0 })
            .forgetting(if has(3) { 0.95 } else { 1.0 })
            .hold_missing_inputs(has(4))
            .select_order(has(5))
            .build()
            .unwrap();
        run[40].0[0] = if has(4) { f64::NAN } else { 1.0 };
        let mut resumed = unbroken.clone();
        for chunk in run.chunks(2) {
            resumed = Slip::from_bytes(&resumed.to_bytes()).unwrap();
            assert_eq!(predictions(&mut resumed, chunk), predictions(&mut unbroken, chunk));
        }
    }
}

#[test]
fn each_kind_of_damage_is_named() {
    let changed = |place: usize, bytes: &[u8]| {
        let mut state = VERSION_1.to_vec();
        state[place..place + bytes.len()].copy_from_slice(bytes);
        Slip::from_bytes(&state).unwrap_err()
    };
    assert_eq!(changed(8, &999u32.to_le_bytes()), Error::Version { found: 999, newest: 2 });
    assert!(matches!(changed(0, b"date,co2"), Error::WrongFormat { .. }));
    assert!(changed(100, &[VERSION_1[100] ^ 1]).to_string().contains("checksum"));
    for length in 0..VERSION_1.len() {
        assert!(matches!(Slip::from_bytes(&VERSION_1[..length]), Err(Error::Truncated { .. })));
    }
}

proptest! {
    #![proptest_config(seeded(3000))]

    #[test]
    fn damage_under_a_fresh_checksum_never_panics(
        // The options are the last 1,800 bytes of version 2.
        (intact, place) in prop_oneof![
            (Just(VERSION_1), 20..VERSION_1.len() - 4),
            (Just(VERSION_2), VERSION_2.len() - 1800..VERSION_2.len() - 4),
        ],
        byte: u8,
    ) {
        let mut state = intact[..intact.len() - 4].to_vec();
        state[place] = byte;
        state.extend(crc32fast::hash(&state).to_le_bytes());
        let loading = allocation_counter::measure(|| {
            if let Ok(mut slip) = Slip::from_bytes(&state) {
                slip.step(&[1.0], &[1.0], &mut [0.0]).ok();
            }
        });
        // serde reserves up to 1 MiB for a list on the word of its length.
        prop_assert!(loading.bytes_max < 2 << 20);
    }
}
