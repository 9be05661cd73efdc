//! Users' text, made safe to show.

use std::borrow::Cow;

/// Characters that steer a terminal, reorder a line, or are not allowed in XML.
pub fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// The text with every unprintable character spelled as an escape.
pub fn shown(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return text.into();
    }
    let mut safe = String::new();
    for c in text.chars() {
        if is_unprintable(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    safe.into()
}

/// Like [`shown`], and cut to a length that suits a message or a label. The cells of a time or a
/// key are parted by spaces.
pub fn brief(text: &str) -> String {
    let text = &text.replace(slip_table::COLUMN_BREAK, " ");
    match text.char_indices().nth(60) {
        Some((cut, _)) => format!("{}...", shown(&text[..cut])),
        None => shown(text).into_owned(),
    }
}

pub fn quoted(text: &str) -> String {
    format!("'{}'", brief(text))
}

/// The first few names, quoted, and how many more there are.
pub fn listed<S: AsRef<str>>(names: &[S]) -> String {
    const MOST: usize = 12;
    let first: Vec<_> = names.iter().take(MOST).map(|name| quoted(name.as_ref())).collect();
    match names.len() {
        0 => "none".into(),
        1..=MOST => first.join(", "),
        count => format!("{} and {} more", first.join(", "), count - MOST),
    }
}

/// "1 row", "2 rows".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "line 3", "lines 3 to 5".
pub fn line_range(first: u64, last: u64) -> String {
    if first == last { format!("line {first}") } else { format!("lines {first} to {last}") }
}

/// A number to four significant digits, for people to read.
pub fn rounded(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-3..1e6 => format!("{value:.*}", (3.0 - size.log10().floor()).max(0.0) as usize),
        _ => format!("{value:.3e}"),
    }
}

/// "24 steps", "52.18 steps".
pub fn in_steps(season: f64) -> String {
    format!("{} steps", (100.0 * season).round() / 100.0)
}

/// Lines in which each column is as wide as its widest cell. The first `left` columns keep to the left.
pub fn aligned(rows: &[Vec<String>], left: usize) -> String {
    let widths = Vec::from_iter((0..rows[0].len()).map(|column| column_width(rows, column)));
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
            if column < left { format!("{cell:width$}  ") } else { format!("{cell:>width$}  ") }
        });
        format!("{}\n", String::from_iter(cells).trim_end())
    };
    rows.iter().map(line).collect()
}

pub fn column_width(rows: &[Vec<String>], column: usize) -> usize {
    rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0)
}

/// The names, with `_2`, `_3`, ... added to those that repeat an earlier one.
pub fn made_distinct(names: &[String]) -> Vec<String> {
    let mut taken: std::collections::HashSet<String> = names.iter().cloned().collect();
    let mut copies = std::collections::HashMap::new();
    let distinct = names.iter().map(|name| {
        let copy = copies.entry(name).or_insert(0);
        loop {
            *copy += 1;
            if *copy == 1 {
                return name.clone();
            }
            let numbered = format!("{name}_{copy}");
            if taken.insert(numbered.clone()) {
                return numbered;
            }
        }
    });
    distinct.collect()
}
