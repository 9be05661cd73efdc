//! The Python package's part of `release-check`. It needs Python 3.11 or later.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{self, output};

const PACKAGE: &str = "crates/slip-python";

/// Installs the package from a wheel that is built from its source distribution, and from the repository
/// at `url`, each into a fresh environment, and runs the README's example there.
pub fn check(scratch: &Path, clone: &Path, url: &str) -> Result<()> {
    let example = readme_example(clone)?;

    let (python, wheels) =
        (environment(&scratch.join("python-from-wheel"))?, scratch.join("wheels"));
    let (sources, mut pack) = (scratch.join("sources"), Command::new(&python));
    output(pip(&python, "install").arg("build"))?;
    output(
        pack.args(["-m", "build", "--sdist", "--outdir"]).arg(&sources).arg(clone.join(PACKAGE)),
    )?;
    let archive = fs::read_dir(&sources)?.next().context("no source was packed")??.path();
    shell::unpack(&archive, &sources)?;
    let source = archive.with_extension("").with_extension("");
    output(pip(&python, "wheel").arg("--no-deps").arg("--wheel-dir").arg(&wheels).arg(source))?;
    let wheel = fs::read_dir(&wheels)?.next().context("no wheel was built")??.path();
    output(pip(&python, "install").arg(wheel))?;
    output(Command::new(python).current_dir(scratch).args(["-I", "-c", &example]))?;
    println!("ok: the Python package installs from its source distribution");

    let python = environment(&scratch.join("python-from-git"))?;
    output(pip(&python, "install").arg(format!("git+{url}#subdirectory={PACKAGE}")))?;
    output(Command::new(python).current_dir(scratch).args(["-I", "-c", &example]))?;
    println!("ok: the Python package installs from git");
    Ok(())
}

fn readme_example(clone: &Path) -> Result<String> {
    let readme = fs::read_to_string(clone.join("README.md"))?;
    let example = readme.split("```python\n").nth(1).and_then(|rest| rest.split("```").next());
    Ok(example.context("the README has no Python example")?.into())
}

/// Makes a virtual environment, and returns its Python.
fn environment(folder: &Path) -> Result<PathBuf> {
    let (starter, programs) =
        if cfg!(windows) { ("python", "Scripts") } else { ("python3", "bin") };
    output(Command::new(starter).args(["-m", "venv"]).arg(folder))?;
    Ok(shell::program(&folder.join(programs), "python"))
}

/// It builds where the other steps do, and keeps no wheel that a later run might take for its own.
fn pip(python: &Path, task: &str) -> Command {
    let mut command = Command::new(python);
    command.args(["-m", "pip", task, "--quiet", "--no-cache-dir", "--disable-pip-version-check"]);
    command.env("CARGO_TARGET_DIR", shell::target().join("release-check"));
    command
}
