//! Between the records and the types that reading a table works with.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::records;
use crate::table::{Columns, Decimal, Precedent};
use crate::time::{DateOrder, TimeKind, Timeline};

const DECIMALS: [(Decimal, records::Decimal); 2] =
    [(Decimal::Point, records::Decimal::Point), (Decimal::Comma, records::Decimal::Comma)];
const TIME_KINDS: [(TimeKind, records::TimeKind); 4] = [
    (TimeKind::Date, records::TimeKind::Date),
    (TimeKind::Clock, records::TimeKind::Clock),
    (TimeKind::Number, records::TimeKind::Number),
    (TimeKind::Label, records::TimeKind::Label),
];
const DATE_ORDERS: [(DateOrder, records::DateOrder); 3] = [
    (DateOrder::Dmy, records::DateOrder::Dmy),
    (DateOrder::Mdy, records::DateOrder::Mdy),
    (DateOrder::Ymd, records::DateOrder::Ymd),
];

fn saved<L: PartialEq, S: Copy>(pairs: &[(L, S)], value: Option<L>) -> Option<S> {
    pairs.iter().find(|pair| Some(&pair.0) == value.as_ref()).map(|pair| pair.1)
}

fn loaded<L: Copy, S: PartialEq>(pairs: &[(L, S)], value: Option<S>) -> Option<L> {
    pairs.iter().find(|pair| Some(&pair.1) == value.as_ref()).map(|pair| pair.0)
}

/// Reaches a type's private fields, as a tuple.
fn recast<T: DeserializeOwned>(value: &impl Serialize) -> T {
    let bytes = postcard::to_allocvec(value).expect("these types serialize into memory");
    postcard::from_bytes(&bytes).expect("the fields are the same")
}

pub fn save_precedent(precedent: &Precedent) -> (records::Columns, records::Dialect) {
    let (Columns { time, key, inputs, outputs }, decimal, time_kind, date_order) =
        recast(precedent);
    let dialect = records::Dialect {
        decimal: saved(&DECIMALS, decimal),
        time_kind: saved(&TIME_KINDS, time_kind),
        date_order: saved(&DATE_ORDERS, date_order),
    };
    (records::Columns { time, keys: key.into_iter().collect(), inputs, outputs }, dialect)
}

pub fn load_precedent(columns: records::Columns, dialect: records::Dialect) -> Option<Precedent> {
    let records::Columns { time, mut keys, inputs, outputs } = columns;
    let columns = Columns { time, key: keys.pop(), inputs, outputs };
    let decimal = loaded(&DECIMALS, dialect.decimal);
    let time_kind = loaded(&TIME_KINDS, dialect.time_kind);
    let date_order = loaded(&DATE_ORDERS, dialect.date_order);
    keys.is_empty().then(|| recast(&(columns, decimal, time_kind, date_order)))
}

pub fn save_key(key: &str) -> Vec<String> {
    vec![key.into()]
}

pub fn load_key(cells: Vec<String>) -> Option<String> {
    <[String; 1]>::try_from(cells).ok().map(|[key]| key)
}

pub fn save_timeline(timeline: &Timeline) -> records::Times {
    let (recent, text, rows_at_latest, digest, has_repeats): (Vec<_>, String, _, _, _) =
        recast(timeline);
    records::Times {
        recent: recent.into_iter().map(i128::from_le_bytes).collect(),
        text: text.trim_end().into(),
        rows_at_latest,
        digest: u64::from_le_bytes(digest),
        has_repeats,
    }
}

/// `None` if no run could have saved these times.
pub fn load_timeline(times: records::Times) -> Option<Timeline> {
    let records::Times { recent, text, rows_at_latest, digest, has_repeats } = times;
    let recent: Vec<_> = recent.into_iter().map(i128::to_le_bytes).collect();
    recast::<Timeline>(&(recent, text, rows_at_latest, digest.to_le_bytes(), has_repeats)).resumed()
}
