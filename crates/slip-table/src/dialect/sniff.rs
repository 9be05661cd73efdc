//! Works out a table's delimiter, names and first row from its first lines.

use std::time::Duration;

use super::header::{self, Parts};
use super::plain::Dialect;
use super::row::{Row, majority_kinds};
use super::sample::{Line, Sample};
use super::{declared, json, spans};
use crate::cell::{Decimal, Kind, Missing};
use crate::error::{Error, ErrorKind, Result, quoted};
use crate::note::{NoteKind, Notes};
use crate::options::Options;
use crate::record::{Delimiter, Fault, Lines, Poll, Record, is_blank};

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

/// Whether so many rows of so many bytes in all are a sample to judge by.
pub fn is_enough(rows: usize, bytes: usize) -> bool {
    rows >= SAMPLE_LINES || bytes >= SAMPLE_BYTES && rows >= 8
}

/// Reads no further into a live pipe than it takes to be sure. `None` for an empty input.
pub fn sniff(lines: &mut Lines, options: &Options, missing: &Missing) -> Result<Option<Dialect>> {
    let notes = lines.notes.clone();
    let mut head: Vec<Line> = Vec::new();
    let (mut bytes, mut judged) = (0, 0);
    loop {
        let mut line = String::new();
        let poll = lines.read(&mut line)?;
        if poll == Poll::Ready && lines.number() > options.skip && !line.chars().all(is_blank) {
            if head.is_empty() {
                lines.source.set_patience(GRACE);
            }
            bytes += line.len();
            head.push((lines.number(), line));
        }
        if is_enough(head.len(), bytes) || lines.source.is_far_ahead() || poll == Poll::End {
            return from_head(&head, options, missing, &notes, true);
        }
        if poll == Poll::Pending {
            if head.len() > std::mem::replace(&mut judged, head.len())
                && let Some(dialect) = from_head(&head, options, missing, &notes, false)?
            {
                return Ok(Some(dialect));
            }
            lines.source.set_patience(GRACE);
        }
    }
}

/// Unless these lines are the `last` to be had, gives `None` where more would help.
fn from_head(
    head: &[Line],
    options: &Options,
    missing: &Missing,
    notes: &Notes,
    last: bool,
) -> Result<Option<Dialect>> {
    let Some((first_number, first_line)) = head.first() else { return Ok(None) };
    if options.delimiter.is_none() && json::prevails(head) {
        return json::dialect(head, options, missing, notes).map(Some);
    }
    let declared = declared_delimiter(first_line);
    let past_marks = head.iter().rposition(|(_, line)| ends_preamble(line)).map(|index| index + 1);
    // A mark that closes a block of settings may stand above the names or below them.
    let from = match past_marks {
        Some(index) if options.skip == 0 && index < head.len() => index,
        _ => usize::from(declared.is_some()),
    };
    let (all, head) = (head, &head[from..]);
    let given = options.delimiter.map(|mark| match mark {
        ' ' => Delimiter::Spaces,
        mark => Delimiter::Char(mark as u8),
    });
    let wanted = options.named_columns();
    let mut best: Option<(_, Sample, Option<Parts>)> = None;
    for delimiter in candidates(head, given.or(declared), options.decimal) {
        let sample = Sample::new(head, delimiter, missing);
        if let Some(line) = sample.too_wide {
            return Err(Fault::TooManyCells.at(line));
        }
        let parts = header::find(&sample, options.header, &wanted);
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
            let ((first, text), (last, _)) = (&head[0], &head[head.len() - 1]);
            let problem = format!(
                "no numbers found in lines {first} to {last}, which start {}",
                quoted(text)
            );
            return Err(Error::new(ErrorKind::NoTable, problem));
        }
    };
    let top = if declared.is_some() { head[0].0 } else { *first_number };
    remark(&sample, parts, top, options, notes)?;
    let untitled = parts.first_row == 0 && from == 0;
    let mut dialect = from_parts(sample, parts, untitled.then_some(options.skip + 1), missing);
    let above = &all[..all.partition_point(|line| line.0 < dialect.first_line)];
    for (value, (line, text)) in declared::markers(above) {
        declared::adopt(value, *line, text, &mut dialect.missing, notes);
    }
    Ok(Some(dialect))
}

fn from_parts(
    mut sample: Sample,
    parts: Parts,
    first_line: Option<u64>,
    missing: &Missing,
) -> Dialect {
    let rows = sample.rows.split_off(parts.first_row);
    // Blank lines under a header may be missing values, and under a title are not.
    let first_line = first_line.unwrap_or_else(|| match parts.header {
        Some(_) => sample.rows[parts.first_row - 1].last_line + 1,
        None => rows[0].record.line,
    });
    let joined_names = parts.header.and_then(|header| spans::joined(&sample.rows, header));
    let header = parts.header.map(|index| sample.rows.swap_remove(index).record);
    let mut names = header.as_ref().map_or(Vec::new(), |header| names_in(header, sample.delimiter));
    let row_width = if sample.shape.is_empty() { names.len() } else { sample.shape.len() };
    names.resize(names.len().max(row_width), String::new());
    let data: Vec<&Row> =
        rows.iter().filter(|row| row.has_data() && row.kinds.len() >= row_width).collect();
    let shape = majority_kinds(&data, names.len());
    let rows = rows.into_iter().map(|row| row.record).collect();
    let Sample { delimiter, alignment, units, .. } = sample;
    let (fields, missing) = (None, missing.clone());
    Dialect {
        delimiter,
        fields,
        has_bare_numbers: false,
        names,
        joined_names,
        header,
        first_line,
        shape,
        row_width,
        alignment,
        units,
        missing,
        rows,
    }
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
fn remark(sample: &Sample, parts: Parts, top: u64, options: &Options, notes: &Notes) -> Result<()> {
    let rows = &sample.rows;
    let start = &rows[parts.header.unwrap_or(parts.first_row)].record;
    if let (None, Delimiter::Char(_), Some(above)) =
        (parts.header, sample.delimiter, rows[..parts.first_row].last())
        && options.header.is_none()
        && !above.is_comment()
        && !above.has_data()
        && above.record.filled_width() > 1
        && above.last_line + 1 == start.line
    {
        let (names, cells) = (above.record.filled_width(), sample.shape.len());
        let problem = format!("{names} names stand above rows of {cells} cells");
        return Err(Error::at(ErrorKind::ShortHeader, above.record.line, problem));
    }
    if top < start.line {
        notes.lines(NoteKind::Preamble, top..start.line, &start.text);
    }
    let is_table = |rows: &&[Row]| {
        rows[0].kinds.len() > 1
            && rows[0].kinds.iter().all(|&kind| kind == Kind::Text)
            && rows[1..]
                .iter()
                .all(|row| row.values() > 1 && row.kinds.len() == rows[0].kinds.len())
    };
    if let Some(earlier) = rows[..parts.header.unwrap_or(0)].windows(4).find(is_table) {
        notes.line(NoteKind::EarlierTable, earlier[0].record.line, &earlier[0].record.text);
    }
    let note = |kind| notes.line(kind, start.line, &start.text);
    match parts.header {
        Some(header) if header + 1 < parts.first_row => {
            let (first, last) = (&rows[header + 1].record, &rows[parts.first_row - 1]);
            notes.lines(NoteKind::Units, first.line..last.last_line + 1, &first.text);
        }
        Some(_) if parts.doubtful && options.header.is_none() => note(NoteKind::AssumedHeader),
        None if options.header.is_none() => note(NoteKind::AssumedNoHeader),
        _ => {}
    }
    let could_be_one = |row: &Row| Decimal::Comma.parse(&row.record.text).is_some();
    if parts.header.is_none()
        && sample.delimiter == Delimiter::Char(b',')
        && options.delimiter.is_none()
        && options.decimal.is_none()
        && rows[parts.first_row..].iter().all(could_be_one)
    {
        note(NoteKind::MaybeOneNumber);
    }
    Ok(())
}
