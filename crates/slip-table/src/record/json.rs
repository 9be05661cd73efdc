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
/// named `outer.inner`. Numbers keep their spelling, and `null` is empty.
pub fn fields(line: &str, each: &mut dyn FnMut(&str, &str)) -> Result<(), Fault> {
    visit(line, "", each).map_err(|_| Fault::NotAnObject)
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
