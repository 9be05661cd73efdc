//! The table as its caller sees it.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use super::batch::Batch;
use super::events::Cadence;
use super::reader::Reader;
use super::sort::Merge;
use super::stacked;
use super::survey::Survey;
use crate::cell::{Missing, TimeFormat, TimeKind};
use crate::column::{Conventions, NumberReader, Order, Roles};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result, Role};
use crate::format::{self, Opened};
use crate::note::{Note, NoteKind, Notes};
use crate::options::{Columns, Options, Precedent, same_name};
use crate::record::{Poll, Source};
use crate::reshape::Reshape;
use crate::rows::{Classifier, KeyWatch, Rows};

/// How long rows that have come wait for more. Series share threads better in larger batches.
const PATIENCE: Duration = Duration::from_micros(500);
const KEYED_PATIENCE: Duration = Duration::from_millis(10);

/// A table whose columns are known, and whose rows are yet to be read.
pub struct Table {
    columns: Columns,
    lengths: Option<HashMap<String, u64>>,
    key_count: usize,
    reader: Reader,
    /// The last batch was empty, so no row is kept waiting by a longer wait.
    idle: bool,
    order: Order,
    reordered: Option<Merge>,
}

impl Table {
    /// Reads as much as it takes to know the table; of a live pipe, what comes within 0.2 s.
    /// `notes` hears what is assumed or passed over, here and in [`Self::fill`].
    ///
    /// # Errors
    /// If the input is no table of numbers, lacks a named column, or can be read in two ways.
    pub fn open(
        source: Source,
        options: &Options,
        notes: impl Fn(Note) + Send + Sync + 'static,
    ) -> Result<Self> {
        if options.delimiter.is_some_and(|mark| !mark.is_ascii()) {
            return Err(Error::new(ErrorKind::Options, "the delimiter must be an ASCII character"));
        }
        let notes = Notes::new(notes);
        let missing = Missing::new(&options.missing, options.decimal);
        let Opened { lines, stored, dialect, keys } =
            format::open(source, options, &missing, &notes)?;
        let is_file = lines.source.is_file();
        let mut keys = if options.keys.is_empty() { keys } else { options.keys.clone() };
        let is_wanted = |name: &&String| options.optional_keys.iter().any(|it| same_name(it, name));
        keys.extend(dialect.iter().flat_map(|it| &it.names).filter(is_wanted).cloned());
        let options = &Options { keys, ..options.clone() };
        let empty =
            |what| Error::new(ErrorKind::Malformed, format!("{what}: it needs rows of numbers"));
        let written = Arc::new(match (dialect, options.saved()) {
            (Some(dialect), _) => dialect,
            (None, Some(saved)) => Dialect::of_names(saved.all().cloned().collect(), &missing),
            (None, None) => return Err(empty("the input is empty")),
        });
        let (reshape, settled) = Reshape::of(&written, options, &notes)?.unzip();
        let dialect = Arc::clone(reshape.as_ref().map_or(&written, |reshape| &reshape.dialect));
        let mut roles = Roles::resolve(&dialect, options, settled.unwrap_or_default(), &notes)?;
        let classifier = Classifier::new(&written, options, &roles.keys, !roles.time.is_empty());
        let mut rows = Rows::new(lines, stored, classifier, reshape)?;

        let mut survey = Survey::run(&mut rows, &roles, options)?;
        if survey.complete && survey.counts.rows() == 0 && options.saved().is_none() {
            return Err(empty("the table has names but no rows"));
        }
        if options.finds_outputs() && roles.outputs.is_empty() {
            roles.find_outputs(&dialect, options, &survey.tallies, survey.complete, &notes)?;
        }
        let is_optional = options.time.is_none() && !options.continues && !options.needs_times;
        if survey
            .times
            .take_if(|times| is_optional && survey.complete && times.is_constant())
            .is_some()
        {
            notes.columns(NoteKind::ConstantTime, dialect.named(roles.time.drain(..)));
        }
        roles.check(&dialect, &notes)?;

        // Columns that are not in use may still show which mark the table has.
        let decimal = options.decimal.or(survey.decimal()).or_else(|| dialect.decimal());
        let decimal = decimal.or(options.precedent.decimal);
        let seen = (survey.complete, is_file);
        let times = survey
            .times
            .map(|times| times.conclude(&dialect, &roles, options, seen, decimal, &notes));
        let times = times.transpose()?;
        let mut keys = Vec::new();
        if let Some(times) = times.as_ref().filter(|times| times.disorder.may_be_stacked()) {
            rows = rows.rewound(true)?;
            keys = stacked::find_keys(&mut rows, &roles, times, survey.counts.rows());
        }
        let order = times.as_ref().map(|times| times.disorder.order(!keys.is_empty(), &notes));
        if order != Some(Order::Sorted) {
            notes.columns(NoteKind::Stacked, dialect.named(keys));
        }
        let values = [(&roles.inputs, Role::Input), (&roles.outputs, Role::Output)]
            .into_iter()
            .flat_map(|(columns, role)| columns.iter().map(move |&column| (column, role)));
        let values = values.map(|(column, role)| {
            NumberReader::new(&dialect, options, column, role, survey.tallies[column].clone())
        });
        let is_dated = times.as_ref().is_some_and(|times| times.format.kind == TimeKind::Date);
        let mut rows = rows.rewound(false)?;
        rows.narrow(roles.uses(is_dated));
        Ok(Self {
            columns: roles.names(&dialect),
            lengths: options.needs_lengths.then(|| survey.counts.lengths()),
            key_count: survey.counts.keys(),
            idle: false,
            order: order.unwrap_or(Order::AsGiven),
            reordered: None,
            reader: Reader {
                rows,
                values: values.collect(),
                cadence: times
                    .as_ref()
                    .and_then(|times| Cadence::of(&dialect, &roles, times.format)),
                conventions: Conventions { dialect, notes, decimal, sentinels: Vec::new() },
                key_watch: KeyWatch::default(),
                roles,
                times,
            },
        })
    }

    /// The columns in use.
    pub fn columns(&self) -> &Columns {
        &self.columns
    }

    /// The names of all its columns, used or not.
    pub fn names(&self) -> &[String] {
        &self.reader.conventions.dialect.names
    }

    /// With [`Options::needs_lengths`], the rows of each key. A table without keys has the key "".
    pub fn lengths(&self) -> Option<&HashMap<String, u64>> {
        self.lengths.as_ref()
    }

    /// The number of series seen while the table was opened: of a file, all of them.
    pub fn key_count(&self) -> usize {
        self.key_count
    }

    /// Whether it is read from a file, rather than a pipe.
    pub fn is_file(&self) -> bool {
        self.reader.rows.lines.source.is_file()
    }

    /// `None` if there is no time column. A later row of a pipe may settle the order of dates.
    pub fn time_format(&self) -> Option<TimeFormat> {
        self.reader.times.as_ref().map(|times| times.format)
    }

    /// What the rows so far have shown, for the next piece of the same series.
    pub fn precedent(&self) -> Precedent {
        Precedent {
            columns: self.columns.clone(),
            decimal: self.reader.conventions.decimal,
            time_kind: self.time_format().map(|format| format.kind),
            date_order: self.reader.times.as_ref().and_then(|times| times.proven),
        }
    }

    /// The share of the table that has been handed out, if its size is known.
    pub fn progress(&self) -> Option<f64> {
        self.reordered.as_ref().map(Merge::progress).or_else(|| self.reader.rows.progress())
    }

    /// Replaces the batch's rows with the next ones, oldest first. It waits only briefly for a
    /// pipe, and the batch may hold rows whatever the outcome.
    ///
    /// # Errors
    /// At the first row that contradicts the table's form, or if the input cannot be read.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<Poll> {
        batch.reset(self.reader.values.len());
        let source = &mut self.reader.rows.lines.source;
        source.check_stop()?;
        if self.order != Order::AsGiven {
            return match &mut self.reordered {
                Some(merge) => merge.fill(batch),
                None => self.reordered.insert(Merge::of(&mut self.reader, self.order)?).fill(batch),
            };
        }
        source.set_patience(if self.columns.keys.is_empty() { PATIENCE } else { KEYED_PATIENCE });
        if self.idle {
            source.await_input();
        }
        let outcome = self.reader.fill(batch);
        self.idle = batch.is_empty();
        outcome
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Table").field("columns", &self.columns).finish_non_exhaustive()
    }
}
