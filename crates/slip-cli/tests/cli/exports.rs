//! The habits of particular loggers, spreadsheets and agencies.

use crate::support::{Folder, on, read, table};

#[test]
fn a_row_of_column_formats_is_passed_over() {
    let rdb = "agency\tdatetime\tflow\n5s\t20d\t14n\nX\t2024-01-13\t12\nX\t2024-01-14\t13\n";
    assert_eq!(read(rdb, "").notes(&["line 2", "units"]).numbers("flow"), [12.0, 13.0]);
}

#[test]
fn marks_for_missing_and_for_zero() {
    let run = read("k,y\na,1.5\na,:\na,-nan(ind)\na,...\na, $-  \na,$2\n", "--y y").ok();
    assert_eq!(run.cells("y"), ["1.5", "", "", "", "0", "2"]);
}

#[test]
fn a_named_column_may_hold_true_and_false() {
    let switched = |on_off: [&str; 2]| {
        let rows = (0..30).map(|row| format!("{},{}", row % 5, on_off[row % 3 / 2]));
        on(table("y,fan", rows), "predict --x fan --method slip").ok().out
    };
    assert_eq!(switched(["TRUE", "off"]), switched(["1", "0"]));
    read("y,fan\n1,7\n2,8\n3,off\n", "--x fan").fails(1, &["line 4", "'off'"]);
}

#[test]
fn worded_totals_are_pointed_out() {
    read("item,y\na,1\nb,2\nTotal 2024,3\n", "").notes(&["line 4", "totals"]);
    let months = read("m,y\nJan 2024,1\nFeb 2024,2\nQ1 total,3\n", "").notes(&["footer"]);
    assert_eq!(months.numbers("y"), [1.0, 2.0]);
    read("payee,d,y\nTotal Fuel,2024-01-13,1\nShop,2024-01-14,2\n", "--y y").without_notes();
}

/// A long file is counted in pieces, and `evaluate` scores the second half of what was counted.
#[test]
fn long_files_are_counted_rightly_whatever_stands_among_their_rows() {
    for (end, odd_line, odd_rows) in [
        ("\n", "# restarted", 0),
        ("\r\n", "", 0),
        ("\r\n", "k,y,remark\r", 0),
        ("\n", "b,1.5,\"two\nb,1.5,lines\"", 1),
    ] {
        let row = |row: usize| match row {
            40_000 => odd_line.into(),
            _ => format!(
                "{},1.5,{:30}",
                ["a", "b", "c"][row % 2 + row / 70_000 * (2 - row % 2)],
                "x"
            ),
        };
        let rows: Vec<String> = (0..90_000).map(row).collect();
        let text = format!("k,y,remark{end}{}{end}Source: the plant{end}", rows.join(end));
        let run = on(text, "evaluate --by k --y y --method naive").notes(&["footer"]);
        assert_eq!(run.numbers("rows"), [17_500.0, 17_500.0 + f64::from(odd_rows), 10_000.0]);
    }
    let spoiled = (2..90_000).map(|line| if line == 80_000 { "a" } else { "a,1.5000000000000" });
    read(table("k,y", spoiled), "--by k").fails(1, &["line 80000"]);
}

#[test]
fn one_unit_after_every_number_is_dropped() {
    for unit in [" °C", "kWh", " m/s", " µg/m³", "eV", " deg C"] {
        let rows = format!("d;y\n2024-01-13;20,4{unit}\n2024-01-14;\n2024-01-15;-3{unit}\n");
        assert_eq!(read(rows, "").without_notes().cells("y"), ["20.4", "", "-3"]);
    }
    assert_eq!(read("y\n20.4 °C\n21 °C\n", "").without_notes().numbers("y"), [20.4, 21.0]);
    read("a,y\n1,900 kB\n2,1.2 MB\n", "--y y").fails(1, &["line 2", "unit"]);
    for last in ["1.2 MB", "1.2"] {
        read(table("a,y", ["1,900 kB"; 20]) + "1," + last, "").fails(1, &["line 22", "unit"]);
    }
}

#[test]
fn words_for_no_reading_are_missing() {
    for word in ["unavailable", "unknown", "UNDEF", "No data", "undefined", "*", "*****"] {
        let run = read(format!("a,y\n1,1.5\n5,{word}\n2,2.5\n"), "").without_notes();
        assert_eq!(run.cells("y"), ["1.5", "", "2.5"]);
    }
    read("a,y\n1,1.5\n*****\n", "").notes(&["footer"]);
}

#[test]
fn a_loggers_events_are_no_steps() {
    let rows = "when,y,event\n10:00,1,\n10:04,,Logged\n11:00,2,\n12:00,,Logged\n13:00,4,\n";
    assert_eq!(read(rows, "").notes(&["line 3", "event"]).cells("y"), ["1", "2", "", "4"]);
}

#[test]
fn settings_may_stand_beside_the_first_rows() {
    let rest = table("", (3..300).map(|row| format!(",,,{row},1.5,")));
    let rows = format!("Length,300,,0,1.5,\nSource,CH1,,1,1.5,\nUnits,V,,2,1.5,{rest}");
    for options in ["", "--time 4 --y 5", "--time 4 --y 5 --no-header"] {
        assert_eq!(read(&rows, options).ok().numbers("column5"), [1.5; 300]);
    }
}

#[test]
fn json_lines_are_read() {
    let rows = r#"{"t": 1, "temp": 20.5, "air": {"rh": "40"}, "note": "a,\"b"}
{"temp": null, "t": 2, "air": {"rh": 41}}

{"t": 3, "temp": -1e1}
"#;
    let expected = read("t,temp,air.rh\n1,20.5,40\n2,,41\n3,-10,\n", "").ok().out;
    assert_eq!(read(rows, "").notes(&["'note'"]).out, expected);
    read(format!("{rows}{{\"t\": 4,\n"), "").fails(1, &["line 5", "JSON"]);
    read("{\"y\": 1}\n".repeat(2_000) + "{\"z\": 1}", "").notes(&["line 2001", "'z'"]);

    let lax = read(
        "```\n{\"k\": \"\\\"NaN\", \"y\": NaN},\n{\"k\": \"\\\"NaN\", \"y\": 2}\n```\n",
        "--by k",
    );
    assert_eq!(lax.notes(&["footer"]).body(), "\"\"\"NaN\",,\n\"\"\"NaN\",2,\n");
    read(format!("{{\"t\": 0 0}}\n{rows}"), "").fails(1, &["line 1", "JSON"]);

    let folder = Folder::new();
    folder.on(rows, "predict --method naive --y temp,air.rh --state s").ok();
    let run = folder.on("{\"temp\": 7}\n{\"te", "predict --method naive --state s");
    assert_eq!(run.notes(&["later run"]).body(), "7,-10,,41\n");
}

#[test]
fn other_formats_are_named() {
    for (start, name) in [
        (&b"\xfd7zXZ\0\0"[..], "xz"),
        (b"BZh91AY&SY", "bz2"),
        (b"ARROW1\0\0", "Feather"),
        (b"SQLite format 3\0", "SQLite"),
    ] {
        read(start, "").fails(1, &[name]);
    }
}
