//! Each model option reaches the library, and lasts through a state file.

use slip::{Predictor, Slip};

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
}
