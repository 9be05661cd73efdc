//! A scratch folder to run the program in, and ways to look at what it did.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

pub const PROGRAM: &str = env!("CARGO_BIN_EXE_slip");

pub fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn fixture(path: &str) -> Vec<u8> {
    fs::read(in_crate("tests/fixtures").join(path)).unwrap()
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.path(name), content).unwrap();
        self
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `arguments` are parted by spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(PROGRAM);
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// Runs on a file that holds `table`.
    pub fn on(&self, table: impl AsRef<[u8]>, arguments: &str) -> Run {
        self.write("in.csv", table).run(&format!("{arguments} in.csv"))
    }

    pub fn piped(&self, table: impl AsRef<[u8]>, arguments: &str) -> Run {
        let mut child = self.command(arguments).spawn().unwrap();
        let (mut stdin, bytes) = (child.stdin.take().unwrap(), table.as_ref());
        std::thread::scope(|scope| {
            // The program may rightly stop reading early.
            scope.spawn(move || drop(stdin.write_all(bytes)));
            child.wait_with_output().unwrap().into()
        })
    }

    /// Runs a shell script in which `slip` is the program.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Run {
        let folder = Path::new(PROGRAM).parent().unwrap().display();
        let path = format!("{folder}:{}", std::env::var("PATH").unwrap());
        Command::new("sh")
            .args(["-c", script])
            .env("PATH", path)
            .current_dir(self.0.path())
            .output()
            .unwrap()
            .into()
    }
}

pub fn on(table: impl AsRef<[u8]>, arguments: &str) -> Run {
    Folder::new().on(table, arguments)
}

/// What the reader makes of a table: the last-value method shows it, and nothing else.
pub fn read(table: impl AsRef<[u8]>, arguments: &str) -> Run {
    on(table, &format!("predict --method naive {arguments}"))
}

#[derive(Debug)]
pub struct Run {
    pub status: Option<i32>,
    pub out: String,
    pub err: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).expect("the program writes UTF-8");
        // As a shell shows it.
        #[cfg(unix)]
        let signal = std::os::unix::process::ExitStatusExt::signal(&output.status);
        #[cfg(not(unix))]
        let signal = None::<i32>;
        let status = output.status.code().or(signal.map(|signal| 128 + signal));
        Self { status, out: text(output.stdout), err: text(output.stderr) }
    }
}

impl Run {
    #[track_caller]
    pub fn ok(self) -> Self {
        assert_eq!(self.status, Some(0), "{}", self.err);
        self
    }

    /// Succeeded, and said each of these on standard error.
    #[track_caller]
    pub fn notes(self, parts: &[&str]) -> Self {
        self.ok().says(parts)
    }

    #[track_caller]
    pub fn without_notes(self) -> Self {
        assert!(!self.err.contains("note:"), "{}", self.err);
        self.ok()
    }

    #[track_caller]
    pub fn fails(self, status: i32, parts: &[&str]) -> Self {
        assert_eq!(self.status, Some(status), "{}", self.err);
        self.says(parts)
    }

    #[track_caller]
    fn says(self, parts: &[&str]) -> Self {
        for part in parts {
            assert!(self.err.contains(part), "no {part:?} in {:?}", self.err);
        }
        self
    }

    pub fn header(&self) -> &str {
        self.out.lines().next().unwrap()
    }

    /// Everything after the header.
    pub fn body(&self) -> &str {
        self.out.split_once('\n').unwrap().1
    }

    /// For output with no quoted cells.
    #[track_caller]
    pub fn cells(&self, name: &str) -> Vec<&str> {
        let column = self.header().split(',').position(|found| found == name).expect(name);
        self.body().lines().map(|line| line.split(',').nth(column).unwrap()).collect()
    }

    /// NaN for an empty cell.
    #[track_caller]
    pub fn numbers(&self, name: &str) -> Vec<f64> {
        let number = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
        self.cells(name).into_iter().map(number).collect()
    }
}

/// Repeatable noise of mean 0 and variance 1, close to normal: sums of twelve uniform draws.
pub fn noise(seed: u64) -> impl Iterator<Item = f64> {
    let mut state = seed;
    let mut uniform = move || {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 11) as f64 / (1_u64 << 53) as f64
    };
    std::iter::repeat_with(move || (0..12).map(|_| uniform()).sum::<f64>() - 6.0)
}

/// A sine of period 20 in a little noise.
pub fn wave(seed: u64, rows: usize) -> Vec<f64> {
    let value = |(step, noise): (usize, f64)| {
        10.0 + (step as f64 * std::f64::consts::PI / 10.0).sin() + 0.1 * noise
    };
    noise(seed).take(rows).enumerate().map(value).collect()
}

pub fn table<T: std::fmt::Display>(header: &str, rows: impl IntoIterator<Item = T>) -> String {
    rows.into_iter().fold(format!("{header}\n"), |text, row| text + &row.to_string() + "\n")
}

/// Columns `t` and `y`.
pub fn timed(values: &[f64], range: std::ops::Range<usize>) -> String {
    table("t,y", range.map(|step| format!("{step},{}", values[step])))
}
