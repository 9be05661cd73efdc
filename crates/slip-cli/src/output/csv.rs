//! CSV cells. Each is appended with a comma after it, which `end_row` turns into a line end.

use super::typed::{self, is_marked};
use crate::table::Decimal;
use crate::text::{is_unprintable, made_distinct};
use slip_table::COLUMN_BREAK;

/// The shortest text that reads back as the same number; an empty cell for NaN.
#[inline]
pub fn number(row: &mut Vec<u8>, value: f64) {
    if !value.is_nan() {
        let mut buffer = zmij::Buffer::new();
        let text = buffer.format(value).as_bytes();
        row.extend_from_slice(text.strip_suffix(b".0").unwrap_or(text));
    }
    row.push(b',');
}

pub fn count(row: &mut Vec<u8>, value: u64) {
    row.extend(is_marked().then_some(typed::COUNT));
    number(row, value as f64);
}

/// Text that neither a spreadsheet nor a terminal will act on.
#[inline]
pub fn text(row: &mut Vec<u8>, text: &str) {
    let bytes = text.as_bytes();
    let is_plain = |byte: u8| (b' '..0x7f).contains(&byte) & !matches!(byte, b',' | b';' | b'"');
    if is_marked() {
        marked_text(row, typed::TEXT, text);
    } else if bytes.first().is_some_and(u8::is_ascii_alphanumeric)
        && bytes.iter().fold(true, |plain, &byte| plain & is_plain(byte))
    {
        row.extend_from_slice(bytes);
    } else {
        guarded_text(row, text);
    }
    row.push(b',');
}

fn marked_text(row: &mut Vec<u8>, mark: u8, text: &str) {
    row.extend([b'"', mark]);
    row.extend(text.replace('"', "\"\"").bytes().chain([b'"']));
}

fn guarded_text(row: &mut Vec<u8>, text: &str) {
    let quote: &[u8] = if text.contains([',', '"', '\n', ';', '\t']) { b"\"" } else { b"" };
    row.extend_from_slice(quote);
    let is_number = || {
        [Decimal::Point, Decimal::Comma]
            .into_iter()
            .any(|mark| mark.parse(text).is_some_and(f64::is_finite))
    };
    if text.starts_with(['=', '+', '-', '@', '\t', '＝', '＋', '－', '＠']) && !is_number() {
        row.push(b'\'');
    }
    for c in text.chars() {
        match c {
            '"' => row.extend_from_slice(b"\"\""),
            _ if is_unprintable(c) && !matches!(c, '\n' | '\t') => {
                row.extend(c.escape_default().map(|c| c as u8))
            }
            _ => row.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    row.extend_from_slice(quote);
}

/// A time or a key, in as many cells as it was read from.
#[inline]
pub fn cells(row: &mut Vec<u8>, joined: &str, columns: usize) {
    match columns {
        1 => text(row, joined),
        _ => {
            let cells = joined.splitn(columns, COLUMN_BREAK).chain(std::iter::repeat(""));
            cells.take(columns).for_each(|cell| text(row, cell));
        }
    }
}

/// As `cells`. In a format with types, the first is a date if it can be.
#[inline]
pub fn time(row: &mut Vec<u8>, joined: &str, columns: usize) {
    let start = row.len();
    cells(row, joined, columns);
    if is_marked() && columns > 0 {
        row[start + 1] = typed::TIME;
    }
}

#[inline]
pub fn end_row(row: &mut [u8]) {
    if let Some(comma) = row.last_mut() {
        *comma = b'\n';
    }
}

pub fn header(row: &mut Vec<u8>, names: &[String]) {
    made_distinct(names).iter().for_each(|name| text(row, name));
    end_row(row);
}

/// `prefix1`, `prefix2`, ...
pub fn numbered(prefix: &str, count: usize) -> impl Iterator<Item = String> {
    (1..=count).map(move |number| format!("{prefix}{number}"))
}
