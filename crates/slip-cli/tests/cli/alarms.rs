//! `--alarms`.

use crate::support::{Folder, noise, on, table};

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
