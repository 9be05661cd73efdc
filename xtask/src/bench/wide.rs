//! How the program's time grows with the columns.

use anyhow::Result;
use lds_sim::{RandomSystem, Simulator};

use super::library::uniform;
use super::memory::{peak_resident_bytes, size};
use super::program::Program;
use super::timing::{Table, digits, duration, verdict};

const WIDTHS: [usize; 3] = [4, 40, 400];
const ROWS: usize = 5_000;
const STATES: usize = 6;

/// The most that ten times the columns should cost.
const GROWTH_AIM: f64 = 13.0;

/// Row by row.
type Values = fn(usize, usize) -> Result<Vec<f64>>;

fn walks(rows: usize, columns: usize) -> Result<Vec<f64>> {
    let mut values = uniform(rows * columns);
    (columns..values.len()).for_each(|at| values[at] += values[at - columns]);
    Ok(values)
}

fn sensors(rows: usize, columns: usize) -> Result<Vec<f64>> {
    let system = RandomSystem::builder(STATES).inputs(0).outputs(columns).build()?;
    let (mut simulator, mut values) = (Simulator::builder(&system).build()?, vec![]);
    for _ in 0..rows {
        values.extend(simulator.step()?.output);
    }
    Ok(values)
}

pub fn columns(baseline: Option<Program>, thinning: usize) -> Result<String> {
    let (rows, ours) = (ROWS / thinning, Program::build()?);
    let names = [
        "Data",
        "Columns",
        "A row",
        "Over a tenth of them",
        "Aim",
        "Peak memory",
        "The last release",
    ];
    let mut table = Table::new("Many columns", &names);
    for (name, make) in [("Unrelated walks", walks as Values), ("Sensors of one system", sensors)] {
        let mut before = None;
        for width in WIDTHS {
            let (values, is_widest) = (make(rows, width)?, width == WIDTHS[2]);
            let time = |program: &Program| {
                let header = Vec::from_iter((0..width).map(|at| format!("y{at}"))).join(",");
                let line =
                    |row: &[f64]| Vec::from_iter(row.iter().map(|it| format!("{it:.4}"))).join(",");
                program.write("wide.csv", &header, values.chunks(width).map(line))?;
                program
                    .time("predict wide.csv", if is_widest { 1 } else { 2 })
                    .map(|it| it / rows as f64)
            };
            // It would take minutes on the widest.
            let earlier = baseline.as_ref().filter(|_| !is_widest).map(time).transpose()?;
            let seconds = time(&ours)?;
            let growth = before.replace(seconds).map(|before| seconds / before);
            table.row(&[
                name,
                &width.to_string(),
                &duration(seconds),
                &growth.map(digits).unwrap_or_default(),
                &growth.map(|it| verdict(GROWTH_AIM, it <= GROWTH_AIM)).unwrap_or_default(),
                &size(peak_resident_bytes(ours.command("predict wide.csv", 1)?)?),
                &earlier.map(duration).unwrap_or_default(),
            ]);
        }
    }
    Ok(table.0)
}
