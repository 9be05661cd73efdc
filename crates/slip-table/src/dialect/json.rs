//! The columns of JSON Lines: the fields of its first lines.

use std::collections::HashMap;

use super::plain::Dialect;
use super::sample::Line;
use crate::cell::Missing;
use crate::error::Result;
use crate::limits::COLUMNS;
use crate::note::{NoteKind, Notes};
use crate::options::{Options, same_name};
use crate::record::{Fault, Record, json};

fn is_object((_, line): &Line) -> bool {
    json::is_row(line) && json::fields(line, &mut |_, _, _| {}).is_ok()
}

/// Whether most lines are objects.
pub fn prevails(head: &[Line]) -> bool {
    2 * head.iter().filter(|line| is_object(line)).count() >= head.len()
}

pub fn dialect(
    head: &[Line],
    options: &Options,
    missing: &Missing,
    notes: &Notes,
) -> Result<Dialect> {
    let first = head.iter().position(|(_, line)| json::is_row(line)).unwrap_or(0);
    if first > 0 {
        notes.lines(NoteKind::Preamble, head[0].0..head[first].0, &head[first].1);
    }
    // A short piece may lack fields that earlier ones had, or have them in another order.
    let mut names: Vec<String> =
        options.saved().into_iter().flat_map(|saved| saved.all()).cloned().collect();
    let (saved, mut fields) = (names.len(), HashMap::new());
    fields.extend(names.iter().cloned().zip(0..));
    for (line, text) in &head[first..] {
        // A bad line is refused when its turn comes.
        let _ = json::fields(text, &mut |name, _, _| {
            if !fields.contains_key(name) && names.len() <= COLUMNS {
                let known = names[..saved].iter().position(|saved| same_name(saved, name));
                fields.insert(name.to_owned(), known.unwrap_or(names.len()));
                names.extend(known.is_none().then(|| name.to_owned()));
            }
        });
        if names.len() > COLUMNS {
            return Err(Fault::TooManyCells.at(*line));
        }
    }
    let mut dialect = Dialect::of_names(names, missing);
    (dialect.fields, dialect.first_line) = (Some(fields), head[first].0);
    let row = |(line, text): &Line| {
        let mut record = Record::new(*line, text);
        dialect.split(&mut record, |_| {}).ok().map(|()| record)
    };
    let rows = head[first..].iter().filter_map(row).collect();
    Ok(dialect.with_rows(rows))
}
