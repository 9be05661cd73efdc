//! `cargo xtask bench`: our speed beside the peers', in one run.

mod library;
mod machine;
mod program;
mod python;
mod timing;

use anyhow::{Context, Result};
use hankel_spectral::Filters;
use lds_sim::{NamedSystem, RandomSystem};
use program::Program;
use slip::Slip;
use slip_forecast::Forecaster;
use timing::{Table, digits, least};

use crate::shell;

const LONG: usize = 1_000_000;
const SHORT: usize = 10_000;

/// A step with k = 20 on two channels: 38 modes are advanced and weighed for each, and every entry
/// of the factor of 41 features and a target is used twice.
const STEP_MULTIPLY_ADDS: f64 = (2 * 38 * (1 + 20) + 41 * 42) as f64;

const MARKS: [&str; 2] = ["<!-- cargo xtask bench: begin -->\n", "<!-- cargo xtask bench: end -->"];

pub fn run(write: bool) -> Result<()> {
    let report = measure()?;
    print!("{report}");
    if write {
        let path = shell::root().join("docs/performance.md");
        let page = std::fs::read_to_string(&path)?;
        let parts = page.split_once(MARKS[0]).zip(page.split_once(MARKS[1]));
        let ((before, _), (_, after)) = parts.context("docs/performance.md has lost its marks")?;
        std::fs::write(path, [before, MARKS[0], &report, MARKS[1], after].concat())?;
    }
    Ok(())
}

fn measure() -> Result<String> {
    faer::set_global_parallelism(faer::Par::Seq);
    let rows = library::system_1(LONG)?;
    let program = Program::prepare(&rows)?;
    let systems = [NamedSystem::Paper3.system(), RandomSystem::builder(50).outputs(5).build()?];
    eprintln!("timing the Python peers");
    let python = python::time_peers(&program.rows_path(), &systems)?;
    eprintln!("timing ours");

    let mut table =
        Table::new("Beside the peers", &["Ours", "Time", "Peer", "Time", "Ratio", "Aim"]);
    let fresh = Slip::builder(1, 1).build()?;
    let step = library::run(|| Ok(fresh.clone()), &rows[..SHORT], 500)? / SHORT as f64;
    let ours = ("`Slip` step", step);
    table.compare(ours, ("irithyll, 41 features", library::least_squares_steps(41)?.1), Some(6.0));
    table.compare(ours, ("padasip, 41 features", python.padasip_step), Some(50.0));
    table.compare(ours, ("statsmodels, local level", python.kalman_step), Some(1.0));
    for features in [16, 64, 256] {
        let (ours, theirs) = library::least_squares_steps(features)?;
        table.compare(
            (&format!("`online-ls`, {features} features"), ours),
            ("irithyll", theirs),
            Some(4.0),
        );
    }

    let long = library::run(|| Forecaster::new(1, 1), &rows, 5)?;
    table.compare(("Forecaster, 10⁶ rows", long), ("river", python.river_long), Some(10.0));
    let short =
        ("Forecaster, 10⁴ rows", library::run(|| Forecaster::new(1, 1), &rows[..SHORT], 5)?);
    table.compare(short, ("river", python.river_short), Some(1.0));
    table.compare(short, ("`AutoARIMA` fit", python.auto_arima), Some(10.0));

    let padasip = ("padasip, no file", python.padasip_step * LONG as f64);
    table.compare(
        ("Program, `--method slip`, 10⁶ rows", program.one_series("slip")?),
        padasip,
        Some(25.0),
    );
    let river = ("river, no file", python.river_long);
    table.compare(("Program, default, 10⁶ rows", program.one_series("auto")?), river, Some(8.0));
    for method in ["auto", "slip"] {
        let ours = (&*format!("`--by`, `{method}`, two threads"), program.many_series(method, 2)?);
        table.compare(ours, ("the same on one", program.many_series(method, 1)?), Some(1.7));
    }

    let filters = least(20, || Ok(Filters::new(4096, 20).map(drop)?))?;
    table.compare(("20 filters, T = 4,096", filters), ("SciPy `eigh`, top 20", python.eigh), None);
    for (system, &scipy) in systems.iter().zip(&python.riccati) {
        let seconds = least(20, || Ok(system.steady_state().map(drop)?))?;
        let ours = (&*format!("Riccati, {} states", system.states()), seconds);
        table.compare(ours, ("SciPy `solve_discrete_are`", scipy), None);
    }

    let (lanes, peak) = machine::peak_rate()?;
    Ok(format!(
        "Hardware: {}, vectors of {lanes} lanes. One core peaks at {} billion multiply-adds a second;\n\
         the `Slip` step needs {STEP_MULTIPLY_ADDS} and reaches {:.0}% of that rate.\n\n{}\n{}\n{}",
        machine::describe(),
        digits(peak / 1e9),
        100.0 * STEP_MULTIPLY_ADDS / step / peak,
        table.0,
        library::latencies(&rows)?.0,
        library::scaling()?.0,
    ))
}
