//! Across runs with `--state`, no row is lost or learned twice in silence.

use crate::support::{Folder, Run, in_crate, on, table, timed, wave};

#[test]
fn the_same_command_again_does_not_cost_the_earlier_result() {
    let (folder, values) = (Folder::new(), wave(1, 30));
    let run =
        |rows| folder.on(timed(&values, 0..rows), "predict --time t --state s -o out --plot p.svg");
    run(20).ok();
    let (first, plot) = (folder.text("out"), folder.text("p.svg"));
    run(20).notes(&["no new rows"]);
    assert!(folder.text("out") == first && folder.text("p.svg") == plot);
    run(30).notes(&["out.previous"]);
    assert_eq!(folder.text("out.previous"), first);
    let whole = on(timed(&values, 0..30), "predict --time t").ok().out;
    assert_eq!(first + folder.text("out").split_once('\n').unwrap().1, whole);
}

#[test]
fn a_forecast_takes_its_options_from_the_state() {
    let (folder, values) = (Folder::new(), wave(2, 60));
    let rows = table(
        "t,k,x,y,z",
        (0..60).map(|at| format!("{at},k{},{},{},1", at % 2, at % 5, values[at])),
    );
    folder.write("next", "k,x\nk0,1\nk1,2\n");
    for model in ["--season 4 --no-poles", "--method slip --filters 3 --horizon 50"] {
        let options = format!("--time t --by k --x x --y y --every 2 {model}");
        let forecast = "forecast --steps 1 --future next --state s";
        let direct = folder.on(&rows, &format!("{forecast} {options}")).ok();
        assert_eq!(folder.piped("", forecast).ok().out, direct.out);
        folder.piped("", &format!("{forecast} --season 5")).fails(2, &["was saved with"]);
        folder.piped("", "forecast --steps 1 --state s").fails(2, &["--future"]);
        std::fs::remove_file(folder.path("s")).unwrap();
    }
}

#[test]
fn a_forecast_with_no_new_rows_only_reads() {
    let (folder, values) = (Folder::new(), wave(3, 21));
    let forecast =
        |rows| folder.on(timed(&values, 0..rows), "forecast --steps 2 --time t --state s");
    let first = forecast(20).ok().out;
    let lock = std::fs::File::create(folder.path("s.lock")).unwrap();
    lock.lock().unwrap();
    assert_eq!(forecast(20).ok().out, first);
    forecast(21).fails(1, &["in use"]);
    // Nothing is written, as a read-only mount demands.
    drop(lock);
    std::fs::remove_file(folder.path("s.lock")).unwrap();
    forecast(20).ok();
    assert_eq!(folder.names(), ["in.csv", "s"]);
}

#[test]
fn every_time_of_the_future_is_checked() {
    let folder = Folder::new();
    let past = table("d,x,y", (1..=9).map(|day| format!("2024-01-0{day},{},{day}", day % 2)));
    let forecast = |days: [u8; 3]| {
        folder.write("next", table("d,x", days.map(|day| format!("2024-01-{day},1"))));
        folder.on(&past, "forecast --x x --steps 3 --future next --method naive")
    };
    forecast([10, 11, 12]).without_notes();
    forecast([10, 17, 24]).notes(&["'2024-01-17' in row 2", "'2024-01-11'"]);
}

/// Each row is a time, and its value is its place in `all`.
fn resume(folder: &Folder, all: &[&str], rows: std::ops::Range<usize>, options: &str) -> Run {
    let rows = table("t,y", rows.map(|row| format!("{},{row}", all[row])));
    folder.on(rows, &format!("predict --method naive --y y --state s {options}"))
}

/// As the released program saved it, after the first rows of the test that names it.
fn with_version_1(name: &str) -> Folder {
    let folder = Folder::new();
    folder.write(
        "s",
        std::fs::read(in_crate(&format!("tests/fixtures/state-v1/{name}.state"))).unwrap(),
    );
    folder
}

#[test]
fn only_a_proven_order_of_dates_is_inherited() {
    let times =
        ["2024-03-01", "2024-03-02", "3/3/2024", "3/4/2024", "3/5/2024", "3/6/2024", "2024-03-07"];
    let fresh = Folder::new();
    resume(&fresh, &times, 0..2, "").ok();
    for folder in [fresh, with_version_1("iso-dates")] {
        resume(&folder, &times, 2..5, "").fails(1, &["could be month first", "--date-order"]);
        assert_eq!(
            resume(&folder, &times, 2..5, "--date-order mdy").ok().cells("y"),
            ["2", "3", "4"]
        );
        assert_eq!(resume(&folder, &times, 2..6, "").ok().cells("y"), ["5"]);
        assert_eq!(resume(&folder, &times, 6..7, "").ok().cells("y"), ["6"]);
    }
    let folder = Folder::new();
    folder.write("next", "d,x\n3/3/2024,1\n3/4/2024,1\n3/5/2024,1\n");
    let run = folder
        .on("d,x,y\n2024-03-01,0,1\n2024-03-02,1,2\n", "forecast --x x --steps 3 --future next")
        .ok();
    assert!(!run.err.contains("is taken as the step"), "{}", run.err);
}

#[test]
fn the_hour_that_autumn_repeats_is_new_and_spring_skips_none() {
    let times = ["01:30 EDT", "01:45 EDT", "01:00 EST", "01:15 EST", "01:30 EST", "01:45 EST"]
        .map(|time| format!("2024-11-03 {time}"));
    let times = times.each_ref().map(String::as_str);
    let fresh = Folder::new();
    resume(&fresh, &times, 0..2, "--every 15min").ok();
    for folder in [fresh, with_version_1("zone")] {
        let run = resume(&folder, &times, 0..6, "--every 15min").ok();
        assert_eq!(run.cells("y"), ["2", "3", "4", "5"]);
    }
    let (folder, times) = (Folder::new(), ["2024-03-10 01:00 EST", "2024-03-10 03:00 EDT"]);
    resume(&folder, &times, 0..1, "--every 1h").ok();
    assert_eq!(resume(&folder, &times, 1..2, "--every 1h").ok().cells("y"), ["1"]);
}

#[test]
fn a_stray_year_hides_no_row_and_is_learned_once() {
    for (stray, options) in [(0, ""), (3, ""), (5, ""), (3, "--every 1d")] {
        let times: Vec<String> = (0..10)
            .map(|row| format!("{}-01-{:02}", if row == stray { 2042 } else { 2024 }, row + 1))
            .collect();
        let (folder, times) = (Folder::new(), times.iter().map(String::as_str).collect::<Vec<_>>());
        resume(&folder, &times, 0..6, options).ok();
        assert_eq!(
            resume(&folder, &times, 6..7, options).notes(&["2042", "mistake"]).cells("y"),
            ["6"]
        );
        assert_eq!(resume(&folder, &times, 0..9, options).ok().cells("y"), ["7", "8"], "{stray}");
        let forecast = folder.piped("", "forecast --steps 1 --state s").ok();
        assert!(options.is_empty() || forecast.cells("t") == ["2024-01-10"]);
    }
}

#[test]
fn a_row_that_comes_too_late_is_pointed_out() {
    let (folder, times) = (Folder::new(), ["2024-01-01", "2024-01-02", "2024-01-04", "2024-01-03"]);
    resume(&folder, &times, 0..3, "").ok();
    resume(&folder, &times, 3..4, "").notes(&["'2024-01-03' is not among", "skipped"]);
}

#[test]
fn times_of_day_in_a_grown_file_are_not_the_next_days() {
    let times: Vec<String> = (0..120).map(|hour| format!("{:02}:00", hour % 24)).collect();
    let (folder, times) = (Folder::new(), times.iter().map(String::as_str).collect::<Vec<_>>());
    let learned = |rows| resume(&folder, &times, rows, "").ok().numbers("y");
    let hours = |range: std::ops::Range<u8>| range.map(f64::from).collect::<Vec<_>>();
    assert_eq!(learned(0..20), hours(0..20));
    assert_eq!(learned(0..24), hours(20..24));
    assert_eq!(learned(0..68), hours(24..68));
    assert!(learned(0..68).is_empty());
    // Other values at the same times are another day's.
    let run = resume(&folder, &times, 72..92, "").notes(&["'00:00' has no date", "'19:00'"]);
    assert_eq!(run.numbers("y"), hours(72..92));
    assert_eq!(learned(72..96), hours(92..96));
}
