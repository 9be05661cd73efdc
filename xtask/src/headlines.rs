//! The README's figures, taken from the tables that the scoreboard and the benchmark write.

use anyhow::{Context, Result, ensure};

use crate::page::{self, header, row};

/// A part's mark, the start of a line's cells, and the number of a cell.
type Place = (&'static str, &'static str, usize);

const MEAN: &str = "**Geometric mean";
const COMPARED: &str = "Where Chronos-2";

/// Each `{}` stands for the next place's figure.
const LINES: [(&str, &str, &[Place]); 9] = [
    (
        "One step ahead, on 22 real series",
        "{} times the squared error of the best tuned linear peer",
        &[("scoreboard series", MEAN, 3)],
    ),
    (
        "Six sets of the M3, M4 and tourism competitions",
        "{} times the MASE of the best classical method, told no season; the pretrained network TiRex has {}",
        &[("scoreboard competitions", MEAN, 2), ("scoreboard competitions", MEAN, 10)],
    ),
    (
        "Quantiles, on 29 tasks of fev-bench and GIFT-Eval",
        "{} times the loss of seasonal naive, and {} if the series learn from one another; the best classical method of each task has {}, and the pretrained network Chronos-2 {}",
        &[
            ("scoreboard boards", COMPARED, 1),
            ("scoreboard boards", COMPARED, 2),
            ("scoreboard boards", COMPARED, 3),
            ("scoreboard boards", COMPARED, 4),
        ],
    ),
    (
        "New series of 3 to 12 rows, among old ones",
        "Pooled, {} times the squared error of their own mean; alone, {}",
        &[("scoreboard newcomers", MEAN, 2), ("scoreboard newcomers", MEAN, 1)],
    ),
    (
        "Five dated series with their holidays",
        "{} times the error of the best of Prophet, a ridge regression and LightGBM; {} on the holidays",
        &[("scoreboard dated", MEAN, 1), ("scoreboard dated", MEAN, 2)],
    ),
    (
        "A plant's model, run free on 8 real plants",
        "{} times the error of ARX and N4SID at their best orders in hindsight",
        &[("scoreboard plants", MEAN, 3)],
    ),
    (
        "Alarms, on half of the Numenta Anomaly Benchmark",
        "A score of {}; the best published, on all of it, is 74.9",
        &[("scoreboard incidents", "**Alarms", 1)],
    ),
    (
        "A million rows with an input, from file to file",
        "{} on one core, {} times as fast as river's `SNARIMAX`",
        &[("bench long", "Program, default", 1), ("bench long", "Program, default", 4)],
    ),
    (
        "The 414 series of M4 Hourly, with their forecasts",
        "{} a row, {} times as fast as one LightGBM for all of them",
        &[("bench ordinary", "Ours, told no season", 2), ("bench ordinary", "LightGBM", 3)],
    ),
];

/// Processors round differently, and a search that ends otherwise moves a mean by up to about this share.
const DRIFT: f64 = 0.02;

fn figure(tables: &str, (part, start, cell): Place) -> Option<&str> {
    let mut lines = page::part(tables, part)?.lines().filter_map(|line| line.strip_prefix("| "));
    Some(lines.find(|line| line.starts_with(start))?.split('|').nth(cell)?.trim_matches([' ', '*']))
}

fn written_tables() -> Result<String> {
    Ok(page::read("accuracy.md")? + &page::read("performance.md")?)
}

fn table(tables: &str) -> Result<String> {
    let mut table = header(&["<On", "<Measured"]);
    for (name, text, places) in LINES {
        let fill = |text: String, &place: &Place| {
            let found = figure(tables, place).with_context(|| format!("docs/ lacks {place:?}"));
            found.map(|figure| text.replacen("{}", figure, 1))
        };
        table += &row([name, &places.iter().try_fold(text.to_owned(), fill)?]);
    }
    Ok(table)
}

pub fn write() -> Result<()> {
    page::replace("../README.md", "headlines", &table(&written_tables()?)?)
}

/// Fails if a part's figures, as just `measured`, are not those that were written.
pub fn check(part: &str, measured: &str) -> Result<()> {
    let (written, measured) = (written_tables()?, page::marked(part, measured));
    for &place in LINES.iter().flat_map(|line| line.2).filter(|place| place.0 == part) {
        let [old, new] = [&written, &measured].map(|it| figure(it, place)?.parse::<f64>().ok());
        let is_near = old.zip(new).is_some_and(|(old, new)| (new / old - 1.0).abs() <= DRIFT);
        ensure!(is_near, "the README has {old:?} for {place:?}, which is now {new:?}: use --write");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_readme_has_the_figures_of_the_tables() -> Result<()> {
        let (readme, expected) = (page::read("../README.md")?, table(&written_tables()?)?);
        assert_eq!(page::part(&readme, "headlines"), Some(&*expected), "use scoreboard --write");
        Ok(())
    }

    #[test]
    fn a_figure_that_has_moved_is_caught() -> Result<()> {
        let (tables, name) = (written_tables()?, "scoreboard incidents");
        check(name, page::part(&tables, name).unwrap())?;
        assert!(check(name, "| **Alarms** | 50 |\n").is_err());
        Ok(())
    }
}
