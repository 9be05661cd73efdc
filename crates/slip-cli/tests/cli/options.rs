//! Each model option reaches the library, and lasts through a state file.

use slip::{Predictor, Slip};
use slip_forecast::Forecaster;

use crate::support::{Folder, table, wave};

/// Run in two pieces with these options, the program must give the model's bits.
fn assert_predicts_as(options: &str, mut model: impl Predictor, first_input: f64) {
    let input = |row: usize| if row == 0 { first_input } else { 50.0 + (row % 7) as f64 };
    let rows: Vec<(f64, f64)> = (0..).zip(wave(1, 200)).map(|(row, y)| (input(row), y)).collect();
    let folder = Folder::new();
    let found = rows.chunks(120).flat_map(|rows| {
        let rows = table("x,y", rows.iter().map(|(x, y)| format!("{x},{y}")));
        folder.on(rows, &format!("predict --x x --state s {options}")).ok().numbers("y_pred")
    });
    for (row, (found, &(x, y))) in found.zip(&rows).enumerate() {
        let mut expected = [0.0];
        model.step(&[x], &[y], &mut expected).unwrap();
        assert!(row == 0 || found == expected[0], "{options}, row {row}");
    }
}

#[test]
fn slip_takes_the_preset_and_each_single_option() {
    let plain = || Slip::builder(1, 1).horizon(300);
    for (options, builder, first_input) in [
        ("--practical", plain().practical(), f64::NAN),
        ("--practical --lags 2 --filters 3", plain().practical().lags(2).filters(3), 1.0),
        ("--intercept", plain().intercept(true).hold_missing_inputs(true), f64::NAN),
        (
            "--relative-alpha --alpha 0.01",
            plain().relative_regularization(true).regularization(0.01),
            1.0,
        ),
        ("--forgetting 0.99 --select-order", plain().forgetting(0.99).select_order(true), 1.0),
    ] {
        let options = format!("--method slip --horizon 300 {options}");
        assert_predicts_as(&options, builder.build().unwrap(), first_input);
    }
    assert_predicts_as("--horizon 300 --practical", plain().practical().build().unwrap(), 1.0);
}

#[test]
fn the_forecaster_takes_each_option() {
    let plain = || Forecaster::builder(1, 1);
    let bytes = |options: &str| {
        let folder = Folder::new();
        folder.on("x,y\n1,2\n", &format!("predict --x x --state s {options}")).ok();
        folder.read("s")
    };
    for (options, builder) in [
        ("--no-season-search", plain().find_seasons(false)),
        ("--no-nonlinear", plain().use_nonlinear_terms(false)),
        ("--no-poles", plain().learn_poles(false)),
        ("--min -1 --max 10.5", plain().min(-1.0).max(10.5)),
        ("--sensitivity 3", plain().alarm_sensitivity(3.0)),
    ] {
        let mut model = builder.build().unwrap();
        assert_predicts_as(options, model.clone(), 1.0);
        // Not every option shows in 200 predictions, but each does in the saved model.
        model.observe(&[1.0], &[2.0]).unwrap();
        let (saved, expected) = (bytes(options), model.to_bytes());
        assert!(saved[..saved.len() - 4].ends_with(&expected), "{options}");
    }
}

#[test]
fn bounds_confine_a_forecast_and_are_checked() {
    let (folder, rows) = (Folder::new(), table("y", wave(2, 100)));
    folder.on(&rows, "predict --min 9.5 --max 10.5 --state s").notes(&["outside --min"]);
    let run = folder.piped("", "forecast --steps 20 --state s").ok();
    let values = ["y_pred", "y_lo", "y_hi"].map(|name| run.numbers(name)).concat();
    assert!(values.iter().all(|value| (9.5..=10.5).contains(value)) && values.contains(&9.5));
    folder.on(&rows, "predict --min 9 --max 10.5 --state s").fails(2, &["--min 9.5"]);
    folder.on(&rows, "predict --min 2 --max 1").fails(2, &["--min 2", "--max 1"]);
    folder.on(&rows, "predict --min nan").fails(2, &["--min"]);
    folder.on(&rows, "predict --sensitivity 0").fails(2, &["0.01 to 100"]);
}
