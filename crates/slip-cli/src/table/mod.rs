//! `slip-table` in the program's terms: its options from the flags, and its notes and errors in
//! words that name the flags.

mod errors;
mod notes;

use std::collections::HashMap;

pub use slip_table::{Batch, Columns, Decimal, Poll, Precedent, Source, same_name};

pub use self::errors::too_many_keys;
use crate::args::{InputArgs, Method, TableArgs};
use crate::error::{Error, Result};
use crate::{interrupt, report};

/// Rows in each series. A table without keys has one series, named "".
pub type Lengths = HashMap<String, u64>;

/// What the table is wanted for.
#[derive(Clone, Copy, Debug, Default)]
pub struct Purpose<'a> {
    /// The lengths of the series are needed, so a pipe is read to its end first.
    pub count: bool,
    /// It is one piece of a longer series.
    pub continues: bool,
    /// It gives the coming inputs, and only its spelling follows the precedent.
    pub inputs_only: bool,
    /// A numeric time is wanted even where the outputs are named.
    pub needs_times: bool,
    pub precedent: Option<&'a Precedent>,
}

pub struct Table {
    pub columns: Columns,
    /// How many of the inputs, the last ones, are not known ahead.
    pub past_inputs: usize,
    /// Known if asked for.
    pub lengths: Option<Lengths>,
    /// The number of series seen while the table was opened: of a file, all of them.
    pub keys: usize,
    reader: slip_table::Table,
}

impl Table {
    pub fn open(source: Source, args: &TableArgs, purpose: Purpose) -> Result<Self> {
        let mut options = args.options();
        options.needs_lengths = purpose.count;
        options.needs_times |= purpose.needs_times;
        options.continues = purpose.continues;
        options.inputs_only = purpose.inputs_only;
        options.precedent = purpose.precedent.cloned().unwrap_or_default();
        if purpose.inputs_only {
            (options.precedent.columns, options.precedent.time_kind) = Default::default();
        }
        let source = source.stop_when(|| interrupt::check().is_err());
        let reader =
            slip_table::Table::open(source, &options, |note| report::note(notes::worded(&note)))?;
        let (columns, lengths) = (reader.columns().clone(), reader.lengths().cloned());
        Ok(Self { columns, past_inputs: 0, lengths, keys: reader.key_count(), reader })
    }

    /// For a model, which may have past inputs and a calendar.
    pub fn for_model(source: Source, args: &InputArgs, purpose: Purpose) -> Result<Self> {
        let (InputArgs { past_x, calendar, .. }, method) = (args, args.model.chosen_method());
        if !past_x.is_empty() && (method != Method::Auto || args.model.angle.is_some()) {
            return Err(Error::Usage(
                "--past-x needs --method auto, with no --angle: drop one or the other".into(),
            ));
        }
        let all = TableArgs { x: [&args.table.x[..], past_x].concat(), ..args.table.clone() };
        let needs_times = calendar.absent.is_some() || !calendar.ignore.is_empty();
        let table = Self::open(source, &all, Purpose { needs_times, ..purpose })?;
        // A name may hold a comma.
        let inputs = &table.columns.inputs;
        let is_one = |list: &String| inputs.iter().any(|name| same_name(name, list));
        let names = |list: &String| list.split(',').filter(|name| !name.trim().is_empty()).count();
        let count: usize =
            past_x.iter().map(|list| if is_one(list) { 1 } else { names(list) }).sum();
        Ok(Self { past_inputs: count.min(inputs.len()), ..table })
    }

    /// The inputs that are known ahead.
    pub fn known_inputs(&self) -> &[String] {
        &self.columns.inputs[..self.columns.inputs.len() - self.past_inputs]
    }

    pub fn fill(&mut self, batch: &mut Batch) -> Result<Poll> {
        Ok(self.reader.fill(batch)?)
    }
}

impl std::ops::Deref for Table {
    type Target = slip_table::Table;

    fn deref(&self) -> &Self::Target {
        &self.reader
    }
}
