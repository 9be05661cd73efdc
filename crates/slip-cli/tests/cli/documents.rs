//! One JSON document.

use crate::support::{Folder, on, read};

const DAYS: &str = "day,y,y_pred\n2024-01-30,1.5,\n2024-01-31,,1.5\n2024-02-01,3,1.5\n";

#[test]
fn every_shape_of_a_table_is_read_alike() {
    let records = r#"[{"day": "2024-01-30", "y": 1.5},
        {"y": null, "day": "2024-01-31"}, {"day": "2024-02-01", "y": 3}]"#;
    let arrays = r#"{"day": ["2024-01-30", "2024-01-31", "2024-02-01"], "y": [1.5, null, 3]}"#;
    let rows = r#"[["2024-01-30", 1.5], ["2024-01-31", null], ["2024-02-01", 3]]"#;
    for document in [
        records.to_owned(),
        arrays.to_owned(),
        format!(r#"{{"status": "ok", "result": {{"items": {records}}}}}"#),
        format!(r#"{{"units": {{"y": "mm"}}, "daily": {arrays}}}"#),
        format!(r#"{{"columns": ["day", "y"], "data": {rows}}}"#),
    ] {
        assert_eq!(read(&document, "").ok().out, DAYS, "{document}");
        assert_eq!(Folder::new().piped(&document, "predict --method naive").ok().out, DAYS);
    }
    let indexed = r#"{"y": {"2024-01-30": 1.5, "2024-01-31": null, "2024-02-01": 3}}"#;
    assert_eq!(read(indexed, "").ok().out, DAYS.replace("day", "index"));
}

#[test]
fn of_several_tables_the_one_with_the_named_column_or_else_the_longest_is_read() {
    let document = r#"{"daily": [{"a": 1}, {"a": 2}, {"a": 4}],
        "hourly": [{"b": 5, "c": 1}, {"b": 6, "c": 3}, {"b": 7, "c": 2}, {"b": 9, "c": 2}]}"#;
    assert_eq!(read(document, "").notes(&["'hourly'"]).numbers("b"), [5.0, 6.0, 7.0, 9.0]);
    let run = read(document, "--y a").notes(&["under 'daily'", "left out 'hourly'"]);
    assert_eq!(run.numbers("a"), [1.0, 2.0, 4.0]);
}

#[test]
fn the_labels_of_a_range_query_are_keys() {
    let document = r#"{"status": "success", "data": {"resultType": "matrix", "result": [
        {"metric": {"job": "db"}, "values": [[1700000000, "1"], [1700000015, "2.5"]]},
        {"metric": {"job": "web"}, "values": [[1700000000, "7"], [1700000015, "NaN"]]}]}}"#;
    assert_eq!(
        on(document, "forecast --method naive --steps 1").ok().out,
        "step,time,job,value_pred\n1,1700000030,db,2.5\n1,1700000030,web,7\n"
    );
}

#[test]
fn a_json_number_is_never_reinterpreted() {
    let rows = r#"{"a": "1,5", "y": 1.234}"#.to_owned() + "\n" + r#"{"a": "2,5", "y": 2.345}"#;
    for options in ["", "--decimal ,"] {
        let run = read(&rows, options).ok();
        assert_eq!((run.numbers("a"), run.numbers("y")), (vec![1.5, 2.5], vec![1.234, 2.345]));
    }
}

#[test]
fn a_document_that_is_cut_uneven_or_no_table_is_refused() {
    read("[\n{\"y\": 1},\n{\"y\": 2", "").fails(1, &["cut short"]);
    read("{\n\"t\": [1, 2, 3, 4],\n\"y\": [1, 2, 3]}", "").fails(1, &["'t' has 4", "'y' has 3"]);
    read("{\n\"error\": \"no such series\"\n}", "").fails(1, &["no table"]);
}

#[test]
fn columns_that_lie_apart_are_one_table() {
    let pairs =
        r#"{"a": [[1700000000, 1], [1700000060, 2]], "b": [[1700000000, 3], [1700000060, 4]]}"#;
    let nested = r#"{"index": [1700000000, 1700000060], "quote": [{"a": [1, 2], "b": [3, 4]}]}"#;
    for document in [pairs, nested] {
        assert_eq!(read(document, "").ok().body(), "1700000000,1,,3,\n1700000060,2,1,4,3\n");
    }
}

#[test]
fn a_marker_that_the_document_declares_is_missing() {
    let document = r#"{"y": {"20240101": 4, "20240102": -999.0},
        "header": {"fill_value": -999.0}}"#;
    assert_eq!(read(document, "").notes(&["'header.fill_value'"]).cells("y"), ["4", ""]);
}
