//! Runs of the `slip` program, from a CSV file to a CSV file.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use tempfile::TempDir;

use crate::shell::{self, output};

/// The unit of Linux's processor times. A short run is repeated until it fills so many.
const TICK: f64 = 0.01;
const FEWEST_TICKS: f64 = 50.0;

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

    /// The least processor time of a run on one thread. Without Linux it is the time elapsed.
    pub fn time(&self, arguments: &str, repeats: usize) -> Result<f64> {
        let mut least = f64::INFINITY;
        for _ in 0..repeats {
            let Some(start) = children_seconds() else {
                return self.elapsed(arguments, 1, repeats);
            };
            let (mut seconds, mut runs) = (0.0, 0.0);
            while seconds < FEWEST_TICKS * TICK {
                output(&mut self.command(arguments, 1)?)?;
                seconds = children_seconds().context("cannot read the processor time")? - start;
                runs += 1.0;
            }
            least = least.min(seconds / runs);
        }
        Ok(least)
    }

    /// The least time from a run's start to its end.
    pub fn elapsed(&self, arguments: &str, threads: usize, repeats: usize) -> Result<f64> {
        let mut least = f64::INFINITY;
        for _ in 0..repeats {
            let (mut command, start) = (self.command(arguments, threads)?, Instant::now());
            output(&mut command)?;
            least = least.min(start.elapsed().as_secs_f64());
        }
        Ok(least)
    }
}

/// The user and system time of the programs that this one has waited for.
fn children_seconds() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/stat").ok()?;
    // They are fields 16 and 17. The second, which may hold spaces, ends in a bracket.
    let ticks = status.rsplit_once(')')?.1.split_whitespace().skip(13).take(2);
    ticks.map(|count| Some(count.parse::<f64>().ok()? * TICK)).sum()
}
