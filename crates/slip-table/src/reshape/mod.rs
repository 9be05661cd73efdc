//! Rows whose time stands in several columns, or runs across them, as rows with one time each.
//!
//! The time, and the value if times run across, are further columns after the table's own. So those
//! keep their numbers.

mod composite;

use std::sync::Arc;

use self::composite::{Composite, total_in};
use crate::cell::{Kind, TimePart, compose};
use crate::column::{Roles, Trend, names};
use crate::dialect::{Across, Dialect, is_enough};
use crate::error::{Result, Role};
use crate::note::{NoteKind, Notes};
use crate::options::{Options, same_name};
use crate::record::Record;

const VALUE: &str = "value";

pub struct Reshape {
    /// With the further columns.
    pub dialect: Arc<Dialect>,
    parts: Vec<(TimePart, usize)>,
    /// Their latest cells. A year or a date may be written only where it changes.
    cells: Vec<String>,
    across: Option<Across>,
    /// The column that marked totals of years among the first rows. All such are passed over.
    pub totals: Option<usize>,
    /// The table's own columns.
    width: usize,
    record: Record,
    /// The rows that `record` has given, and those that it gives even if no row follows it.
    given: usize,
    filled: usize,
    text: String,
}

impl Reshape {
    /// With the roles that follow from it. `None` for a table that is read as it stands.
    pub fn of(
        raw: &Arc<Dialect>,
        options: &Options,
        notes: &Notes,
    ) -> Result<Option<(Self, Roles)>> {
        let keys = names::find_all(raw, &options.keys, Role::Key, &Notes::new(drop))?;
        let (width, composite) = (raw.names.len(), Composite::new(raw, options, &keys));
        let wide = wants_values_across(raw, options).then(|| {
            let names = Vec::from_iter(raw.names.iter().map(String::as_str));
            Across::all(&names).find_map(|across| Some((composite.beside(&across)?, across)))
        });
        let (parts, across) = match wide.flatten() {
            Some((parts, across)) => (parts, Some(across)),
            None => (composite.alone()?, None),
        };
        let all = parts.iter().map(|it| it.0).chain(across.as_ref().map(|it| it.part));
        let Some(finest) = all.max() else { return Ok(None) };
        let name = match (&parts[..], finest) {
            (&[(_, interval)], TimePart::Date) => raw.name(interval),
            _ => composite.name(finest),
        };
        // A state that was saved with other columns goes on with those.
        if options
            .saved()
            .is_some_and(|saved| !matches!(&saved.time[..], [it] if same_name(it, &name)))
        {
            return Ok(None);
        }

        let mut roles = Roles { time: vec![width], ..Roles::default() };
        roles.consumed.extend(parts.iter().map(|it| it.1));
        if across.is_none() {
            notes.columns(NoteKind::ComposedTime(name.clone()), raw.named(roles.consumed.clone()));
        }
        let mut added =
            vec![(name, if finest == TimePart::Year { Kind::Number } else { Kind::Time })];
        if let Some(Across { columns, part }) = &across {
            let ends = [columns[0].0, columns[columns.len() - 1].0];
            roles.consumed.extend(columns.iter().map(|it| it.0));
            roles.outputs.push(width + 1);
            added.push((VALUE.into(), Kind::Number));
            notes.columns(NoteKind::ValuesAcross, raw.named(ends));
            if keys.is_empty() && parts.iter().all(|it| it.0 > *part) {
                roles.keys = labels(raw, options, ends[0].min(ends[1]));
                roles.keys.retain(|column| !roles.consumed.contains(column));
            }
        }
        let total = raw.rows.iter().find_map(|row| Some((row, total_in(&parts, row)?)));
        if let Some((total, _)) = total {
            notes.line(NoteKind::TotalOfYear, total.line, &total.text);
        }
        let mut dialect = raw.with_columns(added);
        if let Some(across) = &across {
            dialect.units[width + 1] = raw.unit(across.columns[0].0).into();
        }
        let mut reshape = Self {
            dialect: Arc::clone(raw),
            cells: vec![String::new(); parts.len()],
            parts,
            across,
            totals: total.map(|it| it.1),
            width,
            record: Record::default(),
            given: usize::MAX,
            filled: 0,
            text: String::new(),
        };
        let mut bytes = 0;
        for row in &raw.rows {
            reshape.take(row);
            while !is_enough(dialect.rows.len(), bytes / 16) && reshape.advance(true) {
                bytes += row.text.len();
                dialect.rows.push(reshape.record.clone());
            }
        }
        reshape.dialect = Arc::new(dialect);
        reshape.rewind();
        Ok(Some((reshape, roles)))
    }

    pub fn rewind(&mut self) {
        self.given = usize::MAX;
        self.cells.iter_mut().for_each(String::clear);
    }

    pub fn row(&self) -> &Record {
        &self.record
    }

    /// Starts on a row of the table.
    pub fn take(&mut self, row: &Record) {
        if self.totals.is_some() && total_in(&self.parts, row).is_some() {
            self.given = usize::MAX;
            return;
        }
        self.record.copy(row, self.width);
        let first = self.parts.iter().position(|it| !row.cell(it.1).is_empty()).unwrap_or(0);
        for (cell, &(_, column)) in self.cells.iter_mut().zip(&self.parts).skip(first) {
            row.cell(column).clone_into(cell);
        }
        let is_filled =
            |&(column, _): &(usize, String)| !self.dialect.missing.has_word(row.cell(column));
        self.given = 0;
        self.filled = self.across.as_ref().map_or(1, |across| {
            // Series in rows all end together, while a last year or day may not be over yet.
            let last = across.columns.iter().rposition(is_filled).map_or(0, |last| last + 1);
            if self.parts.is_empty() { across.columns.len() } else { last }
        });
    }

    /// Comes to the next row that the one taken gives. Its empty end counts only if it `is_followed`.
    pub fn advance(&mut self, is_followed: bool) -> bool {
        let all = self.across.as_ref().map_or(1, |across| across.columns.len());
        while self.given < if is_followed { all } else { self.filled } {
            let across = self.across.as_ref().map(|it| (it.part, &it.columns[self.given]));
            self.given += 1;
            let Self { record, text, .. } = self;
            let own = self.parts.iter().zip(&self.cells).map(|(it, cell)| (it.0, cell.as_str()));
            let added = across.map(|(part, (_, cell))| (part, cell.as_str()));
            let year = added.filter(|it| it.0 == TimePart::Year);
            let cells = year.into_iter().chain(own).chain(added.filter(|_| year.is_none()));
            text.clear();
            let is_time = compose(cells.clone(), text).is_some();
            // Such as 30 February, or a month that is yet to come down the last year's column.
            if (!is_time || year.is_some() && !self.parts.is_empty())
                && across.is_some_and(|(_, it)| self.dialect.missing.has_word(record.cell(it.0)))
            {
                continue;
            }
            if !is_time {
                // For the reader of times to name.
                *text = Vec::from_iter(cells.map(|it| it.1)).join(" ").trim().into();
            }
            record.extend(self.width, text, across.map(|(_, it)| it.0));
            return true;
        }
        false
    }
}

/// Naming any other output takes each row as a step.
fn wants_values_across(raw: &Dialect, options: &Options) -> bool {
    let is_value = |names: &[String]| {
        matches!(names, [name] if same_name(name, VALUE)) && names::matching(raw, VALUE).is_empty()
    };
    match options.saved() {
        Some(saved) => is_value(&saved.outputs),
        None => options.finds_outputs() || is_value(&options.outputs),
    }
}

/// The columns before the `first` time that name a row's series.
fn labels(raw: &Dialect, options: &Options, first: usize) -> Vec<usize> {
    let inputs = names::find_all(raw, &options.inputs, Role::Input, &Notes::new(drop));
    let is_label = |&column: &usize| {
        (raw.shape[column] == Kind::Text
            || raw.shape[column] == Kind::Empty && !raw.names[column].is_empty()
            || Trend::of(raw, &[], column).is_whole())
            && !inputs.as_ref().is_ok_and(|inputs| inputs.contains(&column))
    };
    (0..first).filter(is_label).collect()
}
