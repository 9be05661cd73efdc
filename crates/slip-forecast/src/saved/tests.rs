//! Releases with other experts, played by other lists of families.

use slip::{Error, Predictor};

use super::upgrade::{STEPS, Step, edit, retire, set};
use super::{FORMAT, open};
use crate::archive::{Archive, Record, Value};
use crate::experts::FAMILIES;
use crate::experts::contract::{Brief, Expert, Family, Kind, Observation};
use crate::features::{Features, shared_bank};
use crate::forecaster::Forecaster;
use crate::mixture::PredictionsMut;
use crate::settings::Settings;

/// Predicts the logistic map exactly, once it has learned its rate.
#[derive(Clone)]
struct Logistic {
    rate: f64,
}

/// The forecaster's units on [`chaos`].
const ORIGIN: f64 = 0.2;
const UNIT: f64 = 3.9 * 0.2 * 0.8 - 0.2;

fn parabola(inward: f64) -> f64 {
    (ORIGIN + UNIT * inward) * (1.0 - ORIGIN - UNIT * inward)
}

impl Expert for Logistic {
    fn name(&self) -> &str {
        "logistic"
    }

    fn kind(&self) -> Kind {
        Kind::Lags
    }

    fn predictors(&self) -> usize {
        1
    }

    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut) {
        predictions.write([((self.rate * parabola(features.latest(0)) - ORIGIN) / UNIT, 1.0)]);
    }

    fn learn(&mut self, weighted: &Observation, _: &PredictionsMut) {
        self.rate = (ORIGIN + UNIT * weighted.value) / parabola(weighted.last_value);
    }

    fn persist(&mut self, _: &Brief, archive: &mut Archive) {
        archive.field("rate", &mut self.rate);
    }
}

const LOGISTIC: Family = Family {
    name: "logistic",
    permanent: |_| Ok(vec![Box::new(Logistic { rate: 0.0 })]),
    shared: |_| Ok(vec![]),
    search: None,
    shaped_like: |_, _| Some(Box::new(Logistic { rate: 0.0 })),
};

/// The first of today's families, without the test's expert and with it.
const OLDER: &[Family] = &[FAMILIES[0]];
const NEWER: &[Family] = &[LOGISTIC, FAMILIES[0]];

fn chaos() -> impl Iterator<Item = f64> {
    std::iter::successors(Some(ORIGIN), |x| Some(3.9 * x * (1.0 - x)))
}

/// The misses on the next steps.
fn misses(forecaster: &mut Forecaster, steps: usize) -> Vec<f64> {
    let values = chaos().skip(forecaster.steps() as usize).take(steps);
    let miss = |value: f64| {
        let mut prediction = [0.0];
        forecaster.step(&[], &[value], &mut prediction).unwrap();
        (prediction[0] - value).abs()
    };
    values.map(miss).collect()
}

fn trained(families: &'static [Family]) -> Forecaster {
    let mut forecaster = Forecaster::fresh(
        Settings { find_seasons: false, ..Settings::new(0, 1) },
        shared_bank().unwrap(),
        families,
    )
    .unwrap();
    misses(&mut forecaster, 400);
    forecaster
}

#[test]
fn an_added_expert_starts_fresh_in_an_older_state() {
    let mut older = trained(OLDER);
    let found = misses(&mut open(&older.to_bytes(), NEWER, STEPS).unwrap(), 100);
    // It has no weight at first, so the others must have loaded whole, at their new places.
    assert!((found[0] - misses(&mut older, 1)[0]).abs() < 1e-12);
    // The linear experts miss by 0.2 on average, and keep a few percent of the weight.
    assert!(found[50..].iter().sum::<f64>() / 50.0 < 0.02, "{found:?}");
}

#[test]
fn an_expert_is_kept_by_its_own_release_and_dropped_by_one_without_it() {
    let mut newer = trained(NEWER);
    let bytes = newer.to_bytes();
    assert_eq!(misses(&mut open(&bytes, NEWER, STEPS).unwrap(), 50), misses(&mut newer, 50));
    let [dropped, never_had] = [open(&bytes, OLDER, STEPS).unwrap(), trained(OLDER)]
        .map(|mut forecaster| misses(&mut forecaster, 300).iter().sum::<f64>());
    // The rest lost weight to it, but none of their fits.
    assert!((dropped / never_had - 1.0).abs() < 0.1, "{dropped} {never_had}");
}

/// Today's steps and one more.
fn and(step: Step) -> Vec<Step> {
    [STEPS, &[step]].concat()
}

#[test]
fn a_retired_field_is_dropped_from_the_states_of_every_earlier_version() {
    // A release whose screen had one more field.
    let add: Step =
        |state| edit(state, &["outputs", "screen"], &|it| set(it, "patience", Value::Count(3)));
    let drop: Step =
        |state| edit(state, &["outputs", "screen"], &|screen| screen.remove("patience").map(drop));
    let later = [and(add), vec![drop]].concat();
    let today = trained(FAMILIES).to_bytes();
    let with_field = super::format(STEPS.len() + 1).write(&super::read(&today, &and(add)).unwrap());
    assert!(matches!(open(&with_field, FAMILIES, &and(add)), Err(Error::Damaged { .. })));
    assert_eq!(open(&with_field, FAMILIES, &later).unwrap().to_bytes(), today);
    for older in [
        &include_bytes!("../../tests/fixtures/forecaster-v1.bin")[..],
        include_bytes!("../../tests/fixtures/every-expert-v2.bin"),
    ] {
        let expected = Forecaster::from_bytes(older).unwrap().to_bytes();
        assert_eq!(open(older, FAMILIES, &later).unwrap().to_bytes(), expected);
    }
}

#[test]
fn an_heir_trains_on_the_history_and_takes_over_the_weight() {
    const ALONE: &[Family] = &[LOGISTIC];
    let replace = and(|state| retire(state, ("linear", None), ("logistic", "logistic")));
    let bytes = trained(OLDER).to_bytes();
    let first_miss = |steps: &[Step]| misses(&mut open(&bytes, ALONE, steps).unwrap(), 1)[0];
    // It is exact but for the history's rounding and the last value's small weight. Without the
    // step it starts untrained, and the last value predicts.
    assert!(first_miss(&replace) < 1e-3 && first_miss(STEPS) > 0.05, "{}", first_miss(&replace));
}

#[test]
fn an_heir_that_is_already_there_gains_the_weight() {
    let replace = and(|state| retire(state, ("linear", Some("lags")), ("linear", "fast")));
    let bytes = include_bytes!("../../tests/fixtures/no-poles-v1.bin");
    let earned = |steps: &[Step], name: &str| -> f64 {
        let state = open(bytes, FAMILIES, steps).unwrap().to_bytes();
        let sum = std::cell::Cell::new(0.0);
        edit(&mut FORMAT.read(&state).unwrap(), &["outputs", "experts"], &|expert| {
            if let (Some(Value::Text(found)), Value::Numbers(merits)) =
                (expert.get("name"), &expert["merits"])
                && found == name
            {
                sum.set(sum.get() + merits.iter().step_by(5).sum::<f64>());
            }
            Some(())
        });
        sum.get()
    };
    let (lags, fast) = (earned(STEPS, "lags"), earned(STEPS, "fast"));
    // A sum in another order.
    assert!(lags > 0.0 && (earned(&replace, "fast") / (lags + fast) - 1.0).abs() < 1e-12);
    assert_eq!(earned(&replace, "lags"), 0.0);
}

#[test]
fn a_record_that_is_not_understood_never_loads_as_something_else() {
    let state: Record = FORMAT.read(&trained(OLDER).to_bytes()).unwrap();
    let with = |path: &[&str], name: &str, text: &str| {
        let mut state = state.clone();
        edit(&mut state, path, &|record| {
            record.insert(name.into(), Value::Text(text.into()));
            Some(())
        });
        open(&FORMAT.write(&state), OLDER, STEPS)
    };
    for (name, text) in [("family", "neural"), ("features", "intercept,cube 1 0"), ("link", "log")]
    {
        let insight = with(&["outputs", "experts"], name, text).unwrap().insight(0).unwrap();
        assert_eq!(insight.weights()[0], (Kind::LastValue, 1.0), "{name}");
    }
    for path in [&[][..], &["settings"], &["outputs", "screen"]] {
        assert!(matches!(with(path, "link", "log"), Err(Error::Damaged { .. })), "{path:?}");
    }
}
