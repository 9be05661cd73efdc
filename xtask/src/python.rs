//! The Python peers, in an environment of their own.

use std::path::PathBuf;
use std::process::Command;
use std::sync::OnceLock;

use anyhow::{Context, Result};
use serde::de::DeserializeOwned;

use crate::shell::{self, output};

/// Runs one task of a script in `xtask/peers`, which reads a JSON file and prints JSON.
pub fn call<T: DeserializeOwned>(script: &str, task: &str, given: &serde_json::Value) -> Result<T> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("given.json");
    std::fs::write(&path, given.to_string())?;

    let mut command = Command::new(interpreter()?);
    command.arg(shell::root().join("xtask/peers").join(script)).arg(task).arg(path);
    // One core, like ours, and with the kernels that OpenBLAS itself finds best.
    command.env("OPENBLAS_NUM_THREADS", "1").env("OMP_NUM_THREADS", "1");
    command.env_remove("OPENBLAS_CORETYPE").env_remove("OPENBLAS_L2_SIZE");
    serde_json::from_str(&output(&mut command)?).with_context(|| format!("in {script} {task}"))
}

/// The environment's Python. The first call installs the peers.
fn interpreter() -> Result<&'static PathBuf> {
    static PYTHON: OnceLock<PathBuf> = OnceLock::new();
    if let Some(python) = PYTHON.get() {
        return Ok(python);
    }
    let environment = shell::target().join("peers");
    let (starter, programs) =
        if cfg!(windows) { ("python", "Scripts") } else { ("python3", "bin") };
    let python = shell::program(&environment.join(programs), "python");
    if !python.exists() {
        eprintln!("installing the Python peers in {}", environment.display());
        output(Command::new(starter).args(["-m", "venv"]).arg(&environment))?;
    }
    let install =
        ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--requirement"];
    let requirements = shell::root().join("xtask/peers/requirements.txt");
    output(Command::new(&python).args(install).arg(requirements))?;
    Ok(PYTHON.get_or_init(|| python))
}
