//! Runs of the `slip` program, from a CSV file to a CSV file.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::TempDir;

use super::timing::least;
use crate::shell::{self, output};

/// A program, and a folder for its tables.
pub struct Program {
    path: PathBuf,
    folder: TempDir,
}

impl Program {
    /// Builds this checkout's program.
    pub fn build() -> Result<Self> {
        output(shell::cargo(shell::root()).args(["build", "--release", "--package", "slip-cli"]))?;
        Self::at(&shell::program(&shell::target().join("release"), "slip"))
    }

    pub fn at(path: &Path) -> Result<Self> {
        let path =
            path.canonicalize().with_context(|| format!("cannot find {}", path.display()))?;
        Ok(Self { path, folder: tempfile::tempdir()? })
    }

    pub fn write(
        &self,
        name: &str,
        header: &str,
        mut lines: impl Iterator<Item = String>,
    ) -> Result<()> {
        let mut file = BufWriter::new(File::create(self.folder.path().join(name))?);
        writeln!(file, "{header}")?;
        lines.try_for_each(|line| writeln!(file, "{line}"))?;
        Ok(file.flush()?)
    }

    /// A run with these arguments, split at spaces, which writes to [`Self::results`].
    pub fn command(&self, arguments: &str, threads: usize) -> Result<Command> {
        let mut command = Command::new(&self.path);
        command.current_dir(&self.folder).env("RAYON_NUM_THREADS", threads.to_string());
        command
            .args(arguments.split_whitespace())
            .arg("--quiet")
            .stdout(File::create(self.results())?);
        Ok(command)
    }

    /// The file of the latest run's output.
    pub fn results(&self) -> PathBuf {
        self.folder.path().join("results.csv")
    }

    pub fn time(&self, arguments: &str, threads: usize, repeats: usize) -> Result<f64> {
        let once = |_| {
            let mut command = self.command(arguments, threads)?;
            least(1, || output(&mut command).map(drop))
        };
        (0..repeats).map(once).try_fold(f64::INFINITY, |least, seconds| Ok(least.min(seconds?)))
    }
}
