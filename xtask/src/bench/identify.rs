//! Identification, beside a subspace method that is told the order.

use anyhow::Result;
use lds_identify::Identifier;
use lds_sim::{RandomSystem, Simulator};
use serde_json::json;

use super::timing::{Table, digits, duration, least, verdict};
use crate::python;

const ORDER: usize = 4;
const ROWS: usize = 10_000;

pub fn beside_n4sid(thinning: usize) -> Result<String> {
    let columns =
        ["System", "Ours", "Order found", "nfoursid", "Ratio", "Aim", "Ours on ten times the rows"];
    let mut table = Table::new("Identifying a plant", &columns);
    for seed in 1..=3 {
        let system =
            RandomSystem::builder(ORDER).inputs(2).outputs(2).memory(5.0).seed(seed).build()?;
        let (mut simulator, rows) =
            (Simulator::builder(&system).seed(seed).build()?, ROWS / thinning.min(10));
        let (mut inputs, mut outputs, mut order) = (vec![], vec![], 0);
        for _ in 0..10 * rows {
            let sample = simulator.step()?;
            inputs.extend_from_slice(sample.input);
            outputs.extend_from_slice(sample.output);
        }
        let mut time = |rows: usize, repeats| {
            least(repeats, || {
                let identifier = Identifier::new(&["u1", "u2"], &["y1", "y2"]);
                order = identifier
                    .identify(&inputs[..2 * rows], &outputs[..2 * rows])?
                    .model()
                    .system()
                    .states();
                Ok(())
            })
        };
        let (long, ours) = (time(10 * rows, 1)?, time(rows, 3)?);
        let by_rows = |values: &[f64]| Vec::from_iter(values.chunks(2).take(rows).map(Vec::from));
        let given =
            json!({ "inputs": by_rows(&inputs), "outputs": by_rows(&outputs), "order": ORDER });
        let theirs: f64 = python::call("plants.py", "n4sid_seconds", &given)?;
        let (ratio, growth) = (theirs / ours, format!("{} times as long", digits(long / ours)));
        let (ours, theirs, aim) = (duration(ours), duration(theirs), verdict(1, ratio >= 1.0));
        table.row(&[
            &seed.to_string(),
            &ours,
            &order.to_string(),
            &theirs,
            &digits(ratio),
            &aim,
            &growth,
        ]);
    }
    Ok(table.0)
}
