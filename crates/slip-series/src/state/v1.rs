//! Turns the `postcard` payloads of version 1 into the JSON of version 2. It names no live type, and
//! must never change: fields and variants go by position.

use serde::Deserialize;
use serde_json::json;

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

/// The run's record of version 2. `first` is the first series, if there is one.
pub fn run(payload: &[u8], first: Option<&[u8]>) -> Option<Vec<u8>> {
    let manifest: Manifest = postcard::from_bytes(payload).ok()?;
    let Columns { time, key, inputs, outputs } = manifest.columns;
    // Version 1 saved day-first for dates such as 2024-03-01 too, which prove no order.
    let first = first.and_then(|first| postcard::from_bytes::<Series>(first).ok());
    let has_order = first.is_some_and(|first| needs_order(first.padded_text.trim_end()));
    let run = json!({
        "model": manifest.settings.flags()?,
        "every": manifest.every.map(Every::spelled),
        "columns": { "time": time, "keys": Vec::from_iter(key), "inputs": inputs, "outputs": outputs },
        "dialect": {
            "decimal": variant(manifest.decimal, &["point", "comma"])?,
            "time_kind": variant(manifest.time_kind, &["date", "clock", "number", "label"])?,
            "date_order": variant(manifest.date_order, &["dmy", "mdy", "ymd"])?.filter(|_| has_order),
        },
        "series": manifest.series,
    });
    Some(run.to_string().into())
}

/// A series' record of version 2, and its model.
pub fn series(payload: &[u8]) -> Option<(Vec<u8>, Vec<u8>)> {
    let series: Series = postcard::from_bytes(payload).ok()?;
    let Series { rows_at_latest, has_repeats, .. } = series;
    let [digest, steps] = [series.digest, series.steps].map(u64::from_le_bytes);
    // `json!` cannot hold these, and writes NaN as null.
    let recent = Vec::from_iter(series.recent.into_iter().map(i128::from_le_bytes));
    let (key, text, last) =
        (json!([series.key]), json!(series.padded_text.trim_end()), json!(series.last));
    let record = format!(
        r#"{{"key":{key},"steps":{steps},"last":{last},"times":{{"recent":{recent:?},"text":{text},
        "rows_at_latest":{rows_at_latest},"digest":{digest},"has_repeats":{has_repeats}}}}}"#
    );
    Some((record.into(), series.model))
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
