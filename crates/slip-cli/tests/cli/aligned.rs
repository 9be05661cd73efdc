//! Blank cells in columns that are lined up with spaces.

use crate::support::{Folder, noise, read, table};

#[test]
fn blanks_anywhere_read_as_the_delimited_table_does() {
    let mut draws = noise(1);
    for case in 0..40 {
        // From a few blanks to more blanks than values, to the left or the right of each column.
        let (threshold, left) = ([-1.0, 0.3][case % 2], case % 4 < 2);
        let mut cell = || match (draws.next().unwrap(), draws.next().unwrap()) {
            (draw, _) if draw < threshold => String::new(),
            (_, value) => format!("{:.1}", 30.0 * value),
        };
        let mut rows = vec![["date", "temp", "wind", "rain"].map(String::from)];
        rows.extend((13..22).map(|day| [format!("2024-01-{day}"), cell(), cell(), cell()]));
        let line = |[date, a, b, c]: &[String; 4]| match left {
            true => format!("{date:12}{a:8}{b:8}{c}\n"),
            false => format!("{date:12}{a:>8}{b:>8}{c:>8}\n"),
        };
        let aligned: String = rows.iter().map(line).collect();
        let delimited: String = rows.iter().map(|row| row.join(",") + "\n").collect();
        assert_eq!(read(&aligned, "").ok().out, read(delimited, "").ok().out, "{aligned}");
    }
}

#[test]
fn a_blank_may_come_after_the_first_lines() {
    let rows = std::iter::repeat_n("  1.5   2.5", 3_000).chain(["        7.5"]);
    let text = table("    a     b", rows);
    for run in [read(&text, ""), Folder::new().piped(&text, "predict --method naive")] {
        let run = run.notes(&["line 3002", "blanks"]);
        assert_eq!((run.cells("a")[3_000], run.cells("b")[3_000]), ("", "7.5"));
    }
}

#[test]
fn row_labels_and_remarks_need_no_name() {
    assert_eq!(read("     a    b\n0  1.5  2.5\n1  2.5  3.5\n", "").ok().numbers("a"), [1.5, 2.5]);
    let remarked = "tmax   rain\n 8.9   85.0\n 7.9   26.0\n15.4   35.0  Provisional\n";
    assert_eq!(read(remarked, "").ok().numbers("rain"), [85.0, 26.0, 35.0]);
}

#[test]
fn a_cell_in_no_clear_column_is_refused() {
    read("a b c\n1 2 3\n4 5 6\n7 8\n", "").fails(1, &["line 4", "2 cells"]);
    read("  a      b\n1.5    2.5\n1.5    2.5\n    7\n", "").fails(1, &["line 4", "1 cell"]);
}

#[test]
fn one_space_within_a_cell_makes_no_column() {
    let cities = "city        y\nNew York  1.5\nRome      2.5\nNew York  3.5\n";
    assert_eq!(read(cities, "--by city").ok().cells("city"), ["New York", "Rome", "New York"]);
    let grouped = "id    pop\n 1  1 234\n 2    987\n 3  1 456\n";
    assert_eq!(read(grouped, "").ok().numbers("pop"), [1234.0, 987.0, 1456.0]);
}

#[test]
fn neither_a_title_nor_a_part_of_a_cell_fills_a_blank() {
    let titled = read("Station report\n  Rome    96.41   16.79\n  Oslo    -8.68  143.41\n", "");
    assert_eq!(titled.ok().numbers("column2"), [96.41, -8.68]);
    let rooms = "   room     a     b\n   Hall   1.5\nRoom 12         2.5\n   Hall   3.5   4.5\n";
    assert_eq!(read(rooms, "").ok().cells("a"), ["1.5", "", "3.5"]);
    let empty = "            when    a    b\n2024-01-13 10:00  1.5\n2024-01-13 11:00  2.5\n";
    assert_eq!(read(empty, "").ok().numbers("a"), [1.5, 2.5]);
}
