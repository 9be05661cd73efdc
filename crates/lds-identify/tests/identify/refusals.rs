use lds_identify::{Error, Identifier, MAX_CHANNELS, MAX_DELAY, MAX_ORDER, MAX_VALUES};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::{noise, single};

#[test]
fn wrong_settings_and_rows_are_refused_by_name() {
    let rows = noise(1, 100, 1.0);
    let mut wild = rows.clone();
    wild[7] = f64::INFINITY;
    let wide = Identifier::new(&["u"; MAX_CHANNELS + 1], &["y"]);
    for (refused, words) in [
        (single().order(0).identify(&rows, &rows), "the order is 0"),
        (single().order(MAX_ORDER + 1).identify(&rows, &rows), "the order is 97: use at most 96"),
        (
            single().order(20).identify(&rows, &rows),
            "\"y\" has too few values, 100: this model needs at least 320",
        ),
        (single().delay(1, 0).identify(&rows, &rows), "the delayed input is 1"),
        (single().delay(0, MAX_DELAY + 1).identify(&rows, &rows), "the dead time is 10001"),
        (single().delay(0, 95).identify(&rows, &rows), "too few values, 5"),
        (single().step(0.0, "s").identify(&rows, &rows), "the step is 0"),
        (single().identify(&rows[1..], &rows), "inputs has 99 values: pass 100"),
        (single().identify(&rows, &wild), "\"y\" is inf in row 7"),
        (single().identify(&[f64::NAN; 100], &rows), "\"u\" has too few values, 0"),
        (single().identify(&[], &[]), "too few values, 0"),
        (wide.identify(&[], &[]), "the number of inputs is 17"),
        (single().identify(&[], &vec![0.0; MAX_VALUES + 1]), "rows times columns"),
    ] {
        let refusal = refused.unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
    assert!(single().smooth(&rows, &rows).unwrap().intervals(1.0).is_err());
}

/// Short, flat, spiky, sparse, huge and tiny.
fn column(rows: usize) -> impl Strategy<Value = Vec<f64>> {
    let cell = |missing: u32, flat: u32| prop_oneof![missing => Just(f64::NAN), flat => Just(1.0), 8 => -1.0..1.0, 1 => Just(1e6)];
    let cells = (0..3_u32, 0..3_u32).prop_flat_map(move |(a, b)| {
        prop::collection::vec(cell(1 + 10 * a * a, 1 + 100 * b * b), rows)
    });
    (cells, prop_oneof![Just(1.0), Just(1e-60), Just(1e60)], any::<bool>()).prop_map(
        |(cells, unit, is_summed)| {
            let step = |sum: &mut f64, cell: f64| {
                *sum = if is_summed && !cell.is_nan() { *sum + cell } else { *sum };
                Some(unit * (*sum + cell))
            };
            cells.into_iter().scan(0.0, step).collect()
        },
    )
}

fn table() -> impl Strategy<Value = (usize, Vec<Vec<f64>>)> {
    (0..3_usize, 1..3_usize, 10..120_usize)
        .prop_flat_map(|(m, p, rows)| (Just(m), prop::collection::vec(column(rows), m + p)))
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), failure_persistence: None, max_shrink_iters: 0, ..ProptestConfig::default() })]

    #[test]
    fn any_rows_give_finite_results_or_are_too_few((m, columns) in table()) {
        let by_rows = |of: &[Vec<f64>]| Vec::from_iter((0..columns[0].len()).flat_map(|row| of.iter().map(move |it| it[row])));
        let (inputs, outputs) = (by_rows(&columns[..m]), by_rows(&columns[m..]));
        let identifier = Identifier::new(&vec!["u"; m], &vec!["y"; columns.len() - m]);
        match identifier.identify(&inputs, &outputs) {
            Ok(found) => prop_assert!(found.report().gains.iter().all(|it| it.gain.is_finite() && !it.error.is_nan())),
            Err(error) => prop_assert!(matches!(error, Error::TooFewRows { .. }), "identify: {error}"),
        }
        if let Err(error) = identifier.smooth(&inputs, &outputs) {
            prop_assert!(matches!(error, Error::TooFewRows { .. }), "smooth: {error}");
        }
    }
}
