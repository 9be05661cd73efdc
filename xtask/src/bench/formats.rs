//! The time and the memory that reading takes, by format and length.

use anyhow::Result;

use super::library::uniform;
use super::memory::{peak_resident_bytes, size};
use super::program::Program;
use super::timing::{Table, digits};
use crate::shell::output;

const LENGTHS: [usize; 2] = [1_000_000, 10_000_000];

/// A row each second, in months of 28 days.
fn line((row, noise): (usize, &[f64])) -> String {
    let (days, hour, minute, second) = (row / 86_400, row / 3_600 % 24, row / 60 % 60, row % 60);
    let (month, day, value) = (days / 28 + 1, days % 28 + 1, |at: usize| 500.0 + 100.0 * noise[at]);
    let time = format!("2024-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}");
    format!("{time},{:.3},{:.3},{:.3}", value(0), value(1), value(2))
}

pub fn parquet_beside_csv(thinning: usize) -> Result<String> {
    let names = ["Rows", "Format", "Time a row", "Over CSV", "Peak memory"];
    let (mut table, program) = (Table::new("Reading a table", &names), Program::build()?);
    for rows in LENGTHS.map(|rows| rows / thinning) {
        program.write(
            "rows.csv",
            "time,a,b,c",
            uniform(3 * rows).chunks(3).enumerate().map(line),
        )?;
        output(&mut program.command("predict rows.csv --method naive -o rows.parquet", 2)?)?;
        let mut of_csv = None;
        for format in ["CSV", "Parquet"] {
            let file = format.to_lowercase();
            let arguments = format!("forecast rows.{file} --y a,b,c --method naive --steps 1");
            let seconds = program.time(&arguments, 3)?;
            table.row(&[
                &rows.to_string(),
                format,
                &format!("{} ns", digits(1e9 * seconds / rows as f64)),
                &digits(seconds / *of_csv.get_or_insert(seconds)),
                &size(peak_resident_bytes(program.command(&arguments, 2)?)?),
            ]);
        }
    }
    Ok(table.0)
}
