//! `--plot`.

use crate::support::{Folder, in_crate, table, wave};

#[test]
fn a_plot_has_a_calendar_axis_a_band_and_the_forecast() {
    let folder = Folder::new();
    let rows = table(
        "month,sales",
        wave(5, 120)
            .iter()
            .enumerate()
            .map(|(at, value)| format!("{}-{:02},{value}", 2010 + at / 12, at % 12 + 1)),
    );
    folder.on(&rows, "forecast --steps 12 --level 0.8 --plot p.svg").ok();
    let svg = folder.text("p.svg");
    for text in ["sales", "month", "2014", "data", "prediction", "80% interval", "forecast"] {
        assert!(svg.contains(&format!(">{text}<")), "{text}");
    }
    folder.on(&rows, "predict --plot p.PNG").ok();
    assert!(folder.read("p.PNG").starts_with(b"\x89PNG"));
    folder.on(&rows, "predict --plot p.gif").fails(2, &[".svg or .png"]);
}

#[test]
fn a_plot_stays_small_and_keeps_a_spike() {
    let folder = Folder::new();
    let rows = (0..1_000_000).map(|row| if row == 654_321 { 5_000 } else { row % 10 });
    folder.on(table("y", rows), "predict --method naive -o out.csv --plot p.svg").ok();
    let svg = folder.text("p.svg");
    assert!(svg.len() < 300_000 && svg.contains(">5000<"));
}

#[test]
fn degenerate_series_can_be_plotted() {
    let folder = Folder::new();
    for rows in [
        "y\n1\n",
        "y\n0\n0\n0\n",
        "y\nNA\nNA\n",
        "y\n1e-300\n2e-300\n",
        "y\n1e75\n-1e75\n",
        "d,y\n2024-01-01,1\n",
        "d,y\n0001-01-01,1\n9999-01-01,2\n",
    ] {
        folder.on(rows, "forecast --y y --steps 2 --plot p.svg").ok();
        assert!(!folder.text("p.svg").contains("NaN"), "{rows}");
    }
}

/// Each element of an SVG that holds `part`.
fn elements<'a>(svg: &'a str, part: &'a str) -> impl Iterator<Item = &'a str> {
    svg.split('<').filter(move |element| element.contains(part))
}

fn attribute(element: &str, name: &str) -> f64 {
    element
        .split_once(&format!(" {name}=\""))
        .unwrap()
        .1
        .split('"')
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn the_data_show_beside_the_prediction_over_round_years_and_one_line_of_legend() {
    let (folder, record) = (Folder::new(), std::fs::read(in_crate("data/co2.csv")).unwrap());
    folder.on(record, "forecast --steps 52 --no-poles --plot p.svg").ok();
    let svg = folder.text("p.svg");
    for year in ["1960", "1970", "1980", "1990", "2000"] {
        assert!(svg.contains(&format!(">{year}<")), "{year}");
    }
    let first = |part: &str, name: &str| attribute(elements(&svg, part).next().unwrap(), name);
    for label in [">prediction", ">95% interval", ">forecast"] {
        assert_eq!(first(label, "y"), first(">data", "y"));
    }
    let width = |color: &str| first(&format!("stroke=\"{color}"), "stroke-width");
    assert!(width("#222222") >= width("#1e90dc") + 1.0);
}
