//! Ten inputs and ten outputs, beside an earlier release.

use std::path::Path;

use anyhow::Result;
use lds_sim::{RandomSystem, Simulator};

use super::library::uniform;
use super::program::Program;
use super::timing::{Table, duration};

const CHANNELS: usize = 10;
const ROWS: usize = 20_000;

fn line<'a>(values: impl IntoIterator<Item = &'a f64>) -> String {
    values.into_iter().map(f64::to_string).collect::<Vec<_>>().join(",")
}

pub fn ten_by_ten(baseline: Option<&Path>, thinning: usize) -> Result<String> {
    let rows = ROWS / thinning;
    let system = RandomSystem::builder(CHANNELS).inputs(CHANNELS).outputs(CHANNELS).build()?;
    let mut simulator = Simulator::builder(&system).build()?;
    let step = |_| Ok(simulator.step().map(|row| line(row.input.iter().chain(row.output)))?);
    let coupled: Vec<String> = (0..rows).map(step).collect::<Result<_>>()?;
    let noise: Vec<String> = uniform(rows * 2 * CHANNELS).chunks(2 * CHANNELS).map(line).collect();

    let [inputs, outputs] = ["x", "y"]
        .map(|letter| Vec::from_iter((0..CHANNELS).map(|at| format!("{letter}{at}"))).join(","));
    let (ours, earlier) = (Program::build()?, baseline.map(Program::at).transpose()?);
    let heading = "Ten inputs and ten outputs, a row";
    let mut table = match earlier {
        Some(_) => Table::of_comparisons(heading),
        None => Table::new(heading, &["Ours", "Time"]),
    };
    for (name, lines, flag) in [
        ("A system of 10 states", &coupled, ""),
        ("The same, `--no-poles`", &coupled, "--no-poles"),
        ("Noise", &noise, ""),
        ("The same, `--no-poles`", &noise, "--no-poles"),
    ] {
        let row_time = |program: &Program| -> Result<f64> {
            program.write("wide.csv", &format!("{inputs},{outputs}"), lines.iter().cloned())?;
            let arguments = format!("predict wide.csv --x {inputs} --y {outputs} {flag}");
            Ok(program.time(&arguments, 2)? / rows as f64)
        };
        let seconds = row_time(&ours)?;
        match &earlier {
            Some(earlier) => {
                table.compare((name, seconds), ("baseline", row_time(earlier)?), Some(3.0))
            }
            None => table.row(&[name, &duration(seconds)]),
        }
    }
    Ok(table.0)
}
