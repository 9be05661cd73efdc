//! A first pass over the rows, for what only they can tell: which columns hold numbers, with which
//! decimal mark, how the dates read, and how long the series are.
//!
//! A file is read for as long as any of that is in doubt. A live pipe is not waited for.

use std::time::Duration;

use super::body::Body;
use super::census::Census;
use super::layout::Layout;
use super::number::{Decimal, Evidence, Missing, evidence};
use super::record::{Delimiter, Record};
use super::roles::{COUNTERS, Roles, folded};
use super::sample::Kind;
use super::source::{Poll, TICK};
use super::times::TimeSurvey;
use super::values::presumed_decimal;
use crate::error::{Error, Result};
use crate::report::note;
use crate::text::{counted, listed, quoted};

/// Rows in which every column is looked at, in doubt or not.
const THOROUGH_ROWS: u64 = 1_000;
/// How long a pipe gets, in all, to clear up a doubt that has a safe default.
const GRACE: Duration = Duration::from_millis(50);

/// What has been seen in one column.
#[derive(Clone, Debug, Default)]
pub struct Tally {
    pub numbers: u64,
    texts: u64,
    /// The mark that the column's own numbers prove.
    pub decimal: Option<Decimal>,
    ambiguous: Option<Decimal>,
    /// Some number has no mark at all.
    pub has_whole: bool,
}

impl Tally {
    fn add(&mut self, cell: &str, missing: &Missing) {
        let proven = self.decimal.filter(|decimal| decimal.parse(cell).is_some());
        let whole = || cell.parse::<i64>().ok().map(|_| Evidence::Neither);
        match proven.map(Evidence::Only).or_else(whole).or_else(|| evidence(cell)) {
            None => return self.texts += u64::from(!missing.has_word(cell)),
            Some(Evidence::Neither) => self.has_whole = true,
            Some(Evidence::Only(decimal)) => drop(self.decimal.get_or_insert(decimal)),
            Some(Evidence::Ambiguous(mark)) => self.ambiguous = Some(mark),
        }
        self.numbers += 1;
    }

    fn is_numeric(&self) -> bool {
        self.numbers > 0 && self.numbers >= self.texts
    }
}

pub struct Survey {
    pub tallies: Vec<Tally>,
    pub times: Option<TimeSurvey>,
    /// Whether the pass went through every row.
    pub complete: bool,
    pub census: Census,
    /// The columns still in doubt.
    open: Vec<usize>,
}

impl Survey {
    /// `columns` are those that may hold numbers. With `count`, a file is read to its end.
    pub fn run(
        body: &mut Body,
        layout: &Layout,
        roles: &Roles,
        (columns, missing): (Vec<usize>, &Missing),
        times: Option<TimeSurvey>,
        count: bool,
    ) -> Result<Self> {
        let mut survey = Self {
            tallies: vec![Tally::default(); layout.names.len()],
            times,
            complete: false,
            census: Census::default(),
            open: columns,
        };
        let count = count && body.lines.source.is_file();
        let mut hurried = false;
        body.lines.source.set_patience(GRACE);
        loop {
            match body.advance() {
                Ok(Poll::Ready) => survey.add(body.row(), roles, missing)?,
                Ok(Poll::Pending) if survey.must_wait(layout.delimiter) => {
                    body.lines.source.set_patience(TICK)
                }
                Ok(Poll::Pending) => break,
                Ok(Poll::End) => {
                    survey.complete = true;
                    break;
                }
                // The rows of a pipe before a bad one are still answered.
                Err(Error::Data(_)) if !body.lines.source.is_file() => break,
                Err(error) => return Err(error),
            }
            let rows = survey.census.rows();
            if rows.is_multiple_of(THOROUGH_ROWS) && rows > 0 && !survey.narrow(layout) {
                if !count {
                    break;
                }
                if body.is_between_rows() && !std::mem::replace(&mut hurried, true) {
                    survey.census.hurry(&mut body.lines, &body.sorter)?;
                }
            }
            if body.lines.source.is_far_ahead() {
                break;
            }
        }
        Ok(survey)
    }

    fn add(&mut self, row: &Record, roles: &Roles, missing: &Missing) -> Result<()> {
        let series = self.census.add(row, roles.key)?;
        for &column in &self.open {
            self.tallies[column].add(row.cell(column), missing);
        }
        if let Some(times) = &mut self.times {
            times.add(row, roles, series);
        }
        Ok(())
    }

    /// Stops looking at what is no longer in doubt, and says whether anything still is.
    fn narrow(&mut self, layout: &Layout) -> bool {
        // Between commas, a decimal comma needs quotes, and shows from the first rows.
        let mark_known = self.decimal().is_some();
        let between_commas = layout.delimiter == Delimiter::Char(b',');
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
            tally
                .ambiguous
                .is_some_and(|mark| presumed_decimal(mark, delimiter, tally.has_whole).is_none())
        };
        self.census.rows() == 0 || self.decimal().is_none() && self.tallies.iter().any(unreadable)
    }

    /// The decimal mark that the columns prove, if they agree.
    pub fn decimal(&self) -> Option<Decimal> {
        let mut marks = self
            .tallies
            .iter()
            .filter(|tally| tally.is_numeric())
            .filter_map(|tally| tally.decimal);
        let first = marks.next()?;
        marks.all(|mark| mark == first).then_some(first)
    }

    /// The numeric ones among `columns`, with a word on the others. `expects_values` says of a
    /// column that is empty so far whether to keep it.
    pub fn choose_outputs(
        &self,
        layout: &Layout,
        columns: impl Iterator<Item = usize>,
        expects_values: impl Fn(&str) -> bool,
    ) -> Vec<usize> {
        let (mut outputs, mut texts, mut empties) = (Vec::new(), Vec::new(), Vec::new());
        for column in columns {
            let (tally, name) = (&self.tallies[column], layout.name(column));
            let unnamed = layout.names[column].is_empty();
            let at_an_end = column == 0 || column + 1 == layout.names.len();
            match (tally.numbers, tally.texts) {
                _ if tally.is_numeric() => outputs.push(column),
                // What a leading or trailing separator leaves.
                (0, 0) if unnamed && layout.names.len() > 1 && (at_an_end || self.complete) => {}
                (0, 0) if expects_values(&name) => outputs.push(column),
                (0, 0) => empties.push(name),
                (0, _) => texts.push(name),
                (numbers, texts) => note(format!(
                    "column {} is left out as text, with {} and {}: to predict it, name it with --y \
                     and its missing values with --missing",
                    quoted(&name),
                    counted(texts, "word"),
                    counted(numbers, "number")
                )),
            }
        }
        for (names, reason) in [(texts, "as text"), (empties, "for having no values")] {
            if !names.is_empty() {
                note(format!("left out {reason}: {}", listed(&names)));
            }
        }
        let counts_steps = |&&column: &&usize| {
            let name = folded(&layout.names[column]);
            let unnamed_index = column == 0 && name.is_empty() && layout.header.is_some();
            layout.shape[column] == Kind::Number
                && (COUNTERS.contains(&name.as_str()) || unnamed_index)
        };
        if let Some(&column) = outputs.iter().find(counts_steps) {
            let name = quoted(&layout.name(column));
            note(format!(
                "column {name} holds numbers and so is predicted: if it is the time, pass --time {name}"
            ));
        }
        outputs
    }
}
