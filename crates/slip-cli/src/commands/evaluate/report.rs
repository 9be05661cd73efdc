//! Scores as CSV and as JSON. They are made as they are written, since series times leads can be many.

use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use slip_series::Score;

use super::learned::Learned;
use crate::error::Result;
use crate::output::{Output, csv, json};

/// Stands for every lead, or every series, in CSV and on a terminal.
pub const ALL: &str = "(all)";

/// One method on one output of one series, or with no key, of all.
pub struct Line<'a> {
    pub key: Option<&'a str>,
    pub output: &'a str,
    pub method: &'a str,
    pub score: Score,
    pub of: Span,
}

#[derive(Clone, Copy)]
pub enum Span {
    /// A run one step ahead, which took so many seconds.
    Run(f64),
    /// One lead of a backtest, or all.
    Lead(Option<usize>),
}

pub type Lines<'a> = &'a dyn Fn() -> Box<dyn Iterator<Item = Line<'a>> + 'a>;

/// Its fields are the JSON's, where NaN is null.
#[derive(Serialize)]
pub struct Report<'a> {
    pub level: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub steps: Option<usize>,
    pub results: List<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pooled: Option<List<'a>>,
    pub learned: &'a [Learned],
}

pub struct List<'a>(pub Lines<'a>);

/// Those after `rows`.
fn measures(score: &Score, of: Span) -> impl Iterator<Item = (&'static str, f64)> + use<> {
    let (mase, seconds) = match of {
        Span::Run(seconds) => (None, Some(("seconds", seconds))),
        Span::Lead(_) => (Some(("mase", score.mase())), None),
    };
    let errors = [("mse", score.mse()), ("rmse", score.mse().sqrt()), ("mae", score.mae())];
    let shares = [("skill", score.skill()), ("coverage", score.coverage())];
    errors.into_iter().chain(mase).chain(shares).chain(seconds)
}

impl Report<'_> {
    pub fn write_csv(&self, key_names: &[String], to: &mut Output) -> Result<()> {
        let of = self.steps.map_or(Span::Run(0.0), |_| Span::Lead(None));
        let labels = ["output", "method"].into_iter().chain(self.steps.map(|_| "lead"));
        let names = labels.chain(["rows"]).chain(measures(&Score::default(), of).map(|it| it.0));
        let names = Vec::from_iter(key_names.iter().cloned().chain(names.map(String::from)));
        csv::header(&mut to.buffer, &names);
        for line in [&self.results].into_iter().chain(&self.pooled).flat_map(|list| list.0()) {
            match line.key {
                Some(key) => csv::cells(&mut to.buffer, key, key_names.len()),
                None => key_names.iter().for_each(|_| csv::text(&mut to.buffer, ALL)),
            }
            [line.output, line.method].into_iter().for_each(|text| csv::text(&mut to.buffer, text));
            if let Span::Lead(lead) = line.of {
                csv::text(&mut to.buffer, &lead.map_or(ALL.into(), |lead| lead.to_string()));
            }
            csv::count(&mut to.buffer, line.score.rows());
            measures(&line.score, line.of)
                .for_each(|(_, value)| csv::number(&mut to.buffer, value));
            to.end_row()?;
        }
        Ok(())
    }
}

impl Serialize for List<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        to.collect_seq(self.0())
    }
}

impl Serialize for Line<'_> {
    fn serialize<S: Serializer>(&self, to: S) -> std::result::Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        struct Key<'a>(#[serde(serialize_with = "json::key")] Option<&'a str>);
        let mut map = to.serialize_map(None)?;
        if self.key.is_some() {
            map.serialize_entry("key", &Key(self.key))?;
        }
        map.serialize_entry("output", self.output)?;
        map.serialize_entry("method", self.method)?;
        if let Span::Lead(lead) = self.of {
            map.serialize_entry("lead", &lead)?;
        }
        map.serialize_entry("rows", &self.score.rows())?;
        measures(&self.score, self.of)
            .try_for_each(|(name, value)| map.serialize_entry(name, &value))?;
        map.end()
    }
}
