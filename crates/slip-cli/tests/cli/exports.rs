//! The habits of particular loggers, spreadsheets and agencies.

use crate::support::{on, read, table};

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
