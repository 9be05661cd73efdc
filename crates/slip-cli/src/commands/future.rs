//! `--future`: the coming inputs of each series.

use std::collections::HashMap;
use std::path::Path;

use crate::args::TableArgs;
use crate::error::{Error, Result};
use crate::table::{Batch, Poll, Purpose, Source, Table};
use crate::text::{counted, quoted};
use slip_table::Instant;

pub struct Future {
    series: HashMap<String, Coming>,
    keyed: bool,
    steps: usize,
}

#[derive(Default)]
struct Coming {
    values: Vec<f64>,
    rows: usize,
    /// Each with its step, from 1, and its text.
    times: Vec<(u64, Instant, String)>,
}

impl Future {
    pub fn read(path: Option<&Path>, past: &Table, args: &TableArgs, steps: usize) -> Result<Self> {
        let mut future =
            Self { series: HashMap::new(), keyed: !past.columns.keys.is_empty(), steps };
        future.fill(path, past, args).map_err(|error| match error {
            Error::Usage(problem) | Error::Data(problem) => {
                Error::Data(format!("--future: {problem}"))
            }
            other => other,
        })?;
        Ok(future)
    }

    fn fill(&mut self, path: Option<&Path>, past: &Table, args: &TableArgs) -> Result<()> {
        // The file is a table of its own, with the same names and the same marks.
        let args = TableArgs {
            x: past.known_inputs().into(),
            by: past.columns.keys.clone(),
            missing: args.missing.clone(),
            decimal: args.decimal,
            date_order: args.date_order,
            encoding: args.encoding,
            ..TableArgs::default()
        };
        let precedent = past.precedent();
        let purpose =
            Purpose { inputs_only: true, precedent: Some(&precedent), ..Purpose::default() };
        let mut table = Table::open(Source::open(path)?, &args, purpose)?;
        let mut batch = Batch::default();
        loop {
            let poll = table.fill(&mut batch)?;
            for row in (0..batch.len()).map(|index| batch.row(index)) {
                let coming = self.series.entry(batch.keys()[row.key].clone()).or_default();
                coming.rows += 1;
                if coming.rows <= self.steps {
                    coming.values.extend_from_slice(row.values);
                    let step = coming.rows as u64;
                    coming.times.extend(row.time.map(|time| (step, time, row.time_text.into())));
                }
            }
            if poll == Poll::End {
                let wrong = self.series.iter().filter(|(_, coming)| coming.rows != self.steps);
                return wrong.min_by_key(|&(key, _)| key).map_or(Ok(()), |(key, coming)| {
                    Err(Error::Data(self.wrong_length(key, coming.rows)))
                });
            }
        }
    }

    fn wrong_length(&self, key: &str, rows: usize) -> String {
        let series = if self.keyed { format!(" for {}", quoted(key)) } else { String::new() };
        format!(
            "{}{series}, and --steps is {}: give one row for each step",
            counted(rows as u64, "row"),
            self.steps
        )
    }

    pub fn inputs(&self, key: &str) -> Result<&[f64]> {
        let absent = || Error::Data(format!("--future: {}", self.wrong_length(key, 0)));
        Ok(&self.series.get(key).ok_or_else(absent)?.values)
    }

    /// Those of a series' rows that have one, each with its text.
    pub fn times(&self, key: &str) -> Vec<(Instant, &str)> {
        let times = self.series.get(key).into_iter().flat_map(|coming| &coming.times);
        times.map(|(_, time, text)| (*time, text.as_str())).collect()
    }

    /// A note on the first row whose time is not the one that is `expected` of its step.
    pub fn misplaced(
        &self,
        key: &str,
        expected: impl Fn(u64) -> Option<(Instant, String)>,
    ) -> Option<String> {
        let (step, text, expected) =
            self.series.get(key)?.times.iter().find_map(|(step, given, text)| {
                let (time, expected) = expected(*step)?;
                (*given != time && *text != expected)
                    .then(|| (step, quoted(text), quoted(&expected)))
            })?;
        Some(match step {
            1 => format!(
                "--future starts at {text}, but its rows are taken as the steps from {expected} on"
            ),
            _ => format!(
                "--future has {text} in row {step}, which is taken as the step at {expected}: give one row for each step"
            ),
        })
    }
}
