//! The filters and the Riccati solver, beside SciPy.

use anyhow::Result;
use faer::MatRef;
use hankel_spectral::Filters;
use lds_sim::{RandomSystem, System};
use serde_json::json;

use super::timing::{Table, least};
use crate::python;

pub fn beside_scipy() -> Result<String> {
    let mut table = Table::of_comparisons("Solvers");
    let eigh = python::call("peers.py", "dense_filters", &json!({ "horizon": 4096, "count": 20 }))?;
    let filters = least(20, || Ok(Filters::new(4096, 20).map(drop)?))?;
    table.compare(("20 filters, T = 4,096", filters), ("SciPy `eigh`, top 20", eigh), None);

    for states in [2, 10, 30, 50, 100] {
        let system = RandomSystem::builder(states).outputs(states.div_ceil(10)).build()?;
        let seconds = least(20, || Ok(system.steady_state().map(drop)?))?;
        let ours = (&*format!("Riccati, {states} states"), seconds);
        table.compare(ours, ("SciPy `solve_discrete_are`", scipy_riccati(&system)?), Some(2.0));
    }
    Ok(table.0)
}

fn scipy_riccati(system: &System) -> Result<f64> {
    let rows_of = |matrix: MatRef<'_, f64>| -> Vec<Vec<f64>> {
        matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
    };
    let matrices = json!({
        "a": rows_of(system.transition()),
        "c": rows_of(system.observation()),
        "q": rows_of(system.process_noise()),
        "r": rows_of(system.measurement_noise()),
    });
    python::call("peers.py", "riccati", &matrices)
}
