//! The steps of `Slip` and `online-ls`, beside those of other recursive filters.

use anyhow::Result;
use serde_json::json;
use slip::Slip;

use super::timing::{Table, digits};
use super::{library, machine};
use crate::python;

const ROWS: usize = 10_000;

/// A step with k = 20 on two channels: 38 modes are advanced and weighed for each, and every entry
/// of the factor of 41 features and a target is used twice.
const STEP_MULTIPLY_ADDS: f64 = (2 * 38 * (1 + 20) + 41 * 42) as f64;

pub fn beside_peers() -> Result<String> {
    let rows = library::system_1(10 * ROWS)?;
    let padasip = python::call("peers.py", "padasip_step", &json!({}))?;
    let outputs: Vec<f64> = rows.iter().map(|(_, [output])| *output).collect();
    let kalman = python::call("peers.py", "kalman_step", &json!({ "outputs": outputs }))?;

    let mut table = Table::of_comparisons("One step of a filter");
    let fresh = Slip::builder(1, 1).build()?;
    let step = library::run(|| Ok(fresh.clone()), &rows[..ROWS], 500)? / ROWS as f64;
    let ours = ("`Slip` step", step);
    table.compare(ours, ("irithyll, 41 features", library::least_squares_steps(41)?.1), Some(5.0));
    table.compare(ours, ("padasip, 41 features", padasip), Some(50.0));
    table.compare(ours, ("statsmodels, local level", kalman), Some(1.0));
    for features in [16, 64, 256] {
        let (ours, theirs) = library::least_squares_steps(features)?;
        let name = format!("`online-ls`, {features} features");
        table.compare((&name, ours), ("irithyll", theirs), Some(4.0));
    }

    let (lanes, peak) = machine::peak_rate()?;
    Ok(format!(
        "{}\nWith vectors of {lanes} lanes, one core peaks at {} billion multiply-adds a second;\n\
         the `Slip` step needs {STEP_MULTIPLY_ADDS} and reaches {:.0}% of that rate.\n",
        table.0,
        digits(peak / 1e9),
        100.0 * STEP_MULTIPLY_ADDS / step / peak,
    ))
}
