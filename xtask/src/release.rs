//! `cargo xtask release-check`: what a stranger can do with the last commit, outside the checkout.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::shell::{self, cargo, output};

/// Those of the last release come first.
const LIBRARIES: [&str; 9] = [
    "lds-sim",
    "hankel-spectral",
    "online-ls",
    "slip",
    "slip-baselines",
    "slip-forecast",
    "slip-table",
    "slip-series",
    "lds-identify",
];
const RELEASED_LIBRARIES: &[&str] = LIBRARIES.split_at(7).0;

/// What only the program and these tasks may depend on.
const NOT_FOR_LIBRARIES: [&str; 9] =
    ["augurs", "calamine", "clap", "csv", "indicatif", "irithyll", "jiff", "kuva", "parquet"];

/// The last release, whose users' code must go on compiling.
const RELEASED: &str = "656878b";

const SEMVER_CHECKS: &str = "cargo-semver-checks@0.51.0";

const VERSION: &str = env!("CARGO_PKG_VERSION");

pub fn run() -> Result<()> {
    let scratch = tempfile::tempdir()?;
    let scratch = scratch.path();
    let url = format!("file://{}", shell::root().display()).replace('\\', "/");
    let clone = scratch.join("clone");
    output(Command::new("git").args(["clone", "--quiet", &url]).arg(&clone))?;

    check_semver(&clone)?;
    println!("ok: cargo-semver-checks finds no break since {RELEASED}");

    compile_released_callers(scratch, &url)?;
    println!("ok: the tests and examples of {RELEASED} compile against these libraries");

    let mut from_git = in_shared_target(scratch);
    from_git.args(["install", "--locked", "--git", &url, "slip-cli"]);
    install_and_predict(from_git, &scratch.join("from-git"), &clone.join("crates/slip-cli"))?;
    println!("ok: the program installs from git");

    install_from_packages(scratch, &clone)?;
    println!("ok: the program installs from the packages");

    for library in LIBRARIES {
        depend_on(library, &url, scratch, &clone)
            .with_context(|| format!("depending on {library}"))?;
        println!("ok: {library} works alone");
    }
    crate::wheel::check(scratch, &clone, &url)
}

/// One build folder for every step, kept between runs, since the dependencies take minutes.
fn in_shared_target(folder: &Path) -> Command {
    let mut command = cargo(folder);
    command.env("CARGO_TARGET_DIR", shell::target().join("release-check")).arg("--quiet");
    command
}

/// Building the tool and both releases' documentation would not fit the time of `.ci/run`.
fn check_semver(clone: &Path) -> Result<()> {
    let tools = shell::target().join("tools");
    let mut install = in_shared_target(shell::root());
    output(install.args(["install", "--locked", "--debug", SEMVER_CHECKS, "--root"]).arg(&tools))?;
    let mut check = Command::new(shell::program(&tools.join("bin"), "cargo-semver-checks"));
    check.current_dir(clone).env("CARGO_TARGET_DIR", shell::target().join("release-check"));
    check.args(["semver-checks", "--baseline-rev", RELEASED]);
    // Before 1.0 a new minor version may break anything, and we promise not to.
    check.args(["--release-type", "minor"]);
    check.args(RELEASED_LIBRARIES.iter().flat_map(|name| ["--package", name]));
    output(&mut check).map(drop)
}

/// The release's tests and examples call the libraries as its users do.
fn compile_released_callers(scratch: &Path, url: &str) -> Result<()> {
    let clone = scratch.join("released-callers");
    output(Command::new("git").args(["clone", "--quiet", url]).arg(&clone))?;
    let mut restore = Command::new("git");
    restore.current_dir(&clone).args(["restore", "--source", RELEASED, "--"]);
    restore.args(["crates/*/tests/*", "crates/*/examples/*"]);
    // The newer crates' manifests name examples that the release lacks.
    restore
        .args(LIBRARIES[RELEASED_LIBRARIES.len()..].iter().map(|name| format!(":!crates/{name}")));
    output(&mut restore)?;
    let mut check = in_shared_target(&clone);
    check.args(["check", "--all-features", "--test", "*", "--examples"]);
    check.args(RELEASED_LIBRARIES.iter().flat_map(|name| ["--package", name]));
    output(&mut check).map(drop)
}

fn install_and_predict(mut install: Command, prefix: &Path, source: &Path) -> Result<()> {
    output(install.arg("--root").arg(prefix))?;
    let data = source.join("data/co2.csv");
    let mut slip = Command::new(shell::program(&prefix.join("bin"), "slip"));
    let predicted = output(slip.arg("predict").arg(&data).args(["--season", "52"]))?;
    ensure!(predicted.starts_with("date,co2,co2_pred,"), "the columns are wrong");
    ensure!(
        predicted.lines().count() == fs::read_to_string(data)?.lines().count(),
        "rows are lost"
    );
    Ok(())
}

/// The packages name their siblings by version, so each is patched in for the registry.
fn install_from_packages(scratch: &Path, clone: &Path) -> Result<()> {
    let package = ["package", "--quiet", "--workspace", "--no-verify"];
    let unpublished = ["--exclude", "xtask", "--exclude", "slip-fuzz", "--exclude", "slip-python"];
    output(cargo(clone).env_remove("CARGO_TARGET_DIR").args(package).args(unpublished))?;
    let mut install = in_shared_target(scratch);
    for name in LIBRARIES.into_iter().chain(["slip-cli"]) {
        let archive = clone.join(format!("target/package/{name}-{VERSION}.crate"));
        shell::unpack(&archive, scratch)?;
    }
    for name in LIBRARIES {
        let folder = scratch.join(format!("{name}-{VERSION}"));
        install.arg("--config").arg(format!("patch.crates-io.{name}.path='{}'", folder.display()));
    }
    let source = scratch.join(format!("slip-cli-{VERSION}"));
    install.args(["install", "--path"]).arg(&source);
    install_and_predict(install, &scratch.join("from-packages"), &source)
}

/// Runs the first example of a library's README in a project that depends on nothing else.
fn depend_on(library: &str, url: &str, scratch: &Path, clone: &Path) -> Result<()> {
    let readme = fs::read_to_string(clone.join("crates").join(library).join("README.md"))?;
    let example = readme.split("```rust\n").nth(1).and_then(|rest| rest.split("```").next());
    let lines = example.context("the README has no example")?.lines();
    let body: Vec<&str> = lines.map(|line| line.strip_prefix("# ").unwrap_or(line)).collect();

    let project = scratch.join(format!("use-{library}"));
    fs::create_dir_all(project.join("src"))?;
    let main = format!("fn main() -> impl std::process::Termination {{\n{}\n}}\n", body.join("\n"));
    fs::write(project.join("src/main.rs"), main)?;
    let package = format!("[package]\nname = 'use-{library}'\nedition = '2024'\n");
    // Without their default features, these are only the clock, and have no model files.
    let features =
        format!("default-features = {}", matches!(library, "slip-series" | "lds-identify"));
    let dependency = format!("[dependencies.{library}]\ngit = '{url}'\n{features}\n");
    fs::write(project.join("Cargo.toml"), package + &dependency)?;

    let tree = output(in_shared_target(&project).args(["tree", "--prefix", "none"]))?;
    for name in tree.lines().filter_map(|line| line.split(' ').next()) {
        let reads_times = matches!((library, name), ("slip-table" | "slip-series", "jiff"));
        ensure!(reads_times || !NOT_FOR_LIBRARIES.contains(&name), "it pulls in {name}");
    }
    output(in_shared_target(&project).arg("run")).map(drop)
}
