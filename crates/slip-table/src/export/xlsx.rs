//! One sheet, written in flat memory.

use std::io::Write;

use jiff::civil::date;
use rust_xlsxwriter::{Format, Workbook};
use slip_series::time::{DAY, from_civil};

use super::{Cell, Seen, Take, Value, failed};
use crate::error::Result;

pub const MOST_ROWS: u64 = (1 << 20) - 1;

/// Excel counts a 29 February 1900, so only its days from March of that year on are everyone's.
const FIRST_SERIAL: f64 = 61.0;

pub fn write(
    columns: &[(&str, Seen)],
    rows: &mut dyn FnMut(Take) -> Result<()>,
    file: impl Write + Send,
) -> Result<()> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet_with_constant_memory().map_err(failed)?;
    let patterns =
        Vec::from_iter(columns.iter().map(|(_, seen)| match (seen.clocks, seen.fractions) {
            (false, _) => "yyyy-mm-dd",
            (true, 0) => "yyyy-mm-dd hh:mm:ss",
            (true, _) => "yyyy-mm-dd hh:mm:ss.000",
        }));
    sheet.set_freeze_panes(1, 0).map_err(failed)?;
    for (column, ((name, seen), pattern)) in (0..).zip(columns.iter().zip(&patterns)) {
        // A date that does not fit its column shows as ####.
        let width = name.chars().count().clamp(if seen.times { pattern.len() } else { 10 }, 40);
        sheet.set_column_width(column, width as f64 + 2.0).map_err(failed)?;
        sheet.write_string(0, column, *name).map_err(failed)?;
    }
    let formats = Vec::from_iter(patterns.into_iter().map(|it| Format::new().set_num_format(it)));
    let (mut line, epoch) = (0, from_civil(date(1899, 12, 30).into()));
    rows(&mut |row| {
        line += 1;
        for (column, (cell, format)) in (0..).zip(row.iter().zip(&formats)) {
            let outcome = match (cell.value(), cell) {
                (Value::Empty, _) => continue,
                // More digits than a number keeps, as in a Unix time in nanoseconds.
                (Value::Whole(whole), _) if whole.unsigned_abs() >> 53 > 0 => {
                    sheet.write_string(line, column, whole.to_string())
                }
                (Value::Whole(whole), _) => sheet.write_number(line, column, whole as f64),
                (Value::Real(real), _) => sheet.write_number(line, column, real),
                (Value::Text(text), _) => sheet.write_string(line, column, text),
                (Value::Time(stamp), cell) => {
                    let wall = stamp.wall_clock().map(from_civil);
                    match (wall.map(|wall| (wall - epoch) as f64 / DAY as f64), cell) {
                        (Some(days @ FIRST_SERIAL..), _) => {
                            sheet.write_number_with_format(line, column, days, format)
                        }
                        (_, Cell::Time(text, _)) => {
                            sheet.write_string(line, column, text.replace(crate::COLUMN_BREAK, " "))
                        }
                        _ => continue,
                    }
                }
            };
            outcome.map_err(failed)?;
        }
        Ok(())
    })?;
    book.save_to_writer(file).map_err(failed)
}
