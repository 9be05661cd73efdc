//! Names in two rows, of which the upper has cells that span several columns.

use std::collections::HashSet;

use super::row::Row;

/// `North Flow` for a `Flow` under `North`. The `header` is one of the rows `above` the data.
pub fn joined(above: &[Row], header: usize) -> Option<Vec<String>> {
    above[header.saturating_sub(1)..above.len().min(header + 2)].windows(2).find_map(join)
}

/// Only if the lower names repeat, and the upper tell them apart.
fn join(pair: &[Row]) -> Option<Vec<String>> {
    let (upper, lower) = (&pair[0].record, &pair[1].record);
    let (mut span, mut is_spanned) = ("", false);
    let names = Vec::from_iter(upper.cells().zip(lower.cells()).map(|(over, name)| {
        is_spanned |= over.is_empty() && !name.is_empty() && !span.is_empty();
        let whole = if over.is_empty() && !name.is_empty() { span } else { over };
        span = if name.is_empty() { "" } else { whole };
        format!("{whole} {name}").trim().to_owned()
    }));
    (is_spanned && repeats(lower.cells()) && !repeats(names.iter().map(String::as_str)))
        .then_some(names)
}

fn repeats<'a>(names: impl Iterator<Item = &'a str>) -> bool {
    let mut seen = HashSet::new();
    names.filter(|name| !name.is_empty()).any(|name| !seen.insert(name))
}
