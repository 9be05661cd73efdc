//! The rows of a table, without the blank lines, comments and footers among and below them.

use std::sync::Arc;

use super::classify::{Class, Classifier};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::limits::LINES_IN_CELL;
use crate::note::NoteKind;
use crate::record::{Fault, Lines, Poll, Record, Stored, Use};
use crate::reshape::Reshape;

pub struct Rows {
    pub lines: Lines,
    pub classifier: Classifier,
    stored: Option<Box<dyn Stored>>,
    reshape: Option<Reshape>,
    record: Record,
    place: Place,
}

/// What the lines so far leave open.
#[derive(Default)]
struct Place {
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
    /// An empty line has come since the last row.
    is_apart: bool,
    /// A line of names since the last row, and whether it stood apart from that.
    names: Option<(u64, String, bool)>,
    has_ended: bool,
    /// `record` waits for the rest of the row that is being reshaped.
    is_followed: bool,
}

impl Rows {
    /// Starts from the first line, and can be rewound.
    pub fn new(
        lines: Lines,
        stored: Option<Box<dyn Stored>>,
        mut classifier: Classifier,
        reshape: Option<Reshape>,
    ) -> Result<Self> {
        classifier.totals = reshape.as_ref().and_then(|reshape| reshape.totals);
        let (record, place) = Default::default();
        Self { lines, stored, classifier, reshape, record, place }.rewound(true)
    }

    /// With `again`, this can be done once more.
    pub fn rewound(mut self, again: bool) -> Result<Self> {
        self.stored.iter_mut().for_each(|stored| stored.rewind());
        self.reshape.iter_mut().for_each(Reshape::rewind);
        Ok(Self { lines: self.lines.rewound(again)?, place: Place::default(), ..self })
    }

    /// Of the rows as they are handed out.
    pub fn dialect(&self) -> &Arc<Dialect> {
        self.reshape.as_ref().map_or(&self.classifier.dialect, |reshape| &reshape.dialect)
    }

    /// The row that `advance` came to. An empty row has no cells.
    #[inline]
    pub fn row(&self) -> &Record {
        match &self.reshape {
            Some(reshape) => reshape.row(),
            None => self.place.blank.as_ref().unwrap_or(&self.record),
        }
    }

    /// Tells a format that stores its columns apart which of them are needed from here on.
    pub fn narrow(&mut self, used: impl Iterator<Item = (usize, Use)>) {
        if let (Some(stored), None) = (&mut self.stored, &self.reshape) {
            stored.narrow(&Vec::from_iter(used));
        }
    }

    pub fn progress(&self) -> Option<f64> {
        self.stored
            .as_ref()
            .map(|stored| stored.progress())
            .or_else(|| self.lines.source.progress())
    }

    #[inline]
    pub fn advance(&mut self) -> Result<Poll> {
        while let Some(reshape) = &mut self.reshape {
            if reshape.advance(self.place.is_followed) {
                return Ok(Poll::Ready);
            }
            if std::mem::take(&mut self.place.is_followed) {
                reshape.take(&self.record);
                continue;
            }
            match self.advance_as_written()? {
                Poll::Ready => self.place.is_followed = true,
                poll => return Ok(poll),
            }
        }
        self.advance_as_written()
    }

    /// Whether each line to come is a row or none, whatever has been read.
    pub fn is_between_rows(&self) -> bool {
        self.stored.is_none()
            && self.reshape.is_none()
            && !self.place.held
            && !self.place.unfinished
            && self.place.empty.is_empty()
            && self.place.prose.is_none()
    }

    #[inline]
    fn advance_as_written(&mut self) -> Result<Poll> {
        if let Some(stored) = &mut self.stored {
            if self.record.line.is_multiple_of(1 << 12) {
                self.lines.source.check_stop()?;
            }
            return Ok(if stored.read(&mut self.record)? { Poll::Ready } else { Poll::End });
        }
        let Classifier { continues, empty_rows_are_steps, .. } = self.classifier;
        loop {
            if (self.place.held || continues || empty_rows_are_steps == Some(true))
                && let Some(line) = self.place.empty.next()
            {
                self.place.blank.get_or_insert_default().clear(line);
                if empty_rows_are_steps.is_none() {
                    self.lines.notes.line(NoteKind::EmptyRow, line, "");
                }
                return Ok(Poll::Ready);
            }
            if std::mem::take(&mut self.place.held) {
                self.place.blank = None;
                return Ok(Poll::Ready);
            }
            if self.place.has_ended {
                return Ok(Poll::End);
            }
            match self.read_record()? {
                Poll::Ready => self.take_record()?,
                Poll::Pending => return Ok(Poll::Pending),
                Poll::End => {
                    if let Some((line, text)) = self.place.prose.take() {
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
            if !self.place.unfinished {
                self.record.clear(self.lines.number() + 1);
            }
            let (line, from) = (self.record.line, self.record.text.len());
            match self.lines.read(&mut self.record.text)? {
                Poll::Ready if line < dialect.first_line => continue,
                Poll::Ready => {}
                Poll::End if self.place.unfinished => return Err(Fault::OpenQuote.at(line)),
                poll => return Ok(poll),
            }
            let (notes, last) = (&self.lines.notes, self.lines.number());
            let outcome = match self.place.unfinished && !self.record.text[from..].contains('"') {
                true => Err(Fault::OpenQuote),
                false => dialect
                    .split(&mut self.record, |name| notes.line(NoteKind::LateField, line, name)),
            };
            match outcome {
                Ok(()) => {
                    if std::mem::take(&mut self.place.unfinished) {
                        notes.lines(NoteKind::JoinedLines, line..last + 1, "");
                    }
                    return Ok(Poll::Ready);
                }
                Err(Fault::OpenQuote) if last - line < LINES_IN_CELL => {
                    self.record.text.push('\n');
                    self.place.unfinished = true;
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
        let mut class = self.classifier.classify(record);
        let is_apart = self.place.is_apart || self.place.prose.is_some();
        if (is_apart && matches!(class, Class::Data) || matches!(class, Class::Prose))
            && self.classifier.is_names(record)
        {
            (class, self.place.names) =
                (Class::Prose, Some((record.line, record.text.clone(), is_apart)));
        }
        self.place.is_apart = matches!(class, Class::Empty);
        match class {
            Class::Data | Class::PossibleTotal => {
                if let Some((line, text, is_apart)) = self.place.names.take() {
                    // What goes on may be the same series under new names, and must not be cut off.
                    if !is_apart || self.classifier.continues || !self.lines.source.is_file() {
                        let problem =
                            format!("a second table starts here, with the names {}", quoted(&text));
                        return Err(Error::at(ErrorKind::SecondTable, line, problem));
                    }
                    self.lines.notes.line(NoteKind::SecondTable, line, &text);
                    self.place = Place { has_ended: true, ..Place::default() };
                    return Ok(());
                }
                if let Some((line, text)) = &self.place.prose {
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
                self.place.held = true;
            }
            Class::Empty
                if self.place.prose.is_none() && self.classifier.empty_row_is_step(record) =>
            {
                if self.place.empty.is_empty() {
                    self.place.empty = record.line..record.line;
                }
                self.place.empty.end += 1;
            }
            Class::Empty => {}
            Class::Comment => note(NoteKind::Comment),
            // Under a title, the same names may go on with the series or start another.
            Class::Header if self.place.prose.is_some() => {
                self.place.names = Some((record.line, record.text.clone(), false));
            }
            Class::Header => note(NoteKind::RepeatedHeader),
            Class::Prose => {
                self.place.prose.get_or_insert_with(|| (record.line, record.text.clone()));
            }
        }
        Ok(())
    }
}
