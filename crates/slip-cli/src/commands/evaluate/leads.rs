//! One method from rolling origins, lead by lead.

use slip_series::{Backtest, Lead, Score, Steps, Trial};

use super::layout;
use super::report::{ALL, Line, Span};
use crate::error::Result;
use crate::model::Factory;
use crate::runner::{Answers, Task};
use crate::table::Lengths;
use crate::text::brief;

/// Leads that a terminal shows, apart from the first.
const SHOWN_LEADS: usize = 24;

pub struct Trials {
    pub factory: Factory,
    pub plan: Backtest,
    pub lengths: Lengths,
    /// Steps times outputs.
    pub values: usize,
}

impl Task for Trials {
    type Job = (String, Trial);

    fn job_bytes(&self) -> u64 {
        self.factory.model_bytes() + (self.values * size_of::<Lead>()) as u64
    }

    fn start(&self, key: &str, _: usize) -> Result<Self::Job> {
        let rows = self.lengths.get(key).copied().unwrap_or(0);
        Ok((key.into(), self.plan.trial(self.factory.build(key)?, rows)?))
    }

    fn run(&self, (_, trial): &mut Self::Job, steps: &Steps, answers: &mut Answers) -> Result<()> {
        steps.iter().try_for_each(|step| {
            crate::interrupt::check()?;
            Ok(trial.take(step, |step, model| answers.add_outliers(step, model))?)
        })
    }
}

/// One output's scores: of the method and its two rivals, at all leads and then at each.
pub struct Leads(Vec<[Score; 3]>);

impl Leads {
    pub fn of(trial: &Trial, output: usize) -> Self {
        let each = trial.leads_of(output).map(|lead| [lead.model, lead.naive, lead.seasonal_naive]);
        let all = [0, 1, 2].map(|method| each.clone().map(|scores| scores[method]).sum());
        Self([all].into_iter().chain(each).collect())
    }

    pub fn pooled<'a>(series: impl Iterator<Item = &'a Self>) -> Self {
        let mut sums = vec![[Score::default(); 3]];
        for Self(scores) in series {
            sums.resize(sums.len().max(scores.len()), Default::default());
            for (sum, score) in sums.as_flattened_mut().iter_mut().zip(scores.as_flattened()) {
                *sum = *sum + score.as_one_series();
            }
        }
        Self(sums)
    }

    pub fn longest(&self) -> usize {
        self.0.len() - 1
    }

    pub fn lines<'a>(
        &'a self,
        key: Option<&'a str>,
        output: &'a str,
        methods: &'a [String],
    ) -> impl Iterator<Item = Line<'a>> {
        (1..self.0.len()).map(Some).chain([None]).flat_map(move |lead| {
            let scores = methods.iter().zip(self.0[lead.unwrap_or(0)]);
            // With `--method naive`, the first two are one.
            let scores = scores.skip(usize::from(methods[0] == methods[1]));
            scores.map(move |(method, score)| Line {
                key,
                output,
                method,
                score,
                of: Span::Lead(lead),
            })
        })
    }

    /// For a terminal: a line for each of the `series`, which a key names, then a line for each lead.
    pub fn write_aligned<'a>(
        &self,
        (key_name, series): (&str, impl Iterator<Item = (&'a str, &'a Self)>),
        output: &str,
        methods: &[String],
        text: &mut Vec<u8>,
    ) {
        let row = |label: String, scores: &[Score; 3]| {
            let mases = scores.iter().take(methods.len()).map(Score::mase);
            let numbers = [scores[0].mae(), scores[0].coverage()].into_iter().chain(mases);
            Vec::from_iter(
                [label, scores[0].rows().to_string()]
                    .into_iter()
                    .chain(numbers.map(layout::number)),
            )
        };
        let mut table = |label: &str, scope: &str, mut rows: Vec<_>| {
            let names = [label, "rows", "mae", "coverage", "mase", "last value", "last season"];
            let (output, method) = (brief(output), &methods[0]);
            let title = format!("{output}{scope}: {method}, and the MASE of repeating the past");
            rows.push(row(ALL.into(), &self.0[0]));
            layout::table(text, &title, &names[..4 + methods.len()], rows);
        };
        let series = Vec::from_iter(series.map(|(key, leads)| row(brief(key), &leads.0[0])));
        let scope = if series.is_empty() { "" } else { ", all series" };
        if !series.is_empty() {
            table(&brief(key_name), ", all leads", series);
        }
        let last = self.longest();
        let is_shown = |&lead: &usize| {
            [1, last].contains(&lead) || lead.is_multiple_of(last.div_ceil(SHOWN_LEADS))
        };
        let leads = (1..=last).filter(is_shown).map(|lead| row(lead.to_string(), &self.0[lead]));
        table("lead", scope, leads.collect());
    }
}
