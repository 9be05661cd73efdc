//! What each command computes.

use std::f64::consts::TAU;

use crate::support::{Folder, Run, in_crate, on, table, wave};

const METHODS: [&str; 6] = ["auto", "slip", "wave", "truncated", "em", "naive"];

fn late_mse(run: &Run, value: &str, prediction: &str) -> f64 {
    let (values, predictions) = (run.numbers(value), run.numbers(prediction));
    let errors: Vec<f64> = values
        .iter()
        .zip(predictions)
        .skip(values.len() / 2)
        .map(|(a, b)| a - b)
        .filter(|error| !error.is_nan())
        .collect();
    errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64
}

#[test]
fn the_co2_record_is_predicted_better_than_by_its_last_value() {
    let record = std::fs::read(in_crate("data/co2.csv")).unwrap();
    let run = on(&record, "predict --season 52").notes(&["2284 rows", "repeating the last value"]);
    assert_eq!(run.header(), "date,co2,co2_pred,co2_lo,co2_hi");
    let naive = on(&record, "predict --method naive").ok();
    assert!(late_mse(&run, "co2", "co2_pred") < 0.7 * late_mse(&naive, "co2", "co2_pred"));
    assert_eq!(on(&record, "predict --quiet --method naive").ok().err, "");
}

#[test]
fn the_summary_scores_the_later_half() {
    on("y\n0\n9\n0\n3\n7\n", "predict --method naive")
        .notes(&["error 3.536 over the last 2 values", "gives 3.536"]);
}

#[test]
fn slip_is_the_library_with_the_files_length_for_horizon() {
    use slip::Predictor;
    let values = wave(1, 333);
    let mut model =
        slip::Slip::builder(0, 1).horizon(333).filters(9).regularization(1e-3).build().unwrap();
    let expected = values.iter().map(|&value| {
        let mut prediction = [0.0];
        model.step(&[], &[value], &mut prediction).unwrap();
        prediction[0]
    });
    let run = on(
        table("Title\n\ny", &values) + "\nThe end: thanks\n",
        "predict --method slip --filters 9 --alpha 1e-3",
    )
    .ok();
    assert_eq!(run.header(), "y,y_pred");
    assert!(run.numbers("y_pred").into_iter().skip(1).eq(expected.skip(1)));
}

#[test]
fn no_prediction_depends_on_its_own_value_or_a_later_one() {
    let values = wave(2, 120);
    let changed =
        values.iter().enumerate().map(|(row, value)| if row < 100 { *value } else { value + 1.0 });
    let (plain, changed) = (table("y", &values), table("y", changed));
    for method in METHODS {
        let [plain, changed] =
            [&plain, &changed].map(|rows| on(rows, &format!("predict --method {method}")).ok());
        assert_eq!(plain.cells("y_pred")[..=100], changed.cells("y_pred")[..=100], "{method}");
        assert_ne!(plain.cells("y_pred")[101..], changed.cells("y_pred")[101..], "{method}");
    }
}

#[test]
fn wrong_settings_are_a_wrong_call() {
    for options in
        ["--filters 0", "--filters 9 --horizon 8", "--alpha 0", "--alpha -1e-3", "--surprise"]
    {
        on("y\n1\n", &format!("predict --method slip {options}"))
            .fails(2, &[options.split(' ').next().unwrap()]);
    }
    on("y\n1\n", "predict --filters 5").notes(&["--filters has no effect"]);
}

#[test]
fn a_wild_value_is_noted_and_has_a_large_surprise() {
    let mut values = wave(3, 400);
    values[300] = 500.0;
    let run = on(table("y", values), "predict --surprise").notes(&["line 302", "500", "wild"]);
    let surprise = run.numbers("y_surprise");
    assert!(surprise[300] > 20.0 && surprise[200..300].iter().all(|surprise| surprise.abs() < 5.0));
}

#[test]
fn evaluate_agrees_with_predict() {
    let rows = table("y", wave(4, 401));
    let scores = on(&rows, "evaluate --level 0.8").ok();
    assert_eq!(scores.cells("method"), METHODS);
    let mse = scores.numbers("mse");
    for (index, method) in METHODS.iter().enumerate() {
        let expected =
            late_mse(&on(&rows, &format!("predict --method {method}")).ok(), "y", "y_pred");
        // The same sums in the same order.
        assert_eq!(mse[index], expected, "{method}");
        assert!((scores.numbers("skill")[index] - (1.0 - expected / mse[5])).abs() < 1e-12);
    }
    let run = on(&rows, "predict --level 0.8").ok();
    let (y, low, high) = (run.numbers("y"), run.numbers("y_lo"), run.numbers("y_hi"));
    let covered = (200..401).filter(|&row| (low[row]..=high[row]).contains(&y[row])).count();
    assert_eq!(scores.numbers("coverage")[0], covered as f64 / 201.0);
    assert_eq!(Folder::new().piped(&rows, "evaluate").ok().cells("mse"), scores.cells("mse"));
}

#[test]
fn evaluate_shows_what_was_learned() {
    let rows = Folder::new().run("simulate --system oscillator --steps 10000").ok().out;
    let json = |options: &str| -> serde_json::Value {
        serde_json::from_str(
            &on(&rows, &format!("evaluate --y y1 --method auto --json {options}")).ok().out,
        )
        .unwrap()
    };
    let periods = |json: &serde_json::Value| -> Vec<f64> {
        json["learned"][0]["poles"]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|pole| pole["period"].as_f64())
            .collect()
    };
    assert!(periods(&json("")).iter().any(|period| (period / (TAU / 0.3) - 1.0).abs() < 0.01));
    assert!(periods(&json("--no-poles")).is_empty());
    on(&rows, "evaluate --y y1 --method auto").notes(&["period 20.9", "memory", "weight"]);
}

#[test]
fn simulate_repeats_with_its_seed() {
    let simulate = |options: &str| Folder::new().run(&format!("simulate --steps 50 {options}"));
    let run = simulate("--system paper-3 --seed 4").ok();
    assert_eq!(run.header(), "t,x1,x2,y1,y2,kalman1,kalman2");
    assert_eq!(run.out, simulate("--system paper-3 --seed 4").out);
    assert_ne!(run.out, simulate("--system paper-3 --seed 5").out);
    simulate("--system paper-9").fails(2, &["oscillator", ".toml"]);
}

#[test]
fn a_system_file_gives_its_kalman_filter() {
    let folder = Folder::new();
    let simulate =
        |text: &str| folder.write("s.toml", text).run("simulate --system s.toml --steps 100");
    let run =
        simulate("A = 0.5\nB = [[2]]\nC = 1\nQ = 1\nR = 1\ninputs = { low = 3, high = 4 }\n").ok();
    let (x, y, kalman) = (run.numbers("x1"), run.numbers("y1"), run.numbers("kalman1"));
    // P solves P² − P / 4 − 1 = 0.
    let variance = (0.25 + 4.0625_f64.sqrt()) / 2.0;
    let gain = 0.5 * variance / (variance + 1.0);
    for step in 1..100 {
        let expected =
            0.5 * kalman[step - 1] + 2.0 * x[step - 1] + gain * (y[step - 1] - kalman[step - 1]);
        assert!((kalman[step] - expected).abs() < 1e-12 && (3.0..4.0).contains(&x[step]));
    }
    simulate("A = 0.5\nC = 1\nQ = -1\nR = 1\n").fails(1, &["s.toml", "Q"]);
    simulate("A = [[1, 0], [1]]\nC = 1\nQ = 1\nR = 1\n").fails(1, &["row 2 of A"]);
    simulate("A = 0.5\nC = 1\nQ = 1\nR = 1\nE = 2\n").fails(1, &["line 5", "`E`"]);
    simulate("A = 0.5\nC = 1\nQ = 1\n").fails(1, &["`R`"]);
}

#[test]
fn filters_are_eigenvectors_of_the_hankel_matrix() {
    let filters =
        |options: &str| Folder::new().run(&format!("filters --horizon 31 --filters 4 {options}"));
    let (run, eigenvalues) = (filters("").ok(), filters("--eigenvalues").ok().numbers("sigma"));
    let entry =
        |i: usize, j: usize| if (i + j).is_multiple_of(2) { 1.0 / (i + j + 1) as f64 } else { 0.0 };
    for (index, eigenvalue) in eigenvalues.into_iter().enumerate() {
        let filter = run.numbers(&format!("phi{}", index + 1));
        // Sums of 31 terms of order one.
        assert!(
            (filter.iter().map(|value| value * value).sum::<f64>() - 1.0).abs() < 1e-12
                && filter[index % 2] > 0.0
        );
        for i in 0..31 {
            assert!(
                ((0..31).map(|j| entry(i, j) * filter[j]).sum::<f64>() - eigenvalue * filter[i])
                    .abs()
                    < 1e-12
            );
        }
    }
    let rows: Vec<&str> = run.body().lines().collect();
    assert!(filters("--at 31,1").ok().body().lines().eq([rows[30], rows[0]]));
    filters("--at 32").fails(2, &["1 to 31"]);
}

#[test]
fn help_has_examples_and_shells_have_completions() {
    let folder = Folder::new();
    for command in ["", "predict", "forecast", "evaluate", "simulate", "filters"] {
        assert!(
            folder.run(&format!("{command} --help")).ok().out.contains("Examples:"),
            "{command}"
        );
    }
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        assert!(
            folder.run(&format!("completions {shell}")).ok().out.contains("no-poles"),
            "{shell}"
        );
    }
}

#[test]
fn help_wraps_between_words() {
    let help = |width: usize| {
        let mut command = Folder::new().command("predict --help");
        Run::from(command.current_dir(".").env("COLUMNS", width.to_string()).output().unwrap())
            .ok()
            .out
    };
    let (narrow, wide) = (help(70), help(1_000));
    assert!(narrow.lines().all(|line| line.len() <= 70), "{narrow}");
    assert!(narrow.split_whitespace().eq(wide.split_whitespace()));
}

#[test]
fn evaluate_leaves_out_a_slow_method_unless_it_is_named() {
    let rows = table("k,y", (0..40_000).map(|row| format!("k{},{}", row % 1_000, row % 7)));
    let run = on(&rows, "evaluate --by k --no-poles").notes(&["left out em", "--method em"]);
    assert_eq!(run.cells("method")[..5], ["auto", "slip", "wave", "truncated", "naive"]);
    // So many states need more rows before their first fit, which keeps the test quick.
    let short = table("y", wave(1, 100));
    on(&short, "evaluate --order 64").notes(&["left out em"]);
    assert_eq!(on(&short, "evaluate --order 64 --method em").ok().cells("method"), ["em", "naive"]);
}
