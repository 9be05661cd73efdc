//! The rows of a table, without the blank lines, comments and footers among and below them.

use super::classify::{Class, Classifier};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::LINES_IN_CELL;
use crate::note::NoteKind;
use crate::record::{Fault, Lines, Poll, Record};

pub struct Rows {
    pub lines: Lines,
    pub classifier: Classifier,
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
}

impl Rows {
    /// Starts from the first line. With `again`, this can be done once more.
    pub fn new(lines: Lines, classifier: Classifier, again: bool) -> Result<Self> {
        let (lines, record) = (lines.rewound(again)?, Record::default());
        let (unfinished, held) = (false, false);
        Ok(Self {
            lines,
            classifier,
            record,
            unfinished,
            held,
            empty: 0..0,
            blank: None,
            prose: None,
        })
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
        let Classifier { continues, empty_rows_are_steps, .. } = self.classifier;
        loop {
            if (self.held || continues || empty_rows_are_steps == Some(true))
                && let Some(line) = self.empty.next()
            {
                self.blank.get_or_insert_default().clear(line);
                if empty_rows_are_steps.is_none() {
                    self.lines.notes.line(NoteKind::EmptyRow, line, "");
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
                        let lines = line..self.lines.number() + 1;
                        self.lines.notes.lines(NoteKind::Footer, lines, &text);
                    }
                    return Ok(Poll::End);
                }
            }
        }
    }

    fn read_record(&mut self) -> Result<Poll> {
        let dialect = &self.classifier.dialect;
        loop {
            if !self.unfinished {
                self.record.clear(self.lines.number() + 1);
            }
            let (line, from) = (self.record.line, self.record.text.len());
            match self.lines.read(&mut self.record.text)? {
                Poll::Ready if line < dialect.first_line => continue,
                Poll::Ready => {}
                Poll::End if self.unfinished => return Err(Fault::OpenQuote.at(line)),
                poll => return Ok(poll),
            }
            let (notes, last) = (&self.lines.notes, self.lines.number());
            let outcome = match self.unfinished && !self.record.text[from..].contains('"') {
                true => Err(Fault::OpenQuote),
                false => dialect
                    .split(&mut self.record, |name| notes.line(NoteKind::LateField, line, name)),
            };
            match outcome {
                Ok(()) => {
                    if std::mem::take(&mut self.unfinished) {
                        notes.lines(NoteKind::JoinedLines, line..last + 1, "");
                    }
                    return Ok(Poll::Ready);
                }
                Err(Fault::OpenQuote) if last - line < LINES_IN_CELL => {
                    self.record.text.push('\n');
                    self.unfinished = true;
                }
                Err(Fault::NotAnObject) if self.may_grow() => {
                    notes.line(NoteKind::Unfinished, line, &self.record.text);
                }
                Err(fault) => return Err(fault.at(line)),
            }
        }
    }

    /// Whether the line last read may still be being written.
    fn may_grow(&self) -> bool {
        self.classifier.continues && self.lines.was_unterminated()
    }

    fn take_record(&mut self) -> Result<()> {
        let dialect = &self.classifier.dialect;
        let filled = dialect.fill_blanks(&mut self.record);
        let record = &self.record;
        let note = |kind| self.lines.notes.line(kind, record.line, &record.text);
        if filled {
            note(NoteKind::BlankCells);
        }
        match self.classifier.classify(record) {
            class @ (Class::Data | Class::PossibleTotal) => {
                if let Some((line, text)) = &self.prose {
                    let problem =
                        format!("{} is not a row of the table, and rows follow it", quoted(text));
                    return Err(Error::at(ErrorKind::Prose, *line, problem));
                }
                if let Err(error) = self.classifier.check_width(record) {
                    let is_cut = self.may_grow() && record.width() < dialect.row_width;
                    return is_cut.then(|| note(NoteKind::Unfinished)).ok_or(error);
                }
                if matches!(class, Class::PossibleTotal) {
                    note(NoteKind::MaybeTotal);
                }
                if self.may_grow() && dialect.fields.is_none() {
                    note(NoteKind::Unterminated);
                }
                self.held = true;
            }
            Class::Empty if self.prose.is_none() && self.classifier.empty_row_is_step(record) => {
                if self.empty.is_empty() {
                    self.empty = record.line..record.line;
                }
                self.empty.end += 1;
            }
            Class::Empty => {}
            Class::Comment => note(NoteKind::Comment),
            Class::Header => note(NoteKind::RepeatedHeader),
            Class::Prose => {
                self.prose.get_or_insert_with(|| (record.line, record.text.clone()));
            }
        }
        Ok(())
    }
}
