//! `--pool`.

use crate::support::{Folder, noise, on, table};

/// Twenty days of twelve shops, which sell double on every seventh.
fn sales() -> Vec<String> {
    let row = |((day, shop), noise): ((u32, u32), f64)| {
        let sold = f64::from((20 + shop) * (1 + u32::from(day % 7 == 0))) + noise;
        format!("2024-01-{day:02},s{shop},{sold:.2}")
    };
    (1..=20).flat_map(|day| (0..12).map(move |shop| (day, shop))).zip(noise(1)).map(row).collect()
}

fn sorted(text: &str) -> Vec<&str> {
    let mut lines = Vec::from_iter(text.lines());
    lines.sort_unstable();
    lines
}

#[test]
fn the_order_of_the_rows_changes_no_forecast() {
    let run = |rows: Vec<String>, flag: &str| {
        on(table("day,shop,y", rows), &format!("forecast --steps 3 --by shop {flag}")).ok().out
    };
    let (pooled, reversed) = (run(sales(), "--pool"), sales().into_iter().rev().collect());
    assert_eq!(sorted(&pooled), sorted(&run(reversed, "--pool")));
    assert_ne!(pooled, run(sales(), ""));
}

#[test]
fn a_state_keeps_pooling_and_a_new_key_starts_from_the_others() {
    let (folder, rows) = (Folder::new(), sales());
    let forecast = |rows: &[String], flags: &str| {
        folder.on(table("day,shop,y", rows), &format!("forecast --steps 2 --by shop {flags}")).ok()
    };
    forecast(&rows[..120], "--state s --pool");
    folder.on(table("day,shop,y", &rows[120..]), "predict --by shop --state s").ok();
    let new = ["2024-01-19,new,50".to_owned(), "2024-01-20,new,50".into()];
    let (resumed, all) = (forecast(&new, "--state s"), [&rows[..], &new].concat());
    assert_eq!(resumed.out, forecast(&all, "--pool").out);
    let [.., seventh, eighth] = resumed.numbers("y_pred")[..] else { panic!("no rows") };
    assert!(seventh > 1.7 * eighth, "{seventh}, {eighth}");

    let alone = forecast(&all, "").out;
    assert_eq!(folder.piped("", "forecast --steps 2 --state s --no-pool").ok().out, alone);
    assert_eq!(folder.piped("", "forecast --steps 2 --state s").ok().out, alone);
}

#[test]
fn a_pool_that_cannot_be_is_named() {
    let run = |rows: &str, flags: &str| on(rows, &format!("forecast --steps 1 --pool {flags}"));
    run("y\n1\n", "").fails(2, &["--by"]);
    run("k,y\na,1\n", "--by k --method naive").fails(2, &["--method auto"]);
    run("k,y\na,1\n", "--by k --angle 360").fails(2, &["--angle"]);
    run("k,y\na,1\na,2\n", "--by k").notes(&["nothing to pool"]);
}
