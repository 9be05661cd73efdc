//! Many series, output files, plots, and users' text.

use crate::support::{Folder, Run, on, read, table, timed, wave};

#[test]
fn each_series_gets_the_result_it_would_have_alone() {
    let series = [("a", wave(1, 90)), ("b", wave(2, 60)), ("c", wave(3, 75))];
    let mut rows: Vec<(usize, &str, f64)> = series
        .iter()
        .flat_map(|(key, values)| {
            values.iter().enumerate().map(|(step, &value)| (step, *key, value))
        })
        .collect();
    for interleaved in [false, true] {
        if interleaved {
            rows.sort_by_key(|&(step, ..)| step);
        }
        let long =
            table("t,k,y", rows.iter().map(|(step, key, value)| format!("{step},{key},{value}")));
        for command in
            ["predict", "predict --method slip", "predict --method wave", "forecast --steps 3"]
        {
            let together = on(&long, &format!("{command} --time t --by k")).ok();
            for (key, values) in &series {
                let alone = on(timed(values, 0..values.len()), &format!("{command} --time t")).ok();
                let cell = format!(",{key},");
                let own = together
                    .body()
                    .lines()
                    .filter(|line| line.contains(&cell))
                    .map(|line| line.replace(&cell, ","));
                assert!(own.eq(alone.body().lines()), "{command}, {key}");
            }
            if command == "predict" {
                assert!(together.cells("k").into_iter().eq(rows.iter().map(|&(_, key, _)| key)));
            }
        }
    }
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let folder = Folder::new();
    folder.write(
        "in.csv",
        table(
            "k,y",
            wave(4, 150_000)
                .iter()
                .enumerate()
                .map(|(row, value)| format!("k{},{value}", row * row % 37)),
        ),
    );
    let with = |threads| {
        Run::from(
            folder
                .command("predict in.csv --by k --method slip")
                .env("RAYON_NUM_THREADS", threads)
                .output()
                .unwrap(),
        )
        .ok()
        .out
    };
    assert!(with("1") == with("3"));
}

#[test]
fn each_series_has_its_own_future() {
    let folder = Folder::new();
    let rows = (0..200).map(|row| {
        if row % 2 == 0 {
            format!("up,{0},{0}", row % 7)
        } else {
            format!("down,{0},-{0}", row % 7)
        }
    });
    folder.write("in.csv", table("k,x,y", rows)).write("next.csv", "x,k\n5,down\n2,up\n");
    let forecast =
        "forecast in.csv --by k --x x --steps 1 --future next.csv --method truncated --filters 1";
    let rounded: Vec<f64> =
        folder.run(forecast).ok().numbers("y_pred").into_iter().map(f64::round).collect();
    assert_eq!(rounded, [2.0, -5.0]);
    folder.write("next.csv", "x,k\n5,down\n").run(forecast).fails(1, &["0 rows for 'up'"]);
}

#[test]
fn an_output_file_never_replaces_an_input_or_an_earlier_result_of_a_failed_run() {
    let folder = Folder::new();
    for options in
        ["-o in.csv", "-o ./in.csv", "--state in.csv", "--state s -o s", "-o a.svg --plot a.svg"]
    {
        folder.on("y\n1\n", &format!("predict {options}")).fails(2, &["would overwrite"]);
        assert_eq!(folder.text("in.csv"), "y\n1\n");
    }
    assert_eq!(folder.run("predict in.csv --method naive -o out.csv").ok().out, "");
    folder
        .on(table("y", wave(1, 20_000)) + "oops\n1\n", "predict -o out.csv --plot p.svg")
        .fails(1, &["line 20002"]);
    assert_eq!(folder.text("out.csv"), "y,y_pred\n1,\n");
    assert_eq!(folder.names(), ["in.csv", "out.csv"]);
    folder.run("predict in.csv -o no/such/folder").fails(1, &["cannot write"]);
    folder.run("predict absent.csv").fails(1, &["absent.csv"]);
}

#[test]
fn numbers_are_written_exactly_and_briefly() {
    let run = read("y\n0.1\n100.0\n1e-7\n0.30000000000000004\n-1.2345678901234567e70\n", "").ok();
    assert_eq!(run.cells("y")[..4], ["0.1", "100", "1e-7", "0.30000000000000004"]);
    assert_eq!(run.numbers("y")[4], -1.2345678901234567e70);
}

#[test]
fn names_and_keys_stay_text() {
    let folder = Folder::new();
    let rows = "k,=1+1\n@SUM(A1),1\n-5,2\n\"<b>&$x$\x1b[31m\",3\n\"say \"\"a,b\"\"\",4\n";
    let run = folder.on(rows, "predict --method naive --by k --plot p.svg").ok();
    assert_eq!(
        run.out,
        "k,'=1+1,'=1+1_pred\n'@SUM(A1),1,\n-5,2,\n<b>&$x$\\u{1b}[31m,3,\n\"say \"\"a,b\"\"\",4,\n"
    );
    let svg = folder.text("p.svg");
    assert!(svg.contains("&lt;b&gt;&amp;$x$") && !svg.contains(['\x1b']) && !svg.contains("<b>"));
    let message = read("a\x1b[2J\n1\n", "--y b").fails(2, &["a\\u{1b}[2J"]);
    assert!(!message.err.contains('\x1b'));
}

#[test]
fn json_escapes_what_would_steer_a_terminal() {
    let name = "a\u{9b}2J\u{202e}é";
    for options in ["", "--steps 1"] {
        let run =
            on(table(name, wave(1, 9)), &format!("evaluate --method auto --json {options}")).ok();
        assert!(run.out.contains(r"a\u009b2J\u202eé") && !run.out.contains(['\u{9b}', '\u{202e}']));
        let json: serde_json::Value = serde_json::from_str(&run.out).unwrap();
        assert_eq!(json["results"][0]["output"], name);
    }
}

#[test]
fn text_is_not_written_under_the_name_of_another_format() {
    let folder = Folder::new();
    for (name, format) in [("a.XLS", "Excel"), ("a.feather", "Feather"), ("a.csv.gz", "compressed")]
    {
        folder.on("y\n1\n", &format!("predict -o {name}")).fails(2, &[format]);
    }
    folder.on("y\n1\n", "evaluate --json -o a.parquet").fails(2, &["text"]);
    assert_eq!(folder.names(), ["in.csv"]);
}

#[test]
fn series_that_are_put_off_get_the_results_they_would_have_alone() {
    // A long gap ends a round of work. That of b finds a and c put off, and that of c outweighs a
    // model, so that c catches up then and a only at the end.
    let rows = wave(7, 180).into_iter().enumerate().map(|(row, value)| {
        let (key, round) = (["a", "b", "c"][row % 3], row / 3);
        let gap = match (key, round) {
            ("b", 30..) | ("c", 40..) => 20_000,
            ("a", 20..) => 2,
            _ => 0,
        };
        format!("{},{key},{value}", 1_717_200_000 + 3_600 * (round + gap))
    });
    let few: Vec<String> = rows.collect();
    let others = (0..10_000).map(|key| format!("1717200000,other{key},1"));
    let all = table("t,k,y", others.chain(few.clone()));
    for (command, lines) in [("predict --alarms", 10_000), ("forecast --steps 3", 30_000)] {
        let command = format!("{command} --by k --every 1h");
        let (together, alone) = (on(&all, &command).ok(), on(table("t,k,y", &few), &command).ok());
        assert!(together.body().lines().skip(lines).eq(alone.body().lines()), "{command}");
        assert!(together.body().lines().take(lines).all(|line| line.contains("other")));
    }
}
