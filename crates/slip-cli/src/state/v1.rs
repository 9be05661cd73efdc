//! Imports the records of version 1, which are `postcard` payloads. Frozen: fields and variants go
//! by position, so every type here must stay as it is.

use serde::Deserialize;

use super::records;

#[derive(Deserialize)]
struct Manifest {
    settings: Settings,
    every: Option<Every>,
    columns: Columns,
    decimal: Option<u8>,
    time_kind: Option<u8>,
    date_order: Option<u8>,
    series: u64,
}

#[derive(Deserialize)]
struct Settings {
    method: u8,
    season: Option<u64>,
    no_poles: bool,
    filters: Option<u64>,
    alpha: f64,
    horizon: Option<u64>,
    /// Of `em`, which could not be saved.
    _order: u64,
}

#[derive(Deserialize)]
struct Every {
    spacing: Spacing,
    has_unit: bool,
}

#[derive(Deserialize)]
enum Spacing {
    /// Nanoseconds if there is a unit, and else multiples of 1e-18.
    Fixed(i128),
    Months(i32),
}

#[derive(Deserialize)]
struct Columns {
    time: Vec<String>,
    key: Option<String>,
    inputs: Vec<String>,
    outputs: Vec<String>,
}

/// Its arrays are little-endian integers.
#[derive(Deserialize)]
struct Series {
    key: String,
    recent: Vec<[u8; 16]>,
    padded_text: String,
    rows_at_latest: u64,
    digest: [u8; 8],
    has_repeats: bool,
    steps: [u8; 8],
    last: Vec<f64>,
    model: Vec<u8>,
}

/// `first` is the first series, if there is one.
pub fn run(payload: &[u8], first: Option<&[u8]>) -> Option<records::Run> {
    use records::{DateOrder::*, Decimal::*, TimeKind::*};
    let manifest: Manifest = postcard::from_bytes(payload).ok()?;
    let Columns { time, key, inputs, outputs } = manifest.columns;
    // Version 1 saved day-first for dates such as 2024-03-01 too, which prove no order.
    let has_order = first.and_then(series).is_some_and(|first| needs_order(&first.times.text));
    Some(records::Run {
        model: manifest.settings.flags()?,
        every: manifest.every.map(Every::spelled),
        columns: records::Columns { time, keys: key.into_iter().collect(), inputs, outputs },
        dialect: records::Dialect {
            decimal: variant(manifest.decimal, &[Point, Comma])?,
            time_kind: variant(manifest.time_kind, &[Date, Clock, Number, Label])?,
            date_order: variant(manifest.date_order, &[Dmy, Mdy, Ymd])?.filter(|_| has_order),
        },
        series: manifest.series,
    })
}

pub fn series(payload: &[u8]) -> Option<records::Series> {
    let series: Series = postcard::from_bytes(payload).ok()?;
    Some(records::Series {
        key: vec![series.key],
        times: records::Times {
            recent: series.recent.into_iter().map(i128::from_le_bytes).collect(),
            text: series.padded_text.trim_end().into(),
            rows_at_latest: series.rows_at_latest,
            digest: u64::from_le_bytes(series.digest),
            has_repeats: series.has_repeats,
            ..records::Times::default()
        },
        steps: u64::from_le_bytes(series.steps),
        last: series.last.into_iter().map(|value| (!value.is_nan()).then_some(value)).collect(),
        model: series.model,
    })
}

/// The outer `None` is for a position that the list does not have.
fn variant<T: Copy>(position: Option<u8>, variants: &[T]) -> Option<Option<T>> {
    position.map_or(Some(None), |position| variants.get(usize::from(position)).copied().map(Some))
}

/// Whether a time begins with two numbers of one or two digits, as 01/02/2024 does.
fn needs_order(time: &str) -> bool {
    let mut numbers = time.split(['/', '-', '.']).map(str::trim);
    let is_short = |text: &str| text.len() <= 2 && text.parse::<u8>().is_ok();
    numbers.next().is_some_and(is_short) && numbers.next().is_some_and(is_short)
}

impl Settings {
    fn flags(&self) -> Option<Vec<String>> {
        let methods = ["auto", "slip", "wave", "truncated", "em", "naive"];
        let method = *methods.get(usize::from(self.method))?;
        let regresses = matches!(method, "slip" | "truncated");
        let flags = [
            Some(format!("--method={method}")),
            self.season.map(|season| format!("--season={season}")),
            self.no_poles.then(|| "--no-poles".into()),
            self.filters.map(|filters| format!("--filters={filters}")),
            regresses.then(|| format!("--alpha={:e}", self.alpha)),
            self.horizon.map(|horizon| format!("--horizon={horizon}")),
        ];
        Some(flags.into_iter().flatten().collect())
    }
}

impl Every {
    fn spelled(self) -> String {
        let decimal = |value: i128, places: usize| {
            let unit = 10_i128.pow(places as u32);
            let text = format!("{}.{:0places$}", value / unit, value % unit);
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        };
        match self.spacing {
            Spacing::Months(months) => format!("{months}mo"),
            Spacing::Fixed(length) if self.has_unit => decimal(length, 9) + "s",
            Spacing::Fixed(length) => decimal(length, 18),
        }
    }
}
