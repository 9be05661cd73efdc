//! `cargo xtask targets`: the checks for machines other than this one.

use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};

use crate::shell;

const ARM: &str = "aarch64-unknown-linux-gnu";
const WINDOWS: &str = "x86_64-pc-windows-msvc";

const LINKER: &str = "aarch64-linux-gnu-gcc";
const EMULATOR: &str = "qemu-aarch64";

const LIBRARIES: [&str; 5] = ["lds-sim", "online-ls", "hankel-spectral", "slip", "slip-forecast"];

/// Parts of the names of the kernel and saved-state tests. The rest would take hours emulated.
const TESTS: [&str; 7] =
    ["batch::", "extended::", "kernel", "own_taps", "spectral_streams", "saved", "saving"];

/// Those of them that take minutes each.
const SLOW: [&str; 4] = [
    "the_state_stops_growing",
    "damage_under_a_fresh_checksum",
    "a_restored_stream_continues",
    "saving_between_chunks",
];

pub fn run() -> Result<()> {
    for tool in [LINKER, EMULATOR] {
        shell::output(Command::new(tool).arg("--version")).context(
            "install Debian's gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user",
        )?;
    }
    test_on_arm()?;
    let mut check = cross(WINDOWS, "check");
    // In place of zstd's build script, which would need a C compiler for Windows.
    check.arg("--config").arg(format!("target.{WINDOWS}.zstd.rustc-link-lib=[]"));
    // The Python binding's build script cannot ask a Windows interpreter for its version.
    shell::output(check.args(["--workspace"]).env("PYO3_NO_PYTHON", "1"))?;
    println!("The workspace type-checks for {WINDOWS}.");
    Ok(())
}

fn test_on_arm() -> Result<()> {
    let mut tests = cross(ARM, "test");
    tests.args(["--all-features", "--no-fail-fast"]);
    tests.args(["--lib", "--test", "suite", "--test", "spectral"]);
    // The kernels compile in our crates. Optimizing more takes longer than it saves.
    tests.args(["--config", "profile.dev.opt-level=1"]);
    tests.args(["--config", r#"profile.dev.package."*".opt-level=0"#]);
    tests.args(LIBRARIES.iter().flat_map(|name| ["--package", name])).arg("--").args(TESTS);
    tests.args(SLOW.iter().flat_map(|name| ["--skip", name]));
    tests.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_LINKER", LINKER);
    // Emulated vector arithmetic is hundreds of times slower.
    tests.env("PROPTEST_CASES", "6");
    let runner = format!("{EMULATOR} -L /usr/aarch64-linux-gnu");
    tests.env("CARGO_TARGET_AARCH64_UNKNOWN_LINUX_GNU_RUNNER", runner);

    let output = tests.stderr(Stdio::inherit()).output()?;
    let report = String::from_utf8_lossy(&output.stdout);
    print!("{report}");
    ensure!(output.status.success(), "the tests for {ARM} failed");
    let passed: Vec<&str> = report.lines().filter(|line| line.ends_with("... ok")).collect();
    for part in TESTS {
        ensure!(passed.iter().any(|line| line.contains(part)), "no test is named {part:?}");
    }
    println!("{} tests pass on {ARM}.", passed.len());
    Ok(())
}

/// A cargo command for another target, which it installs if need be.
fn cross(target: &str, command: &str) -> Command {
    let mut script = Command::new(shell::root().join(".ci/cross"));
    script.current_dir(shell::root()).args([target, command]).env("CARGO_INCREMENTAL", "0");
    script
}
