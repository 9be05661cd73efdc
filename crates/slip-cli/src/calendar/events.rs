//! `--events` and `--holidays`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use slip_series::Events;
use slip_table::{COLUMN_BREAK, Options};

use super::refusal;
use crate::args::TableArgs;
use crate::error::{Error, Result};
use crate::report::note;
use crate::state::records::{Calendar, Event};
use crate::table::{Batch, Poll, Source, Table, same_name};
use crate::text::{listed, quoted};

/// What the columns may be called, beside the dates and those of `--by`.
const NAMES: [&str; 3] = ["event", "holiday", "name"];
const ENDS: [&str; 4] = ["end", "end_date", "until", "to"];

/// `None` if there are none.
pub fn all(options: &Calendar) -> Result<Option<Events>> {
    let mut events = Events::default();
    for code in &options.holidays {
        events.add_holidays(code).map_err(refusal("--holidays"))?;
    }
    for Event { name, first, last, key } in &options.events {
        let key = Vec::from_iter(key.iter().map(String::as_str));
        let added = events.add(name, *first..=last.unwrap_or(*first), &key);
        added.map_err(|error| Error::Data(format!("--events: {}: {error}", quoted(name))))?;
    }
    Ok((!options.holidays.is_empty() || !options.events.is_empty()).then_some(events))
}

/// The events for the series of a table.
pub fn read(path: &Path, series: &Table, args: &TableArgs) -> Result<Vec<Event>> {
    rows(path, series, args).map_err(|error| match error {
        Error::Usage(problem) | Error::Data(problem) => Error::Data(format!("--events: {problem}")),
        other => other,
    })
}

/// Any row would have a date, and so a digit.
fn has_only_names(path: &Path) -> bool {
    let (mut start, most) = (vec![], 1_000);
    let is_read = path.is_file()
        && File::open(path).and_then(|it| it.take(most).read_to_end(&mut start)).is_ok();
    is_read
        && start.len() < most as usize
        && !start.iter().any(u8::is_ascii_digit)
        && !start.trim_ascii().contains(&b'\n')
}

fn rows(path: &Path, series: &Table, args: &TableArgs) -> Result<Vec<Event>> {
    let (by, mut options) = (&series.columns.keys, Options::default());
    // Keys are the one kind of column that is read as text.
    options.optional_keys =
        NAMES.iter().chain(&ENDS).map(|&it| it.into()).chain(by.clone()).collect();
    (options.inputs_only, options.needs_times, options.header) = (true, true, Some(true));
    (options.date_order, options.encoding) = (args.date_order, args.encoding);
    options.precedent.date_order = series.precedent().date_order;
    let mut table = match slip_table::Table::open(Source::open(Some(path))?, &options, drop) {
        Err(_) if has_only_names(path) => {
            note("--events: the table has no rows, so it adds no events".into());
            return Ok(vec![]);
        }
        table => table?,
    };
    let (columns, format) =
        (table.columns().clone(), table.time_format().filter(|it| it.has_dates()));
    let place = |name: &str| columns.keys.iter().position(|column| same_name(column, name));
    let own = |names: &[&str]| {
        names
            .iter()
            .filter(|name| !by.iter().any(|it| same_name(it, name)))
            .find_map(|name| place(name))
    };
    let (Some(name), Some(format)) = (own(&NAMES), format) else {
        let found = listed(table.names());
        return Err(Error::Data(format!(
            "its columns are {found}: it needs one of dates, and one named event"
        )));
    };
    let (end, keys) = (own(&ENDS), Vec::from_iter(by.iter().map(|key| place(key))));
    let used =
        [Some(name), end].into_iter().chain(keys.clone()).flatten().map(|at| &columns.keys[at]);
    let used = Vec::from_iter(used.chain(&columns.time));
    let unused = Vec::from_iter(table.names().iter().filter(|name| !used.contains(name)));
    if !unused.is_empty() {
        note(format!(
            "--events: {} not used: the columns are date, event, end and those of --by",
            listed(&unused)
        ));
    }

    let (mut batch, mut events) = (Batch::default(), vec![]);
    loop {
        let poll = table.fill(&mut batch)?;
        for row in (0..batch.len()).map(|index| batch.row(index)) {
            let cells =
                Vec::from_iter(batch.keys()[row.key].splitn(columns.keys.len(), COLUMN_BREAK));
            let cell =
                |at: Option<usize>| at.and_then(|at| cells.get(at)).map_or("", |it| it.trim());
            let date = |text: &str| {
                let problem = format!(
                    "line {}: {} is no date: write it as the others",
                    row.line,
                    quoted(text)
                );
                format.date(text).ok_or(Error::Data(problem))
            };
            let last = Some(cell(end)).filter(|text| !text.is_empty()).map(date).transpose()?;
            let key = keys.iter().map(|&at| cell(at).into()).collect();
            events.push(Event {
                name: cell(Some(name)).into(),
                first: date(row.time_text)?,
                last,
                key,
            });
        }
        if poll == Poll::End {
            return Ok(events);
        }
    }
}
