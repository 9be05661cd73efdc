//! `--quantiles`, `--cumulative`, `--above`, `--below` and `--samples`.

use crate::support::{noise, on, table};

/// Two shops' days, with what each sold and took in.
fn sales(days: usize) -> String {
    let row = |(row, noise): (usize, f64)| {
        let sold = (6.0 + 2.0 * noise).round().max(0.0);
        format!("{},{},{sold},{}", row / 2, ["a", "b"][row % 2], 2.5 * sold + noise)
    };
    table("t,shop,sold,taken", noise(1).take(2 * days).enumerate().map(row))
}

const FORECAST: &str = "forecast --by shop --time t --steps 5";

#[test]
fn each_output_gets_its_quantiles_and_chances() {
    let run =
        on(sales(100), &format!("{FORECAST} --quantiles 0.9,0.025 --above 8 --below -1")).ok();
    let own = |name| {
        ["pred", "lo", "hi", "q0.9", "q0.025", "above", "below"]
            .map(|it| format!("{name}_{it}"))
            .join(",")
    };
    assert_eq!(run.header(), format!("step,t,shop,{},{}", own("sold"), own("taken")));
    assert_eq!(run.cells("sold_pred"), on(sales(100), FORECAST).cells("sold_pred"));
    assert!(
        run.numbers("sold_q0.9").iter().all(|it| it.fract() == 0.0 && (7.0..=11.0).contains(it))
    );
    // The interval's lower end is that quantile, but for the rounding of its level.
    let ends = run.numbers("taken_lo").into_iter().zip(run.numbers("taken_q0.025"));
    assert!(ends.map(|(end, quantile)| end - quantile).all(|gap| gap.abs() < 1e-9));
    // One day in ten is above 8.
    let above = run.numbers("sold_above");
    assert!(above[..5].is_sorted() && above[0] < 0.25 && above[4] > 0.25, "{above:?}");
}

#[test]
fn the_first_step_has_the_quantiles_of_predict() {
    let ahead = on(sales(60), &format!("{FORECAST} --quantiles 0.3")).ok();
    let past = on(sales(61), "predict --by shop --time t --quantiles 0.3 --surprise").ok();
    assert!(past.header().contains("sold_hi,sold_q0.3,sold_surprise"));
    for name in ["sold_q0.3", "taken_q0.3"] {
        assert_eq!((past.cells(name)[0], past.cells(name)[120]), ("", ahead.cells(name)[0]));
    }
}

#[test]
fn totals_add_up_the_means_of_any_method() {
    for method in ["auto", "naive"] {
        let [steps, totals] = ["", "--cumulative"]
            .map(|flag| on(sales(50), &format!("{FORECAST} --method {method} {flag}")).ok());
        assert_eq!(steps.header(), totals.header());
        assert_eq!(
            steps.numbers("sold_pred")[5..].iter().sum::<f64>(),
            totals.numbers("sold_pred")[9]
        );
    }
}

#[test]
fn samples_are_rows_that_a_seed_repeats() {
    let draw = |seed| on(sales(50), &format!("{FORECAST} --samples 3 --seed {seed}")).ok();
    let run = draw(1);
    assert_eq!((run.header(), run.body().lines().count()), ("sample,step,t,shop,sold,taken", 30));
    assert!(run.body().lines().nth(22).unwrap().starts_with("2,3,52,b,"));
    assert!(run.out == draw(1).out && run.out != draw(2).out);
}

#[test]
fn what_cannot_be_answered_is_refused() {
    for (flags, parts) in [
        ("--quantiles 0.5,1", &["--quantiles", "between 0 and 1"][..]),
        ("--quantiles -0.1", &["between 0 and 1"]),
        ("--quantiles 0.5,0.50", &["twice", "0.5"]),
        ("--quantiles 0.5 --method slip", &["--method auto"]),
        ("--above nan", &["--above"]),
        ("--samples 0", &["from 1"]),
        ("--samples 2e6", &["samples", "1000000"]),
        ("--samples 2 --above 1", &["--samples", "--above"]),
        ("--seed 3", &["--samples"]),
        ("--cumulative --plot p.svg", &["--cumulative", "--plot"]),
    ] {
        assert!(on(sales(5), &format!("{FORECAST} {flags}")).fails(2, parts).out.is_empty());
    }
    on(sales(5), "forecast --y sold --steps 100001 --cumulative").fails(2, &["totals", "100000"]);
}
