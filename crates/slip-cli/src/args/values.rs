//! Reads the values of options. Each error shows the right form.

use encoding_rs::Encoding;
use slip_forecast::Level;

use crate::table::{Decimal, Delimiter};

/// A whole number within limits, which may be written as 1e6 or 1_000_000.
pub fn count(least: u64, most: u64) -> impl Fn(&str) -> Result<u64, String> + Clone {
    move |text| match text.replace('_', "").parse::<f64>() {
        Ok(value) if value.fract() == 0.0 && (least as f64..=most as f64).contains(&value) => {
            Ok(value as u64)
        }
        _ => Err(format!("give a whole number from {least} to the limit of {most}")),
    }
}

pub fn level(text: &str) -> Result<Level, &'static str> {
    let level = text.parse().ok().and_then(|level| Level::new(level).ok());
    level.ok_or("give a fraction between 0 and 1, such as 0.95 for 95%")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|&value: &f64| value > 0.0 && value.is_finite());
    value.ok_or("give a positive number, such as 1e-8")
}

pub fn delimiter(text: &str) -> Result<Delimiter, &'static str> {
    match text.as_bytes() {
        b"tab" | b"\\t" => Ok(Delimiter::Char(b'\t')),
        b"space" | b" " => Ok(Delimiter::Spaces),
        &[mark] if !b"\"\r\n".contains(&mark) && !mark.is_ascii_digit() => {
            Ok(Delimiter::Char(mark))
        }
        _ => Err("give one ASCII character such as ';', or the word tab or space"),
    }
}

pub fn decimal(text: &str) -> Result<Decimal, &'static str> {
    match text {
        "." | "point" => Ok(Decimal::Point),
        "," | "comma" => Ok(Decimal::Comma),
        _ => Err("give . or ,"),
    }
}

pub fn encoding(text: &str) -> Result<&'static Encoding, &'static str> {
    // Windows and Python know some encodings by other names than the web does.
    let label = match text.to_ascii_lowercase().replace(['-', '_'], "").as_str() {
        "cp932" | "shiftjis" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "latin1" => "latin1",
        "utf8sig" => "utf-8",
        "utf16" | "utf16le" => "utf-16le",
        "utf16be" => "utf-16be",
        _ => text,
    };
    Encoding::for_label_no_replacement(label.as_bytes()).ok_or(
        "give a name such as utf-8, utf-16le, windows-1252, windows-1251, gbk, shift_jis or euc-kr",
    )
}
