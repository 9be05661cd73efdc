//! Turns a state of format version 1 into a record of version 2.
//!
//! Version 1 was an unlabelled list of numbers, whose meaning followed from the settings. This
//! module holds that meaning. It names no live type but the record, and must never change.

mod plan;

use hankel_spectral::{SavedBank, SavedStream};
use online_ls::SavedLeastSquares;
use plan::{Recipe, Settings};
use slip::{Error, SaveFormat};

use crate::archive::{Fault, Record, Value};

const FORMAT: SaveFormat = SaveFormat::new("forecaster", *b"SLIPCAST", 1);

const WINDOW: usize = 16_384;

#[derive(serde::Deserialize)]
struct State {
    settings: Settings,
    bank: SavedBank,
    stream: SavedStream,
    running: Vec<f64>,
    /// By output, and then in the order of the recipes.
    fits: Vec<SavedLeastSquares>,
    first_rows: Vec<f64>,
    /// A ring of rows, each with every channel's value and then every output's weight.
    history: Vec<f64>,
    /// For each output, an encoded `Option<Poles>`.
    poles: Vec<Vec<u8>>,
}

#[derive(serde::Deserialize)]
struct Poles {
    roots: Vec<[f64; 2]>,
    origins: Vec<f64>,
    states: Vec<f64>,
    order: Vec<u8>,
    chosen: u8,
    running: Vec<f64>,
    fit: SavedLeastSquares,
}

/// The running values that are still to be read.
struct Numbers<'a>(&'a [f64]);

impl<'a> Numbers<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [f64]> {
        self.0.split_off(..count)
    }

    /// Reads fields in turn. Each is a count, or so many numbers.
    fn fields(&mut self, fields: &[(&str, usize)]) -> Option<Record> {
        let field = |&(name, length): &(&str, usize)| {
            let numbers = self.take(length.max(1))?;
            Some((name.into(), if length == COUNT { count(numbers[0]) } else { list(numbers) }))
        };
        fields.iter().map(field).collect()
    }
}

const COUNT: usize = 0;

fn count(number: f64) -> Value {
    Value::Count(number as u64)
}

fn list(numbers: &[f64]) -> Value {
    Value::Numbers(numbers.to_vec())
}

fn wholes(counts: impl IntoIterator<Item = usize>) -> Value {
    Value::Numbers(counts.into_iter().map(|count| count as f64).collect())
}

fn part(record: Record) -> Value {
    Value::records([record])
}

fn with<const N: usize>(mut record: Record, fields: [(&str, Value); N]) -> Record {
    record.extend(fields.map(|(name, value)| (name.into(), value)));
    record
}

fn record<const N: usize>(fields: [(&str, Value); N]) -> Record {
    with(Record::new(), fields)
}

pub(super) fn import(bytes: &[u8]) -> Result<Record, Error> {
    convert(FORMAT.read(bytes)?).ok_or(Fault::Inconsistent.into())
}

fn convert(state: State) -> Option<Record> {
    let settings = state.settings;
    let (inputs, outputs) = (settings.inputs as usize, settings.outputs as usize);
    let channels = inputs.checked_add(outputs).filter(|&channels| channels <= 512)?;
    let is_sound = outputs > 0
        && outputs == state.poles.len()
        && (32..=1024).contains(&settings.feature_budget);
    let mut numbers = is_sound.then_some(Numbers(&state.running))?;

    let units = [
        ("seen", COUNT),
        ("lost moves", COUNT),
        ("origin", 1),
        ("unit", 1),
        ("doubted unit", 1),
        ("previous", 1),
    ];
    let units: Vec<Record> =
        (0..channels).map(|_| numbers.fields(&units)).collect::<Option<_>>()?;
    let input = |units: &Record| {
        Some(with(numbers.fields(&[("low", 1), ("high", 1)])?, [("units", part(units.clone()))]))
    };
    let input_records: Vec<Record> = units[outputs..].iter().map(input).collect::<Option<_>>()?;
    let steps = numbers.take(1)?[0];
    let pool = pool(&mut numbers, &settings, steps)?;
    let pool = with(
        pool,
        [
            ("filters", Value::encoded(&state.bank)),
            ("filter states", Value::encoded(&state.stream)),
        ],
    );
    let products = list(numbers.take(outputs * (outputs + 1) / 2)?);
    let due = if settings.learn_poles { numbers.take(2)?[1] } else { 0.0 };

    let timer = record([
        ("name", Value::Text("poles".into())),
        ("due", count(due)),
        ("misses", count(0.0)),
    ]);

    let mut fits = state.fits.into_iter();
    let mut output_records = vec![];
    for (index, poles) in state.poles.iter().enumerate() {
        let output =
            output(&mut numbers, &settings, index, &mut fits, postcard::from_bytes(poles).ok()?)?;
        output_records.push(with(output, [("units", part(units[index].clone()))]));
    }
    let converted = record([
        (
            "settings",
            part(record([
                ("inputs", Value::Count(inputs as u64)),
                ("outputs", Value::Count(outputs as u64)),
                ("season", Value::Count(settings.season.unwrap_or(0).into())),
                ("learn poles", Value::Count(settings.learn_poles.into())),
                ("use filters", Value::Count(settings.use_filters.into())),
                ("find seasons", Value::Count(settings.learn_poles.into())),
                ("use nonlinear terms", Value::Count(settings.learn_poles.into())),
                ("min", list(&[])),
                ("max", list(&[])),
                ("alarm sensitivity", list(&[1.0])),
                ("feature budget", Value::Count(settings.feature_budget.into())),
            ])),
        ),
        ("steps", count(steps)),
        ("first rows", Value::encoded(&state.first_rows)),
        ("inputs", Value::records(input_records)),
        ("pool", part(pool)),
        ("history", part(history(&state.history, channels, outputs, steps)?)),
        ("reviews", part(record([("timers", part(timer)), ("suggested", list(&[]))]))),
        ("error products", products),
        ("outputs", Value::records(output_records)),
    ]);
    (numbers.0.is_empty() && fits.len() == 0).then_some(converted)
}

fn pool(numbers: &mut Numbers, settings: &Settings, steps: f64) -> Option<Record> {
    let (inputs, outputs) = (settings.inputs as usize, settings.outputs as usize);
    let channels = inputs + outputs;
    let (held, lags) = (&numbers.take(1 + inputs)?[1..], numbers.take(32 * channels)?);
    // The filters' outputs, which their states hold too, and then the harmonics.
    let harmonics = &numbers.take(12 * channels + 8)?[12 * channels..];
    // Each output has four slots for seasons.
    let mut seasons = vec![Record::new(); 4 * outputs];
    if let Some(period) = settings.season {
        let taps = numbers.take(12 * outputs)?;
        for (slot, taps) in seasons.iter_mut().step_by(4).zip(taps.chunks(12)) {
            *slot = record([
                ("period", list(&[period.into()])),
                ("age", count(steps)),
                (
                    "profiles",
                    list(numbers.take((period as usize).checked_add(2)?.checked_mul(3)?)?),
                ),
                ("features", list(&[harmonics, taps].concat())),
            ]);
        }
    }
    Some(record([
        ("steps", count(steps)),
        ("inputs", list(held)),
        ("lags", list(lags)),
        ("seasons", Value::records(seasons)),
    ]))
}

/// Version 1 kept no errors, so each is the upper half of a NaN.
fn history(ring: &[f64], channels: usize, outputs: usize, steps: f64) -> Option<Record> {
    let width = channels + outputs;
    let rows = if ring.is_empty() { 0 } else { (steps as usize).min(WINDOW) };
    let oldest = if rows == WINDOW { (steps as u64 % WINDOW as u64) as usize } else { 0 };
    let (newer, older) = (ring.len() == rows * width).then(|| ring.split_at(oldest * width))?;
    let (mut samples, mut weights) = (vec![], vec![]);
    for row in older.chunks(width).chain(newer.chunks(width)) {
        samples.extend(&row[..channels]);
        weights.extend(row[channels..].iter().map(|weight| (0.5 - 4.0 * weight.log2()) as u8));
    }
    let errors = Value::Bytes([0xC0, 0x7F].repeat(weights.len()));
    Some(record([
        ("moves", Value::Bytes(f32::NAN.to_le_bytes().repeat(samples.len()))),
        ("values", Value::Numbers(samples)),
        ("weights", Value::Bytes(weights)),
        ("errors", errors),
    ]))
}

fn output(
    numbers: &mut Numbers,
    settings: &Settings,
    index: usize,
    fits: &mut impl Iterator<Item = SavedLeastSquares>,
    poles: Option<Poles>,
) -> Option<Record> {
    let recipes = plan::recipes(settings, index);
    // The last value, two for the poles, the rungs, and padding.
    let votes =
        (3 + recipes.iter().map(|recipe| recipe.rungs.len()).sum::<usize>()).next_multiple_of(8);
    let mut screen = numbers.fields(&[("gap", COUNT), ("after gaps", COUNT)])?;
    let mixture = numbers.fields(&[("steps", COUNT)])?;
    let (weights, panel_weights, losses) =
        (numbers.take(4 * votes)?, numbers.take(4)?, numbers.take(votes)?);
    let standings = |first: usize, count: usize| {
        let standing = |vote: usize| weights[vote..].iter().step_by(votes).chain([&losses[vote]]);
        Value::Numbers((first..first + count).flat_map(standing).copied().collect())
    };
    let mixture =
        with(mixture, [("panel weights", list(panel_weights)), ("standing", standings(0, 1))]);

    let spread = numbers.fields(&[("trackers", 12), ("trust", 4)])?;
    let survival = list(numbers.take(64)?);
    // The one error that was still to be filed has lost its sign, and is left out.
    let &[variance, _, errors, filed] = numbers.take(4)? else { return None };
    let spread = with(spread, [("variance", list(&[variance])), ("count", count(errors))]);
    let shape = record([("below", survival.clone()), ("above", survival), ("count", count(filed))]);
    let jumps = numbers.fields(&[("variance", 1), ("peak", 1)])?;
    screen.extend(numbers.fields(&[
        ("peak", 1),
        ("recurrences", 1),
        ("leap", 1),
        ("suspect", 1),
        ("suspect error", 1),
        ("burst", COUNT),
    ])?);
    screen.retain(|name, _| name != "after gaps" && name != "recurrences");
    let envelope = numbers.fields(&[
        ("anchors", 20),
        ("low", 1),
        ("high", 1),
        ("steps", COUNT),
        ("repeats", COUNT),
        ("moves", 60),
    ])?;
    let Value::Count(steps) = envelope["steps"] else { return None };

    let (mut experts, mut first_vote) = (vec![], 3);
    for Recipe { name, features, rungs, reach } in recipes {
        experts.push(with(
            ladder(numbers, &fits.next()?)?,
            [
                ("family", Value::Text("linear".into())),
                ("name", Value::Text(name)),
                ("features", Value::Text(features.join(","))),
                ("wait", Value::Count(reach.saturating_sub(steps))),
                ("standings", standings(first_vote, rungs.len())),
                ("rungs", wholes(rungs.clone())),
            ],
        ));
        first_vote += rungs.len();
    }
    if let Some(poles) = poles {
        let channels =
            settings.related_channels(index, 8.min(settings.feature_budget as usize / 8));
        experts.push(with(
            ladder(&mut Numbers(&poles.running), &poles.fit)?,
            [
                ("family", Value::Text("poles".into())),
                ("roots", list(poles.roots.as_flattened())),
                ("channels", wholes(channels)),
                ("origins", Value::Numbers(poles.origins)),
                ("states", Value::Numbers(poles.states)),
                ("standings", standings(1, 2)),
                ("rungs", wholes([poles.chosen.into(), poles.order.len()])),
                ("order", wholes(poles.order.into_iter().map(usize::from))),
            ],
        ));
    }
    Some(record([
        ("screen", part(screen)),
        ("mixture", part(mixture)),
        ("spread", part(spread)),
        ("shape", part(shape)),
        ("unfiled", list(&[])),
        ("jumps", part(jumps)),
        ("envelope", part(envelope)),
        ("experts", Value::records(experts)),
    ]))
}

fn ladder(numbers: &mut Numbers, fit: &SavedLeastSquares) -> Option<Record> {
    let health = [
        ("variance", 3),
        ("best variance", 1),
        ("best skill", 1),
        ("bad steps", COUNT),
        ("loud steps", COUNT),
    ];
    let health = part(numbers.fields(&health)?);
    Some(with(
        numbers.fields(&[("rows", COUNT)])?,
        [("health", health), ("fit", Value::encoded(fit))],
    ))
}
