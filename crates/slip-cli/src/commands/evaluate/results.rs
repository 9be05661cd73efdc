//! The scores one step ahead, as CSV, as JSON and for a terminal.

use serde::Serialize;

use super::comparison::Standing;
use super::layout;
use super::learned::Learned;
use crate::error::Result;
use crate::output::{Output, csv, json};
use crate::table::Columns;
use crate::text::{brief, made_distinct};
use crate::time::COLUMN_BREAK;

const MEASURES: [&str; 7] = ["rows", "mse", "rmse", "mae", "skill", "coverage", "seconds"];

/// Its fields are the JSON's, where NaN is null.
#[derive(Serialize)]
pub struct Results {
    level: f64,
    results: Vec<Line>,
    pub learned: Vec<Learned>,
    #[serde(skip)]
    key_names: Vec<String>,
}

/// One method on one output of one series.
#[derive(Serialize)]
struct Line {
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "json::key")]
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
    pub fn new(
        columns: &Columns,
        level: f64,
        series: &[(String, Vec<Standing>)],
        learned: Vec<Learned>,
    ) -> Self {
        let outputs = made_distinct(&columns.outputs);
        let key_names = columns.keys.clone();
        let mut results = Self { level, results: Vec::new(), learned, key_names };
        for (key, entrants) in series {
            let key = columns.keys.first().map(|_| key.clone());
            for (index, output) in outputs.iter().enumerate() {
                for entrant in entrants {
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
                        coverage: tally.coverage(),
                        seconds: entrant.time.as_secs_f64(),
                    });
                }
            }
        }
        results
    }

    pub fn write(&self, as_json: bool, output: &mut Output) -> Result<()> {
        match (as_json, output.is_terminal()) {
            (true, _) => return json::write(output, self),
            (false, true) => self.write_aligned(&mut output.buffer),
            (false, false) => self.write_csv(&mut output.buffer),
        }
        Ok(())
    }

    fn write_csv(&self, text: &mut Vec<u8>) {
        let fixed = ["output", "method"].into_iter().chain(MEASURES).map(String::from);
        csv::header(text, &self.key_names.iter().cloned().chain(fixed).collect::<Vec<_>>());
        for line in &self.results {
            line.labels().for_each(|label| csv::text(text, label));
            line.measures().into_iter().for_each(|measure| csv::number(text, measure));
            csv::end_row(text);
        }
    }

    /// A table for each output of each series.
    fn write_aligned(&self, text: &mut Vec<u8>) {
        let row = |line: &Line| {
            let numbers = [line.rmse, line.mae, line.skill, line.coverage].map(layout::number);
            let seconds = format!("{:.3}", line.seconds);
            [&[line.method.clone(), line.rows.to_string()][..], &numbers, &[seconds]].concat()
        };
        for lines in self.results.chunk_by(|a, b| a.key == b.key && a.output == b.output) {
            let Line { key, output, .. } = &lines[0];
            let title = brief(output)
                + &key.as_ref().map_or(String::new(), |key| format!(" in {}", brief(key)));
            let names = ["method", "rows", "rmse", "mae", "skill", "coverage", "seconds"];
            layout::table(text, &title, &names, lines.iter().map(row).collect());
        }
    }
}
