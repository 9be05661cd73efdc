//! The size of a saved state, and memory for one series and for many.

use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::library::uniform;
use super::program::Program;
use super::timing::{Table, digits, verdict};
use crate::shell::{self, output};

const LONG: usize = 200_000;
const KEYS: usize = 100_000;
const ROWS_OF_A_KEY: usize = 200;

const SAVED_AIM: f64 = 150e3;
const HELD_AIM: f64 = 2.0 * SAVED_AIM;
const KEYS_AIM: f64 = 2e9;

pub fn size(bytes: f64) -> String {
    let units = [(1e9, "GB"), (1e6, "MB")];
    let (unit, name) = units.into_iter().find(|&(unit, _)| bytes >= unit).unwrap_or((1e3, "kB"));
    format!("{} {name}", digits(bytes / unit))
}

pub fn sizes(thinning: usize) -> Result<String> {
    let mut table = Table::new("State and memory", &["What", "Size", "Aim"]);
    let mut add = |what: &str, bytes: f64, aim: Option<f64>| {
        let aim = aim.map(|aim| verdict(size(aim), bytes <= aim));
        table.row(&[what, &size(bytes), &aim.unwrap_or_default()]);
    };

    // A program of its own, since the allocator that counts would slow the peers that allocate.
    let mut footprint = shell::cargo(shell::root());
    footprint.args(["run", "--release", "--package", "xtask", "--features", "peers"]);
    footprint.args(["--example", "footprint", "--", &(LONG / thinning).to_string()]);
    let streams: Vec<(String, f64, f64, f64)> = serde_json::from_str(&output(&mut footprint)?)?;
    for (stream, saved, held, peak) in streams {
        add(&format!("{stream}: saved"), saved, Some(SAVED_AIM));
        add(&format!("{stream}: in memory"), held, Some(HELD_AIM));
        add(&format!("{stream}: in memory, at the peak"), peak, None);
    }

    // The keys take turns, so none can be finished and dropped early.
    let (program, keys) = (Program::build()?, KEYS / thinning);
    let lines = uniform(keys * ROWS_OF_A_KEY).into_iter().enumerate().map(|(row, noise)| {
        format!("k{},{:.3}", row % keys, 10.0 + 3.0 * (0.5 * (row / keys) as f64).sin() + noise)
    });
    program.write("keys.csv", "key,y", lines)?;
    program.write("none.csv", "key,y", std::iter::empty())?;
    let first = format!("The program with `--state`, on {keys} keys of {ROWS_OF_A_KEY} rows");
    for (what, table) in [(first.as_str(), "keys"), ("A forecast from that state", "none")] {
        let run =
            program.command(&format!("forecast {table}.csv --by key --steps 1 --state s"), 2)?;
        add(what, peak_resident_bytes(run)?, Some(KEYS_AIM));
    }
    Ok(table.0)
}

/// Runs a command, and reads Linux's high-water mark of its resident memory until it ends.
pub fn peak_resident_bytes(mut command: Command) -> Result<f64> {
    let (mut child, mut kibibytes) = (command.spawn()?, None);
    let path = format!("/proc/{}/status", child.id());
    loop {
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{command:?} failed with {status}");
            return Ok(1024.0 * kibibytes.context("peak memory can be read only on Linux")?);
        }
        let status = std::fs::read_to_string(&path).unwrap_or_default();
        let mark = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
        kibibytes = mark.and_then(|mark| mark.trim().parse::<f64>().ok()).or(kibibytes);
        std::thread::sleep(Duration::from_millis(5));
    }
}
