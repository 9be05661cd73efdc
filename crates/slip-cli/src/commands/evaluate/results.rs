//! The scores of `slip evaluate`, as CSV, as JSON and for a terminal.

use serde::Serialize;

use super::Entrant;
use super::learned::Learned;
use crate::output::csv;
use crate::report::say;
use crate::table::Columns;
use crate::text::{brief, made_distinct, rounded};
use crate::time::{COLUMN_BREAK, Timeline};

/// Outputs whose insights are told on standard error.
const DESCRIBED: usize = 10;
const MEASURES: [&str; 7] = ["rows", "mse", "rmse", "mae", "skill", "coverage", "seconds"];

/// Its fields are the JSON's, where NaN is null.
#[derive(Serialize)]
pub struct Results {
    level: f64,
    results: Vec<Line>,
    learned: Vec<Learned>,
    #[serde(skip)]
    key_names: Vec<String>,
}

/// One method on one output of one series.
#[derive(Serialize)]
struct Line {
    #[serde(skip_serializing_if = "Option::is_none")]
    key: Option<String>,
    output: String,
    method: String,
    rows: u64,
    mse: f64,
    rmse: f64,
    mae: f64,
    skill: f64,
    coverage: f64,
    seconds: f64,
}

impl Line {
    fn labels(&self) -> impl Iterator<Item = &str> {
        let key = self.key.iter().flat_map(|key| key.split(COLUMN_BREAK));
        key.chain([&*self.output, &*self.method])
    }

    fn measures(&self) -> [f64; MEASURES.len()] {
        [self.rows as f64, self.mse, self.rmse, self.mae, self.skill, self.coverage, self.seconds]
    }
}

impl Results {
    pub(super) fn new(
        columns: &Columns,
        level: f64,
        series: &[(String, Timeline, Vec<Entrant>)],
    ) -> Self {
        let outputs = made_distinct(&columns.outputs);
        let mut results = Self {
            level,
            results: Vec::new(),
            learned: Vec::new(),
            key_names: columns.keys.clone(),
        };
        for (key, _, entrants) in series {
            let key = columns.keys.first().map(|_| key.clone());
            for (index, output) in outputs.iter().enumerate() {
                for entrant in entrants {
                    let insight =
                        entrant.learner.model.forecaster().and_then(|model| model.insight(index));
                    results.learned.extend(
                        insight.map(|insight| Learned::new(key.clone(), output.clone(), &insight)),
                    );
                    let tally = entrant.tallies[index];
                    results.results.push(Line {
                        key: key.clone(),
                        output: output.clone(),
                        method: entrant.method.name(),
                        rows: tally.score.rows,
                        mse: tally.score.mse(),
                        rmse: tally.score.mse().sqrt(),
                        mae: tally.score.mae(),
                        skill: tally.score.skill(),
                        coverage: tally.covered as f64 / tally.intervals as f64,
                        seconds: entrant.time.as_secs_f64(),
                    });
                }
            }
        }
        results
    }

    fn names(&self) -> Vec<String> {
        let fixed = ["output", "method"].into_iter().chain(MEASURES).map(String::from);
        self.key_names.iter().cloned().chain(fixed).collect()
    }

    pub fn write_json(&self, text: &mut Vec<u8>) {
        serde_json::to_writer_pretty(&mut *text, self).expect("these types serialize into memory");
        text.push(b'\n');
    }

    pub fn write_csv(&self, text: &mut Vec<u8>) {
        csv::header(text, &self.names());
        for line in &self.results {
            line.labels().for_each(|label| csv::text(text, label));
            line.measures().into_iter().for_each(|measure| csv::number(text, measure));
            csv::end_row(text);
        }
    }

    pub fn write_aligned(&self, text: &mut Vec<u8>) {
        let mut rows: Vec<Vec<String>> =
            vec![self.names().iter().map(|name| brief(name)).collect()];
        for line in &self.results {
            let measures = line
                .measures()
                .into_iter()
                .skip(1)
                .map(|value| if value.is_nan() { "-".into() } else { rounded(value) });
            rows.push(
                line.labels().map(brief).chain([line.rows.to_string()]).chain(measures).collect(),
            );
        }
        let width =
            |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0);
        let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
        for row in &rows {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (cell, &width))| {
                match column + MEASURES.len() < row.len() {
                    true => format!("{cell:width$}"),
                    false => format!("{cell:>width$}"),
                }
            });
            text.extend(cells.collect::<Vec<_>>().join("  ").bytes().chain([b'\n']));
        }
    }

    pub fn tell_what_was_learned(&self) {
        self.learned.iter().take(DESCRIBED).for_each(|learned| say(&learned.described()));
        if self.learned.len() > DESCRIBED {
            say(&format!("and {} more, which --json lists", self.learned.len() - DESCRIBED));
        }
    }
}
