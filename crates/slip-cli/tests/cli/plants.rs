//! `slip identify` and `slip smooth`, and `slip simulate` on a model file.

use serde_json::Value;

use crate::support::{Folder, in_crate, noise, on, table, timed, wave};

/// Every half minute: a gain of 2, a pole at 0.9, and four rows of dead time.
fn oven(rows: usize) -> String {
    let heater = Vec::from_iter(noise(1).flat_map(|it| [5.0 + it.signum(); 10]).take(rows));
    let mut state = 0.0;
    let row = |(row, error): (usize, f64)| {
        let line = format!(
            "{:02}:{:02}:{:02},{},3,{}",
            row / 120,
            row / 2 % 60,
            row % 2 * 30,
            heater[row],
            40.0 + state + 0.1 * error
        );
        state = 0.9 * state + 0.2 * (heater[row.saturating_sub(4)] - 5.0);
        line
    };
    table("time,heater,fan,temp", (0..rows).zip(noise(2)).map(row))
}

fn report(table: &str, arguments: &str) -> Value {
    serde_json::from_str(&on(table, &format!("identify --json {arguments}")).ok().out).unwrap()
}

#[test]
fn the_report_is_in_the_tables_own_time_unit() {
    let found = report(&oven(1500), "--y temp --x heater");
    assert_eq!(
        (&found["time_unit"], &found["inputs"][0]["dead_time"]),
        (&"s".into(), &120.0.into())
    );
    // Its own error is about a second.
    assert!(
        (found["poles"][0]["time_constant"].as_f64().unwrap() + 30.0 / 0.9_f64.ln()).abs() < 5.0
    );
    assert_eq!(found["model"]["A"][0][0], found["poles"][0]["re"]);
    let text = on(oven(1500), "identify --y temp --x heater").ok().without_notes().out;
    assert!(
        text.starts_with("1 state from 1500 rows, 30 s apart") && text.contains("120.0 s"),
        "{text}"
    );

    let values = wave(1, 100);
    type Stamp = fn(usize) -> String;
    let stamps: [(Stamp, f64, &str); 3] = [
        (|row| format!("{}", row as f64 / 4.0), 0.25, ""),
        (|row| format!("{}-{:02}-01", 2000 + row / 12, 1 + row % 12), 1.0, "months"),
        (|row| format!("{}", 1_700_000_000 + 900 * row), 15.0, "min"),
    ];
    for (stamp, step, unit) in stamps {
        let found = report(
            &table("time,y", (0..100).map(|row| format!("{},{}", stamp(row), values[row]))),
            "--y y",
        );
        assert_eq!((&found["step"], &found["time_unit"]), (&step.into(), &unit.into()));
    }
}

#[test]
fn rows_whose_rate_has_changed_are_counted_in_steps() {
    let values = wave(1, 200);
    let rows = (0..200).map(|row| format!("{},{}", row + 4 * row.min(150), values[row]));
    let run = on(table("t,y", rows), "identify --json").notes(&["not evenly spaced"]);
    assert!(run.out.contains(r#""time_unit": "steps""#));
}

#[test]
fn what_is_given_is_kept() {
    let found = report(
        &oven(600),
        "--y temp --x heater --order 3 --delay Heater=2 --no-feedthrough --focus prediction",
    );
    let input = &found["inputs"][0];
    assert_eq!(
        (&found["order"], &input["delay"], &input["feedthrough"]),
        (&3.into(), &2.into(), &false.into())
    );
}

#[test]
fn a_still_input_is_named_and_the_model_and_its_plot_are_written() {
    let folder = Folder::new();
    folder
        .on(oven(600), "identify --y temp --x heater,fan -o oven.toml --plot oven.svg")
        .notes(&["\"fan\" never moves", "excite"]);
    assert!(folder.text("oven.toml").contains("delay = [4, 0]"));
    let plot = folder.text("oven.svg");
    assert!(
        ["held-out rows", "temp after a step of heater", "gain, in dB", "correlation"]
            .iter()
            .all(|it| plot.contains(it))
    );
}

#[test]
fn a_model_file_runs_and_is_found_again_from_its_run() {
    let file = in_crate("../lds-identify/tests/fixtures/plant-v1.toml");
    let folder = Folder::new();
    let run = folder
        .write("plant.toml", std::fs::read(file).unwrap())
        .run("simulate --system plant.toml --steps 4000")
        .ok();
    let errors = run
        .numbers("y1")
        .into_iter()
        .zip(run.numbers("kalman1"))
        .map(|(y, kalman)| (y - kalman).powi(2));
    // A variance from 4,000 values is good to 2%.
    assert!((errors.sum::<f64>() / 4000.0 / 0.04 - 1.0).abs() < 0.08);
    let found = report(&run.out, "--y y1 --x x1,x2 --delay x1=2");
    for (input, truth) in [2.25, -4.0].into_iter().enumerate() {
        let number = |name: &str| found["gains"][input][name].as_f64().unwrap();
        assert!(
            (number("gain") - truth).abs() < 4.0 * number("error") && number("error") < 0.02,
            "{found}"
        );
    }
    // The means of the rows, whose errors are 0.03 and 0.08.
    assert!((found["inputs"][0]["offset"].as_f64().unwrap() - 10.0).abs() < 0.15);
    assert!((found["outputs"][0]["offset"].as_f64().unwrap() - 40.0).abs() < 0.4);
}

#[test]
fn wrong_calls_are_refused_and_leave_no_file() {
    for (rows, arguments, status, words) in [
        (10, "", 1, "too few values"),
        (99, "--delay fan=2", 2, "'fan' is no input"),
        (99, "--delay heater", 2, "heater=12"),
        (99, "--delay heater=1 --delay heater=2", 2, "twice"),
        (99, "--order 0", 2, "--order"),
        (99, "--by fan", 2, "one plant"),
        (99, "--plot in.csv", 2, "--plot"),
    ] {
        let folder = Folder::new();
        folder
            .on(oven(rows), &format!("identify --y temp --x heater -o oven.toml {arguments}"))
            .fails(status, &[words]);
        assert_eq!(folder.names(), ["in.csv"]);
    }
}

#[test]
fn smoothing_fills_skipped_times_and_keeps_the_rows_of_many_series_in_order() {
    let values = wave(1, 300);
    let alone =
        on(timed(&values, 0..300).replace(&format!("\n50,{}", values[50]), ""), "smooth --every 1")
            .ok();
    assert_eq!(
        (alone.header(), alone.cells("t")[50], alone.cells("y")[50]),
        ("t,y,y_smooth,y_lo,y_hi", "50", "")
    );
    let [smooth, lower, upper] = ["y_smooth", "y_lo", "y_hi"].map(|name| alone.numbers(name));
    assert!((0..300).all(|row| lower[row] < smooth[row] && smooth[row] < upper[row]));

    let rows = (0..300).flat_map(|row| {
        [(row, "a", if row == 50 { f64::NAN } else { values[row] }), (row, "b", 1.0)]
    });
    let rows = rows
        .filter(|it| it.1 == "a" || it.0 < 3)
        .map(|(row, key, value)| format!("{row},{key},{value}"));
    let keyed = on(table("t,key,y", rows), "smooth --by key")
        .notes(&["1 of 2 series have an output left empty", "'b'"]);
    assert_eq!(keyed.cells("key")[..7], ["a", "b", "a", "b", "a", "b", "a"]);
    assert_eq!(
        Vec::from_iter(keyed.numbers("y_smooth").into_iter().filter(|it| !it.is_nan())),
        smooth
    );
    assert_eq!(on(timed(&values, 0..5), "smooth").fails(1, &["too few values"]).out, "");
}
