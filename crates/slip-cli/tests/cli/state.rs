//! `--state`.

use crate::support::{Folder, Run, on, table, timed, wave};

#[test]
fn chunks_give_the_bits_of_one_run() {
    let values = wave(1, 300);
    let row = |step: usize| match step % 50 {
        17 => format!("{},", step % 5),
        28 => format!(",{}", values[step]),
        35 => ",".into(),
        _ => format!("{},{}", step % 5, values[step]),
    };
    for (method, sizes) in
        [("auto", &[1, 7][..]), ("slip", &[7]), ("truncated", &[35]), ("naive", &[18])]
    {
        let run = |size: usize| {
            let folder = Folder::new();
            let chunk = |start: usize| {
                let rows = table("x,y", (start..300.min(start + size)).map(row));
                folder
                    .on(rows, &format!("predict --x x --method {method} --state s"))
                    .ok()
                    .body()
                    .to_owned()
            };
            ((0..300).step_by(size).map(chunk).collect::<String>(), folder.read("s"))
        };
        let whole = run(300);
        assert_eq!(whole.0.lines().count(), 300);
        assert!(sizes.iter().all(|&size| run(size) == whole), "{method}");
        let unsaved = Folder::new()
            .piped(table("x,y", (0..300).map(row)), &format!("predict --x x --method {method}"));
        assert!(unsaved.ok().body() == whole.0, "{method}");
    }
}

#[test]
fn rows_already_learned_are_not_learned_twice() {
    let (folder, values) = (Folder::new(), wave(2, 200));
    let run = |range| folder.on(timed(&values, range), "predict --time t --state s");
    let pieces = [
        run(0..80).ok(),
        run(0..120).notes(&["80 rows"]),
        run(119..200).notes(&["1 row "]),
        run(0..200).ok(),
    ];
    let whole = on(timed(&values, 0..200), "predict --time t").ok();
    assert_eq!(pieces.iter().map(Run::body).collect::<String>(), whole.body());
}

#[test]
fn a_resumed_run_may_add_rows_to_the_last_time() {
    for second in ["t,y\n2,5\n3,6\n", "t,y\n1,1\n1,2\n2,3\n2,4\n2,5\n3,6\n"] {
        let folder = Folder::new();
        folder.on("t,y\n1,1\n1,2\n2,3\n2,4\n", "predict --time t --state s").ok();
        assert_eq!(folder.on(second, "predict --time t --state s").ok().cells("y"), ["5", "6"]);
    }
}

#[test]
fn later_pieces_are_read_as_the_first_was() {
    let folder = Folder::new();
    folder.on("d;y\n31/01/2024;0,5\n", "predict --method naive --every 1d --state s").ok();
    let run =
        folder.on("d;y\n02/02/2024;1.234\n", "predict --method naive --every 1d --state s").ok();
    assert_eq!(run.body(), "01/02/2024,,0.5\n02/02/2024,1234,0.5\n");
}

#[test]
fn all_series_share_one_file() {
    let (folder, values) = (Folder::new(), wave(3, 240));
    let rows = |range: std::ops::Range<usize>| {
        table("k,y", range.map(|at| format!("k{},{}", at % 3 + at / 100, values[at])))
    };
    let pieces = [0..90, 90..91, 91..240]
        .map(|range| folder.on(rows(range), "predict --by k --state s").ok());
    assert_eq!(
        pieces.iter().map(Run::body).collect::<String>(),
        on(rows(0..240), "predict --by k").ok().body()
    );
}

#[test]
fn a_forecast_needs_no_new_rows_and_leaves_no_trace() {
    for method in ["auto", "slip --horizon 100"] {
        let (folder, rows) = (Folder::new(), timed(&wave(4, 100), 0..100));
        let options = format!("--time t --method {method}");
        folder.on(&rows, &format!("predict {options} --state a")).ok();
        let direct = folder.on(&rows, &format!("forecast --steps 5 {options} --state b")).ok();
        assert_eq!(
            folder.piped("", &format!("forecast --steps 5 {options} --state a")).ok().out,
            direct.out
        );
        assert_eq!(folder.read("a"), folder.read("b"));
    }
}

#[test]
fn other_columns_or_settings_are_refused() {
    let (folder, rows) = (Folder::new(), "a,b\n1,2\n3,4\n");
    folder.on(rows, "predict --y a --season 12 --state s").ok();
    let saved = folder.read("s");
    for (options, cause) in [
        ("--y b --season 12", "--y"),
        ("--season 12", "--y"),
        ("--y a --x b --season 12", "--x"),
        ("--y a --by b --season 12", "--by"),
        ("--y a --season 7", "--season 12"),
        ("--y a --season 12 --no-poles", "--no-poles"),
        ("--y a --method slip", "--method auto"),
    ] {
        folder.on(rows, &format!("predict --state s {options}")).fails(2, &[cause]);
    }
    folder.on("a,b\n1,2\nx,4\n5,6\n", "predict --y a --season 12 --state s").fails(1, &["line 3"]);
    assert_eq!(folder.read("s"), saved);
    for method in ["wave", "em"] {
        folder
            .on(rows, &format!("predict --method {method} --state new"))
            .fails(2, &["cannot be saved"]);
    }
}

#[test]
fn damage_is_named_and_the_file_is_left_alone() {
    let folder = Folder::new();
    folder.on(table("y", wave(5, 50)), "predict --state s").ok();
    let good = folder.read("s");
    let refused = |bytes: &[u8], cause: &str| {
        folder.write("s", bytes).run("predict --state s in.csv").fails(1, &[cause]);
        assert_eq!(folder.read("s"), bytes);
    };
    for length in [0, 5, 10, 14, 30, good.len() / 2, good.len() - 1] {
        refused(&good[..length], "cut short");
    }
    for at in [0, 12, 19, 21, 30, good.len() / 2, good.len() - 1] {
        let mut flipped = good.clone();
        flipped[at] ^= 4;
        refused(&flipped, "damaged");
    }
    refused(&[&good[..8], &999_u32.to_le_bytes(), &good[12..]].concat(), "version 999");
    refused(&[&good[..], b"x"].concat(), "after its end");
    refused(b"date,y\n2024-01-01,3\n", "not a state file");
}

#[test]
fn the_file_does_not_grow_with_the_rows() {
    let size = |rows| {
        let folder = Folder::new();
        folder.on(table("y", wave(6, rows)), "predict --state s -o out.csv").ok();
        folder.read("s").len()
    };
    // Not equal, since old rows are dropped 256 at a time, which is 2% of the file, and since a
    // refit may keep a few poles more or fewer.
    let (short, long) = (size(100_000), size(1_000_000));
    assert!(long.abs_diff(short) < short / 25, "{short} bytes, then {long}");
}

#[test]
fn a_line_that_is_still_being_written_is_pointed_out() {
    let folder = Folder::new();
    let run = |rows: &str| folder.on(format!("t,a,b\n{rows}"), "predict --time t --state s");
    assert_eq!(run("1,1,1\n2,2,2\n3,3").notes(&["line 4", "later run"]).cells("t"), ["1", "2"]);
    let next = run("1,1,1\n2,2,2\n3,3,3\n4,4,4").notes(&["up to '2'", "line 5 has no line end"]);
    assert_eq!(next.cells("t"), ["3", "4"]);
    run("5,5,5\n").without_notes();
}

#[test]
fn what_a_kill_left_of_a_state_is_named() {
    let folder = Folder::new();
    folder.write("s.a1B2c3.partial", "SLIPSTAT");
    folder.on("y\n1\n", "predict --state s").notes(&["s.a1B2c3.partial", "can be deleted"]);
}

#[test]
fn series_that_wait_in_the_file_resume_as_those_in_memory_do() {
    // More than are ever all kept from a file. A pipe into `predict` keeps them all.
    let (keys, values) = (6_000, wave(7, 6 * 6_000));
    let rows = |steps: std::ops::Range<usize>| {
        let places = (steps.start * keys..steps.end * keys).filter(|at| at % 7 > 0);
        table("t,k,y", places.map(|at| format!("{},k{},{}", at / keys, at % keys, values[at])))
    };
    let (filed, piped, flags) = (Folder::new(), Folder::new(), "--time t --by k --state s");
    for steps in [0..3, 2..6] {
        let (rows, call) = (rows(steps), format!("predict {flags}"));
        assert!(filed.on(&rows, &call).ok().out == piped.piped(&rows, &call).ok().out);
        assert!(filed.read("s") == piped.read("s"));
    }
    let whole = on(rows(0..6), "forecast --steps 1 --time t --by k").ok();
    let resumed = filed.piped("", &format!("forecast --steps 1 {flags}")).ok();
    assert!(resumed.out == whole.out);
}
