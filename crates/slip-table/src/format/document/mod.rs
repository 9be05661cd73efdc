//! One JSON document, as the JSON Lines of the largest table in it.

mod extent;
mod shapes;

use std::io::Write;

use self::shapes::Found;
use crate::cell::Missing;
use crate::dialect::declared;
use crate::error::{Error, ErrorKind, Result};
use crate::note::NoteKind;
use crate::options::{Options, same_name};
use crate::record::{Lines, Source, json};

/// With the names of its keys. `None`, with no line read, if the input is anything else. A marker that
/// it declares is added to those that are `missing`.
pub fn records(
    lines: &mut Lines,
    options: &Options,
    missing: &mut Missing,
) -> Result<Option<(Source, Vec<String>)>> {
    let Some(is_one_line) = extent::read_whole(lines)? else { return Ok(None) };
    let (notes, text) = (lines.notes.clone(), String::from_utf8_lossy(lines.ahead()));
    let quoted;
    let root = match serde_json::from_str(&text) {
        Ok(root) => Ok(root),
        Err(_) => {
            quoted = json::with_words_quoted(&text);
            serde_json::from_str(&quoted)
        }
    };
    let may_be_a_row = is_one_line && json::is_row(&text);
    let malformed = |problem| Err(Error::new(ErrorKind::Malformed, problem));
    let root = match root {
        Ok(root) => root,
        Err(_) if may_be_a_row && text.trim_end().ends_with(',') => return Ok(None),
        Err(error) => {
            return malformed(format!("the JSON document is damaged or cut short ({error})"));
        }
    };
    let wanted = options
        .saved()
        .map_or(options.named_columns(), |saved| saved.all().map(String::as_str).collect());
    let mut found = shapes::tables(root);
    let has_names = |table: &Found| {
        let names = table.names();
        wanted.iter().any(|wanted| names.iter().any(|name| same_name(name, wanted)))
    };
    // Stable, so that of equals the first is read.
    found.sort_by_cached_key(|table| std::cmp::Reverse((has_names(table), table.size())));
    let Some((table, others)) = found.split_first() else {
        let problem =
            "the JSON document holds no table: give an array of records, or an object of arrays";
        return if may_be_a_row { Ok(None) } else { malformed(problem.into()) };
    };
    let (mut is_a_row, mut markers) = (false, vec![]);
    if json::is_row(&text) {
        let _ = json::fields(&text, &mut |name, cell, _| {
            is_a_row |= !cell.starts_with('[') && wanted.iter().any(|it| same_name(name, it));
            markers.extend(declared::in_field(name, cell).map(|value| (value, name.to_owned())));
        });
    }
    // One line of JSON Lines may hold a list too.
    if may_be_a_row && !has_names(table) && (is_a_row || table.is_a_list()) {
        return Ok(None);
    }
    if !table.path.is_empty() {
        let others = others.iter().filter(|it| {
            !(it.is_a_list()
                || it.path.starts_with(&table.path)
                || table.path.starts_with(&it.path))
        });
        let others = others.take(5).map(|other| other.path.clone()).collect();
        notes.lines(NoteKind::Records(others), 0..0, &table.path);
    }
    for (value, name) in markers {
        declared::adopt(value, 0, &name, missing, &notes);
    }
    let records = lines.source.with_text(|file| table.write(file, || lines.source.check_stop()))?;
    Ok(Some((records, table.keys())))
}

/// Appends one object, whose values are JSON already.
fn write_record<'a, 'b>(
    file: &mut dyn Write,
    fields: impl Iterator<Item = (&'a str, &'b str)>,
) -> std::io::Result<()> {
    file.write_all(b"{")?;
    for (index, (name, value)) in fields.enumerate() {
        file.write_all(&b","[..index.min(1)])?;
        serde_json::to_writer(&mut *file, name)?;
        file.write_all(b":")?;
        write_flat(file, value)?;
    }
    file.write_all(b"}\n")
}

/// JSON has line ends only between its tokens.
fn write_flat(file: &mut dyn Write, value: &str) -> std::io::Result<()> {
    value.split(['\n', '\r']).try_for_each(|piece| file.write_all(piece.trim_start().as_bytes()))
}
