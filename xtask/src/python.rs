//! The Python peers, in an environment of their own.

use std::path::Path;
use std::process::Command;

use anyhow::Result;
use faer::MatRef;
use lds_sim::System;

use crate::shell::{self, output};

/// Seconds, as `peers.py` prints them.
#[derive(Debug, serde::Deserialize)]
pub struct Timings {
    pub padasip_step: f64,
    pub kalman_step: f64,
    pub river_long: f64,
    pub river_short: f64,
    pub auto_arima: f64,
    pub eigh: f64,
    pub riccati: Vec<f64>,
}

pub fn time_peers(rows: &Path, systems: &[System]) -> Result<Timings> {
    let (source, environment) = (shell::root().join("xtask/peers"), shell::target().join("peers"));
    let (starter, programs) =
        if cfg!(windows) { ("python", "Scripts") } else { ("python3", "bin") };
    let python = shell::program(&environment.join(programs), "python");
    if !python.exists() {
        output(Command::new(starter).args(["-m", "venv"]).arg(&environment))?;
    }
    let install =
        ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--requirement"];
    output(Command::new(&python).args(install).arg(source.join("requirements.txt")))?;

    let rows_of = |matrix: MatRef<'_, f64>| -> Vec<Vec<f64>> {
        matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
    };
    let describe = |system: &System| {
        serde_json::json!({
            "A": rows_of(system.transition()),
            "C": rows_of(system.observation()),
            "Q": rows_of(system.process_noise()),
            "R": rows_of(system.measurement_noise()),
        })
    };
    let systems_path = rows.with_file_name("systems.json");
    std::fs::write(
        &systems_path,
        serde_json::Value::from_iter(systems.iter().map(describe)).to_string(),
    )?;

    let mut command = Command::new(python);
    command.arg(source.join("peers.py")).arg(rows).arg(systems_path);
    // One core, like ours, and with the kernels that OpenBLAS itself finds best.
    command.env("OPENBLAS_NUM_THREADS", "1").env("OMP_NUM_THREADS", "1");
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    Ok(serde_json::from_str(&output(&mut command)?)?)
}
