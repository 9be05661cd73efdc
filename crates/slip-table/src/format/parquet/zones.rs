//! The time zones of a file's columns. Parquet itself knows only UTC, so pandas, Polars and Arrow
//! keep them in an Arrow schema, which is a FlatBuffer.

use std::collections::HashMap;

use base64::Engine;
use parquet::file::metadata::FileMetaData;

use crate::limits::COLUMNS;

/// Of Arrow's types.
const TIMESTAMP: u8 = 10;

/// A place in a FlatBuffer.
#[derive(Clone, Copy)]
struct Place<'a>(&'a [u8], usize);

impl<'a> Place<'a> {
    fn bytes<const N: usize>(self, offset: usize) -> Option<[u8; N]> {
        self.0.get(self.1.checked_add(offset)?..)?.first_chunk().copied()
    }

    fn word(self) -> Option<usize> {
        Some(u32::from_le_bytes(self.bytes(0)?) as usize)
    }

    /// What the offset here points to.
    fn target(self) -> Option<Self> {
        Some(Self(self.0, self.1.checked_add(self.word()?)?))
    }

    /// Of the table here, unless it is left out.
    fn field(self, index: usize) -> Option<Self> {
        let back = i32::from_le_bytes(self.bytes(0)?) as isize;
        let layout = Self(self.0, self.1.checked_add_signed(back.checked_neg()?)?);
        let [size, offset] = [0, 4 + 2 * index].map(|at| layout.bytes(at).map(u16::from_le_bytes));
        let offset = offset.filter(|&offset| offset > 0 && size > Some(4 + 2 * index as u16))?;
        Some(Self(self.0, self.1 + usize::from(offset)))
    }

    fn text(self) -> Option<&'a str> {
        let length = self.word().filter(|&length| length < 1_000)?;
        str::from_utf8(self.0.get(self.1 + 4..)?.get(..length)?).ok()
    }
}

fn stored<'a>(about: &'a FileMetaData, key: &str) -> Option<&'a String> {
    about.key_value_metadata()?.iter().find(|it| it.key == key)?.value.as_ref()
}

/// By the name of the column.
pub fn of(about: &FileMetaData) -> HashMap<String, String> {
    let schema = stored(about, "ARROW:schema")
        .and_then(|it| base64::prelude::BASE64_STANDARD.decode(it).ok());
    let zones = schema.and_then(|schema| in_schema(&schema));
    // fastparquet writes no Arrow schema.
    zones.or_else(|| of_pandas(about, "/metadata/timezone")).unwrap_or_default()
}

/// What pandas says of each column at this JSON pointer.
pub fn of_pandas(about: &FileMetaData, pointer: &str) -> Option<HashMap<String, String>> {
    let about: serde_json::Value = serde_json::from_str(stored(about, "pandas")?).ok()?;
    let said = |column: &serde_json::Value| {
        Some((column["field_name"].as_str()?.into(), column.pointer(pointer)?.as_str()?.into()))
    };
    Some(about["columns"].as_array()?.iter().filter_map(said).collect())
}

fn in_schema(bytes: &[u8]) -> Option<HashMap<String, String>> {
    // After a mark that old writers leave out, and the length.
    let message = Place(bytes.strip_prefix(&[0xff; 4]).unwrap_or(bytes).get(4..)?, 0).target()?;
    let fields = message.field(2)?.target()?.field(1)?.target()?;
    let zone = |index: usize| {
        let field = Place(fields.0, fields.1 + 4 + 4 * index).target()?;
        field.field(2)?.bytes(0).filter(|&kind| kind == [TIMESTAMP])?;
        let zone = field.field(3)?.target()?.field(1)?.target()?.text()?;
        Some((field.field(0)?.target()?.text()?.into(), zone.into()))
    };
    Some((0..fields.word()?.min(COLUMNS)).filter_map(zone).collect())
}
