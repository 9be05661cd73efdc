//! Live pipes, signals and full disks.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

use crate::support::{Folder, Run, on, table, timed, wave};

/// Only a hang takes this long.
const DEADLINE: Duration = Duration::from_secs(60);

struct Live {
    child: Child,
    stdin: ChildStdin,
    lines: Receiver<String>,
}

impl Live {
    fn start(folder: &Folder, arguments: &str) -> Self {
        let mut child = folder.command(arguments).spawn().unwrap();
        let (stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            BufReader::new(stdout).lines().try_for_each(|line| sender.send(line.unwrap()))
        });
        Self { child, stdin, lines }
    }

    /// Sends text, and waits for so many lines while the pipe stays open.
    fn exchange(&mut self, text: &str, lines: usize) -> String {
        self.stdin.write_all(text.as_bytes()).unwrap();
        (0..lines).map(|_| self.lines.recv_timeout(DEADLINE).unwrap() + "\n").collect()
    }

    fn signal(self, name: &str) -> Run {
        Folder::new().shell(&format!("kill -s {name} {}", self.child.id())).ok();
        self.child.wait_with_output().unwrap().into()
    }

    fn close(self) -> Run {
        drop(self.stdin);
        self.child.wait_with_output().unwrap().into()
    }
}

fn wait_until(done: impl Fn() -> bool) {
    let started = Instant::now();
    while !done() {
        assert!(started.elapsed() < DEADLINE);
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn each_row_is_answered_as_it_arrives() {
    let folder = Folder::new();
    for (options, first, answer, second, next_answer) in [
        ("", "y\n1\n", "y,y_pred\n1,\n", "2.5\n", "2.5,1\n"),
        ("", "1\n", "column1,column1_pred\n1,\n", "NA\n", ",1\n"),
        (
            "",
            "Log\r\nd;y\r\n01/02/2024;1\r",
            "d,y,y_pred\n01/02/2024,1,\n",
            "\n13/02/2024;2,5\r",
            "13/02/2024,2.5,1\n",
        ),
        ("", "a,b\n1,\n", "a,a_pred,b,b_pred\n1,,,\n", "2,3\n", "2,1,3,\n"),
        ("", "{\"t\":1,\"y\":5}\n", "t,y,y_pred\n1,5,\n", "{\"y\":6,\"t\":2}\n", "2,6,5\n"),
        ("--by k", "k,y\nA,1\n", "k,y,y_pred\nA,1,\n", "A,2\n", "A,2,1\n"),
    ] {
        let mut live = Live::start(&folder, &format!("predict --method naive {options}"));
        assert_eq!(live.exchange(first, 2), answer);
        assert_eq!(live.exchange(second, 1), next_answer);
        live.close().ok();
    }
}

#[test]
fn gzip_is_answered_as_it_is_flushed() {
    let mut live = Live::start(&Folder::new(), "predict --method naive");
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    for (rows, answers) in [("y\n1\n", "y,y_pred\n1,\n"), ("2\n", "2,1\n")] {
        encoder.write_all(rows.as_bytes()).and_then(|()| encoder.flush()).unwrap();
        live.stdin.write_all(&std::mem::take(encoder.get_mut())).unwrap();
        assert_eq!(live.exchange("", answers.lines().count()), answers);
    }
    live.stdin.write_all(&encoder.finish().unwrap()).unwrap();
    live.close().ok();
}

#[test]
fn a_live_pipe_gives_the_result_of_a_file() {
    let (folder, rows) = (Folder::new(), timed(&wave(1, 100), 0..100));
    let mut live = Live::start(&folder, "predict --time t");
    let lines = rows.split_inclusive('\n').enumerate();
    let answers: String = lines
        .map(|(index, line)| live.exchange(line, [0, 2].get(index).copied().unwrap_or(1)))
        .collect();
    assert_eq!(answers, on(rows, "predict --time t").ok().out);
    live.close().ok();
}

#[test]
fn a_live_pipe_waits_for_the_row_that_settles_a_doubt_and_refuses_a_change_of_mind() {
    let mut live = Live::start(&Folder::new(), "predict --method naive");
    live.exchange("a\tb\n1\t1,234\n", 0);
    std::thread::sleep(Duration::from_millis(400));
    assert_eq!(live.exchange("2\t0,5\n", 3), "a,a_pred,b,b_pred\n1,,1.234,\n2,1,0.5,1.234\n");
    live.exchange("3\t0.5\n", 0);
    live.close().fails(1, &["line 4", "--decimal"]);
}

#[test]
fn a_closed_output_ends_the_run_quietly() {
    let folder = Folder::new();
    folder.write("in.csv", table("y", wave(2, 50_000)));
    for command in [
        "predict --method naive in.csv",
        "simulate --system paper-1 --steps 1e9",
        "filters --horizon 1e6 --filters 2",
    ] {
        let run = folder.shell(&format!("(slip {command}; echo $? > status) | head -n 1")).ok();
        assert_eq!((run.err.as_str(), folder.text("status").as_str()), ("", "0\n"));
    }
}

#[test]
fn a_signal_saves_the_state() {
    let values = wave(3, 100);
    let whole = on(timed(&values, 0..100), "predict --time t").ok().out;
    for (signal, status) in [("INT", 130), ("TERM", 143)] {
        let folder = Folder::new();
        let mut live = Live::start(&folder, "predict --time t --state s");
        let first = live.exchange(&timed(&values, 0..60), 61);
        folder.on("t,y\n1,2\n", "predict --time t --state s").fails(1, &["in use"]);
        assert_eq!(live.signal(signal).status, Some(status));
        assert_eq!(
            first + folder.on(timed(&values, 0..100), "predict --time t --state s").ok().body(),
            whole
        );
    }
}

#[test]
fn a_kill_leaves_the_state_that_was_saved_on_the_way() {
    let (folder, values) = (Folder::new(), wave(4, 100));
    let mut live = Live::start(&folder, "predict --time t --state s");
    let first = live.exchange(&timed(&values, 0..60), 61);
    wait_until(|| folder.path("s").exists());
    live.signal("KILL");
    let rest = folder.on(timed(&values, 0..100), "predict --time t --state s").ok();
    assert_eq!(first + rest.body(), on(timed(&values, 0..100), "predict --time t").ok().out);
}

#[test]
fn an_interrupted_run_keeps_its_rows_beside_an_earlier_result() {
    let folder = Folder::new();
    folder.write("out.csv", "earlier");
    let mut live = Live::start(&folder, "predict --method naive -o out.csv");
    live.exchange("y\n1\n2\n", 0);
    let has_rows =
        || folder.names().last().is_some_and(|name| folder.text(name) == "y,y_pred\n1,\n2,1\n");
    wait_until(has_rows);
    live.signal("TERM").fails(143, &[".partial"]);
    assert_eq!(folder.text("out.csv"), "earlier");
    assert!(has_rows());
}

#[test]
fn a_full_disk_leaves_the_last_good_files() {
    let (folder, values) = (Folder::new(), wave(5, 200));
    folder.on(timed(&values, 0..100), "predict --time t --state s -o out.csv").ok();
    let before = (folder.read("s"), folder.read("out.csv"), folder.names());
    folder.write("in.csv", timed(&values, 0..200));
    for options in ["--state s", "-o out.csv"] {
        // Writes past the first block fail, as they do on a full disk.
        folder
            .shell(&format!("trap '' XFSZ; ulimit -f 1; slip predict in.csv --time t {options}"))
            .fails(1, &["cannot write"]);
    }
    assert!((folder.read("s"), folder.read("out.csv"), folder.names()) == before);
}

#[test]
fn links_and_redirections_do_not_hide_the_input() {
    let folder = Folder::new();
    folder.write("in.csv", "y\n1\n").shell("ln -s in.csv soft; ln in.csv hard").ok();
    for script in [
        "slip predict in.csv -o soft",
        "slip predict in.csv -o hard",
        "slip predict -o in.csv < in.csv",
    ] {
        folder.shell(script).fails(2, &["overwrite the input"]);
    }
    assert_eq!(
        folder.shell("slip predict --method naive in.csv -o /dev/stdout").ok().out,
        "y,y_pred\n1,\n"
    );
}

#[test]
fn a_signal_ends_a_run_whose_output_nobody_reads() {
    let folder = Folder::new();
    folder.write("in.csv", timed(&wave(6, 50_000), 0..50_000));
    let arguments = "predict in.csv --method naive --time t --state s";
    let mut child = folder.command(arguments).spawn().unwrap();
    // The rest is more than a pipe holds.
    let mut stdout = BufReader::new(child.stdout.take().unwrap());
    (&mut stdout).lines().take(2).for_each(drop);
    folder.shell(&format!("kill {}", child.id())).ok();
    wait_until(|| folder.path("s").exists());
    Run::from(child.wait_with_output().unwrap()).fails(143, &["nothing reads the output"]);
    folder.run(arguments).notes(&["already learned"]);
}
