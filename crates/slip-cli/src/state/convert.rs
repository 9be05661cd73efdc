//! Between the records and the types that reading a table works with.

use super::records;
use crate::table::{Columns, Decimal, Precedent};
use crate::time::{COLUMN_BREAK, DateOrder, Days, Opening, Overlap, TimeKind, Timeline};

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

pub fn save_precedent(precedent: &Precedent) -> (records::Columns, records::Dialect) {
    let Columns { time, keys, inputs, outputs, .. } = precedent.columns.clone();
    let dialect = records::Dialect {
        decimal: saved(&DECIMALS, precedent.decimal),
        time_kind: saved(&TIME_KINDS, precedent.time_kind),
        date_order: saved(&DATE_ORDERS, precedent.date_order),
    };
    (records::Columns { time, keys, inputs, outputs }, dialect)
}

pub fn load_precedent(saved: records::Columns, dialect: records::Dialect) -> Precedent {
    let mut precedent = Precedent::default();
    let columns = &mut precedent.columns;
    (columns.time, columns.keys) = (saved.time, saved.keys);
    (columns.inputs, columns.outputs) = (saved.inputs, saved.outputs);
    precedent.decimal = loaded(&DECIMALS, dialect.decimal);
    precedent.time_kind = loaded(&TIME_KINDS, dialect.time_kind);
    precedent.date_order = loaded(&DATE_ORDERS, dialect.date_order);
    precedent
}

/// One cell for each of so many key columns, or one if there are none.
pub fn save_key(key: &str, columns: usize) -> Vec<String> {
    key.splitn(columns.max(1), COLUMN_BREAK).map(Into::into).collect()
}

pub fn load_key(cells: &[String]) -> String {
    cells.join(COLUMN_BREAK.encode_utf8(&mut [0; 1]))
}

pub fn save_timeline(timeline: &Timeline) -> records::Times {
    let Overlap { rows_at_latest, digest, has_repeats, .. } = timeline.overlap;
    let (recent, text, step_time) =
        (timeline.recent(), timeline.latest_text().into(), timeline.step_time);
    let opening = (timeline.days.opening).map(|Opening { time, rows, digest }| records::Opening {
        time,
        rows,
        digest,
    });
    let strays = timeline.strays();
    records::Times { recent, text, step_time, rows_at_latest, digest, has_repeats, strays, opening }
}

/// `None` if no run could have saved these times.
pub fn load_timeline(times: records::Times) -> Option<Timeline> {
    let overlap = Overlap::resumed(times.rows_at_latest, times.digest, times.has_repeats);
    let opening =
        times.opening.map(|records::Opening { time, rows, digest }| Opening { time, rows, digest });
    let days = Days::resumed(opening);
    Timeline::resumed(times.recent, times.text, times.step_time, overlap, days, times.strays)
}
