//! Signals and links.

use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::support::{Folder, PROGRAM, Run};

const ROWS: &str = "t,y\n1,5\n2,6\n";
const ANSWERS: &str = "t,y,y_pred\n1,5,\n2,6,5\n";
const PREDICT: &str = "predict --method naive --time t --state s -o out";

fn wait_until(done: impl Fn() -> bool) {
    let started = Instant::now();
    while !done() {
        assert!(started.elapsed() < Duration::from_secs(60), "only a hang takes this long");
        std::thread::sleep(Duration::from_millis(20));
    }
}

fn partial(folder: &Folder) -> Option<String> {
    folder.names().into_iter().find(|name| name.starts_with("out.") && name.ends_with(".partial"))
}

/// A run that has answered `ROWS`, and whose pipe is still open.
fn answering(folder: &Folder, mut command: Command) -> Child {
    let mut child = command.spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(ROWS.as_bytes()).unwrap();
    wait_until(|| partial(folder).is_some_and(|name| folder.text(&name) == ANSWERS));
    child
}

fn signal(child: &Child, name: &str) {
    Folder::new().shell(&format!("kill -s {name} {}", child.id())).ok();
}

#[test]
fn ctrl_c_is_passed_on_so_that_a_shell_ends_its_loop() {
    let folder = Folder::new();
    let mut child = answering(&folder, folder.command(PREDICT));
    let _open = child.stdin.take();
    signal(&child, "INT");
    assert_eq!(child.wait().unwrap().signal(), Some(2));
    assert_eq!(folder.text("out"), ANSWERS);
}

#[test]
#[cfg(target_os = "linux")]
fn a_hangup_saves_and_ends_the_run_except_under_nohup() {
    for (wrapper, status) in [(&["env", "--default-signal=HUP"][..], 129), (&["nohup"], 0)] {
        let (folder, mut command) = (Folder::new(), Command::new(wrapper[0]));
        command.args(&wrapper[1..]).arg(PROGRAM).args(PREDICT.split(' '));
        command.current_dir(folder.path("")).stdin(Stdio::piped()).stdout(Stdio::piped());
        command.stderr(Stdio::piped());
        let mut child = answering(&folder, command);
        let _open = child.stdin.take_if(|_| status != 0);
        signal(&child, "HUP");
        assert_eq!(Run::from(child.wait_with_output().unwrap()).status, Some(status));
        assert_eq!(folder.names(), ["out", "s", "s.lock"]);
        assert_eq!(folder.text("out"), ANSWERS);
    }
}

#[test]
fn the_rows_that_a_kill_left_behind_are_named() {
    let folder = Folder::new();
    let mut child = answering(&folder, folder.command(PREDICT));
    wait_until(|| folder.path("s").exists());
    child.kill().and_then(|()| child.wait()).unwrap();
    let leftover = partial(&folder).unwrap();
    folder.on(format!("{ROWS}3,7\n"), PREDICT).notes(&[&leftover, "ended early"]);
    assert_eq!(
        folder.text(&leftover) + &folder.text("out"),
        format!("{ANSWERS}t,y,y_pred\n3,7,6\n")
    );
}

#[test]
fn a_link_to_a_file_that_does_not_exist_yet_is_written_through() {
    let folder = Folder::new();
    folder
        .shell("mkdir d; ln -s d/hop out; ln -s results d/hop; ln -s d/state s; ln -s loop loop")
        .ok();
    folder.on(ROWS, PREDICT).ok();
    assert!(folder.path("out").is_symlink() && folder.path("s").is_symlink());
    assert!(folder.text("d/results") == ANSWERS && folder.path("d/state.lock").exists());
    folder.on(ROWS, "predict -o loop").fails(1, &["cannot write"]);
}
