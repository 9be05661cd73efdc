//! Tells a row of the table from a blank line, a comment, a total or prose.

use std::sync::Arc;

use crate::cell::{Kind, is_summary, mentions_total};
use crate::dialect::Dialect;
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::options::Options;
use crate::record::{Delimiter, Record};

pub enum Class {
    Data,
    /// Data with a label such as "Total 2024".
    PossibleTotal,
    Empty,
    Comment,
    Header,
    Prose,
}

pub struct Classifier {
    pub dialect: Arc<Dialect>,
    pub keys: Vec<usize>,
    pub empty_rows_are_steps: Option<bool>,
    /// The input is one piece of a longer series, so empty rows at its end are steps too.
    pub continues: bool,
    /// The column in which totals of years may stand among the rows, for `Reshape` to pass over.
    pub totals: Option<usize>,
    /// A row without a time or a key is no step.
    labelled: bool,
    /// A column of numbers, which is enough to tell most rows from other lines.
    probe: usize,
    /// A column of times, or else the probe.
    time: usize,
}

impl Classifier {
    pub fn new(dialect: &Arc<Dialect>, options: &Options, keys: &[usize], timed: bool) -> Self {
        let first = |wanted| dialect.shape.iter().position(|&kind| kind == wanted);
        let probe = first(Kind::Number).unwrap_or(0);
        Self {
            dialect: Arc::clone(dialect),
            keys: keys.into(),
            empty_rows_are_steps: options.empty_rows_are_steps,
            continues: options.continues,
            totals: None,
            labelled: timed || !keys.is_empty(),
            probe,
            time: first(Kind::Time).unwrap_or(probe),
        }
    }

    #[inline]
    pub fn classify(&self, record: &Record) -> Class {
        if self.is_plain_row(record) { Class::Data } else { self.classify_unusual(record) }
    }

    /// A quick test that passes nearly every row.
    #[inline]
    fn is_plain_row(&self, record: &Record) -> bool {
        let dialect = &self.dialect;
        record.width() == dialect.row_width
            && record.cell(self.probe).as_bytes().last().is_some_and(u8::is_ascii_digit)
            && match record.cell(0).as_bytes().first() {
                Some(b'0'..=b'9' | b'-') => true,
                Some(b'#') => false,
                _ => {
                    self.keys.contains(&0)
                        && !record.cell(self.time).is_empty()
                        && dialect.header.as_ref().is_none_or(|header| header.text != record.text)
                }
            }
    }

    fn classify_unusual(&self, record: &Record) -> Class {
        let dialect = &self.dialect;
        let Some((column, label)) = record.cells().enumerate().find(|(_, cell)| !cell.is_empty())
        else {
            return match record.text.trim() {
                text if dialect.fields.is_none() || text.is_empty() || record.width() > 0 => {
                    Class::Empty
                }
                text if text.starts_with('#') => Class::Comment,
                _ => Class::Prose,
            };
        };
        let kind = |column| Kind::of(dialect.bare(record, column), &dialect.missing);
        let usual = |column: usize| dialect.shape.get(column).copied().unwrap_or(Kind::Text);
        let columns = || 0..record.width();
        let has_data = || {
            columns().any(|column| {
                usual(column) != Kind::Text && !matches!(kind(column), Kind::Text | Kind::Empty)
            })
        };
        let has_time =
            || columns().any(|column| usual(column) == Kind::Time && kind(column) == Kind::Time);
        // A rule of stars is no missing value.
        let is_rule = record.width() < dialect.row_width && label.starts_with('*');
        if is_rule && record.filled_width() == 1 {
            return Class::Prose;
        }
        let is_subtotal = self.totals == Some(column) && is_summary(label);
        if dialect.fields.is_some() || kind(column) != Kind::Text || is_subtotal {
            return Class::Data;
        }
        if dialect.header.as_ref().is_some_and(|header| header.cells().eq(record.cells())) {
            return Class::Header;
        }
        if record.text.starts_with('#') && (usual(0) != Kind::Text || !has_data()) {
            return Class::Comment;
        }
        let is_key = self.keys.contains(&column);
        let in_first_row = dialect.rows.first().is_some_and(|row| is_summary(row.cell(column)));
        // A series may be called "Total", which only a missing time tells from a row of totals.
        let may_be_key = is_key && !dialect.shape.contains(&Kind::Time);
        let is_total = !may_be_key && !in_first_row && is_summary(label) && !has_time();
        let is_worded_time = usual(column) == Kind::Time
            && (!label.contains(|c: char| c.is_ascii_digit()) || mentions_total(label));
        // One bad word where a number belongs is a fault in the data, wherever it stands.
        let is_sentence = || match usual(column) {
            _ if is_key => label.contains(": "),
            Kind::Text => label.contains(':') || label.split(' ').count() > 3,
            _ if label.starts_with(['<', '>', '~']) => false,
            _ => label.contains([' ', ':']) || !label.contains(char::is_alphanumeric),
        };
        let is_short =
            record.width() < dialect.row_width && !label.starts_with(|c: char| c.is_ascii_digit());
        if is_total || is_worded_time || (is_short || is_sentence()) && !has_data() {
            Class::Prose
        } else if !is_key && mentions_total(label) && !has_time() {
            Class::PossibleTotal
        } else {
            Class::Data
        }
    }

    /// Whether a line that is not this table's header could be that of another.
    pub fn is_names(&self, record: &Record) -> bool {
        let names = Vec::from_iter(record.cells().filter(|cell| !cell.is_empty()));
        let is_name = |name: &&str| {
            Kind::of(name, &self.dialect.missing) == Kind::Text && !name.ends_with(':')
        };
        names.len() > 1
            && names.iter().all(is_name)
            && names.windows(2).all(|pair| pair[0] != pair[1])
            && self.dialect.fields.is_none()
    }

    pub fn empty_row_is_step(&self, record: &Record) -> bool {
        let dialect = &self.dialect;
        match self.empty_rows_are_steps {
            _ if self.labelled => false,
            Some(choice) => choice,
            None => {
                (record.width() > 1 || dialect.names.len() == 1 && dialect.fields.is_none())
                    && !dialect.shape.contains(&Kind::Text)
            }
        }
    }

    /// Cells that are out of line would be read under the wrong names.
    pub fn check_width(&self, record: &Record) -> Result<()> {
        let dialect = &self.dialect;
        let (found, usual) = (record.width(), dialect.row_width);
        if found == usual {
            return Ok(());
        }
        let lacks_only_words = || {
            matches!(dialect.delimiter, Delimiter::Char(_))
                && !dialect.shape[found..].iter().any(|kind| kind.is_value())
        };
        let mend = if found > usual && record.filled_width() > dialect.names.len() {
            "a cell that holds the delimiter needs quotes"
        } else if found < usual && !lacks_only_words() {
            "write a missing value as NA"
        } else {
            return Ok(());
        };
        let (text, plural) = (quoted(&record.text), if found == 1 { "" } else { "s" });
        let problem =
            format!("{text} has {found} cell{plural} where other rows have {usual}: {mend}");
        Err(Error::at(ErrorKind::RowWidth, record.line, problem))
    }
}
