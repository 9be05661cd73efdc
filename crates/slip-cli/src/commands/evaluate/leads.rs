//! The scores of a backtest, by lead, as CSV, as JSON and for a terminal.

use serde::{Serialize, Serializer};

use super::backtest::{Backtest, Errors, Scores};
use super::layout;
use super::learned::Learned;
use crate::error::Result;
use crate::output::{Output, csv, json};
use crate::table::Columns;
use crate::text::{brief, made_distinct};

/// Stands for every lead, or every series, in CSV and on a terminal.
const ALL: &str = "(all)";
const MEASURES: [&str; 7] = ["rows", "mse", "rmse", "mae", "mase", "skill", "coverage"];
/// Leads that a terminal shows, apart from the first.
const SHOWN_LEADS: usize = 24;

pub struct Leads<'a> {
    pub learned: Vec<Learned>,
    task: &'a Backtest,
    key_names: Vec<String>,
    outputs: Vec<String>,
    methods: Vec<String>,
    series: &'a [(String, Scores)],
}

/// One output of one series, or of all of them.
struct Block<'a> {
    key: Option<&'a str>,
    output: &'a str,
    by_lead: Vec<[Errors; 3]>,
    overall: [Errors; 3],
}

/// Its fields are the JSON's, where NaN is null.
#[derive(Serialize)]
struct Line<'a> {
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "json::key")]
    key: Option<&'a str>,
    output: &'a str,
    method: &'a str,
    lead: Option<usize>,
    rows: u64,
    mse: f64,
    rmse: f64,
    mae: f64,
    mase: f64,
    skill: f64,
    coverage: f64,
}

/// A list that is made as it is written, since series times leads can be many.
struct Lazy<F>(F);

impl<F: Fn() -> I, I: Iterator<Item: Serialize>> Serialize for Lazy<F> {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_seq(self.0())
    }
}

#[derive(Serialize)]
struct Document<'a, R, P> {
    level: f64,
    steps: usize,
    results: R,
    #[serde(skip_serializing_if = "Option::is_none")]
    pooled: Option<P>,
    learned: &'a [Learned],
}

impl<'a> Leads<'a> {
    pub fn new(
        task: &'a Backtest,
        columns: &Columns,
        series: &'a [(String, Scores)],
        learned: Vec<Learned>,
    ) -> Self {
        let mut methods = vec![task.factory.method().name(), "naive".into()];
        if series.iter().any(|(_, scores)| scores.has_season) {
            methods.push("seasonal_naive".into());
        }
        let (key_names, outputs) = (columns.keys.clone(), made_distinct(&columns.outputs));
        Self { learned, task, key_names, outputs, methods, series }
    }

    fn block(&self, (key, scores): &'a (String, Scores), output: usize) -> Block<'_> {
        let by_lead: Vec<_> =
            scores.errors.iter().skip(output).step_by(self.outputs.len()).copied().collect();
        let mut overall = [Errors::default(); 3];
        for lead in &by_lead {
            overall.iter_mut().zip(lead).for_each(|(sum, &errors)| *sum += errors);
        }
        let key = self.key_names.first().map(|_| key.as_str());
        Block { key, output: &self.outputs[output], by_lead, overall }
    }

    fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        (self.series.iter())
            .flat_map(|series| (0..self.outputs.len()).map(|output| self.block(series, output)))
    }

    fn pooled(&self, output: usize) -> Block<'_> {
        let (mut by_lead, mut overall) = (Vec::new(), [Errors::default(); 3]);
        for block in self.series.iter().map(|series| self.block(series, output)) {
            by_lead.resize(by_lead.len().max(block.by_lead.len()), [Errors::default(); 3]);
            let sums = by_lead.iter_mut().zip(block.by_lead).chain([(&mut overall, block.overall)]);
            for (sums, errors) in sums {
                sums.iter_mut().zip(errors).for_each(|(sum, errors)| sum.pool(errors));
            }
        }
        Block { key: None, output: &self.outputs[output], by_lead, overall }
    }

    fn lines<'s>(&'s self, block: Block<'s>) -> impl Iterator<Item = Line<'s>> {
        let Block { key, output, by_lead, overall } = block;
        // With `--method naive`, the first two are one.
        let methods = self.methods.iter().enumerate().skip(usize::from(self.methods[0] == "naive"));
        let leads = (1..).map(Some).zip(by_lead).chain([(None, overall)]);
        leads.flat_map(move |(lead, errors)| {
            methods.clone().map(move |(index, method)| {
                let (tally, mase) = (errors[index].tally, errors[index].mase());
                let (score, coverage) = (tally.score, tally.coverage());
                let (rows, mse, mae, skill) = (score.rows, score.mse(), score.mae(), score.skill());
                let rmse = mse.sqrt();
                Line { key, output, method, lead, rows, mse, rmse, mae, mase, skill, coverage }
            })
        })
    }

    pub fn write(&self, as_json: bool, output: &mut Output) -> Result<()> {
        let results = || self.blocks().flat_map(|block| self.lines(block));
        let pooled = self
            .key_names
            .first()
            .map(|_| || (0..self.outputs.len()).flat_map(|output| self.lines(self.pooled(output))));
        if as_json {
            let document = Document {
                level: self.task.level.get(),
                steps: self.task.steps,
                results: Lazy(results),
                pooled: pooled.map(Lazy),
                learned: &self.learned,
            };
            json::write(output, &document)
        } else if output.is_terminal() {
            (0..self.outputs.len()).for_each(|index| self.write_aligned(index, &mut output.buffer));
            Ok(())
        } else {
            self.write_csv(results().chain(pooled.into_iter().flat_map(|lines| lines())), output)
        }
    }

    fn write_csv<'s>(&self, lines: impl Iterator<Item = Line<'s>>, to: &mut Output) -> Result<()> {
        let fixed = ["output", "method", "lead"].into_iter().chain(MEASURES).map(String::from);
        csv::header(
            &mut to.buffer,
            &self.key_names.iter().cloned().chain(fixed).collect::<Vec<_>>(),
        );
        for Line { key, output, method, lead, rows, mse, rmse, mae, mase, skill, coverage } in lines
        {
            match key {
                Some(key) => csv::cells(&mut to.buffer, key, self.key_names.len()),
                None => self.key_names.iter().for_each(|_| csv::text(&mut to.buffer, ALL)),
            }
            let lead = lead.map_or(ALL.into(), |lead| lead.to_string());
            for label in [output, method, &lead] {
                csv::text(&mut to.buffer, label);
            }
            for measure in [rows as f64, mse, rmse, mae, mase, skill, coverage] {
                csv::number(&mut to.buffer, measure);
            }
            to.end_row()?;
        }
        Ok(())
    }

    /// A line for each series if there are keys, then a line for each lead.
    fn write_aligned(&self, output: usize, text: &mut Vec<u8>) {
        let row = |label: String, errors: &[Errors; 3]| {
            let tally = errors[0].tally;
            let mases = errors.iter().take(self.methods.len()).map(Errors::mase);
            let numbers = [tally.score.mae(), tally.coverage()].into_iter().chain(mases);
            [label, tally.score.rows.to_string()]
                .into_iter()
                .chain(numbers.map(layout::number))
                .collect()
        };
        let mut table = |label: &str, scope: &str, rows| {
            let names = [label, "rows", "mae", "coverage", "mase", "last value", "last season"];
            let (method, output) = (&self.methods[0], brief(&self.outputs[output]));
            let title = format!("{output}{scope}: {method}, and the MASE of repeating the past");
            layout::table(text, &title, &names[..4 + self.methods.len()], rows);
        };
        let pooled = self.pooled(output);
        let overall = row(ALL.into(), &pooled.overall);
        let keyed = !self.key_names.is_empty();
        if keyed {
            let rows = (self.series.iter())
                .map(|series| row(brief(&series.0), &self.block(series, output).overall));
            table(
                &brief(&self.key_names.join(" ")),
                ", all leads",
                rows.chain([Vec::clone(&overall)]).collect(),
            );
        }
        let last = pooled.by_lead.len();
        let shown = |lead: usize| {
            lead == 1 || lead == last || lead.is_multiple_of(last.div_ceil(SHOWN_LEADS))
        };
        let leads = (1..).zip(&pooled.by_lead).filter(|&(lead, _)| shown(lead));
        let rows = leads.map(|(lead, errors)| row(lead.to_string(), errors)).chain([overall]);
        table("lead", if keyed { ", all series" } else { "" }, rows.collect());
    }
}
