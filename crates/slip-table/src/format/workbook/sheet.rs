//! The cells of a sheet as lines, one for each of its rows.

use std::fmt::Write as _;
use std::io::Write;

use calamine::{Data, ExcelDateTime, Reader};
use jiff::SignedDuration;
use jiff::civil::DateTime;
use slip_series::time::{DAY, SECOND, from_civil, to_civil};

use super::{Book, damaged, refusal, too_large};
use crate::cell::Instant;
use crate::error::{Error, Result};
use crate::limits::{COLUMNS, SHEET_CELLS, UNPACKED_BYTES};
use crate::record::Source;

const MILLISECOND: Instant = SECOND / 1000;

/// Adding an hour again and again leaves times so far from whole seconds.
const DRIFT: Instant = 10 * MILLISECOND;

/// What a column's times have in common.
#[derive(Clone, Copy, Default)]
struct Times {
    count: u64,
    with_clock: u64,
    has_fractions: bool,
}

/// A time, and whether it has a date.
fn time_of(cell: &Data) -> Option<(Instant, bool)> {
    let of_serial = |serial: &ExcelDateTime| {
        let milliseconds = |days: f64| (days * 86_400_000.0).round() as Instant * MILLISECOND;
        let days = Some(serial.as_f64()).filter(|days| (0.0..3e6).contains(days))?;
        if serial.is_duration() || days < 1.0 {
            return Some((milliseconds(days), false));
        }
        let (year, month, day, hour, minute, second, milli) = serial.to_ymd_hms_milli();
        let date = jiff::civil::Date::new(year as i16, month as i8, day as i8).ok()?;
        let seconds =
            3600 * Instant::from(hour) + 60 * Instant::from(minute) + Instant::from(second);
        Some((
            from_civil(date.into()) + seconds * SECOND + Instant::from(milli) * MILLISECOND,
            true,
        ))
    };
    match cell {
        Data::DateTime(serial) => of_serial(serial),
        Data::DateTimeIso(text) => Some((from_civil(text.parse::<DateTime>().ok()?), true)),
        Data::DurationIso(text) => Some((text.parse::<SignedDuration>().ok()?.as_nanos(), false)),
        _ => None,
    }
}

fn to_second(time: Instant) -> Instant {
    (time + SECOND / 2).div_euclid(SECOND) * SECOND
}

/// Shows the cells that are not empty, row by row.
fn visit(
    book: &mut Book,
    name: &str,
    mut each: impl FnMut(usize, usize, &Data) -> Result<()>,
) -> Result<()> {
    if let Book::Xlsx(book) = book {
        let mut cells = book.worksheet_cells_reader(name).map_err(refusal)?;
        while let Some(cell) = cells.next_cell().map_err(refusal)? {
            let ((row, column), value) =
                (cell.get_position(), Data::from(cell.get_value().clone()));
            if value != Data::Empty {
                each(row as usize, column as usize, &value)?;
            }
        }
        return Ok(());
    }
    let range = book.worksheet_range(name).map_err(refusal)?;
    let (top, left) = range.start().unwrap_or_default();
    range
        .used_cells()
        .try_for_each(|(row, column, cell)| each(top as usize + row, left as usize + column, cell))
}

/// The sheet is read twice: first for its size, and for how each column's times are best spelled.
pub fn write(book: &mut Book, name: &str, file: &mut dyn Write, source: &Source) -> Result<()> {
    let (mut columns, mut last, mut bytes) = (Vec::<Times>::new(), None, 0);
    visit(book, name, |row, column, cell| {
        if last.replace((row, column)) >= Some((row, column)) {
            return Err(damaged("its cells are out of order"));
        }
        bytes += if let Data::String(text) = cell { text.len() as u64 } else { 0 };
        let width = columns.len().max(column + 1);
        if width > COLUMNS || (row + 1) * width > SHEET_CELLS || bytes > UNPACKED_BYTES {
            return Err(too_large(format_args!(
                "has a sheet past the limit of {COLUMNS} columns, {SHEET_CELLS} cells or {UNPACKED_BYTES} bytes of text"
            )));
        }
        columns.resize(width, Times::default());
        if let Some((time, _)) = time_of(cell) {
            columns[column].count += 1;
            columns[column].with_clock += u64::from(to_second(time) % DAY != 0);
            columns[column].has_fractions |= (time - to_second(time)).abs() > DRIFT;
        }
        source.check_stop()
    })?;

    let (mut text, mut at) = (String::new(), (0, 0));
    let mut move_to = |text: &mut String, row: usize, column: usize| {
        while at < (row, column) {
            let ends_row = at.1 + 1 == columns.len();
            text.push(if ends_row { '\n' } else { ',' });
            at = if ends_row { (at.0 + 1, 0) } else { (at.0, at.1 + 1) };
            if ends_row {
                file.write_all(text.as_bytes()).map_err(Error::temporary)?;
                text.clear();
            }
        }
        source.check_stop()
    };
    visit(book, name, |row, column, cell| {
        move_to(&mut text, row, column)?;
        spell(cell, columns[column], &mut text);
        Ok(())
    })?;
    last.map_or(Ok(()), |(row, _)| move_to(&mut text, row + 1, 0))
}

fn spell(cell: &Data, column: Times, text: &mut String) {
    let time = time_of(cell)
        .map(|(time, dated)| (if column.has_fractions { time } else { to_second(time) }, dated));
    let civil = time.and_then(|(time, _)| to_civil(time));
    let outcome = match (cell, time.zip(civil)) {
        // A title may have a time of day above dates that have none.
        (_, Some(((time, true), civil)))
            if time % DAY == 0 && 4 * column.with_clock < column.count =>
        {
            write!(text, "{}", civil.date())
        }
        (_, Some(((_, true), civil))) => write!(text, "{civil}"),
        (_, Some(((time, false), civil))) => {
            write!(text, "{:02}{}", time / (3600 * SECOND), &civil.time().to_string()[2..])
        }
        (Data::Float(value), _) => {
            let mut buffer = zmij::Buffer::new();
            let number = buffer.format(*value);
            text.write_str(number.strip_suffix(".0").unwrap_or(number))
        }
        (Data::String(string), _) => {
            let string = string.replace(['\r', '\n'], " ");
            let string = string.trim();
            match string.contains([',', '"']) || string.parse::<f64>().is_ok() {
                true => write!(text, "\"{}\"", string.replace('"', "\"\"")),
                false => text.write_str(string),
            }
        }
        (other, _) => text.write_str(&other.to_string().replace([',', '"', '\r', '\n'], " ")),
    };
    outcome.expect("text takes text");
}
