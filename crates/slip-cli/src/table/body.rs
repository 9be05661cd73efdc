//! The rows of a table, without the blank lines, comments and footers among and below them.

use super::layout::too_many_columns;
use super::lines::Lines;
use super::record::{Fault, Record};
use super::sorter::{Rules, Sort, Sorter};
use super::source::Poll;
use crate::args::EmptyRows;
use crate::error::{Error, Result};
use crate::limits::LINES_IN_CELL;
use crate::report::{FirstCase, note};
use crate::text::{line_range, quoted};

pub struct Body {
    pub lines: Lines,
    pub sorter: Sorter,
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
    noted_blank: FirstCase,
    noted_total: FirstCase,
    noted_long_cell: FirstCase,
}

impl Body {
    pub fn new(lines: Lines, rules: Rules) -> Self {
        Self {
            lines,
            sorter: Sorter::new(rules),
            record: Record::default(),
            unfinished: false,
            held: false,
            empty: 0..0,
            blank: None,
            prose: None,
            noted_empty: FirstCase::default(),
            noted_aside: FirstCase::default(),
            noted_blank: FirstCase::default(),
            noted_total: FirstCase::default(),
            noted_long_cell: FirstCase::default(),
        }
    }

    /// The row that `advance` came to. An empty row has no cells.
    #[inline]
    pub fn row(&self) -> &Record {
        self.blank.as_ref().unwrap_or(&self.record)
    }

    /// Whether nothing that has been read bears on the lines to come.
    pub fn is_between_rows(&self) -> bool {
        !self.held && !self.unfinished && self.empty.is_empty() && self.prose.is_none()
    }

    pub fn advance(&mut self) -> Result<Poll> {
        loop {
            let at_once = self.sorter.rules.continues
                || self.sorter.rules.empty_rows == Some(EmptyRows::Missing);
            if (self.held || at_once)
                && let Some(line) = self.empty.next()
            {
                self.blank.get_or_insert_default().clear(line);
                if self.sorter.rules.empty_rows.is_none() {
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
                Poll::Ready if line < self.sorter.rules.layout.first_line => continue,
                Poll::Ready => {}
                Poll::End if self.unfinished => return Err(open_quote(line)),
                poll => return Ok(poll),
            }
            let still_open = self.unfinished && !self.record.text[from..].contains('"');
            match if still_open {
                Err(Fault::OpenQuote)
            } else {
                self.record.split(self.sorter.rules.layout.delimiter)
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
        if self.sorter.fill_blanks(&mut self.record) {
            self.noted_blank.note(|| {format!("line {line} has too few cells: they are read by the columns they stand in, and blanks as missing, here and in others like it")});
        }
        match self.sorter.sort(&self.record) {
            sort @ (Sort::Data | Sort::PossibleTotal) => {
                if let Some((line, text)) = &self.prose {
                    return Err(Error::at_line(
                        *line,
                        format!(
                            "{text} is not a row of the table, and rows follow it: remove it, or if \
                         the table starts below it, pass --skip"
                        ),
                    ));
                }
                let unfinished = self.sorter.rules.continues && self.lines.was_unterminated();
                if unfinished
                    && self.record.width() < self.sorter.rules.layout.row_width
                    && self.sorter.check_width(&self.record).is_err()
                {
                    note(format!(
                        "skipped line {line}, which is short and has no line end: it is left for a later run"
                    ));
                    return Ok(());
                }
                self.sorter.check_width(&self.record)?;
                if matches!(sort, Sort::PossibleTotal) {
                    let text = quoted(&self.record.text);
                    self.noted_total.note(|| {
                        format!(
                            "line {line}: {text} is read as a row: if it holds totals, remove it"
                        )
                    });
                }
                if unfinished {
                    note(format!(
                        "line {line} has no line end, and is taken as whole: if the file is still being written, follow it with `tail -f -n +1`"
                    ));
                }
                self.held = true;
            }
            Sort::Empty if self.prose.is_none() && self.sorter.empty_row_is_step(&self.record) => {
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
}
