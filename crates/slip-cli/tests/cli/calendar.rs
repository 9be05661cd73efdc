//! The calendar's flags, `--past-x` and `--components`. The libraries' tests judge the forecasts.

use slip_series::jiff::ToSpan;
use slip_series::jiff::civil::{Date, date};

use crate::support::{Folder, Run, fixture, noise, on, table};

fn day(index: usize) -> Date {
    date(2023, 1, 2) + (index as i64).days()
}

/// Shop a sells twice as much for two days in every 23, and shop b does not.
fn sales(days: std::ops::Range<usize>) -> String {
    let noise = Vec::from_iter(noise(1).take(days.end));
    let row = |index: usize, shop: &str| {
        let factor = if shop == "a" && index % 23 > 20 { 2.0 } else { 1.0 };
        format!(
            "{},{shop},{:.1}",
            day(index),
            factor * (100 + 5 * (index % 7)) as f64 + noise[index]
        )
    };
    table("day,shop,sold", days.flat_map(|index| [row(index, "a"), row(index, "b")]))
}

fn events(until: usize) -> String {
    let row = |index: usize| format!("\"sale, big\",a,{},{}", day(index), day(index + 1));
    table("Event,shop,date,end", (21..until).step_by(23).map(row))
}

#[test]
fn events_have_ends_and_keys_and_are_kept_in_the_state() {
    let folder = Folder::new();
    folder.write("early.csv", events(110)).write("all.csv", events(400));
    let whole = folder.on(sales(0..200), "forecast --by shop --steps 10 --events all.csv");
    let whole = whole.notes(&["% more on sale, big in 1 series"]).without_notes();
    let (sold, usual) = (whole.numbers("sold_pred"), |index: usize| (100 + 5 * (index % 7)) as f64);
    for (at, index) in (200..210).enumerate() {
        let factor = if index % 23 > 20 { 2.0 } else { 1.0 };
        assert!(
            (sold[at] / usual(index) - factor).abs() < 0.05
                && (sold[10 + at] - usual(index)).abs() < 2.0
        );
    }
    folder.on(sales(0..100), "predict --by shop --events early.csv --state s").ok();
    folder.on(sales(100..200), "predict --by shop --events all.csv --state s").ok();
    assert_eq!(folder.run("forecast --steps 10 --state s").ok().out, whole.out);
}

#[test]
fn faults_of_the_calendars_options_are_named() {
    let folder = Folder::new();
    folder.write("nameless.csv", "date,what\n2023-01-05,x\n");
    folder.write("backward.csv", "date,event,end\n2023-01-05,x,2023-01-04\n");
    folder.write("vague.csv", "date,event,end\n2023-01-05,x,soon\n");
    for (flags, status, words) in [
        ("--holidays Narnia", 2, "\"Narnia\""),
        ("--holidays US-ZZ", 2, "US-CA"),
        ("--timezone Mars/Olympus", 2, "Mars/Olympus"),
        ("--ignore 2023-02-01", 2, "FROM..TO"),
        ("--ignore 5..9", 2, "5..9"),
        ("--no-calendar --holidays US", 2, "cannot be used with"),
        ("--events nameless.csv", 1, "one named event"),
        ("--events backward.csv", 1, "ends on 2023-01-04"),
        ("--events vague.csv", 1, "line 2: 'soon' is no date"),
        ("--events absent.csv", 1, "absent.csv"),
        ("--holidays US --angle 360", 2, "do not work with --angle"),
        ("--components --method naive", 2, "--method auto"),
    ] {
        folder.on(sales(0..9), &format!("predict --by shop {flags}")).fails(status, &[words]);
    }
    for flags in ["--holidays US", "--absent zero", "--ignore 1..2"] {
        on("y\n1\n2\n", &format!("predict {flags}")).fails(2, &["needs a time column"]);
    }
    folder.write("shops.csv", events(50));
    folder
        .on(sales(0..9).replace("shop", "store"), "predict --by store --events shops.csv")
        .notes(&["'shop' not used"]);
    on("t,y\n1979-12-31,1\n1980-01-01,2\n", "predict --holidays US").notes(&["not in 1979"]);
    on("t,y\n1,1\n2,2\n", "forecast --steps 2 --angle 360 --cumulative").fails(2, &["angle"]);
}

#[test]
fn predict_writes_the_rows_that_it_read() {
    let rows = table(
        "day,y",
        (0..60).filter(|it| it % 11 != 7).map(|it| format!("{},{}", day(it), 1 + it % 7)),
    );
    let runs = ["", "--absent zero", "--no-calendar", "--ignore 2023-02..2023-02"]
        .map(|flags| on(&rows, &format!("predict {flags}")).ok());
    for (at, run) in runs.iter().enumerate() {
        assert_eq!(run.cells("y"), runs[0].cells("y"));
        assert!(
            run.cells("day").len() == 55 && runs[..at].iter().all(|other| other.out != run.out)
        );
    }
    assert!(
        runs[0].err.contains("5 absent steps") && runs[1].err.contains("5 absent steps as zero")
    );
    // With the calendar off, the times only suggest seasons.
    let bare = table("y", runs[0].cells("y"));
    let counted = on(&rows, "predict --no-calendar --no-season-search");
    assert_eq!(on(bare, "predict --no-season-search").cells("y_pred"), counted.cells("y_pred"));
}

#[test]
fn the_times_of_the_coming_inputs_may_show_a_change_of_the_clocks() {
    // Bare local times, of which 2:00 on 31 March does not exist.
    let hours = (0..24 * 91).filter(|&hour| hour != 24 * 90 + 2);
    let level = |hour: usize| if (8..18).contains(&(hour % 24)) { 80.0 } else { 20.0 };
    let row = |(hour, x): (usize, f64)| {
        format!(
            "{} {:02}:00,{x},{}",
            date(2024, 1, 1) + (hour as i64 / 24).days(),
            hour % 24,
            level(hour) + x
        )
    };
    let (rows, folder) = (Vec::from_iter(hours.zip(noise(2)).map(row)), Folder::new());
    let (past, future) = rows.split_at(24 * 90);
    folder.write("future.csv", table("t,x,y", future));
    let ahead =
        folder.on(table("t,x,y", past), "forecast --x x --steps 23 --future future.csv").ok();
    for ((row, time), mean) in future.iter().zip(ahead.cells("t")).zip(ahead.numbers("y_pred")) {
        let value: f64 = row.rsplit(',').next().unwrap().parse().unwrap();
        assert!(row.starts_with(time) && (mean - value).abs() < 1.0, "{row}: {time} {mean}");
    }
}

fn check_sums(run: &Run, output: &str) {
    let parts = run.header().split(',').filter(|name| name.starts_with(&format!("{output}_part_")));
    let parts = Vec::from_iter(parts.map(|name| run.numbers(name)));
    for (row, mean) in run.numbers(&format!("{output}_pred")).into_iter().enumerate() {
        let sum: f64 = parts.iter().map(|part| part[row]).sum();
        assert!((sum - mean).abs() < 1e-9 || (sum.is_nan() && mean.is_nan()), "{row}");
    }
}

#[test]
fn components_and_past_inputs_have_columns_of_their_own() {
    let orders = Vec::from_iter(noise(3).take(305));
    let row = |it: usize| {
        format!(
            "{},{},{},{},{}",
            day(it),
            orders[it + 5],
            it % 3,
            3.0 * orders[it],
            it % 3 + it % 7
        )
    };
    let (rows, folder) = (table("day,orders,week,a,b", (0..300).map(row)), Folder::new());
    folder.write("future.csv", table("week", (300..305).map(|it| it % 3)));
    let flags = "--x week --past-x orders --components";
    let past = folder.on(&rows, &format!("predict {flags} --state s --plot parts.svg")).ok();
    let ahead = folder.run("forecast --state s --steps 5 --future future.csv --components").ok();
    let names =
        "level season events month year week day".split(' ').map(|part| format!("b_part_{part},"));
    assert!(
        ahead.header().contains(&names.collect::<String>())
            && ahead.header().ends_with("b_part_orders")
    );
    for output in ["a", "b"] {
        check_sums(&past, output);
        check_sums(&ahead, output);
    }
    // The orders have a mean of about zero, and there is no noise.
    assert!(
        ahead
            .numbers("a_part_orders")
            .iter()
            .zip(&orders[300..])
            .all(|(part, it)| (part - 3.0 * it).abs() < 0.5)
    );
    assert!(folder.text("parts.svg").contains("a, part: orders"));
    check_sums(
        &folder
            .run("forecast --state s --steps 5 --future future.csv --components --cumulative")
            .ok(),
        "b",
    );
    folder.on(&rows, "predict --x week,orders --state s").fails(2, &["--x"]);
    assert_eq!(
        on("y\n1\n", "predict --components").header(),
        "y,y_pred,y_lo,y_hi,y_part_level,y_part_season"
    );
}

#[test]
fn states_of_both_releases_go_on_to_learn_the_calendar() {
    for version in ["state-v1", "state-v2"] {
        let folder = Folder::new();
        folder.write("s", fixture(&format!("{version}/season.state")));
        let value = |day_of_month: i8| if day_of_month == 15 { 90.0 } else { 50.0 };
        let days = date(2023, 7, 20).series(1.day()).take(400).zip(noise(4));
        let row = |(day, noise): (Date, f64)| {
            format!("{};north;{:.0}", day.strftime("%d.%m.%Y"), value(day.day()) + noise)
        };
        let ahead =
            folder.on(table("day;shop;sales", days.map(row)), "forecast --steps 31 --state s");
        let ahead = ahead.notes(&["more on day 15 of the month"]);
        for (day, mean) in ahead.cells("day").into_iter().zip(ahead.numbers("sales_pred")).take(31)
        {
            assert!(
                (mean - value(day[..2].parse().unwrap())).abs() < 4.0,
                "{version} {day}: {mean}"
            );
        }
    }
}

#[test]
fn an_event_may_be_spelled_loosely_and_a_list_may_be_empty() {
    let days = date(2024, 1, 1).series(1.day()).take(100).zip(noise(1)).enumerate();
    let rise = |at: usize| {
        [(20, 30.0), (50, -20.0), (80, 30.0)].iter().find(|it| it.0 == at).map_or(0.0, |it| it.1)
    };
    let rows =
        table("day,y", days.map(|(at, (day, noise))| format!("{day},{}", 50.0 + rise(at) + noise)));
    let run = |events: &str| {
        let folder = Folder::new();
        folder
            .write("e", format!("date,event\n{events}"))
            .on(&rows, "forecast --steps 2 --events e")
    };
    let listed =
        |name| format!("2024-01-21,fête\n2024-02-20,rain\n2024-03-21,fête\n2024-04-11,{name}\n");
    assert_eq!(run(&listed("FE\u{302}TE.")).ok().out, run(&listed("fête")).ok().out);
    assert_ne!(run(&listed("fair")).ok().out, run(&listed("fête")).ok().out);
    assert_eq!(run("").notes(&["no events"]).out, on(&rows, "forecast --steps 2").out);
}

#[test]
fn an_option_that_does_less_than_it_seems_to_draws_a_note() {
    let folder = Folder::new();
    folder.write("capital.csv", events(50).replace(",a,", ",A,"));
    for (flags, words) in [
        ("--events capital.csv", "no series has the key 'A'"),
        ("--ignore 2020-01..", "gets an empty forecast"),
    ] {
        folder.on(sales(0..60), &format!("forecast --by shop --steps 2 {flags}")).notes(&[words]);
    }
    let slow = format!("{}{},c,1\n{},c,1\n", sales(0..60), day(20), day(34));
    let words =
        ["their step of several days may be chance", "1 of the 3 series end before the others"];
    folder.on(slow, "forecast --by shop --steps 2 --absent zero").notes(&words);

    let is_open =
        |day: &Date| ![(1, 1), (5, 1), (12, 25), (12, 26)].contains(&(day.month(), day.day()));
    let rows = date(2022, 2, 1)
        .series(1.day())
        .take(800)
        .filter(is_open)
        .map(|day| format!("{day},{}", 50 + day.day() % 3));
    let rows = table(
        "day,sold",
        rows.filter(|row| {
            !["04-15", "04-18", "04-07", "04-10", "05-26", "06-06", "05-18", "05-29", "10-03"]
                .contains(&&row[5..10])
        }),
    );
    folder.on(rows, "forecast --steps 2 --holidays DE").notes(&["the past holidays have no rows"]);

    folder.on(sales(0..60), "predict --by shop --state s").ok();
    folder
        .run("forecast --steps 2 --state s --ignore 2023-02..")
        .notes(&["--ignore is new to the state file"]);
}

#[test]
fn events_that_come_without_new_rows_are_saved() {
    let folder = Folder::new();
    folder.write("past.csv", events(200)).write("all.csv", events(400));
    folder.on(sales(0..200), "predict --by shop --events past.csv --state s").ok();
    let before = folder.run("forecast --steps 10 --state s").ok().out;
    let told = folder.run("forecast --steps 10 --state s --events all.csv").ok().out;
    assert!(told != before && folder.run("forecast --steps 10 --state s").ok().out == told);
}

#[test]
fn every_method_is_scored_the_short_way_round() {
    let headings = table("heading", noise(1).take(400).map(|it| (5.0 * it).rem_euclid(360.0)));
    let run = on(&headings, "evaluate --angle 360 --method auto").ok();
    assert!(run.numbers("mae").iter().all(|&mae| mae < 10.0), "{}", run.out);
    // Of noise, repeating the last value errs as much as the values change.
    let run = on(&headings, "evaluate --angle 360 --steps 2").ok();
    assert!(run.numbers("mase").iter().all(|mase| (0.5..1.3).contains(mase)), "{}", run.out);
}

#[test]
fn a_closed_day_takes_away_its_level_and_no_more() {
    let (folder, closed) = (Folder::new(), noise(2).map(|it| u8::from(it > 0.8)));
    let row = |(closed, noise): (u8, f64)| {
        format!("{closed},{}", f64::from(1 - closed) * (100.0 + 5.0 * noise))
    };
    folder.write("plan.csv", "closed\n0\n1\n0\n");
    let rows = table("closed,sold", closed.zip(noise(1)).take(600).map(row));
    let run = folder.on(rows, "forecast --x closed --future plan.csv --steps 3 --components").ok();
    assert!(
        run.numbers("sold_part_level").iter().all(|it| (it - 100.0).abs() < 5.0),
        "{}",
        run.out
    );
}
