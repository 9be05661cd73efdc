//! A first pass over the rows, for what only they can tell: which columns hold numbers, with which
//! decimal mark, how the dates read, and how long the series are.
//!
//! A file is read for as long as any of that is in doubt. A live pipe is not waited for.

use std::sync::Arc;
use std::time::Duration;

use crate::cell::Decimal;
use crate::column::{Roles, Tally, TimeSurvey};
use crate::error::{ErrorKind, Result};
use crate::options::Options;
use crate::record::{Delimiter, Poll, TICK, Use};
use crate::rows::{RowCounts, Rows};

/// Rows in which every column is looked at, in doubt or not.
const THOROUGH_ROWS: u64 = 1_000;
/// How long a pipe gets, in all, to clear up a doubt that has a safe default.
const GRACE: Duration = Duration::from_millis(50);

pub struct Survey {
    pub tallies: Vec<Tally>,
    pub times: Option<TimeSurvey>,
    /// Whether the pass went through every row.
    pub complete: bool,
    pub counts: RowCounts,
    /// The columns still in doubt.
    open: Vec<usize>,
}

impl Survey {
    pub fn run(rows: &mut Rows, roles: &Roles, options: &Options) -> Result<Self> {
        let dialect = Arc::clone(rows.dialect());
        let free = if options.finds_outputs() && roles.outputs.is_empty() {
            roles.free(&dialect)
        } else {
            Vec::new()
        };
        let mut survey = Self {
            tallies: vec![Tally::default(); dialect.names.len()],
            times: TimeSurvey::new(&dialect, roles, options, &rows.lines.notes),
            complete: false,
            counts: RowCounts::default(),
            open: [&free[..], &roles.inputs, &roles.outputs].concat(),
        };
        let is_file = rows.lines.source.is_file();
        // Too many keys are refused before the caller takes memory for each.
        let count = is_file && (options.needs_lengths || !roles.keys.is_empty());
        let (mut hurried, keys) = (false, || roles.keys.iter().map(|&key| (key, Use::Text)));
        let times = roles.time.iter().map(|&column| (column, Use::Text));
        rows.narrow(
            keys().chain(times).chain(survey.open.iter().map(|&column| (column, Use::Value))),
        );
        rows.lines.source.set_patience(GRACE);
        while !rows.lines.source.is_far_ahead() {
            match rows.advance() {
                Ok(Poll::Ready) => {
                    let row = rows.row();
                    let series = survey.counts.add(row, &roles.keys)?;
                    for &column in &survey.open {
                        survey.tallies[column].add(row, column, &dialect);
                    }
                    if let Some(times) = &mut survey.times {
                        times.add(&dialect, roles, row, series);
                    }
                }
                Ok(Poll::Pending) if survey.must_wait(dialect.delimiter) => {
                    rows.lines.source.set_patience(TICK);
                    continue;
                }
                Ok(Poll::Pending) => break,
                Ok(Poll::End) => {
                    survey.complete = true;
                    break;
                }
                // The rows of a pipe before a bad one are still answered.
                Err(error) if !is_file && error.kind() != ErrorKind::Interrupted => break,
                Err(error) => return Err(error),
            }
            if survey.counts.rows().is_multiple_of(THOROUGH_ROWS)
                && !survey.narrow(dialect.delimiter)
            {
                if !count {
                    break;
                }
                rows.narrow(keys());
                if rows.is_between_rows() && !std::mem::replace(&mut hurried, true) {
                    survey.counts.count_ahead(&mut rows.lines, &rows.classifier)?;
                }
            }
        }
        Ok(survey)
    }

    /// Stops looking at what is no longer in doubt, and says whether anything still is.
    fn narrow(&mut self, delimiter: Delimiter) -> bool {
        // Between commas, a decimal comma needs quotes, and shows from the first rows.
        let mark_known = self.decimal().is_some();
        let between_commas = delimiter == Delimiter::Char(b',');
        self.open.retain(|&column| {
            let tally = &self.tallies[column];
            let mark_clear = between_commas && tally.ambiguous != Some(Decimal::Comma);
            !tally.is_numeric() || !(mark_known || mark_clear)
        });
        self.times.as_mut().is_some_and(TimeSurvey::narrow) | !self.open.is_empty()
    }

    /// Whether reading on with what is known could only end in an error.
    fn must_wait(&self, delimiter: Delimiter) -> bool {
        let unreadable = |tally: &Tally| {
            tally.ambiguous.is_some_and(|mark| tally.presumed(mark, delimiter).is_none())
        };
        self.counts.rows() == 0 || self.decimal().is_none() && self.tallies.iter().any(unreadable)
    }

    /// The decimal mark that the columns prove, if they agree.
    pub fn decimal(&self) -> Option<Decimal> {
        let numeric = self.tallies.iter().filter(|tally| tally.is_numeric());
        let mut marks = numeric.filter_map(|tally| tally.decimal);
        let first = marks.next()?;
        marks.all(|mark| mark == first).then_some(first)
    }
}
