//! Tells the formats apart by their first bytes, and opens each as a dialect and its records.
//!
//! A sheet and a JSON document are first written out as lines, so that all that is known of text
//! applies to them. Parquet's rows come straight from its columns.

mod document;
#[cfg(any(feature = "parquet", feature = "workbooks"))]
mod guard;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "workbooks")]
mod workbook;

use crate::cell::Missing;
use crate::dialect::{Dialect, sniff};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::note::Notes;
use crate::options::Options;
use crate::record::{COMPOUND_FILE, Lines, PARQUET, Source, Stored, ZIP};

pub struct Opened {
    pub lines: Lines,
    /// Where the rows come from, if not from the lines.
    pub stored: Option<Box<dyn Stored>>,
    /// `None` for an empty input.
    pub dialect: Option<Dialect>,
    /// The columns that tell its series apart, if the format says so itself.
    pub keys: Vec<String>,
}

pub fn open(
    mut source: Source,
    options: &Options,
    missing: &Missing,
    notes: &Notes,
) -> Result<Opened> {
    let magic = source.begins_with(&[ZIP, COMPOUND_FILE, PARQUET])?;
    if let (Some(sheet), None | Some(PARQUET)) = (&options.sheet, magic) {
        let problem =
            format!("the sheet {} is asked for, but the input is no workbook", quoted(sheet));
        return Err(Error::new(ErrorKind::Options, problem));
    }
    match magic {
        #[cfg(feature = "parquet")]
        Some(PARQUET) => return parquet::open(source, options, missing, notes),
        #[cfg(feature = "workbooks")]
        Some(ZIP | COMPOUND_FILE) => {
            return workbook::open(source, magic == Some(ZIP), options, missing, notes);
        }
        // Without its feature, the lines refuse a format by name.
        _ => {}
    }
    let source = if options.needs_lengths { source.into_file()? } else { source };
    let (mut lines, mut keys) = (Lines::new(source, options.encoding, notes.clone()), vec![]);
    let mut missing = missing.clone();
    if options.delimiter.is_none()
        && options.skip == 0
        && let Some((records, labels)) = document::records(&mut lines, options, &mut missing)?
    {
        (lines, keys) = (Lines::new(records, None, notes.clone()), labels);
    }
    Ok(Opened { dialect: sniff(&mut lines, options, &missing)?, lines, stored: None, keys })
}

/// Points out the options that were given, and are for text alone.
#[cfg(any(feature = "parquet", feature = "workbooks"))]
fn note_unused(options: &[(bool, &str)], notes: &Notes) {
    let unused = Vec::from_iter(options.iter().filter(|it| it.0).map(|it| it.1));
    if !unused.is_empty() {
        notes.lines(crate::NoteKind::UnusedOptions, 0..0, &unused.join(", "));
    }
}
