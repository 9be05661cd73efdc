//! Numbers that a table's own header declares to mean "missing".

use super::sample::Line;
use crate::cell::{Decimal, Missing, is_usual_marker};
use crate::note::{NoteKind, Notes};

const WORDS: [&str; 10] = [
    "missing",
    "no data",
    "nodata",
    "no_data",
    "fill value",
    "fill_value",
    "fillvalue",
    "fehlwert",
    "manquant",
    "faltante",
];

/// Each marker, and the line that declares it. A sentence may run on into the next line.
pub fn markers(above: &[Line]) -> Vec<(f64, &Line)> {
    let mut found = Vec::new();
    for (index, line) in above.iter().enumerate() {
        let text = line.1.to_lowercase();
        let Some(word) = WORDS.iter().find_map(|word| text.rfind(word)) else { continue };
        // Any negative number will do right after the word, unless the line counts missing values.
        let is_count = ["number", "count", "percent", "%"].iter().any(|word| text.contains(word));
        let stated = numbers(&text[word..]).next().filter(|&value| value < 0.0);
        let usual =
            |text| numbers(text).filter(|&it| is_usual_marker(it) && (it < 0.0 || !is_count));
        let mut markers = Vec::from_iter(usual(&text));
        markers.extend(stated.filter(|_| markers.is_empty() && text.len() - word < 40));
        if let Some(next) = above.get(index + 1).filter(|_| numbers(&text[word..]).next().is_none())
        {
            markers.extend(usual(&next.1).take(usize::from(markers.is_empty())));
        }
        found.extend(markers.into_iter().map(|value| (value, line)));
    }
    found
}

/// The marker in a field such as `"fill_value": -999`.
pub fn in_field(name: &str, cell: &str) -> Option<f64> {
    let value =
        cell.parse().ok().filter(|&value: &f64| value <= -99.0 && is_usual_marker(value))?;
    WORDS.iter().any(|word| name.to_lowercase().contains(word)).then_some(value)
}

/// Reads the value as missing from here on, with a note unless it already was.
pub fn adopt(value: f64, line: u64, text: &str, missing: &mut Missing, notes: &Notes) {
    if !missing.has_value(value) {
        missing.add_value(value);
        notes.each(NoteKind::DeclaredMissing(value), line, text);
    }
}

fn numbers(text: &str) -> impl Iterator<Item = f64> {
    let words = text.split(|c: char| !c.is_alphanumeric() && !"+-−./".contains(c));
    words.filter_map(|word| {
        Decimal::Point.parse(word.trim_end_matches('.')).filter(|it| it.is_finite())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_is_declared_is_a_marker() {
        for (text, expected) in [
            ("The value for missing source data is outside of the range: -999,,,", &[-999.0][..]),
            ("# Column 8.  Missing values are\n# denoted by -99.99.", &[-99.99]),
            ("9999.9 = missing, and -9999 too", &[9999.9, -9999.0]),
            ("NODATA_value -200", &[-200.0]),
            ("Number of missing values: 999", &[]),
            ("Missing values: 12\nElevation: 999", &[]),
            ("Range -999 to 999", &[]),
        ] {
            let lines = Vec::from_iter(text.lines().map(|line| (1, line.to_owned())));
            let found = Vec::from_iter(markers(&lines).into_iter().map(|it| it.0));
            assert_eq!(found, expected, "{text}");
        }
    }
}
