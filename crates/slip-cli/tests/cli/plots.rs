//! `--plot`.

use crate::support::{Folder, in_crate, noise, table, wave};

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

#[test]
fn years_of_a_weekly_season_do_not_paint_over_the_forecast() {
    let folder = Folder::new();
    let days = (0..1_826).zip(noise(1)).map(|(day, noise)| [50.0, 10.0][day % 7 / 5] + noise);
    folder.on(table("y", days), "forecast --steps 28 --plot p.svg").ok();
    let svg = folder.text("p.svg");
    // Every day drawn would turn twice a week, 520 times, in a width of under 1,000 pixels.
    let swings = |line: &str| {
        let path = line.split_once(" d=\"").unwrap().1.split('"').next().unwrap();
        let numbers = path.split(|c: char| !c.is_ascii_digit() && c != '.').flat_map(str::parse);
        let heights: Vec<f64> = numbers.skip(1).step_by(2).collect();
        heights.windows(2).filter(|pair| (pair[1] - pair[0]).abs() > 50.0).count()
    };
    let most = elements(&svg, " d=\"").map(swings).max().unwrap();
    assert!((8..130).contains(&most), "{most}");
}

#[test]
fn no_line_is_drawn_through_absent_rows() {
    let folder = Folder::new();
    let data_lines = |absent: std::ops::Range<i32>| {
        let rows = (1..=28)
            .filter(|day| !absent.contains(day))
            .map(|day| format!("2024-02-{day:02},{}", day % 5));
        folder.on(table("day,y", rows), "predict --plot p.svg").ok();
        elements(&folder.text("p.svg"), "#222222").count()
    };
    assert_eq!(data_lines(12..18), data_lines(0..0) + 1);
}
