//! Timings of the `slip` program, from a CSV file to a CSV file.

use std::fmt::Write;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use tempfile::TempDir;

use super::library::Rows;
use super::timing::least;
use crate::shell::{self, output};

const KEYS: usize = 16;

pub struct Program {
    path: PathBuf,
    folder: TempDir,
}

impl Program {
    /// Builds the program, and writes the rows as one series and dealt out in turn to several keys.
    pub fn prepare(rows: &Rows) -> Result<Self> {
        output(shell::cargo(shell::root()).args([
            "build",
            "--quiet",
            "--release",
            "--package",
            "slip-cli",
        ]))?;
        let (mut single, mut keyed) = ("t,x,y\n".to_owned(), "key,x,y\n".to_owned());
        for (step, ([x], [y])) in rows.iter().enumerate() {
            writeln!(single, "{step},{x},{y}")?;
            let ([x], [y]) = rows[step % KEYS * (rows.len() / KEYS) + step / KEYS];
            writeln!(keyed, "sensor{},{x},{y}", step % KEYS)?;
        }
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("single.csv"), single)?;
        std::fs::write(folder.path().join("keyed.csv"), keyed)?;
        Ok(Self { path: shell::program(&shell::target().join("release"), "slip"), folder })
    }

    pub fn rows_path(&self) -> PathBuf {
        self.folder.path().join("single.csv")
    }

    pub fn one_series(&self, method: &str) -> Result<f64> {
        self.time(&["single.csv", "--time", "t", "--method", method], 1)
    }

    pub fn many_series(&self, method: &str, threads: usize) -> Result<f64> {
        self.time(&["keyed.csv", "--by", "key", "--method", method], threads)
    }

    fn time(&self, arguments: &[&str], threads: usize) -> Result<f64> {
        let mut command = Command::new(&self.path);
        command.current_dir(&self.folder).env("RAYON_NUM_THREADS", threads.to_string());
        command.arg("predict").args(arguments).args(["--x", "x", "--y", "y", "--quiet"]);
        least(5, || {
            command.stdout(tempfile::tempfile_in(&self.folder)?);
            output(&mut command).map(drop)
        })
    }
}
