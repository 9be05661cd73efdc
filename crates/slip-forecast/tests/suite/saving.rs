use std::sync::LazyLock;

use proptest::prelude::*;
use proptest::sample::Index;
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
                assert_eq!(predictions(&mut resumed, chunk), predictions(&mut unbroken, chunk));
                resumed = Forecaster::from_bytes(&resumed.to_bytes()).unwrap();
                let report = |model: &Forecaster| {
                    (model.interval(0, level(0.9)), model.surprise(0), model.was_outlier(0))
                };
                assert_eq!(report(&resumed), report(&unbroken));
            }
            assert_eq!(resumed.to_bytes(), unbroken.to_bytes());
        }
    }
}

#[test]
fn the_state_stops_growing_and_resumes_at_any_step_of_a_search() {
    let run = named("oscillator", 2, 60_000);
    let mut forecaster = trained(&run[..9000].to_vec());
    let (early, mut searching) = (forecaster.to_bytes().len(), 0);
    for (step, (input, observation)) in run.iter().enumerate().skip(9000) {
        forecaster.observe(input, observation).unwrap();
        if step % 20 == 0 && step < 25_000 {
            let bytes = forecaster.to_bytes();
            if bytes.windows(5).any(|name| name == b"polls") && searching < 4 {
                let next = &run[step + 1..step + 600];
                let expected = predictions(&mut forecaster.clone(), next);
                assert!(
                    predictions(&mut Forecaster::from_bytes(&bytes).unwrap(), next) == expected
                );
                let mut unbroken = trained(&run[..=step].to_vec());
                assert!(predictions(&mut unbroken, next) == expected);
                searching += 1;
            }
        }
    }
    assert!(searching > 0);
    let late = forecaster.to_bytes().len();
    assert!(early.max(late) < 150_000, "{early}, {late}");
}

/// Each fixture's CSV holds the next hundred rows: the inputs, the observations, and what the release
/// that saved it predicted.
#[test]
fn every_stored_state_predicts_as_well_as_the_release_that_saved_it() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
    let old = ["forecaster-v1", "full-window-v1", "season-v1", "no-poles-v1", "ten-rows-v1"];
    let later = ["every-expert-v2", "shared-factors-v2", "mid-search-v2", "mid-search-v3"];
    for name in old.into_iter().chain(later) {
        let read = |extension| std::fs::read(folder.join(name).with_extension(extension)).unwrap();
        let mut forecaster = Forecaster::from_bytes(&read("bin")).unwrap();
        let (inputs, outputs) = (forecaster.inputs(), forecaster.outputs());
        let (mut ours, mut theirs, mut prediction) = (0.0, 0.0, vec![0.0; outputs]);
        for (step, line) in String::from_utf8(read("csv")).unwrap().lines().enumerate() {
            let row: Vec<f64> = line.split(',').map(|cell| cell.parse().unwrap()).collect();
            let (observation, released) = row[inputs..].split_at(outputs);
            forecaster.step(&row[..inputs], observation, &mut prediction).unwrap();
            for ((y, found), released) in observation.iter().zip(&prediction).zip(released) {
                (ours, theirs) = (ours + (y - found).powi(2), theirs + (y - released).powi(2));
                // Nothing has been learned anew yet, and an added expert has no weight.
                assert!(step > 0 || (found / released - 1.0).abs() < 1e-6, "{name}: {found}");
            }
            // The two drift apart, and a few rows compare them only roughly.
            let slack = if step < 99 { 1.25 } else { 1.02 };
            assert!(ours <= slack * theirs, "{name} at {step}: {}", ours / theirs);
        }
    }
}

#[test]
fn states_of_both_releases_raise_alarms() {
    // Version 1 had no alarms and stored no errors, so its limits are yet to be learned.
    let states = [
        (
            &include_bytes!("../fixtures/full-window-v1.bin")[..],
            include_str!("../fixtures/full-window-v1.csv"),
            3,
        ),
        (
            include_bytes!("../fixtures/mid-search-v2.bin"),
            include_str!("../fixtures/mid-search-v2.csv"),
            0,
        ),
    ];
    for (state, rows, rehearsals) in states {
        let mut forecaster = Forecaster::from_bytes(state).unwrap();
        let row = |line: &str| {
            let cells = Vec::from_iter(line.split(',').map(|cell| cell.parse().unwrap()));
            let (input, rest) = cells.split_at(forecaster.inputs());
            (input.to_vec(), rest[..forecaster.outputs()].to_vec())
        };
        let mut run: Run = rows.lines().map(row).collect();
        (0..rehearsals).for_each(|_| drop(predictions(&mut forecaster, &run)));
        run[20].1[0] += 1e3;
        let raised = crate::alarms::incidents(&mut forecaster, &run);
        assert!(matches!(raised[..], [(row, it)] if row == 20 + it.age as usize), "{raised:?}");
    }
}

#[test]
fn version_1_keeps_its_settings_and_poles() {
    let forecaster = Forecaster::from_bytes(VERSION_1).unwrap();
    assert_eq!((forecaster.inputs(), forecaster.outputs(), forecaster.season()), (1, 1, Some(5)));
    assert_eq!(
        (forecaster.steps(), forecaster.feature_budget(), forecaster.uses_filters()),
        (150, 32, true)
    );
    assert!(!forecaster.insight(0).unwrap().poles().is_empty());
    assert!(format!("{forecaster:#?}").lines().count() < 30);
}

#[cfg(feature = "serde")]
#[test]
fn a_forecaster_can_be_a_field_of_a_serialized_type() {
    let saved =
        postcard::to_allocvec(&("tank", Forecaster::from_bytes(VERSION_1).unwrap())).unwrap();
    let (name, forecaster): (&str, Forecaster) = postcard::from_bytes(&saved).unwrap();
    assert_eq!((name, forecaster.steps()), ("tank", 150));
}

/// The same state in both formats, and states with every other kind of record.
static STATES: LazyLock<[Vec<u8>; 4]> = LazyLock::new(|| {
    [
        VERSION_1.to_vec(),
        Forecaster::from_bytes(VERSION_1).unwrap().to_bytes(),
        include_bytes!("../fixtures/every-expert-v2.bin").to_vec(),
        include_bytes!("../fixtures/shared-factors-v2.bin").to_vec(),
    ]
});

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn a_flipped_bit_or_a_cut_is_refused(version in 0..4usize, place: Index, bit in 0..8u8) {
        let mut state = STATES[version].clone();
        let place = place.index(state.len());
        let is_truncated = matches!(Forecaster::from_bytes(&state[..place]), Err(Error::Truncated { .. }));
        state[place] ^= 1u8 << bit;
        prop_assert!(is_truncated && Forecaster::from_bytes(&state).is_err());
    }

    /// Sizes and settings lie at the two ends of the payload, so those get much of the damage.
    #[test]
    fn damage_under_a_fresh_checksum_never_panics_or_takes_much_memory(
        version in 0..4usize,
        damage in prop::collection::vec((0..4usize, any::<Index>(), any::<u8>()), 1..4),
    ) {
        let mut state = STATES[version][..STATES[version].len() - 4].to_vec();
        for (zone, place, byte) in damage {
            let zone = [20..40, state.len() - 1500..state.len()].get(zone).cloned().unwrap_or(20..state.len());
            state[zone.start + place.index(zone.len())] = byte;
        }
        state.extend(crc32fast::hash(&state).to_le_bytes());
        let memory = allocation_counter::measure(|| {
            if let Ok(mut forecaster) = Forecaster::from_bytes(&state) {
                let (inputs, outputs) = (forecaster.inputs(), forecaster.outputs());
                for (x, y) in delayed_plant(23, 40) {
                    forecaster.observe(&x.repeat(inputs), &y.repeat(outputs)).ok();
                }
                forecaster.forecast(3, &vec![0.0; 3 * inputs]).ok();
            }
        });
        // serde reserves up to 1 MiB for a list on the word of its length, and faer keeps a workspace.
        prop_assert!(memory.bytes_max < 1 << 26, "{memory:?}");
    }
}
