//! Reads tables as people and instruments save them.
//!
//! The input is read up to three times from its start: `layout` looks at the first lines, `survey`
//! at as many rows as it takes, and `reader` at all of them. Whatever the first two could not know
//! the last either learns safely or refuses; it never reads one column in two ways.

mod alignment;
mod batch;
mod body;
mod census;
mod header;
mod keys;
mod layout;
mod lines;
mod markers;
mod number;
#[cfg(test)]
mod properties;
mod reader;
mod record;
mod roles;
mod sample;
mod sorter;
mod source;
mod survey;
mod times;
mod values;

use std::sync::Arc;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use self::batch::Stack;
pub use self::batch::{Batch, Row};
use self::body::Body;
pub use self::census::Lengths;
pub use self::keys::too_many_keys;
use self::layout::Layout;
use self::lines::Lines;
pub use self::number::Decimal;
use self::number::Missing;
use self::reader::Reader;
pub use self::record::Delimiter;
use self::roles::Roles;
pub use self::roles::{Columns, folded};
use self::sorter::Rules;
pub use self::sorter::is_summary;
use self::source::TICK;
pub use self::source::{Poll, Source};
use self::survey::Survey;
pub use self::times::shown_time;
use self::times::{TimeReader, TimeSurvey};
use self::values::{Conventions, Role, ValueReader};
use crate::args::TableArgs;
use crate::error::{Error, Result};
use crate::limits::LABEL_BYTES;
use crate::report::note;
use crate::text::quoted;
use crate::time::{DateOrder, TimeFormat, TimeKind};

/// How long rows that have come wait for more. Series share the threads better in larger batches.
const PATIENCE: Duration = Duration::from_micros(500);
const KEYED_PATIENCE: Duration = Duration::from_millis(10);

/// What one table showed, which the next piece of the same series may be too short to show.
/// Part of the state file's format.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Precedent {
    pub columns: Columns,
    decimal: Option<Decimal>,
    time_kind: Option<TimeKind>,
    date_order: Option<DateOrder>,
}

impl Precedent {
    /// For a table of the same make whose columns are found afresh.
    pub fn without_columns(self) -> Self {
        Self { columns: Columns::default(), time_kind: None, ..self }
    }
}

/// What the table is wanted for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Purpose<'a> {
    /// The lengths of the series are needed.
    pub count: bool,
    /// It is one piece of a longer series.
    pub continues: bool,
    pub inputs_only: bool,
    pub precedent: Option<&'a Precedent>,
}

pub struct Table {
    pub columns: Columns,
    /// Known for a file, if asked for.
    pub lengths: Option<Lengths>,
    /// The number of keys seen while the table was opened: of a file, all of them.
    pub keys: usize,
    reader: Reader,
    /// The last batch was empty, so no row is kept waiting by a longer wait.
    idle: bool,
    newest_first: bool,
    reversed: Option<Stack>,
}

impl Table {
    pub fn open(source: Source, args: &TableArgs, purpose: Purpose) -> Result<Self> {
        let missing = Missing::new(&args.missing, args.decimal);
        let saved = purpose
            .precedent
            .map(|precedent| &precedent.columns)
            .filter(|columns| !columns.outputs.is_empty());
        let mut lines = Lines::new(source, args.encoding);
        let layout = Arc::new(match (Layout::sniff(&mut lines, args, &missing)?, saved) {
            (Some(layout), _) => layout,
            (None, Some(Columns { time, key, inputs, outputs })) => Layout::of_names(
                time.iter().chain(key).chain(inputs).chain(outputs).cloned().collect(),
            ),
            (None, None) => {
                return Err(Error::Data("the input is empty: it needs rows of numbers".into()));
            }
        });
        let mut roles = Roles::resolve(&layout, args, saved)?;
        let rules = Rules {
            layout: Arc::clone(&layout),
            missing: missing.clone(),
            key: roles.key,
            labelled: roles.key.is_some() || !roles.time.is_empty(),
            empty_rows: args.empty_rows,
            continues: purpose.continues,
        };

        let find_outputs = args.y.is_empty() && !purpose.inputs_only;
        let mut free = vec![find_outputs; layout.names.len()];
        roles.used().for_each(|column| free[column] = false);
        let free = || (0..free.len()).filter(|&column| free[column]);
        let surveyed = free().chain(roles.inputs.iter().chain(&roles.outputs).copied()).collect();
        let times = time_survey(&layout, &roles, args, purpose.precedent);
        let mut body = Body::new(lines.rewound(true)?, rules.clone());
        // Too many keys are refused before any model is made.
        let count = purpose.count || roles.key.is_some();
        let mut survey =
            Survey::run(&mut body, &layout, &roles, (surveyed, &missing), times, count)?;
        if survey.complete && survey.census.rows() == 0 && saved.is_none() {
            return Err(Error::Data(
                "the table has names but no rows: it needs rows of numbers".into(),
            ));
        }
        if find_outputs {
            roles.outputs = survey.choose_outputs(&layout, free(), |name| match saved {
                Some(saved) => saved.outputs.iter().any(|output| folded(output) == folded(name)),
                None => purpose.continues || !survey.complete,
            });
            if roles.outputs.is_empty() {
                return Err(Error::Data("no column of numbers is left to predict: name one with --y, or if the table was split wrongly, pass --delimiter".into()));
            }
        }
        roles.check_size()?;
        roles.note_falling_counter(&layout);

        // Columns that are not in use may still show which mark the table has.
        let proven = args.decimal.or(survey.decimal()).or_else(|| layout.decimal());
        let proven = proven.or(purpose.precedent.and_then(|precedent| precedent.decimal));
        let strict = purpose.continues || args.every.is_some();
        let times =
            survey.times.take().map(|times| times.conclude(survey.complete, strict, proven));
        let (times, newest_first): (Option<TimeReader>, _) = times.transpose()?.unzip();
        let output_role = if find_outputs { Role::FoundOutput } else { Role::NamedOutput };
        let values = (roles.inputs.iter().map(|&column| (column, Role::Input)))
            .chain(roles.outputs.iter().map(|&column| (column, output_role)))
            .map(|(column, role)| {
                ValueReader::new(
                    column,
                    &layout.name(column),
                    &survey.tallies[column],
                    args.decimal,
                    role,
                )
            })
            .collect();
        let counted = survey.complete && body.lines.source.is_file();
        let conventions = Conventions {
            delimiter: layout.delimiter,
            missing,
            given: args.decimal,
            proven,
            suspected: Vec::new(),
        };
        let body = Body::new(body.lines.rewound(false)?, rules);
        Ok(Self {
            columns: roles.names(&layout),
            lengths: (counted && purpose.count).then(|| survey.census.lengths()),
            keys: survey.census.keys(),
            reader: Reader { body, roles, conventions, values, times },
            newest_first: newest_first == Some(true),
            idle: false,
            reversed: None,
        })
    }

    pub fn is_file(&self) -> bool {
        self.reader.body.lines.source.is_file()
    }

    pub fn time_format(&self) -> Option<TimeFormat> {
        self.reader.times.as_ref().map(|times| times.format)
    }

    pub fn precedent(&self) -> Precedent {
        let settled = self.reader.times.as_ref().filter(|times| times.settled);
        Precedent {
            columns: self.columns.clone(),
            decimal: self.reader.conventions.proven,
            time_kind: self.time_format().map(|format| format.kind),
            date_order: settled.map(|times| times.format.order),
        }
    }

    /// The share of a file that has been read.
    pub fn progress(&self) -> Option<f64> {
        let of_file = self.reader.body.lines.source.progress();
        (self.reversed.as_ref().map(Stack::progress))
            .or(of_file.map(|(done, all)| done as f64 / all.max(1) as f64))
    }

    /// Replaces the batch's rows with the next ones, oldest first. It waits only briefly for a
    /// pipe, and the batch may hold rows whatever the outcome.
    pub fn fill(&mut self, batch: &mut Batch) -> Result<Poll> {
        let width = self.reader.values.len();
        batch.reset(width);
        if !self.newest_first {
            let source = &mut self.reader.body.lines.source;
            source.set_patience(if self.columns.key.is_some() { KEYED_PATIENCE } else { PATIENCE });
            if self.idle {
                source.await_input();
            }
            let outcome = self.reader.fill(batch);
            self.idle = batch.len() == 0;
            return outcome;
        }
        let stack = match &mut self.reversed {
            Some(stack) => stack,
            None => self.reversed.insert(stack_all(&mut self.reader)?),
        };
        crate::interrupt::check()?;
        let more = stack.pop_reversed(batch).map_err(temporary_file_error)?;
        Ok(if more { Poll::Ready } else { Poll::End })
    }
}

fn stack_all(reader: &mut Reader) -> Result<Stack> {
    note("the newest row comes first: the rows are read to their end, then processed and written in time order".into());
    let mut stack = Stack::new().map_err(temporary_file_error)?;
    let mut batch = Batch::default();
    loop {
        batch.reset(reader.values.len());
        reader.body.lines.source.set_patience(TICK);
        let poll = reader.fill(&mut batch)?;
        if batch.len() > 0 {
            stack.push(&batch).map_err(temporary_file_error)?;
        }
        if poll == Poll::End {
            return Ok(stack);
        }
    }
}

fn temporary_file_error(error: std::io::Error) -> Error {
    Error::io("use", "a temporary file", &error)
}

fn time_survey(
    layout: &Layout,
    roles: &Roles,
    args: &TableArgs,
    precedent: Option<&Precedent>,
) -> Option<TimeSurvey> {
    let found = roles.time_kind(layout)?;
    let kind = precedent.and_then(|precedent| precedent.time_kind).unwrap_or(found);
    let mut cells = layout.rows.iter().map(|row| row.cell(roles.time[0]));
    let example = cells.find(|cell| cell.contains(|c: char| c.is_ascii_digit())).unwrap_or("");
    if kind == TimeKind::Label {
        note(format!(
            "column {} holds no dates, times or numbers that slip knows: it is passed through, but its order is not checked and --state cannot tell old rows from new",
            quoted(&layout.name(roles.time[0]))
        ));
    }
    let order = args.date_order.or(precedent.and_then(|precedent| precedent.date_order));
    Some(TimeSurvey::new(kind, example, order, args.decimal))
}

#[inline]
fn check_label(text: &str, line: u64) -> Result<()> {
    if text.len() <= LABEL_BYTES {
        return Ok(());
    }
    let problem = format!(
        "{} is longer than the limit of {LABEL_BYTES} bytes for a time or a key: is it the right column?",
        quoted(text)
    );
    Err(Error::at_line(line, problem))
}
