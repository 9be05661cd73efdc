//! Where the rows of a sample begin, and which of the lines above them holds the names.

use std::collections::HashSet;

use super::across::Across;
use super::row::Row;
use super::sample::Sample;
use crate::cell::Kind;
use crate::record::Delimiter;

/// Rows of a sample, by index.
#[derive(Clone, Copy, Debug)]
pub struct Parts {
    pub header: Option<usize>,
    pub first_row: usize,
    /// The header could as well be a row of data.
    pub doubtful: bool,
}

/// Rows of names, units and the like that may stand right above the data.
const HEADER_ROWS: usize = 6;

/// `wanted` are the names that the call asks for; a line that holds them is surely the header.
pub fn find(sample: &Sample, header: Option<bool>, wanted: &[&str]) -> Option<Parts> {
    let finder = Finder { sample, wanted };
    let first = sample.rows.iter().position(|row| sample.fits(row))?;
    let mut parts = finder.above(first);
    // Names that are times look like a row, and so may be the first that fits.
    let has_times_across = |row: &Row| {
        Across::all(&Vec::from_iter(row.record.cells())).any(|across| {
            let is_over_values = |at: usize| at > 0 && sample.shape.get(at) != Some(&Kind::Time);
            across.columns.iter().all(|it| is_over_values(it.0)) && !row.kind(0).is_value()
        })
    };
    let mut near = (first.saturating_sub(1)..=first).filter(|&at| at + 1 < sample.rows.len());
    match parts.header {
        Some(header) if has_times_across(&sample.rows[header]) => parts.doubtful = false,
        None if header != Some(false)
            && let Some(at) = near.find(|&at| has_times_across(&sample.rows[at])) =>
        {
            let first_row = finder.past_dashes(at + 1);
            return Some(Parts { header: Some(at), first_row, doubtful: false });
        }
        _ => {}
    }
    Some(match (header, parts.header) {
        (Some(false), _) => {
            let above = sample.rows[..first].iter().rev().take_while(|row| finder.is_damaged(row));
            Parts { header: None, first_row: first - above.count(), doubtful: false }
        }
        (_, Some(_)) => Parts { first_row: finder.past_dashes(parts.first_row), ..parts },
        (_, None) if header.is_some() || finder.named(&sample.rows[first]) > 0 => {
            Parts { header: Some(first), first_row: first + 1, doubtful: false }
        }
        (_, None) => finder.below(first).or_else(|| finder.numeric(first)).unwrap_or(parts),
    })
}

struct Finder<'a> {
    sample: &'a Sample,
    wanted: &'a [&'a str],
}

impl Finder<'_> {
    /// The best header above a row that fits. Damaged rows between the two belong to the data, so
    /// that they are refused there rather than passed over.
    fn above(&self, first: usize) -> Parts {
        let rows = &self.sample.rows;
        let mixed = rows[..first].iter().rev().take_while(|row| !self.is_wordy(row, &rows[first]));
        let first_row = first - mixed.count();
        let mut best: Option<(usize, _)> = None;
        for index in (first_row.saturating_sub(HEADER_ROWS)..first_row).rev() {
            let row = &rows[index];
            let gap = row.last_line + 1 < rows[index + 1].record.line;
            if !self.is_wordy(row, &rows[first]) || gap && best.is_some() {
                break;
            }
            let merit =
                (self.named(row), !row.is_comment(), name_likeness(row, self.sample.shape.len()));
            if self.could_name(row) && best.is_none_or(|(_, best)| merit > best) {
                best = Some((index, merit));
            }
        }
        if let Some((header, _)) = best {
            return Parts { header: Some(header), first_row, doubtful: false };
        }
        // Names may be numbers, as in "depth,10,20".
        let leading = self.sample.shape.iter().position(|kind| kind.is_value()).unwrap_or(0);
        match first.checked_sub(1).map(|index| (index, &rows[index])) {
            Some((index, row))
                if row.kind(leading) == Kind::Text
                    && !starts_as_number(row.record.cell(leading))
                    && self.could_name(row) =>
            {
                Parts { header: Some(index), first_row: first, doubtful: true }
            }
            _ => {
                let damaged = rows[..first].iter().rev().take_while(|row| self.is_damaged(row));
                Parts { header: None, first_row: first - damaged.count(), doubtful: false }
            }
        }
    }

    /// A header a little further down, where settings above it happen to look like rows.
    fn below(&self, first: usize) -> Option<Parts> {
        let rows = &self.sample.rows;
        let mut later = (first + 1..rows.len().min(first + 30))
            .filter(|&index| self.sample.fits(&rows[index]) && !self.sample.fits(&rows[index - 1]));
        let parts = self.above(later.next()?);
        let header = &rows[parts.header.filter(|&header| header > first && !parts.doubtful)?];
        let names: HashSet<&str> = header.record.cells().collect();
        (self.named(header) > 0 || names.len() > 1 && !header.is_comment()).then_some(parts)
    }

    /// A first row of numbers that are names: a corner left empty above a column that is never
    /// empty, or the 0, 1, 2 that pandas gives to columns of fractions.
    fn numeric(&self, first: usize) -> Option<Parts> {
        let (row, rest) = self.sample.rows[first..].split_first()?;
        let counting = (row.record.cells().filter(|cell| !cell.is_empty()).enumerate())
            .all(|(index, cell)| cell == index.to_string());
        let fractions =
            rest.iter().all(|row| row.record.cells().skip(1).all(|cell| cell.contains('.')));
        let leading: Vec<_> =
            rest.iter().map(|row| row.record.cell(0).parse::<f64>().ok()).collect();
        let index_column = leading.iter().all(Option::is_some) && leading.is_sorted()
            || self.sample.shape[0] == Kind::Time;
        let corner = row.kind(0) == Kind::Empty && index_column;
        (rest.len() >= 2 && row.kinds.len() >= 2 && (corner || counting && fractions))
            .then_some(Parts { header: Some(first), first_row: first + 1, doubtful: true })
    }

    /// Steps over a row of dashes, which stands for "no unit" unless dashes recur as missing.
    fn past_dashes(&self, first_row: usize) -> usize {
        let rows = &self.sample.rows[first_row..];
        let is_dash = |cell: &str| cell.starts_with('-') && cell.bytes().all(|byte| byte == b'-');
        let dashes = rows[0].record.cells().all(|cell| cell.is_empty() || is_dash(cell));
        let recur = rows[1..].iter().any(|row| row.record.cells().any(is_dash));
        first_row + usize::from(dashes && rows.len() > 1 && !recur)
    }

    /// Whether the row is made of words where `data` has values.
    fn is_wordy(&self, row: &Row, data: &Row) -> bool {
        if row.kinds.len() > 1 && row.record.cells().all(is_rdb_format) {
            return true;
        }
        if row.kind(0) == Kind::Text
            && !starts_as_number(row.record.cell(0))
            && row.kinds.len() != data.kinds.len()
            && row.record.cell(0) != data.record.cell(0)
        {
            return true;
        }
        let (mut values, mut words) = (0, 0);
        for (column, &usual) in self.sample.shape.iter().enumerate() {
            match (usual, row.kind(column)) {
                (Kind::Time, Kind::Text) => return !starts_as_number(row.record.cell(column)),
                (Kind::Time, Kind::Time) => return false,
                (Kind::Text, Kind::Text) if row.record.cell(column) == data.record.cell(column) => {
                    return false;
                }
                (Kind::Text, _) => {}
                (_, Kind::Text) => words += 1,
                // A dash may stand for "no unit".
                (_, Kind::Missing) => {
                    values += usize::from(row.record.cell(column).contains(char::is_alphabetic))
                }
                (_, kind) => values += usize::from(kind.is_value()),
            }
        }
        values == 0 || words > values
    }

    fn is_damaged(&self, row: &Row) -> bool {
        let value = |(kind, usual): (&Kind, &Kind)| kind.is_value() && kind == usual;
        row.kinds.len() == self.sample.shape.len()
            && (row.kind(0) != Kind::Text
                || starts_as_number(row.record.cell(0))
                || self.sample.shape[0] == Kind::Text)
            && row.kinds.iter().zip(&self.sample.shape).any(value)
    }

    /// Whether the row has a cell for every column, and a name for most.
    fn could_name(&self, row: &Row) -> bool {
        let shape = &self.sample.shape;
        let width = row.record.width();
        let names = row.record.cells().filter(|cell| !cell.is_empty()).count();
        // NumPy writes names as a comment, but most comments are remarks.
        let text = row.record.text.trim_start_matches(['#', ' ']);
        // A name may also be a word for missing, as a month's MM is.
        let has_data = row.values() > 0 || row.has_data() && width != shape.len();
        let remark = || has_data || text.contains(": ") || width == 1 && text.contains(' ');
        let setting = row.record.cell(0).ends_with(':');
        if row.kinds.len() > width || setting || row.is_comment() && remark() {
            return false;
        }
        let filled = shape.iter().rposition(|&kind| kind != Kind::Empty).map_or(1, |last| last + 1);
        let used = shape.iter().filter(|&&kind| kind != Kind::Empty).count();
        match self.sample.delimiter {
            Delimiter::Char(_) => {
                width >= filled && 2 * (names + usize::from(row.kind(0) == Kind::Empty)) > used
            }
            _ => width - usize::from(row.record.cell(0) == "#") == shape.len(),
        }
    }

    fn named(&self, row: &Row) -> usize {
        let is_wanted = |cell: &str| self.wanted.iter().any(|name| name.eq_ignore_ascii_case(cell));
        (row.record.cells().zip(&row.kinds))
            .filter(|&(cell, &kind)| kind == Kind::Text && is_wanted(cell))
            .count()
    }
}

/// Such text is likelier a spoiled value than a name.
pub fn starts_as_number(cell: &str) -> bool {
    cell.starts_with(|c: char| c.is_ascii_digit())
}

/// The RDB files of water agencies give each column's width and type under its name, as in `14n`.
fn is_rdb_format(cell: &str) -> bool {
    cell.strip_suffix(['s', 'd', 'n']).is_some_and(|width| width.parse::<u16>().is_ok())
}

/// Names are distinct, and look like neither units nor numbers.
fn name_likeness(row: &Row, width: usize) -> usize {
    const SYMBOLS: &str =
        "s ms us h m mm cm km g kg V mV mA W kW kWh MW Hz Pa hPa kPa K dB USD EUR";
    const WORDS: &str = "sec seconds min minutes hours volt volts amps watts bar deg degc degf degrees \
                         celsius kelvin percent meters metres ppm ppb rpm units";
    let cells: HashSet<&str> = row
        .record
        .cells()
        .take(width)
        .filter(|cell| cell.contains(char::is_alphanumeric))
        .collect();
    let is_unit = |cell: &str| {
        SYMBOLS.split(' ').any(|unit| unit == cell)
            || WORDS.split(' ').any(|unit| unit.eq_ignore_ascii_case(cell))
            || !cell.contains(char::is_alphabetic)
            || is_rdb_format(cell)
            || cell.starts_with(['(', '[', '°', 'µ', '%'])
            || cell.len() <= 7 && cell.contains('/')
            || cell.to_lowercase().starts_with("yyyy")
    };
    cells.into_iter().map(|cell| if is_unit(cell) { 1 } else { 3 }).sum()
}
