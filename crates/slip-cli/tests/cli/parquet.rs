//! Reading and writing Parquet.

use std::fs::File;

use parquet::file::serialized_reader::SerializedFileReader;
use parquet::record::Field;

use crate::support::{Folder, fixture, on, read, timed, wave};

#[test]
fn types_zones_and_every_compression_are_read() {
    let file = fixture("typed/types.parquet");
    let run = read(&file, "").notes(&["'shop'", "'tags."]);
    assert_eq!(run.cells("single"), ["0.1", "", "2.5"]);
    assert_eq!(run.cells("price"), ["1.1", "-2.25", ""]);
    assert_eq!(run.cells("large"), ["1", "2", "4000000000"]);
    assert_eq!(Folder::new().piped(&file, "predict --method naive").ok().out, run.out);
    let run = read(&file, "--y open --by shop").ok();
    assert_eq!((run.cells("open"), run.cells("shop")), (vec!["1", "0", "1"], vec!["a", "b", "a"]));
    let ahead = on(&file, "forecast --method naive --steps 1").ok();
    assert_eq!(ahead.cells("at"), ["2024-03-31T03:00:00+02:00[Europe/Berlin]"]);
}

#[test]
fn the_periods_of_pandas_are_times() {
    for (name, times) in [
        ("month", ["1969-11", "1969-12"]),
        ("quarter", ["1969-10", "1970-01"]),
        ("day", ["1969-11-30", "1969-12-01"]),
    ] {
        let run = read(fixture("typed/periods.parquet"), &format!("--time {name}")).ok();
        assert_eq!(run.cells(name), times);
    }
}

fn rows_of(folder: &Folder) -> Vec<Vec<Field>> {
    let file = SerializedFileReader::new(File::open(folder.path("out.parquet")).unwrap()).unwrap();
    let rows = file.into_iter().map(|row| row.unwrap().into_columns());
    rows.map(|row| row.into_iter().map(|(_, field)| field).collect()).collect()
}

#[test]
fn results_have_real_dates_and_their_text_stays_text() {
    let folder = Folder::new();
    for (first, second, next) in [
        ("30/01/1970", "31/01/1970", Field::Date(31)),
        ("1970-01-01T01:00+01:00", "1970-01-01T01:01+01:00", Field::TimestampMicros(120_000_000)),
        ("10", "20", Field::Long(30)),
    ] {
        let rows = format!("at,shop,y\n{first},007,1\n{second},007,2.5\n");
        folder
            .on(rows, "forecast --method naive --steps 1 --time at --by shop -o out.parquet")
            .ok();
        let expected = [Field::Long(1), next, Field::Str("007".into()), Field::Double(2.5)];
        assert_eq!(rows_of(&folder), [expected]);
    }
}

#[test]
fn a_resumed_run_writes_its_new_rows() {
    let (folder, values) = (Folder::new(), wave(1, 60));
    for end in [50, 60] {
        folder.on(timed(&values, 0..end), "predict --time t --state s -o out.parquet").ok();
    }
    let whole = on(timed(&values, 0..60), "predict --time t").ok().numbers("y_pred");
    let written = Vec::from_iter(rows_of(&folder).into_iter().map(|row| row[2].clone()));
    assert_eq!(written, Vec::from_iter(whole[50..].iter().map(|&it| Field::Double(it))));
}
