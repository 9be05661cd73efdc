//! Small series whose right results are known, through the default method.

use crate::support::{Folder, noise, on, table, wave};

#[test]
fn a_constant_is_predicted_with_finite_intervals() {
    let run = on(table("y", [4.25; 60]), "predict").ok();
    assert_eq!(run.numbers("y_pred")[1..], [4.25; 59]);
    assert!(run.numbers("y_lo")[59].is_finite() && run.numbers("y_hi")[59].is_finite());
}

#[test]
fn a_burst_after_zeros_gives_finite_forecasts_of_some_width() {
    let run = on(table("y", [0; 40].into_iter().chain([2, 300])), "forecast --steps 5").ok();
    for (low, high) in run.numbers("y_lo").into_iter().zip(run.numbers("y_hi")) {
        assert!(low < high && (high - low).is_finite());
    }
    assert!(run.numbers("y_pred").into_iter().all(f64::is_finite));
}

#[test]
fn a_line_is_continued() {
    let run =
        on(table("y", (1..=500).map(|step| 0.01 * f64::from(step))), "forecast --steps 1").ok();
    // A hundredth of the step, by which repeating the last value would miss.
    assert!((run.numbers("y_pred")[0] - 5.01).abs() < 1e-4);
}

#[test]
fn units_do_not_matter() {
    let forecast = |scale: f64| {
        let values = (0..200)
            .zip(noise(1))
            .map(|(step, noise)| scale * (20.0 + 0.3 * f64::from(step) + noise));
        on(table("y", values), "forecast --steps 10").ok()
    };
    let (plain, tiny) = (forecast(1.0), forecast(1e-9));
    for column in ["y_pred", "y_lo", "y_hi"] {
        for (plain, tiny) in plain.numbers(column).into_iter().zip(tiny.numbers(column)) {
            // Rounding differs and iterative fits magnify it; this is a hundredth of the noise.
            assert!((plain - tiny * 1e9).abs() < 0.01, "{column}: {plain} and {tiny}");
        }
    }
}

#[test]
fn missing_values_are_steps() {
    for rows in ["y\nNA\nNA\n3\n4\n", "y\n\n\n3\n4\n"] {
        let run = on(rows, "predict").ok();
        assert_eq!(
            (run.cells("y"), run.cells("y_pred")),
            (vec!["", "", "3", "4"], vec!["", "", "", "3"])
        );
    }
    assert_eq!(
        on("1\n\n3\n", "predict").notes(&["line 2", "missing step"]).cells("column1"),
        ["1", "", "3"]
    );
}

#[test]
fn a_missing_input_holds_and_an_infinite_one_is_refused() {
    let values = wave(2, 80);
    let with = |cell: &str| {
        table(
            "x,y",
            (1..80).map(|row| {
                format!(
                    "{},{}",
                    if row == 50 { cell.into() } else { (row % 5).to_string() },
                    values[row]
                )
            }),
        )
    };
    for method in ["auto", "slip", "wave", "em"] {
        let predict = format!("predict --x x --method {method}");
        let held = on(with("NaN"), &predict).notes(&["line 51", "holds its last value"]);
        assert_eq!(
            held.numbers("y_pred")[49],
            on(with("4"), &predict).ok().numbers("y_pred")[49],
            "{method}"
        );
        on(with("inf"), &predict).fails(1, &["line 51", "column 1", "infinite"]);
    }
}

#[test]
fn a_pulse_acts_on_its_own_row() {
    let mut y = 0.0;
    let rows = noise(3).take(300).chain([0.0; 40]).map(|x| {
        y = 0.5 * y + 2.0 * x;
        format!("{x},{y}")
    });
    let folder = Folder::new();
    folder.write("in.csv", table("x,y", rows)).write("next.csv", "x\n1\n0\n0\n");
    for method in ["auto", "truncated"] {
        let run = folder
            .run(&format!("forecast in.csv --x x --steps 3 --future next.csv --method {method}"))
            .ok();
        for (found, expected) in run.numbers("y_pred").into_iter().zip([2.0, 1.0, 0.5]) {
            // The series has no noise; what remains is the pull of the regularizer.
            assert!((found - expected).abs() < 1e-3, "{method}: {found}");
        }
    }
    folder.write("next.csv", "x\n1\n0\n0\n0\n0\n");
    folder
        .run("forecast in.csv --x x --steps 3 --future next.csv")
        .fails(1, &["5 rows", "--steps is 3"]);
    folder.run("forecast in.csv --x x --steps 3").fails(2, &["--future"]);
}

#[test]
fn the_first_step_does_not_depend_on_the_horizon() {
    let first = |steps| {
        on(table("y", wave(4, 200)), &format!("forecast --steps {steps}"))
            .ok()
            .body()
            .lines()
            .next()
            .map(String::from)
    };
    assert_eq!(first(1), first(30));
}

#[test]
fn a_level_is_a_fraction() {
    for level in ["-0.1", "95", "1"] {
        on("y\n1\n", &format!("predict --level {level}")).fails(2, &["0.95"]);
    }
}

#[test]
fn intervals_follow_the_noise() {
    for sigma in [100.0, 0.01] {
        let run = on(table("y", noise(5).take(3_000).map(|noise| sigma * noise)), "predict").ok();
        let widths = run
            .numbers("y_hi")
            .into_iter()
            .zip(run.numbers("y_lo"))
            .skip(1_500)
            .map(|(high, low)| high - low);
        let half_width = widths.sum::<f64>() / 1_500.0 / 2.0;
        // A quantile estimated from some hundreds of errors varies by about 4%.
        assert!((half_width / (1.96 * sigma) - 1.0).abs() < 0.1, "{half_width}");
    }
}
