//! `--alarms`.

use crate::support::{Folder, noise, on, table, timed};

/// Noise in two columns, and in the second a spike at row 1,500.
fn rows(range: std::ops::Range<usize>) -> String {
    let rows = noise(1).zip(noise(2)).enumerate().take(range.end).skip(range.start);
    let spike = |row| if row == 1_500 { 40.0 } else { 0.0 };
    table("a,b", rows.map(|(row, (a, b))| format!("{a},{}", b + spike(row))))
}

#[test]
fn an_incident_is_named_once_counted_and_marked() {
    let folder = Folder::new();
    let run = folder.on(rows(0..1_600), "predict --alarms --surprise --plot p.svg").ok();
    assert!(run.header().ends_with("b,b_pred,b_lo,b_hi,b_surprise,b_alarm"));
    let raised = |name| -> Vec<(usize, &str)> {
        run.cells(name).into_iter().enumerate().filter(|(_, cell)| !cell.is_empty()).collect()
    };
    let (a, b) = (raised("a_alarm"), raised("b_alarm"));
    // An alarm waits a few rows, until its kind is clear.
    let late: Vec<_> = a.iter().chain(&b).filter(|&&(row, _)| row > 1_000).collect();
    assert!(matches!(late[..], [(1_500..1_510, "spike")]), "{late:?}");
    assert!(run.err.contains(&format!("b: {} alarm", b.len())), "{}", run.err);
    let svg = folder.text("p.svg");
    assert!(svg.contains(">alarm<") && svg.matches("#e6007e").count() > 1);
    folder.on(rows(0..1_600), "predict --plot p.svg").ok();
    assert!(!folder.text("p.svg").contains("#e6007e"));
}

#[test]
fn alarms_can_be_asked_for_after_resuming() {
    let folder = Folder::new();
    folder.on(rows(0..1_400), "predict --state s").ok();
    let rest = folder.on(rows(1_400..1_600), "predict --state s --alarms").notes(&["spike 1"]);
    assert!(on(rows(0..1_600), "predict --alarms").ok().out.ends_with(rest.body()));
}

#[test]
fn alarms_need_the_forecaster() {
    on(rows(0..9), "predict --alarms --method slip").fails(2, &["--alarms", "auto"]);
}

#[test]
fn incidents_have_a_start_and_a_size() {
    let run = on(rows(0..1_600), "predict --incidents").ok();
    assert!(run.header().ends_with("b_hi,b_alarm,b_alarm_age,b_alarm_size"));
    let row = run.cells("b_alarm").iter().position(|&cell| cell == "spike").unwrap();
    let [age, size] = ["b_alarm_age", "b_alarm_size"].map(|name| {
        assert_eq!(run.cells(name).iter().filter(|cell| !cell.is_empty()).count(), 1);
        run.cells(name)[row].parse::<f64>().unwrap()
    });
    // Four deviations of the noise.
    assert!(row as f64 - age == 1_500.0 && (size - 40.0).abs() < 4.0, "{row}, {age}, {size}");
}

#[test]
fn a_frozen_state_goes_on_without_learning() {
    let level = |from: usize, rows, level: f64| {
        table("y", noise(3).skip(from).take(rows).map(|noise| (level + noise).to_string()))
    };
    let [whole, parts, learning] = [(); 3].map(|()| Folder::new());
    for folder in [&whole, &parts, &learning] {
        folder.on(level(0, 2_000, 0.0), "predict --state s").ok();
    }
    let command = "predict --state s --freeze --incidents";
    let frozen = whole.on(level(2_000, 600, 3.0), command).notes(&["shift"]);
    parts.on(level(2_000, 300, 3.0), command).ok();
    assert!(frozen.out.ends_with(parts.on(level(2_300, 300, 3.0), command).ok().body()));

    let learned = learning.on(level(2_000, 600, 3.0), "predict --state s").ok();
    let last = |cells: Vec<&str>| cells[599].parse::<f64>().unwrap();
    assert!(last(frozen.cells("y_pred")) < 1.5 && last(learned.cells("y_pred")) > 2.5);
    whole.on(level(2_600, 9, 3.0), "predict --state s").notes(&["was frozen", "learns again"]);
}

#[test]
fn freezing_needs_something_learned() {
    let folder = Folder::new();
    folder.on(rows(0..9), "predict --freeze").fails(2, &["--state"]);
    folder.on(rows(0..9), "predict --freeze --state s").fails(2, &["--freeze", "exists"]);
    folder
        .on(rows(0..9), "predict --freeze --state s --method slip")
        .fails(2, &["--freeze", "auto"]);
    folder.on(rows(0..9), "predict --state s").ok();
    folder.on(rows(9..20), "predict --freeze --state s").notes(&["1 series had too few rows"]);
}

#[test]
fn a_fault_that_an_earlier_run_reported_is_no_all_clear() {
    let (folder, values) = (
        Folder::new(),
        Vec::from_iter(
            noise(1).take(1400).enumerate().map(|(t, it)| it + if t < 1100 { 0.0 } else { 20.0 }),
        ),
    );
    folder.on(timed(&values, 0..1000), "predict --time t --state s").ok();
    let watch =
        |rows| folder.on(timed(&values, rows), "predict --time t --alarms --state s --freeze");
    watch(1000..1300).notes(&["shift 1"]);
    watch(1300..1400).notes(&["no new alarms, but", "lay outside their intervals"]);
}
