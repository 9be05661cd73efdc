//! Works out a table's delimiter, names and first row from its first lines.

use std::time::Duration;

use super::alignment::Alignment;
use super::header::{self, Parts};
use super::lines::Lines;
use super::number::{Decimal, Evidence, Missing, evidence};
use super::record::{Delimiter, Record, is_blank};
use super::sample::{Kind, Line, Row, Sample, majority_kinds};
use super::source::Poll;
use crate::args::TableArgs;
use crate::error::{Error, Result};
use crate::limits::COLUMNS;
use crate::report::note;
use crate::text::{line_range, quoted};

const SAMPLE_LINES: usize = 1_000;
const SAMPLE_BYTES: usize = 256 << 10;
/// How long a pipe gets to supply more lines before those that came are judged alone.
const GRACE: Duration = Duration::from_millis(100);

/// In order of preference. A table of one column is read as tab-separated.
const DELIMITERS: [Delimiter; 7] = [
    Delimiter::Char(b'\t'),
    Delimiter::Char(b';'),
    Delimiter::Char(b','),
    Delimiter::Char(b'|'),
    Delimiter::Spaces,
    Delimiter::SpacesOutsideTimes,
    Delimiter::WideSpaces,
];

#[derive(Debug)]
pub struct Layout {
    pub delimiter: Delimiter,
    /// One for each column; empty where the table gives none.
    pub names: Vec<String>,
    pub header: Option<Record>,
    /// The first line that may hold a row.
    pub first_line: u64,
    pub shape: Vec<Kind>,
    /// Cells in a whole row, which may be fewer than there are names.
    pub row_width: usize,
    /// Where the columns stand, if they are lined up with spaces.
    pub alignment: Option<Alignment>,
    /// The first rows.
    pub rows: Vec<Record>,
}

impl Layout {
    /// Reads no further into a live pipe than it takes to be sure. `None` for an empty input.
    pub fn sniff(lines: &mut Lines, args: &TableArgs, missing: &Missing) -> Result<Option<Self>> {
        let mut head: Vec<Line> = Vec::new();
        let (mut bytes, mut judged) = (0, 0);
        loop {
            let mut line = String::new();
            let poll = lines.read(&mut line)?;
            if poll == Poll::Ready && lines.number() > args.skip && !line.chars().all(is_blank) {
                if head.is_empty() {
                    lines.source.set_patience(GRACE);
                }
                bytes += line.len();
                head.push((lines.number(), line));
            }
            let enough = head.len() >= SAMPLE_LINES
                || bytes >= SAMPLE_BYTES && head.len() >= 8
                || lines.source.is_far_ahead();
            if enough || poll == Poll::End {
                return Self::from_head(&head, args, missing, true);
            }
            if poll == Poll::Pending {
                if head.len() > std::mem::replace(&mut judged, head.len())
                    && let Some(layout) = Self::from_head(&head, args, missing, false)?
                {
                    return Ok(Some(layout));
                }
                lines.source.set_patience(GRACE);
            }
        }
    }

    /// A table with these names and no rows.
    pub fn of_names(names: Vec<String>) -> Self {
        let (shape, row_width) = (vec![Kind::Empty; names.len()], names.len());
        let delimiter = Delimiter::Char(b',');
        Self {
            delimiter,
            names,
            header: None,
            first_line: u64::MAX,
            shape,
            row_width,
            alignment: None,
            rows: Vec::new(),
        }
    }

    /// Unless these lines are the `last` to be had, gives `None` where more would help.
    fn from_head(
        head: &[Line],
        args: &TableArgs,
        missing: &Missing,
        last: bool,
    ) -> Result<Option<Self>> {
        let Some((first_number, first_line)) = head.first() else { return Ok(None) };
        let declared = declared_delimiter(first_line);
        let past_marks =
            head.iter().rposition(|(_, line)| ends_preamble(line)).map(|index| index + 1);
        // A mark that closes a block of settings may stand above the names or below them.
        let from = match past_marks {
            Some(index) if args.skip == 0 && index < head.len() => index,
            _ => usize::from(declared.is_some()),
        };
        let head = &head[from..];
        let wanted = args.named_columns();
        let mut best: Option<(_, Sample, Option<Parts>)> = None;
        for delimiter in candidates(head, args.delimiter.or(declared), args.decimal) {
            let sample = Sample::new(head, delimiter, missing);
            if let Some(line) = sample.too_wide {
                return Err(too_many_columns(line));
            }
            let parts = header::find(&sample, args.has_header(), &wanted);
            let merit = merit(&sample, parts);
            if best.as_ref().is_none_or(|(best, ..)| merit > *best) {
                best = Some((merit, sample, parts));
            }
        }
        let (_, sample, parts) = best.expect("there is always a candidate");
        let parts = match parts {
            Some(parts) if last || is_settled(&sample, parts) => parts,
            _ if !last || sample.rows.is_empty() => return Ok(None),
            _ if sample.rows.len() == 1 => Parts { header: Some(0), first_row: 1, doubtful: false },
            _ => {
                let lines = line_range(head[0].0, head[head.len() - 1].0);
                return Err(Error::Data(format!(
                    "no numbers found in {lines}, which start {}: if the table starts later, pass \
                     --skip; if its cells are parted by an unusual character, pass --delimiter",
                    quoted(&head[0].1)
                )));
            }
        };
        let top = if declared.is_some() { head[0].0 } else { *first_number };
        remark(&sample, parts, top, args)?;
        let untitled = parts.first_row == 0 && from == 0;
        Ok(Some(Self::from_parts(sample, parts, untitled.then_some(args.skip + 1))))
    }

    fn from_parts(mut sample: Sample, parts: Parts, first_line: Option<u64>) -> Self {
        let rows = sample.rows.split_off(parts.first_row);
        // Blank lines under a header may be missing values, and under a title are not.
        let first_line = first_line.unwrap_or_else(|| match parts.header {
            Some(_) => sample.rows[parts.first_row - 1].last_line + 1,
            None => rows[0].record.line,
        });
        let header = parts.header.map(|index| sample.rows.swap_remove(index).record);
        let mut names =
            header.as_ref().map_or(Vec::new(), |header| names_in(header, sample.delimiter));
        let row_width = if sample.shape.is_empty() { names.len() } else { sample.shape.len() };
        names.resize(names.len().max(row_width), String::new());
        let data: Vec<&Row> =
            rows.iter().filter(|row| row.has_data() && row.kinds.len() >= row_width).collect();
        let shape = majority_kinds(&data, names.len());
        let rows = rows.into_iter().map(|row| row.record).collect();
        let Sample { delimiter, alignment, .. } = sample;
        Self { delimiter, names, header, first_line, shape, row_width, alignment, rows }
    }

    /// The decimal mark that the first rows prove, if they agree.
    pub fn decimal(&self) -> Option<Decimal> {
        let cells = self.rows.iter().flat_map(|row| row.cells().zip(&self.shape));
        let mut marks = cells.filter_map(|(cell, kind)| match (kind, evidence(cell)?) {
            (Kind::Number, Evidence::Only(mark)) => Some(mark),
            _ => None,
        });
        let first = marks.next()?;
        marks.all(|mark| mark == first).then_some(first)
    }

    /// The column's name, or one made from its number.
    pub fn name(&self, column: usize) -> String {
        match self.names[column].as_str() {
            "" => format!("column{}", column + 1),
            name => name.into(),
        }
    }
}

pub fn too_many_columns(line: u64) -> Error {
    Error::at_line(
        line,
        format!("more than the limit of {COLUMNS} columns: cut out those you need"),
    )
}

/// Excel's `sep=;`.
fn declared_delimiter(line: &str) -> Option<Delimiter> {
    match line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', mark] => Some(Delimiter::Char(*mark)),
        _ => None,
    }
}

fn ends_preamble(line: &str) -> bool {
    let mark = line.trim_matches(|c: char| is_blank(c) || matches!(c, ',' | ';'));
    ["***End_of_Header***", "[Data]"].iter().any(|known| mark.eq_ignore_ascii_case(known))
}

fn candidates(head: &[Line], given: Option<Delimiter>, decimal: Option<Decimal>) -> Vec<Delimiter> {
    let occurs = |mark: char| head.iter().any(|(_, line)| line.contains(mark));
    let possible = |delimiter: &Delimiter| match (given, *delimiter) {
        (Some(_), Delimiter::Char(_)) => false,
        (Some(_), _) | (_, Delimiter::Char(b'\t')) => true,
        // Beside decimal commas, commas part cells only if the numbers are quoted.
        (_, Delimiter::Char(b',')) if decimal == Some(Decimal::Comma) => {
            head.iter().any(|(_, line)| {
                line.split('"').skip(1).step_by(2).any(|cell| Decimal::Comma.parse(cell).is_some())
            })
        }
        (_, Delimiter::Char(mark)) => occurs(mark.into()),
        _ => occurs(' '),
    };
    match given {
        Some(delimiter @ Delimiter::Char(_)) => vec![delimiter],
        _ => DELIMITERS.into_iter().filter(possible).collect(),
    }
}

/// Ranks ways of splitting. First comes a character that parts names and rows alike, since spaces
/// would find a number in "Room 12,5". Then the digits explained count, more so under names that
/// fit; then several columns beat one, names with spaces beat names torn apart, and names that
/// stand over their columns beat those that do not.
fn merit(sample: &Sample, parts: Option<Parts>) -> (bool, usize, usize) {
    let Some(parts) = parts else {
        let last = sample.rows.last().filter(|_| matches!(sample.delimiter, Delimiter::Char(_)));
        return (false, 0, last.map_or(0, |row| row.record.width()));
    };
    let several = sample.shape.len() > 1;
    let header = parts.header.map(|index| &sample.rows[index].record);
    let header = header.filter(|header| several || !header.cell(0).contains([',', ';', '|']));
    let spaced = sample.delimiter == Delimiter::WideSpaces
        && header.is_some_and(|header| header.cells().any(|name| name.contains(' ')));
    let digits = sample.digits_explained() * if header.is_some() { 5 } else { 4 };
    let delimited = matches!(sample.delimiter, Delimiter::Char(_))
        && several
        && header.is_some_and(is_made_of_words)
        && !parts.doubtful
        && sample.rows.get(parts.first_row).is_some_and(|row| !sample.is_missplit(row));
    let lined_up = sample.alignment.as_ref().is_some_and(|alignment| alignment.is_named);
    (
        delimited,
        1 + digits,
        usize::from(several) * (1 + 2 * usize::from(spaced) + usize::from(lined_up)),
    )
}

fn is_made_of_words(header: &Record) -> bool {
    let count = |is: fn(char) -> bool| header.text.matches(is).count();
    count(char::is_alphabetic) >= count(char::is_numeric)
        && !header.cells().any(header::starts_as_number)
}

/// Whether a live pipe has shown enough: a line such as "Rate,10" may yet prove to be a setting.
fn is_settled(sample: &Sample, parts: Parts) -> bool {
    let rows = sample.rows.len() - parts.first_row;
    let only_numbers = sample.shape.contains(&Kind::Number) && !sample.shape.contains(&Kind::Text);
    rows >= 3 || rows >= 1 && (parts.header.is_some() || only_numbers)
}

fn names_in(header: &Record, delimiter: Delimiter) -> Vec<String> {
    let mut names: Vec<String> = header.cells().map(Into::into).collect();
    // NumPy writes its header as a comment.
    match (delimiter, header.cell(0).strip_prefix("# ")) {
        (_, Some(name)) => names[0] = name.trim().into(),
        (Delimiter::Char(_), None) => {}
        (_, None) => drop(names.drain(..usize::from(header.cell(0) == "#"))),
    }
    names
}

/// Says what is passed over and what is assumed. `top` is the first line looked at.
fn remark(sample: &Sample, parts: Parts, top: u64, args: &TableArgs) -> Result<()> {
    let rows = &sample.rows;
    let start = &rows[parts.header.unwrap_or(parts.first_row)].record;
    if let (None, Delimiter::Char(_), Some(above)) =
        (parts.header, sample.delimiter, rows[..parts.first_row].last())
        && args.has_header().is_none()
        && !above.is_comment()
        && !above.has_data()
        && above.record.filled_width() > 1
        && above.last_line + 1 == start.line
    {
        return Err(Error::at_line(
            above.record.line,
            format!(
                "{} names stand above rows of {} cells: if this line is a title, pass --no-header; if \
             numbers hold the delimiter, as decimal commas do, they need quotes or another --delimiter",
                above.record.filled_width(),
                sample.shape.len()
            ),
        ));
    }
    if top < start.line {
        let lines = line_range(top, start.line - 1);
        let text = quoted(&start.text);
        note(format!("skipped {lines} above the table, which starts {text} (--skip sets this)"));
    }
    match parts.header {
        Some(header) if header + 1 < parts.first_row => {
            let (first, last) = (&rows[header + 1], &rows[parts.first_row - 1]);
            let lines = line_range(first.record.line, last.last_line);
            note(format!(
                "skipped {lines} under the names, taken for units: {}",
                quoted(&first.record.text)
            ));
        }
        Some(_) if parts.doubtful && args.has_header().is_none() => note(format!(
            "line {}, {}, is taken for the names: if it is data, pass --no-header",
            start.line,
            quoted(&start.text)
        )),
        None if args.has_header().is_none() => note(format!(
            "line {} is taken for data, so columns go by number: if it holds names, pass --header",
            start.line
        )),
        _ => {}
    }
    let could_be_one = |row: &Row| Decimal::Comma.parse(&row.record.text).is_some();
    if parts.header.is_none()
        && sample.delimiter == Delimiter::Char(b',')
        && args.delimiter.is_none()
        && args.decimal.is_none()
        && rows[parts.first_row..].iter().all(could_be_one)
    {
        let (line, text) = (start.line, quoted(&start.text));
        note(format!(
            "line {line}: {text} is read as two columns: if it is one number, pass --decimal ,"
        ));
    }
    Ok(())
}
