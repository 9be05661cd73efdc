//! `slip evaluate --steps`.

use crate::support::{Folder, Run, on, table, wave};

/// A measure from the one line whose labels are these.
#[track_caller]
fn measure(run: &Run, labels: &str, name: &str) -> f64 {
    let line = run.body().lines().position(|line| line.starts_with(&format!("{labels},")));
    run.numbers(name)[line.expect(labels)]
}

/// The same terms, summed in another order.
#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-12 * expected, "{found} for {expected}");
}

#[test]
fn a_backtest_scores_what_forecast_gives_at_each_origin() {
    let (values, season, steps) = (wave(1, 24), 5, 7);
    let input = |row: usize| (row % 3) as f64;
    let rows = |range: std::ops::Range<usize>| {
        table("x,y", range.map(|row| format!("{},{}", input(row), values[row] + input(row))))
    };
    let y = |row: usize| values[row] + input(row);
    let options = format!("--x x --season {season} --level 0.5");
    let run = on(rows(0..24), &format!("evaluate --steps {steps} {options}")).ok();
    assert_eq!(run.header(), "output,method,lead,rows,mse,rmse,mae,mase,skill,coverage");
    // By lead: the three scaled errors, and whether the interval held the value.
    let mut terms = vec![Vec::new(); steps];
    for origin in 12..24 {
        let (folder, end) = (Folder::new(), (origin + steps).min(24));
        let command = format!("forecast --steps {} --future next {options}", end - origin);
        let ahead = folder.write("next", rows(origin..end)).on(rows(0..origin), &command).ok();
        let changes = (season..origin).map(|row| (y(row) - y(row - season)).abs());
        let scale = changes.sum::<f64>() / (origin - season) as f64;
        for (step, row) in (origin..end).enumerate() {
            let [mean, low, high] =
                ["y_pred", "y_lo", "y_hi"].map(|name| ahead.numbers(name)[step]);
            let guesses = [mean, y(origin - 1), y(origin - season + step % season)];
            let scaled = guesses.map(|guess| (y(row) - guess).abs() / scale);
            terms[step].push((scaled, (low..=high).contains(&y(row))));
        }
    }
    let leads = (1..=steps).map(|lead| lead.to_string()).zip(terms.clone());
    for (lead, terms) in leads.chain([("(all)".into(), terms.concat())]) {
        let count = terms.len() as f64;
        for (index, method) in ["auto", "naive", "seasonal_naive"].into_iter().enumerate() {
            let labels = format!("y,{method},{lead}");
            assert_eq!(measure(&run, &labels, "rows"), count);
            let sum: f64 = terms.iter().map(|term| term.0[index]).sum();
            assert_close(measure(&run, &labels, "mase"), sum / count);
        }
        let covered = terms.iter().filter(|term| term.1).count() as f64;
        assert_eq!(measure(&run, &format!("y,auto,{lead}"), "coverage"), covered / count);
    }
}

#[test]
fn the_first_lead_from_every_origin_is_the_one_step_score() {
    let values = wave(2, 150);
    let kept = (0..150).filter(|row| row % 13 != 5);
    let rows = table("t,y", kept.map(|row| format!("{row},{}", values[row])));
    for method in ["auto", "truncated"] {
        let command = format!("evaluate --time t --every 1 --method {method}");
        let (step, leads) =
            (on(&rows, &command).ok(), on(&rows, &format!("{command} --steps 3")).ok());
        for name in ["rows", "mse", "mae", "skill"] {
            let labels = format!("y,{method}");
            assert_close(
                measure(&leads, &format!("{labels},1"), name),
                measure(&step, &labels, name),
            );
        }
    }
}

fn shops() -> String {
    let rows = |key: &'static str, size: f64, rows| {
        wave(rows as u64, rows).into_iter().map(move |value| format!("{key},{}", size * value))
    };
    let long = "a shop whose name is far longer than any terminal has room for, and then more";
    table("shop,y", rows("a", 1.0, 60).chain(rows("b", 1e9, 100)).chain([format!("\"{long}\",1")]))
}

#[test]
fn each_series_counts_once_in_the_pooled_line() {
    let run = on(shops(), "evaluate --by shop --steps 4 --origins 10").ok();
    let json = on(shops(), "evaluate --by shop --steps 4 --origins 10 --json").ok().out;
    let json: serde_json::Value = serde_json::from_str(&json).unwrap();
    // The long key's comma would shift the cells.
    let lines = run.out.lines().filter(|line| !line.starts_with('"'));
    let run = Run { out: lines.map(|line| format!("{line}\n")).collect(), ..run };
    let mase = |key: &str| measure(&run, &format!("{key},y,auto,2"), "mase");
    assert_close(mase("(all)"), (mase("a") + mase("b")) / 2.0);
    assert_eq!(measure(&run, "(all),y,auto,1", "rows"), 20.0);
    let mut pooled = json["pooled"].as_array().unwrap().iter();
    let line = pooled.find(|line| line["lead"] == 2 && line["method"] == "auto").unwrap();
    assert_eq!(line["mase"], mase("(all)"));
    assert_eq!((&json["steps"], &json["results"][0]["key"]), (&4.into(), &"a".into()));
}

#[test]
fn leads_past_the_data_are_left_out_with_a_note() {
    let run = on(table("y", wave(3, 10)), "evaluate --steps 9 --method naive").notes(&["lead 5"]);
    assert_eq!(run.cells("lead"), ["1", "2", "3", "4", "5", "(all)"]);
    assert_eq!(run.numbers("rows"), [5.0, 4.0, 3.0, 2.0, 1.0, 15.0]);
}
