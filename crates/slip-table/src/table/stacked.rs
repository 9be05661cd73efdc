//! Finds the columns that tell apart the series of a table that was taken for one.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use crate::cell::{Instant, Kind};
use crate::column::{Roles, TimeReader, names};
use crate::record::{Poll, TICK};
use crate::rows::Rows;

/// The rows and the columns of labels that are looked at. This pass serves only a note.
const MOST_ROWS: u64 = 30_000;
const MOST_COLUMNS: usize = 8;

/// The keys, with the fewest further columns of labels by which nearly every row is later than the
/// one before it; or none. `available` rows can be read without waiting.
pub fn find_keys(rows: &mut Rows, roles: &Roles, times: &TimeReader, available: u64) -> Vec<usize> {
    let dialect = rows.dialect().clone();
    let is_label = |&column: &usize| {
        dialect.shape[column] == Kind::Text
            || dialect.names[column].to_lowercase().ends_with("id")
            || names::is_identifier(&dialect.names[column])
            || names::is_origin(&dialect.names[column])
    };
    let texts = roles.free(&dialect).into_iter().filter(is_label);
    let columns: Vec<usize> = roles.keys.iter().copied().chain(texts.take(MOST_COLUMNS)).collect();
    let (hasher, mut table) = (RandomState::new(), Vec::<(Instant, Vec<u64>)>::new());
    rows.lines.source.set_patience(TICK);
    for _ in 0..available.min(MOST_ROWS) {
        let Ok(Poll::Ready) = rows.advance() else { break };
        let (row, mut text) = (rows.row(), String::new());
        roles.push_time(&dialect, row, &mut text);
        let cells = columns.iter().map(|&column| hasher.hash_one((column, row.cell(column))));
        let sign = if times.disorder.reversed { -1 } else { 1 };
        table.extend(times.format.parse(&text).map(|time| (sign * time, cells.collect())));
    }
    // Rows out of order, unless the series would be too short to be any.
    let misfits = |chosen: &[usize]| {
        let mut latest = HashMap::new();
        let misfits = table.iter().filter(|(time, cells)| {
            let key = chosen.iter().fold(0, |key, &index| key ^ cells[index]);
            latest.insert(key, *time).is_some_and(|before| before >= *time)
        });
        Some(misfits.count()).filter(|_| 2 * latest.len() <= table.len()).unwrap_or(usize::MAX)
    };
    let mut chosen: Vec<usize> = (0..roles.keys.len()).collect();
    let enough = misfits(&chosen).min(table.len()) / 100;
    while misfits(&chosen) > enough {
        let with = |index| [&chosen[..], &[index]].concat();
        let others = (0..columns.len()).filter(|index| !chosen.contains(index)).map(with);
        let Some(best) = others.min_by_key(|keys| misfits(keys)) else { return Vec::new() };
        chosen = best;
    }
    if chosen.len() == roles.keys.len() {
        return Vec::new();
    }
    // InfluxDB writes one quantity after another, so the first rows may show only one.
    let is_key =
        |index: &usize| chosen.contains(index) || dialect.names[columns[*index]] == "_field";
    (0..columns.len()).filter(is_key).map(|index| columns[index]).collect()
}
