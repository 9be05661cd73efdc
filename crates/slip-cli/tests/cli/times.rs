//! The time column.

use crate::support::{Folder, Run, on, read, table};

fn dated(times: &[&str]) -> String {
    table("when,y", (1..).zip(times).map(|(value, time)| format!("{time},{value}")))
}

fn forecast(times: &[&str], arguments: &str) -> Run {
    on(dated(times), &format!("forecast --method naive --steps 2 --time when {arguments}")).ok()
}

#[test]
fn spellings_pass_through_and_are_continued() {
    for times in [
        ["2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01", "2024-03-02"],
        ["20231229", "20231230", "20231231", "20240101", "20240102"],
        ["29.12.2023", "30.12.2023", "31.12.2023", "01.01.2024", "02.01.2024"],
        ["9/28/2024", "9/29/2024", "9/30/2024", "10/1/2024", "10/2/2024"],
        ["2023-11-30", "2023-12-31", "2024-01-31", "2024-02-29", "2024-03-31"],
        ["Oct 2023", "Nov 2023", "Dec 2023", "Jan 2024", "Feb 2024"],
        ["2023Q2", "2023Q3", "2023Q4", "2024Q1", "2024Q2"],
        ["2020-01-01", "2021-01-01", "2022-01-01", "2023-01-01", "2024-01-01"],
        ["2024-W52-5", "2024-W52-6", "2024-W52-7", "2025-W01-1", "2025-W01-2"],
        ["2024-364", "2024-365", "2024-366", "2025-001", "2025-002"],
        ["2024-01-31T20Z", "2024-01-31T21Z", "2024-01-31T22Z", "2024-01-31T23Z", "2024-02-01T00Z"],
        ["23:58", "23:59", "00:00", "00:01", "00:02"],
        [
            "2024-01-01T23:00:00+01:00",
            "2024-01-01T23:20:00+01:00",
            "2024-01-01T23:40:00+01:00",
            "2024-01-02T00:00:00+01:00",
            "2024-01-02T00:20:00+01:00",
        ],
        ["-0.2", "-0.1", "0.0", "0.1", "0.2"],
        [
            "1700000000000000001",
            "1700000000000000002",
            "1700000000000000003",
            "1700000000000000004",
            "1700000000000000005",
        ],
    ] {
        assert_eq!(read(dated(&times), "--time when").without_notes().cells("when"), times);
        assert_eq!(forecast(&times[..3], "").cells("when"), times[3..]);
    }
}

#[test]
fn uneven_times_are_not_continued() {
    let times = ["1", "2", "7", "9"];
    assert_eq!(forecast(&times, "").notes(&["--every"]).header(), "step,y_pred");
    assert_eq!(forecast(&times, "--every 1").cells("when"), ["10", "11"]);
}

#[test]
fn a_date_and_a_time_of_day_in_two_columns_are_one_time() {
    let run = read("d;t;y\n13/03/2004;22.00.00;1\n14/03/2004;00.00.00;2\n", "--every 1h").ok();
    assert_eq!(
        run.out,
        "d,t,y,y_pred\n13/03/2004,22.00.00,1,\n13/03/2004,23.00.00,,1\n14/03/2004,00.00.00,2,1\n"
    );
}

#[test]
fn the_newest_row_may_come_first() {
    let rows = |keyed: bool| {
        (0..30_000).map(move |step| {
            format!("{},{},{}", if keyed { step / 3 } else { step }, step % 3, step % 7)
        })
    };
    for (keyed, arguments) in [(false, "--time t --y y"), (true, "--time t --by k")] {
        let expected = read(table("t,k,y", rows(keyed)), arguments).without_notes().out;
        let reversed = table("t,k,y", rows(keyed).rev());
        assert!(read(&reversed, arguments).notes(&["newest row"]).out == expected);
        assert!(
            Folder::new().piped(&reversed, &format!("predict --method naive {arguments}")).ok().out
                == expected
        );
    }
}

#[test]
fn repeated_disordered_and_skipped_times_draw_notes() {
    let run = |times: &[&str]| read(dated(times), "--time when");
    run(&["1", "2", "2", "3"]).notes(&["line 4", "repeated", "--by"]);
    run(&["1", "2", "3", "1", "2", "3"]).notes(&["line 5", "out of order", "--by"]);
    run(&["1", "2", "3", "6"]).notes(&["line 5", "skipped", "--every"]);
    run(&["1", "5", "6", "7"]).notes(&["line 3", "skipped"]);
    run(&["1", "", "3"]).notes(&["line 3", "no time"]);
    run(&["spring", "summer"]).notes(&["passed through"]);
    run(&["2024-02-27", "2024-02-28", "2024-02-30"]).fails(1, &["line 4", "2024-02-30"]);
}

#[test]
fn every_gives_the_result_of_a_table_with_the_gaps_written_out() {
    let skipped = "month,y\n2023-10,1\n2023-11,2\n2024-02,4\n2024-03,3\n";
    let written = skipped.replace("2024-02", "2023-12,\n2024-01,\n2024-02");
    assert_eq!(
        on(skipped, "predict --every 1mo").notes(&["filled 2"]).out,
        on(written, "predict").ok().out
    );
    let long_gap = read("t,y\n0,1\n40000,2\n", "--time t --every 1").ok();
    assert!(long_gap.numbers("t").into_iter().eq((0..=40_000).map(f64::from)));
}

#[test]
fn every_must_suit_the_column() {
    read("y\n1\n", "--every 1d").fails(2, &["--time"]);
    read("t,y\n1,1\n", "--time t --every 1d").fails(2, &["as a number"]);
    read("t,y\n2024-01-01,1\n", "--every 1").fails(2, &["unit"]);
    read("t,y\n2024-01-01,1\n", "--every 0s").fails(2, &["positive"]);
}

#[test]
fn day_and_month_are_told_apart_or_asked_about() {
    let unclear = ["01/02/2024", "01/03/2024", "01/05/2024"];
    read(dated(&unclear), "").notes(&["line 2", "--date-order"]);
    read(dated(&unclear), "--every 1d").fails(1, &["line 2", "--date-order"]);
    assert_eq!(
        read(dated(&unclear), "--every 1d --date-order mdy").ok().cells("when")[2],
        "01/04/2024"
    );
    assert_eq!(
        read(dated(&unclear), "--every 1mo --date-order dmy").ok().cells("when")[2],
        "01/04/2024"
    );
    // The only date that settles the order comes after 17,280 rows.
    let minutes = (0..13 * 1440)
        .map(|at| format!("{:02}/01/2024 {:02}:{:02},1", at / 1440 + 1, at / 60 % 24, at % 60));
    read(table("when,y", minutes), "--every 1min").without_notes();
}

#[test]
fn elapsed_hours_run_past_a_day() {
    assert_eq!(
        forecast(&["23:00:00", "24:00:00", "25:00:00"], "").cells("when"),
        ["26:00:00", "27:00:00"]
    );
    assert_eq!(forecast(&["99:30:00", "100:00:00", "100:30:00"], "").cells("when")[0], "101:00:00");
}

#[test]
fn months_in_another_language_pass_through() {
    let months = ["Jan 2024", "Feb 2024", "Mär 2024", "Apr 2024", "Mai 2024"];
    assert_eq!(read(dated(&months), "").notes(&["passed through"]).cells("when"), months);
    read(dated(&["Jan 2024", "Feb 2024", "Mra 2024"]), "").fails(1, &["line 4"]);
}

#[test]
fn falling_numbers_that_may_be_the_time_draw_a_note() {
    read("year,y\n2023,3\n2022,2\n2021,1\n", "--y y").notes(&["newest row", "--time 'year'"]);
    read("day,hour,y\n24,2,3\n24,1,2\n23,12,1\n", "").notes(&["newest row", "reverse"]);
    read("year,y\n2021,3\n2022,2\n2023,1\n", "--y y").without_notes();
}

#[test]
fn a_named_zone_is_read_and_an_impossible_offset_is_refused() {
    let berlin = |hour| format!("2024-06-01T{hour}:00+02:00[Europe/Berlin]");
    assert_eq!(forecast(&[&berlin(11), &berlin(12)], "").cells("when"), [berlin(13), berlin(14)]);
    read(dated(&["2024-06-01T11:00+02:00", "2024-06-01T12:00+99:99"]), "").fails(1, &["line 3"]);
    read(dated(&["2024-06-01T11:00+99:99"]), "").fails(1, &["line 2"]);
}

#[test]
fn zones_keep_time_through_a_change_of_the_clocks() {
    for [summer, winter] in [[" EDT", " EST"], [" CEST", " CET"], ["-04:00", "-05:00"]] {
        let hour =
            |zone| ["00", "15", "30", "45"].map(|minute| format!("2024-11-03 01:{minute}{zone},1"));
        let (folder, options) = (Folder::new(), "predict --method naive --every 15min --state s");
        folder.on(table("when,y", hour(summer)), options).without_notes();
        assert_eq!(
            folder.on(table("when,y", hour(winter)), options).without_notes().cells("y").len(),
            4
        );
        let spring = [format!("2024-03-10 01:00{winter}"), format!("2024-03-10 03:00{summer}")];
        read(dated(&[&spring[0], &spring[1]]), "--every 1h").without_notes();
        let days = [(8, winter), (9, winter), (10, winter), (11, summer), (12, summer)]
            .map(|(day, zone)| format!("2024-03-{day:02} 00:00{zone}"));
        assert_eq!(
            forecast(&days.each_ref().map(String::as_str)[..4], "").cells("when")[0],
            days[4]
        );
    }
}

#[test]
fn only_a_proven_order_of_day_and_month_is_inherited() {
    let resumed = |first: &[&str], second: &[&str]| {
        let folder = Folder::new();
        folder.on(dated(first), "predict --method naive --state s").ok();
        folder.on(dated(second), "predict --method naive --state s").ok();
        folder.piped("", "forecast --method naive --steps 1 --state s").ok().cells("when")[0]
            .to_owned()
    };
    let march = ["3/3/2024", "3/4/2024", "3/5/2024"];
    let days: Vec<String> = (3..14).map(|day| format!("3/{day}/2024")).collect();
    let days: Vec<&str> = days.iter().map(String::as_str).collect();
    assert_eq!(resumed(&["2024-03-01", "2024-03-02"], &days), "3/14/2024");
    assert_eq!(resumed(&["2/29/2024", "3/1/2024", "3/2/2024"], &march), "3/6/2024");

    let folder = Folder::new();
    folder.write("past.csv", "when,x,y\n2024-03-01,1,1\n2024-03-02,1,2\n");
    folder.run("predict past.csv --method naive --x x --state s").ok();
    folder.write("next.csv", table("when,x,y", march.map(|date| format!("{date},1,3"))));
    folder.run("predict next.csv --method naive --x x --state s").fails(1, &["--date-order"]);
    let planned = folder.run("forecast past.csv --method naive --x x --steps 3 --future next.csv");
    assert!(!planned.notes(&["month first"]).err.contains("--future"));
}

#[test]
fn a_capital_m_is_no_month_and_monthly_rows_say_so() {
    let months = ["2024-01-01", "2024-02-01", "2024-03-01"];
    assert!(
        read(dated(&months), "--every 1M").fails(2, &["--every", "1mo"]).out.lines().count() <= 2
    );
    let minutes = ["2024-01-01 10:00", "2024-01-01 10:01", "2024-01-01 10:03"];
    assert_eq!(read(dated(&minutes), "--every 1M").ok().cells("when")[2], "2024-01-01 10:02");
}

#[test]
fn short_years_take_the_century_that_keeps_the_rows_in_order() {
    let years = |years: std::ops::Range<u32>| {
        Vec::from_iter(years.map(|year| format!("15/01/{:02}", year % 100)))
    };
    for range in [65..73, 30..125, 60..69, 95..105, 45..55] {
        let all = years(range.start..range.end + 2);
        let all = Vec::from_iter(all.iter().map(String::as_str));
        let (past, coming) = all.split_at(range.len());
        assert_eq!(read(dated(past), "").without_notes().cells("when"), past);
        assert_eq!(forecast(past, "").cells("when"), coming);
        let newest_first = Vec::from_iter(past.iter().rev().copied());
        assert_eq!(read(dated(&newest_first), "").notes(&["newest row"]).cells("when"), past);
    }
    // 31 December 1965 was a Friday, and in 2065 it is a Thursday.
    let friday = forecast(&["29/12/65", "30/12/65", "31/12/65"], "--every weekday");
    assert_eq!(friday.cells("when")[0], "03/01/66");
    for (first, second) in [(60..69, 69..72), (45..50, 50..53)] {
        let folder = Folder::new();
        let mut runs = [first, second].into_iter().map(|piece| {
            let piece = years(piece);
            let rows = dated(&Vec::from_iter(piece.iter().map(String::as_str)));
            folder.on(rows, "predict --method naive --every 1y --date-order dmy --state s")
        });
        assert!(runs.all(|run| run.without_notes().cells("y").len() < 10));
    }
}

#[test]
fn the_day_of_the_month_outlasts_a_short_month() {
    for every in ["", "--every 1mo"] {
        let times = ["2023-12-30", "2024-01-30", "2024-02-29"];
        assert_eq!(forecast(&times, every).cells("when"), ["2024-03-30", "2024-04-30"]);
    }
    let gap = read(dated(&["2024-01-30", "2024-02-29", "2024-04-30"]), "--every 1mo");
    assert_eq!(gap.ok().cells("when")[2], "2024-03-30");
}

#[test]
fn months_and_days_keep_the_local_time_and_hours_the_elapsed_time() {
    let berlin = |time: &str, offset: u8| format!("2024-{time}:00+0{offset}:00[Europe/Berlin]");
    let coming = |times: [String; 3], every| {
        forecast(&times.each_ref().map(String::as_str), every).cells("when")[1].to_owned()
    };
    let month_ends = || ["07-31T00", "08-31T00", "09-30T00"].map(|time| berlin(time, 2));
    assert_eq!(coming(month_ends(), ""), berlin("11-30T00", 1));
    assert_eq!(coming(month_ends(), "--every 1mo"), berlin("11-30T00", 1));
    let days = || ["03-28T12", "03-29T12", "03-30T12"].map(|time| berlin(time, 1));
    assert_eq!(coming(days(), ""), berlin("04-01T12", 2));
    assert_eq!(coming(days(), "--every 1d"), berlin("04-01T12", 2));
    assert_eq!(coming(days(), "--every 24h"), berlin("04-01T13", 2));
    let offsets = ["2024-02-29T00:00+01:00", "2024-03-31T00:00+01:00", "2024-04-30T00:00+02:00"];
    assert_eq!(forecast(&offsets, "").cells("when")[0], "2024-05-31T00:00+02:00");
}

#[test]
#[cfg(unix)]
fn a_zone_is_known_without_the_machines_database_or_else_draws_a_note() {
    let rows = |zone| {
        dated(
            &["29", "30"]
                .map(|day| format!("2024-03-{day}T12:00+01:00[{zone}]"))
                .each_ref()
                .map(String::as_str),
        )
    };
    // A folder with no zone at all would send the search on to the machine's.
    let (folder, command) = (Folder::new(), "forecast --steps 1 --method naive");
    std::fs::create_dir(folder.path("zones")).unwrap();
    folder.write("zones/Nowhere", "TZif").write("in.csv", rows("Europe/Berlin"));
    let run = folder.shell(&format!("TZDIR=zones slip {command} in.csv")).without_notes();
    assert_eq!(run.cells("when"), ["2024-03-31T12:00+02:00[Europe/Berlin]"]);
    folder.on(rows("Mars/Olympus"), command).notes(&["'Mars/Olympus'", "last offset"]);
}

#[test]
fn the_letters_of_rfc_3339_may_be_small() {
    let times = ["2024-01-01t01:00:00z", "2024-01-01t02:00:00z"];
    let run = on(dated(&times), "forecast --steps 1 --method naive").without_notes();
    assert_eq!(run.cells("when"), ["2024-01-01t03:00:00z"]);
}
