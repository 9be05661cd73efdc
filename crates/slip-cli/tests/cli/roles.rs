//! Which columns are predicted, which is the time, and which tell series apart.

use crate::support::{Folder, on, read, table, wave};

/// Twenty rows of a leading cell and a measurement.
fn led(name: &str, cell: impl Fn(u64) -> String) -> String {
    table(&format!("{name},y"), (0..).zip(wave(1, 20)).map(|(row, y)| format!("{},{y}", cell(row))))
}

#[test]
fn times_and_counters_are_not_predicted() {
    let epoch = |row: u64| (1_717_200_000_000 + 60_000 * row).to_string();
    for name in ["Time", "created_at", "x"] {
        assert_eq!(read(led(name, epoch), "").notes(&[name]).header(), format!("{name},y,y_pred"));
    }
    for name in ["Time (s)", "_time", "t", "elapsedMs", "Test Time", "Year"] {
        let run = read(led(name, |row| (2_000 + 3 * row).to_string()), "");
        assert_eq!(run.ok().header(), format!("{name},y,y_pred"));
    }
    for (name, first) in [("#", 7), ("RECORD", 90), ("", 0), ("Unnamed: 0", 0), ("anything", 1)] {
        let run = read(led(name, |row| (first + row).to_string()), "");
        assert_eq!(run.notes(&["counting rows"]).header(), "y,y_pred");
    }
    let parts = led("year,month", |row| format!("{},{}", 2020 + row / 12, row % 12 + 1));
    assert_eq!(read(parts, "").ok().header(), "date,y,y_pred");
}

#[test]
fn measurements_are_predicted_whatever_their_names() {
    let lap = |row: u64| format!("{}.5", 60 + row * row % 7);
    let warming = |row: u64| format!("{}", 20.0 + (row as f64).sqrt());
    let bytes = |row: u64| (1_717_200_000 + row * row * row).to_string();
    for (name, rows) in
        [("time", led("time", lap)), ("T", led("T", warming)), ("lifetime", led("lifetime", bytes))]
    {
        assert_eq!(read(rows, "").ok().header(), format!("{name},{name}_pred,y,y_pred"));
    }
    assert_eq!(read(table("time", 0..20), "").ok().header(), "time,time_pred");
    let counted = led("t", |row| row.to_string());
    assert_eq!(read(&counted, "--y t").ok().header(), "t,t_pred");
    assert_eq!(read(&counted, "--y y").ok().header(), "y,y_pred");
}

#[test]
fn unix_times_take_a_span() {
    let run = read("ts,y\n1717200000,1\n1717200120,2\n", "--every 1min").ok();
    assert_eq!(run.cells("ts"), ["1717200000", "1717200060", "1717200120"]);
}

#[test]
fn a_constant_column_is_not_the_time() {
    let rows = led("_start,_time", |row| format!("2024-06-01,2024-06-{:02}", row + 1));
    assert_eq!(read(rows, "").ok().header(), "_time,y,y_pred");
    let rows = led("exported", |_| "2024-06-01".into());
    assert_eq!(read(rows, "").notes(&["'exported'"]).header(), "y,y_pred");
}

#[test]
fn a_saved_state_keeps_its_columns() {
    let (folder, rows) = (Folder::new(), led("t", |row| row.to_string()));
    let first = folder.on(&rows, "predict --method naive --y t,y --state s").ok();
    assert_eq!(folder.on(&rows, "predict --method naive --state s").ok().header(), first.header());
    // One row cannot show a counter.
    folder.on(led("a", |row| row.to_string()), "predict --method naive --state r").ok();
    assert_eq!(
        folder.on("a,y\n20,1.5\n", "predict --method naive --state r").ok().header(),
        "y,y_pred"
    );
}

#[test]
fn several_columns_make_a_key() {
    let (folder, rows) = (Folder::new(), "a,b,y\nx,yz,1\nxy,z,2\nx,z,3\n");
    folder.on(rows, "predict --method naive --by a,b --state s").notes(&["3 series"]);
    let run = folder.on(rows, "predict --method naive --by a --by b --state s").ok();
    assert_eq!(run.out, "a,b,y,y_pred\nx,yz,1,1\nxy,z,2,2\nx,z,3,3\n");
    assert_eq!(
        on(rows, "forecast --method naive --by a,b --steps 1").ok().cells("b"),
        ["yz", "z", "z"]
    );
    assert_eq!(on(rows, "evaluate --method naive --by a,b").ok().cells("b"), ["yz", "z", "z"]);
}

#[test]
fn keys_are_not_joined_in_silence() {
    read(b"k,y\nB,0\nA\xff,1\nA\xfe,2\n", "--by k --encoding shift_jis")
        .fails(1, &["line 3", "--encoding"]);
    for rows in ["k,y\n\"A\",1\n\"A \",2\n", "k,y\nA,1\nA ,2\n"] {
        assert_eq!(read(rows, "--by k").notes(&["line 3", "spaces"]).cells("y_pred"), ["", "1"]);
    }
    read("y, k\n1, A\n2, A\n", "--by k").without_notes();
}

#[test]
fn time_that_runs_across_is_named_where_rows_are_taken_as_steps() {
    let wide = "Country,1960,1961,1962\nAruba,5.5,5.6,5.7\nChad,3.1,3.2,3.3\n";
    read(wide, "--y 1961").notes(&["across"]);
}
