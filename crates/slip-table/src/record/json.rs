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
/// named `outer.inner`. Numbers keep their spelling, and `null` is empty. A field may come twice.
pub fn fields(line: &str, each: &mut dyn FnMut(&str, &str)) -> Result<(), Fault> {
    let line = line.trim_end().trim_end_matches(',');
    visit(line, "", each)
        .or_else(|_| visit(&with_words_quoted(line), "", each))
        .map_err(|_| Fault::NotAnObject)
}

/// Python writes `NaN` and `Infinity`, which JSON has no words for.
fn with_words_quoted(line: &str) -> String {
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

fn visit(text: &str, path: &str, each: &mut dyn FnMut(&str, &str)) -> serde_json::Result<()> {
    let mut parser = serde_json::Deserializer::from_str(text);
    parser.deserialize_map(Object { path, each })?;
    parser.end()
}

/// A string that is copied only if it has escapes.
#[derive(Deserialize)]
struct Text<'a>(#[serde(borrow)] Cow<'a, str>);

struct Object<'a> {
    path: &'a str,
    each: &'a mut dyn FnMut(&str, &str),
}

impl<'de> Visitor<'de> for Object<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<(), A::Error> {
        while let Some((Text(name), value)) = map.next_entry::<Text, &RawValue>()? {
            let name =
                if self.path.is_empty() { name } else { (self.path.to_owned() + &name).into() };
            let text = value.get();
            let outcome = match text.as_bytes()[0] {
                b'{' if name.len() <= LONGEST_PATH => visit(text, &format!("{name}."), self.each),
                b'"' => serde_json::from_str(text).map(|Text(text)| (self.each)(&name, &text)),
                first => {
                    (self.each)(&name, if first == b'n' { "" } else { text });
                    Ok(())
                }
            };
            outcome.map_err(serde::de::Error::custom)?;
        }
        Ok(())
    }
}
