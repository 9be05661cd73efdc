//! The rows of a table, without the blank lines, comments and footers among and below them.

use std::sync::Arc;

use super::layout::{Layout, too_many_columns};
use super::lines::Lines;
use super::number::Missing;
use super::record::{Delimiter, Fault, Record};
use super::sample::Kind;
use super::source::Poll;
use crate::args::EmptyRows;
use crate::error::{Error, Result};
use crate::limits::LINES_IN_CELL;
use crate::report::{FirstCase, note};
use crate::text::{counted, line_range, quoted};

const SUMMARIES: [&str; 18] = [
    "total",
    "totals",
    "grand total",
    "sum",
    "mean",
    "average",
    "avg",
    "median",
    "min",
    "max",
    "count",
    "gesamt",
    "summe",
    "totale",
    "totaal",
    "итого",
    "合计",
    "合計",
];

/// What the caller knows that bears on which lines are rows.
#[derive(Clone, Debug)]
pub struct Rules {
    pub layout: Arc<Layout>,
    pub missing: Missing,
    pub key: Option<usize>,
    /// A row without a time or a key is no step.
    pub labelled: bool,
    pub empty_rows: Option<EmptyRows>,
    /// The input is one piece of a longer series, so empty rows at its end are steps too.
    pub continues: bool,
}

enum Sort {
    Data,
    Empty,
    Aside(&'static str),
    Prose,
}

pub struct Body {
    pub lines: Lines,
    rules: Rules,
    /// A column of numbers, which is enough to tell most rows from other lines.
    probe: usize,
    /// A column of times, or else the probe.
    time: usize,
    record: Record,
    /// `record` ends in an open quote.
    unfinished: bool,
    /// `record` is a row that waits for the empty rows before it to be handed out.
    held: bool,
    /// Lines of empty rows. They are steps if a row follows.
    empty: std::ops::Range<u64>,
    /// The row to hand out, if it is an empty one.
    blank: Option<Record>,
    /// A line of prose. It begins the footer unless a row follows.
    prose: Option<(u64, String)>,
    noted_empty: FirstCase,
    noted_aside: FirstCase,
    noted_long_cell: FirstCase,
}

impl Body {
    pub fn new(lines: Lines, rules: Rules) -> Self {
        let shape = &rules.layout.shape;
        let probe = shape.iter().position(|&kind| kind == Kind::Number).unwrap_or(0);
        Self {
            lines,
            probe,
            time: shape.iter().position(|&kind| kind == Kind::Time).unwrap_or(probe),
            rules,
            record: Record::default(),
            unfinished: false,
            held: false,
            empty: 0..0,
            blank: None,
            prose: None,
            noted_empty: FirstCase::default(),
            noted_aside: FirstCase::default(),
            noted_long_cell: FirstCase::default(),
        }
    }

    /// The row that `advance` came to. An empty row has no cells.
    #[inline]
    pub fn row(&self) -> &Record {
        self.blank.as_ref().unwrap_or(&self.record)
    }

    pub fn advance(&mut self) -> Result<Poll> {
        loop {
            let at_once = self.rules.continues || self.rules.empty_rows == Some(EmptyRows::Missing);
            if (self.held || at_once)
                && let Some(line) = self.empty.next()
            {
                self.blank.get_or_insert_default().clear(line);
                if self.rules.empty_rows.is_none() {
                    self.noted_empty.note(|| {
                        format!("line {line} is empty and is read as a missing step, as are others like it: to pass over them, use --empty-rows skip")
                    });
                }
                return Ok(Poll::Ready);
            }
            if std::mem::take(&mut self.held) {
                self.blank = None;
                return Ok(Poll::Ready);
            }
            match self.read_record()? {
                Poll::Ready => self.take_record()?,
                Poll::Pending => return Ok(Poll::Pending),
                Poll::End => {
                    if let Some((line, text)) = self.prose.take() {
                        let lines = line_range(line, self.lines.number());
                        note(format!(
                            "skipped {lines} below the table, taken for a footer: {text}"
                        ));
                    }
                    return Ok(Poll::End);
                }
            }
        }
    }

    fn read_record(&mut self) -> Result<Poll> {
        let open_quote = |line| {
            Error::at_line(line, "a quote opens a cell and is not closed: close it or remove it")
        };
        loop {
            if !self.unfinished {
                self.record.clear(self.lines.number() + 1);
            }
            let (line, from) = (self.record.line, self.record.text.len());
            match self.lines.read(&mut self.record.text)? {
                Poll::Ready if line < self.rules.layout.first_line => continue,
                Poll::Ready => {}
                Poll::End if self.unfinished => return Err(open_quote(line)),
                poll => return Ok(poll),
            }
            let still_open = self.unfinished && !self.record.text[from..].contains('"');
            match if still_open {
                Err(Fault::OpenQuote)
            } else {
                self.record.split(self.rules.layout.delimiter)
            } {
                Ok(()) => {
                    if std::mem::take(&mut self.unfinished) {
                        let lines = line_range(line, self.lines.number());
                        self.noted_long_cell
                            .note(|| format!("{lines} are one row, joined by quotes"));
                    }
                    return Ok(Poll::Ready);
                }
                Err(Fault::OpenQuote) if self.lines.number() - line < LINES_IN_CELL => {
                    self.record.text.push('\n');
                    self.unfinished = true;
                }
                Err(Fault::OpenQuote | Fault::StrayQuote) => return Err(open_quote(line)),
                Err(Fault::TooManyCells) => return Err(too_many_columns(line)),
            }
        }
    }

    fn take_record(&mut self) -> Result<()> {
        let line = self.record.line;
        match if self.is_plain_row() { Sort::Data } else { self.sort() } {
            Sort::Data => {
                if let Some((line, text)) = &self.prose {
                    return Err(Error::at_line(
                        *line,
                        format!(
                            "{text} is not a row of the table, and rows follow it: remove it, or if \
                         the table starts below it, pass --skip"
                        ),
                    ));
                }
                self.check_width()?;
                self.held = true;
            }
            Sort::Empty if self.prose.is_none() && self.empty_row_is_step() => {
                self.empty = if self.empty.is_empty() {
                    line..line + 1
                } else {
                    self.empty.start..self.empty.end + 1
                };
            }
            Sort::Empty => {}
            Sort::Aside(what) => {
                self.noted_aside.note(|| format!("skipped line {line}, {what}, and others like it"))
            }
            Sort::Prose => {
                self.prose.get_or_insert_with(|| (line, quoted(&self.record.text)));
            }
        }
        Ok(())
    }

    /// A quick test that passes nearly every row.
    #[inline]
    fn is_plain_row(&self) -> bool {
        let (record, layout) = (&self.record, &self.rules.layout);
        record.width() == layout.row_width
            && record.cell(self.probe).as_bytes().last().is_some_and(u8::is_ascii_digit)
            && match record.cell(0).as_bytes().first() {
                Some(b'0'..=b'9' | b'-') => true,
                Some(b'#') => false,
                _ => {
                    self.rules.key == Some(0)
                        && !record.cell(self.time).is_empty()
                        && layout.header.as_ref().is_none_or(|header| header.text != record.text)
                }
            }
    }

    fn sort(&self) -> Sort {
        let (record, layout) = (&self.record, &self.rules.layout);
        let Some((column, label)) = record.cells().enumerate().find(|(_, cell)| !cell.is_empty())
        else {
            return Sort::Empty;
        };
        let kind = |column| Kind::of(record.cell(column), &self.rules.missing);
        let usual = |column: usize| layout.shape.get(column).copied().unwrap_or(Kind::Text);
        let columns = || 0..record.width();
        let has_data = || {
            columns().any(|column| {
                usual(column) != Kind::Text && !matches!(kind(column), Kind::Text | Kind::Empty)
            })
        };
        let has_time =
            || columns().any(|column| usual(column) == Kind::Time && kind(column) == Kind::Time);
        if kind(column) != Kind::Text {
            return Sort::Data;
        }
        if layout.header.as_ref().is_some_and(|header| header.cells().eq(record.cells())) {
            return Sort::Aside("which repeats the names");
        }
        if record.text.starts_with('#') && (usual(0) != Kind::Text || !has_data()) {
            return Sort::Aside("a comment");
        }
        let is_key = self.rules.key == Some(column);
        let in_first_row = layout.rows.first().is_some_and(|row| is_summary(row.cell(column)));
        // A series may be called "Total", which only a missing time tells from a row of totals.
        let may_be_key = is_key && !layout.shape.contains(&Kind::Time);
        let is_total = !may_be_key && !in_first_row && is_summary(label) && !has_time();
        let is_worded_time =
            usual(column) == Kind::Time && !label.contains(|c: char| c.is_ascii_digit());
        // One bad word where a number belongs is a fault in the data, wherever it stands.
        let is_sentence = || match usual(column) {
            _ if is_key => label.contains(": "),
            Kind::Text => label.contains(':') || label.split(' ').count() > 3,
            _ if label.starts_with(['<', '>', '~']) => false,
            _ => label.contains([' ', ':']) || !label.contains(char::is_alphanumeric),
        };
        let is_short =
            record.width() < layout.row_width && !label.starts_with(|c: char| c.is_ascii_digit());
        if is_total || is_worded_time || (is_short || is_sentence()) && !has_data() {
            Sort::Prose
        } else {
            Sort::Data
        }
    }

    fn empty_row_is_step(&self) -> bool {
        let layout = &self.rules.layout;
        match self.rules.empty_rows {
            _ if self.rules.labelled => false,
            Some(choice) => choice == EmptyRows::Missing,
            None => {
                (self.record.width() > 1 || layout.names.len() == 1)
                    && !layout.shape.contains(&Kind::Text)
            }
        }
    }

    /// Cells that are out of line would be read under the wrong names.
    fn check_width(&self) -> Result<()> {
        let (record, layout) = (&self.record, &self.rules.layout);
        let (found, usual) = (record.width(), layout.row_width);
        if found == usual {
            return Ok(());
        }
        let lacks_only_words = || {
            matches!(layout.delimiter, Delimiter::Char(_))
                && !layout.shape[found..].iter().any(|kind| kind.is_value())
        };
        let mend = if found > usual && record.filled_width() > layout.names.len() {
            "a cell that holds the delimiter needs quotes; if the delimiter is wrong, pass --delimiter"
        } else if found < usual && !lacks_only_words() {
            "write a missing value as NA; if the delimiter is wrong, pass --delimiter"
        } else {
            return Ok(());
        };
        let (text, found) = (quoted(&record.text), counted(found as u64, "cell"));
        Err(Error::at_line(
            record.line,
            format!("{text} has {found} where other rows have {usual}: {mend}"),
        ))
    }
}

pub fn is_summary(cell: &str) -> bool {
    let word = cell.trim_end_matches(':');
    SUMMARIES.iter().any(|summary| word.chars().flat_map(char::to_lowercase).eq(summary.chars()))
}
