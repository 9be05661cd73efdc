//! A line of JSON Lines to named cells.

use std::borrow::Cow;
use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::value::RawValue;

use super::split::Fault;

/// An inner object whose path has more bytes stays text. This bounds the depth and the names.
const LONGEST_PATH: usize = 100;

/// Calls `each` with the name and text of every field of an object. Those of an inner object are
/// named `outer.inner`. Numbers keep their spelling, and `null` is empty. A field may come twice. The
/// last argument tells whether it is a number.
pub fn fields(line: &str, each: &mut dyn FnMut(&str, &str, bool)) -> Result<(), Fault> {
    let line = line.trim_end().trim_end_matches(',');
    visit(line, "", each)
        .or_else(|| visit(&with_words_quoted(line), "", each))
        .ok_or(Fault::NotAnObject)
}

/// Python writes `NaN` and `Infinity`, which JSON has no words for.
pub fn with_words_quoted(line: &str) -> String {
    let (mut text, mut rest, mut in_string) = (String::new(), line, false);
    while let Some(c) = rest.chars().next() {
        let word = ["NaN", "Infinity", "-Infinity"].into_iter().find(|word| rest.starts_with(word));
        let length = match (word, c) {
            (Some(word), _) if !in_string => {
                text.extend(["\"", word, "\""]);
                rest = &rest[word.len()..];
                continue;
            }
            (_, '\\') => rest.ceil_char_boundary(2),
            _ => c.len_utf8(),
        };
        in_string ^= c == '"';
        text.push_str(&rest[..length]);
        rest = &rest[length..];
    }
    text
}

/// Whether the line is meant as an object, rather than as prose around the rows.
pub fn is_row(line: &str) -> bool {
    line.trim_start().starts_with('{')
}

fn visit(text: &str, path: &str, each: &mut dyn FnMut(&str, &str, bool)) -> Option<()> {
    each_entry(text, |name, value| {
        let name = if path.is_empty() { name } else { (path.to_owned() + &name).into() };
        let text = value.get();
        match text.as_bytes()[0] {
            b'{' if name.len() <= LONGEST_PATH => return visit(text, &format!("{name}."), each),
            b'"' => each(&name, &serde_json::from_str::<Text>(text).ok()?.0, false),
            b'n' => each(&name, "", false),
            first => each(&name, text, first == b'-' || first.is_ascii_digit()),
        }
        Some(())
    })
}

/// Those of an object, in their order. Any other value has none.
pub fn entries(value: &RawValue) -> Vec<(Cow<'_, str>, &RawValue)> {
    let mut entries = Vec::new();
    if value.get().starts_with('{') {
        each_entry(value.get(), |name, value| {
            entries.push((name, value));
            Some(())
        });
    }
    entries
}

fn each_entry<'a>(
    text: &'a str,
    each: impl FnMut(Cow<'a, str>, &'a RawValue) -> Option<()>,
) -> Option<()> {
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.deserialize_map(Object(each)).and_then(|()| parser.end()).ok()
}

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

struct Object<F>(F);

impl<'de, F: FnMut(Cow<'de, str>, &'de RawValue) -> Option<()>> Visitor<'de> for Object<F> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some((Text(name), value)) = map.next_entry()? {
            (self.0)(name, value).ok_or_else(|| serde::de::Error::custom("a value is damaged"))?;
        }
        Ok(())
    }
}
