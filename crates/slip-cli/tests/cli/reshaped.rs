//! Times that stand in several columns or run across them, and what a file says of its own columns.

use std::ops::Range;

use crate::support::{Folder, on, read, table};

/// The last row of `predict`, and the first of `forecast`.
fn ends(rows: &str, options: &str) -> [String; 2] {
    let ahead = on(rows, &format!("forecast --method naive --steps 1 {options}")).ok();
    [read(rows, options).ok(), ahead].map(|run| run.out.lines().last().unwrap().into())
}

#[test]
fn parts_of_a_time_make_one() {
    let hours = |spell: fn(u32, u32) -> String| (0..48).map(move |at| spell(at / 24, at % 24));
    let from_zero = hours(|day, hour| format!("2024,2,{},{hour},{}", 28 + day, hour * 7 % 5));
    let from_one = hours(|day, hour| format!("260,2024022{},{},{}", 8 + day, hour + 1, hour % 7));
    for (rows, last, next) in [
        (
            table("year,month,day,hour,y", from_zero),
            "2024-02-29T23:00:00,1,4",
            "2024-03-01T00:00:00,1",
        ),
        (table("STN,YYYYMMDD,HH,y", from_one), "2024-03-01T00:00:00,2,1", "2024-03-01T01:00:00,2"),
        (
            "YEAR,DOY,y\n2024,364,5\n2024,365,3\n2024,366,4\n".into(),
            "2024-12-31,4,3",
            "2025-01-01,4",
        ),
        ("Jahr;Monat;y\n2023;10;5\n2023;11;3\n2023;12;4\n".into(), "2023-12,4,3", "2024-01,4"),
        ("date,y\n20240129,5\n20240130,3\n20240131,4\n".into(), "20240131,4,3", "20240201,4"),
        ("month,y\n202310,5\n202311,3\n202312,4\n".into(), "202312,4,3", "202401,4"),
        (
            table(
                "period,y",
                (20..23).map(|at| format!("31.01.2024 {at}:00 - 31.01.2024 {}:00,{at}", at + 1)),
            ),
            "31.01.2024 22:00,22,21",
            "31.01.2024 23:00,22",
        ),
    ] {
        assert_eq!(ends(&rows, ""), [last.into(), format!("1,{next}")], "{rows}");
    }
}

#[test]
fn parts_whose_names_say_nothing_can_be_listed() {
    let rows = "y,a,b,c\n5,2023,12,30\n3,2023,12,31\n4,2024,1,1\n";
    assert_eq!(ends(rows, "--time a,b,c"), ["2024-01-01,4,3", "1,2024-01-02,4"]);
    read(rows, "--time c,b,a").fails(2, &["'c,b,a' make no time"]);
    let late = table(
        "year,month,day,y",
        (0..2_000).map(|at| format!("{},1,{},1", 2000 + at / 20, at % 20 + 1)),
    );
    read(late + "2100,2,30,1\n", "").fails(1, &["line 2002", "2100 2 30"]);
}

/// A day in each row, whose value at each hour is the count of hours so far.
fn hours_across(days: Range<u32>) -> String {
    let cells = |cell: &dyn Fn(u32) -> String| Vec::from_iter((0..24).map(cell)).join(",");
    let row =
        |day: u32| format!("2024-01-0{},{}", day + 1, cells(&|hour| (24 * day + hour).to_string()));
    table(&format!("date,{}", cells(&|hour| format!("{hour:02}:00"))), days.map(row))
}

#[test]
fn hours_across_a_day_are_one_series() {
    let run = read(hours_across(0..3), "").notes(&["runs across"]);
    assert_eq!(run.numbers("value"), Vec::from_iter((0..72).map(f64::from)));
    assert_eq!(ends(&hours_across(0..3), "")[1], "1,2024-01-04T00:00:00,71");
}

#[test]
fn months_across_a_year_end_where_they_are_no_longer_filled() {
    let rows = "Year,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec,Annual\n\
                2023,1,2,3,4,5,6,7,8,9,10,11,12,78\n2024,13,14,,,,,,,,,,,\n";
    assert_eq!(ends(rows, ""), ["2024-02,14,13", "1,2024-03,14"]);
}

#[test]
fn years_across_give_a_series_for_each_row() {
    let rows = "Country,1960,1961,1962\nAruba,5.5,,5.7\nChad,3.1,3.2,3.3\n";
    assert_eq!(
        on(rows, "forecast --method naive --steps 1").notes(&["runs across"]).out,
        "step,year,Country,value_pred\n1,1963,Aruba,5.7\n1,1963,Chad,3.3\n"
    );
}

#[test]
fn a_reshaped_table_resumes_exactly_even_from_one_row() {
    let parts = |hours: Range<u32>| {
        table(
            "year,month,day,hour,y",
            hours.map(|at| format!("2024,1,{},{},{}", at / 24 + 1, at % 24, at * at % 11)),
        )
    };
    for [whole, first, second] in
        [[0..3, 0..2, 2..3].map(hours_across), [0..49, 0..48, 48..49].map(parts)]
    {
        let folder = Folder::new();
        let [first, second] = [first, second].map(|rows| folder.on(rows, "predict --state s").ok());
        assert_eq!(first.out + second.body(), on(whole, "predict").ok().out);
    }
}

#[test]
fn a_marker_that_the_header_declares_is_missing() {
    let rows = "Value for missing data: -999\nday,y\n2024-01-01,5\n2024-01-02,-999.0\n";
    assert_eq!(read(rows, "").notes(&["line 1", "-999 marks"]).cells("y"), ["5", ""]);
}

#[test]
fn values_beyond_a_limit_of_detection_are_read_with_a_note() {
    let rows = "y\n3\n<1\n>100\n";
    assert_eq!(read(rows, "").notes(&["line 3", "'<1'"]).cells("y"), ["3", "0.5", "100"]);
    assert_eq!(read(rows, "--missing <1").ok().cells("y"), ["3", "", "100"]);
}

#[test]
fn ids_and_codes_are_not_forecast_but_a_still_reading_is() {
    let rows =
        (1..=28).map(|day| format!("260,2024-02-{day:02},1SAG11000123,52.1,4711,0,{}", day % 5));
    let rows = table("Messstelle,day,meter,latitude,sensor_id,rain,y", rows);
    let run = read(&rows, "").notes(&["as text: 'meter'", "codes: 'Messstelle', 'latitude'"]);
    assert_eq!(run.header(), "day,rain,rain_pred,y,y_pred");
    assert_eq!(read(rows, "--y sensor_id").ok().cells("sensor_id")[0], "4711");
}

#[test]
fn a_second_table_is_named_and_can_be_read() {
    let first = table("day,y", (1..=9).map(|day| format!("2024-01-0{day},{day}")));
    let rows = first + "\nmonth,rain\n2024-01,5\n2024-02,7\n";
    let run = read(&rows, "").notes(&["line 12", "second table", "--skip 11"]);
    assert_eq!(run.cells("y").len(), 9);
    assert_eq!(read(&rows, "--skip 11").ok().cells("rain"), ["5", "7"]);
}

#[test]
fn hours_and_periods_beside_a_date_complete_it() {
    let days = |name: &str, count: u32, cell: fn(u32) -> u32| {
        let row = |at| format!("2024-01-0{},{},{}", at / count + 1, cell(at % count), at % 5);
        table(&format!("date,{name},y"), (0..2 * count).map(row))
    };
    for (rows, next) in [
        (days("OPR_HR", 24, |at| at + 1), "1,2024-01-03T01:00:00,2"),
        (days("Hour (PST)", 24, |at| 100 * at), "1,2024-01-03T00:00:00,2"),
        (days("SettlementPeriod", 48, |at| at + 1), "1,2024-01-03T00:00:00,0"),
    ] {
        assert_eq!(ends(&rows, "")[1], next);
    }
    let peaks = read(days("peak hour", 24, |at| at * at * 7 % 23), "").ok();
    assert_eq!(peaks.header(), "date,peak hour,peak hour_pred,y,y_pred");
}

#[test]
fn a_year_may_stand_only_where_it_changes_and_its_total_is_no_step() {
    let rows = "Year,Quarter,y\n2023,Q3,1\n,Q4,2\n,Total,3\n2024,Q1,4\n,Q2,5\n";
    let run = read(rows, "").notes(&["line 4", "total of a year"]);
    assert_eq!(run.cells("date"), ["2023-Q3", "2023-Q4", "2024-Q1", "2024-Q2"]);
}

#[test]
fn quarters_down_and_years_across_are_one_series() {
    let rows = "Quarter,2022,2023,2024\nQ1,1,5,9\nQ2,2,6,10\nQ3,3,7,\nQ4,4,8,\nTotal,10,26,19\n";
    assert_eq!(read(rows, "").ok().numbers("value"), Vec::from_iter((1..=10).map(f64::from)));
    assert_eq!(ends(rows, "")[1], "1,2024-Q3,10");
}

#[test]
fn dates_and_fiscal_years_run_across_up_to_a_total() {
    for (names, next) in
        [("2024-01-01,2024-02-01,2024-03-01", "2024-04-01"), ("2009-10,2010-11,2011-12", "2012")]
    {
        let rows = format!("Item,{names},Total\nRent,1,2,3,6\nFees,4,5,7,16\n");
        assert_eq!(ends(&rows, "")[1], format!("1,{next},Fees,7"));
    }
}

#[test]
fn the_end_of_each_interval_is_not_forecast() {
    let packed = |at: u64| format!("20240130{at:02}00,20240130{:02}00,{}", at + 1, at % 5);
    let unix =
        |at: u64| format!("{},{},{}", 1_706_572_800 + 60 * at, 1_706_572_859 + 60 * at, at % 5);
    for rows in
        [table("time,time_end,y", (0..20).map(packed)), table("time,to,y", (0..20).map(unix))]
    {
        assert_eq!(read(rows, "").ok().header(), "time,y,y_pred");
    }
    assert_eq!(ends("time,y\n20240131:2210,1\n20240131:2310,2\n", "")[1], "1,20240201:0010,2");
}

#[test]
fn a_flagged_value_is_read_with_a_note() {
    let run = read("a,b\n3,1\n4.5*,2 p\n6,5\n", "").notes(&["line 3", "'4.5*'", "flag"]);
    assert_eq!((run.numbers("a"), run.numbers("b")), (vec![3.0, 4.5, 6.0], vec![1.0, 2.0, 5.0]));
}
