//! The cells that stand for a missing value.

use super::number::Decimal;

/// What statistics packages, spreadsheets, databases and C libraries write, and then what
/// home-automation and monitoring tools do.
#[rustfmt::skip]
const USUAL: &[&str] = &[
    "", "na", "nan", "n/a", "-nan", "+nan", "null", "none", "nil", "missing", "n.a.", "<na>",
    "#n/a", "#na", "\\n", "nd", "n.d.", "-", "--", "---", "–", "—", ".", "..", "?", "...", "…", ":",
    "nan(ind)", "-nan(ind)", "1.#qnan", "-1.#ind", "1.#ind", "nat", "(null)", "<nil>",
    "unavailable", "unknown", "undefined", "undef", "unkn", "offline", "stale", "no data", "nodata",
    "no_data", "no value", "no reading", "not available",
];

/// Marks that are not a run of nines: the ends of integer types, and fill values of file formats.
const KNOWN: [f64; 8] =
    [-32_768.0, -32_767.0, 32_767.0, 65_535.0, -2_147_483_648.0, -8_888.0, -7_999.0, -6_999.0];

/// The usual spellings of "missing", and the caller's.
#[derive(Clone, Debug, Default)]
pub struct Missing {
    words: Vec<String>,
    values: Vec<f64>,
}

impl Missing {
    pub fn new(markers: &[String], decimal: Option<Decimal>) -> Self {
        let words: Vec<String> = markers.iter().map(|marker| marker.trim().into()).collect();
        let first = decimal.unwrap_or(Decimal::Point);
        let value = |word: &String| first.parse(word).or_else(|| first.other().parse(word));
        Self { values: words.iter().filter_map(value).collect(), words }
    }

    pub fn has_word(&self, cell: &str) -> bool {
        let named = self.words.iter().map(String::as_str);
        cell.bytes().all(|byte| byte == b'*')
            || USUAL.iter().copied().chain(named).any(|word| cell.eq_ignore_ascii_case(word))
            || is_spreadsheet_error(cell)
    }

    pub fn add_value(&mut self, value: f64) {
        self.values.push(value);
    }

    #[inline]
    pub fn has_value(&self, value: f64) -> bool {
        !self.values.is_empty() && self.values.contains(&value)
    }
}

pub fn is_spreadsheet_error(cell: &str) -> bool {
    matches!(cell, "#DIV/0!" | "#VALUE!" | "#REF!" | "#NAME?" | "#NUM!" | "#NULL!")
}

/// Whether instruments and agencies write this number for a missing value.
pub fn is_usual_marker(value: f64) -> bool {
    let digits = format!("{}", value.abs().min(1e20));
    let nines = digits.bytes().all(|byte| matches!(byte, b'9' | b'.')) && value.abs() >= 99.0;
    nines && (value < 0.0 || digits.len() > 2) || KNOWN.contains(&value) || value == -999.25
}
