//! What the rows of one series gave in one batch.

use slip_series::{Model, Step};

use crate::output::csv;
use crate::report::note;
use crate::text::quoted;

/// Outliers that get a note each. The rest are counted.
const NOTED: usize = 3;

#[derive(Debug, Default)]
pub struct Answers {
    /// For each step a row of CSV without its time, or nothing at all.
    pub text: Vec<u8>,
    ends: Vec<usize>,
    first_outliers: Vec<Outlier>,
    outliers: u64,
}

#[derive(Clone, Copy, Debug)]
struct Outlier {
    line: u64,
    output: usize,
    value: f64,
}

impl Answers {
    #[inline]
    pub fn end_row(&mut self) {
        csv::end_row(&mut self.text);
        self.ends.push(self.text.len());
    }

    pub(super) fn rows(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        self.ends.iter().map(move |&end| &self.text[std::mem::replace(&mut start, end)..end])
    }

    /// Notes the values of a step that the model has just set aside.
    #[inline]
    pub fn add_outliers(&mut self, step: &Step, model: &Model) {
        let Some(forecaster) = model.forecaster() else { return };
        for output in (0..model.outputs()).filter(|&output| forecaster.was_outlier(output)) {
            self.outliers += 1;
            if self.first_outliers.len() < NOTED {
                let value = step.values[model.inputs() + output];
                self.first_outliers.push(Outlier { line: step.line, output, value });
            }
        }
    }
}

/// Tells of values that the forecaster found too far out to learn from as they are.
#[derive(Debug)]
pub struct Outliers {
    names: Vec<String>,
    noted: usize,
    count: u64,
}

impl Outliers {
    pub fn new(outputs: &[String]) -> Self {
        Self { names: outputs.into(), noted: 0, count: 0 }
    }

    pub fn report<'a>(&mut self, answers: impl IntoIterator<Item = &'a Answers>) {
        let mut first = Vec::new();
        for answers in answers {
            self.count += answers.outliers;
            first.extend_from_slice(&answers.first_outliers);
        }
        first.sort_by_key(|outlier: &Outlier| outlier.line);
        for Outlier { line, output, value } in first.into_iter().take(NOTED - self.noted) {
            self.noted += 1;
            let (name, value) = (
                quoted(&self.names[output]),
                zmij::Buffer::new().format(value).trim_end_matches(".0").to_owned(),
            );
            note(format!(
                "line {line}: {name} is {value}, a wild value far from its prediction: it is learned from only if the next value bears it out"
            ));
        }
    }

    pub fn conclude(&self) {
        if self.count > self.noted as u64 {
            note(format!(
                "{} wild values in all: `slip predict --surprise` shows how far out each value is",
                self.count
            ));
        }
    }
}
