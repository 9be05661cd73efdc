//! What `predict` and `forecast` say of each output when they are done, pooled over the series.

use std::collections::BTreeMap;

use super::findings;
use super::prediction::{Outcome, Prediction, Written};
use crate::report::{note, say};
use crate::table::Columns;
use crate::text::{brief, counted, made_distinct, rounded};
use slip_series::{Level, Score};

const MOST_OUTPUTS: usize = 10;

/// The fewest values that show a lasting fault.
const TELLING_ROWS: u64 = 10;

pub fn tell(task: &Prediction, all: &[Outcome], written: Written) {
    let Columns { inputs, outputs, .. } = &task.columns;
    let level = task.request.level.map_or(0.0, Level::get);
    let lack = all.iter().find_map(|one| one.lacking_holidays.as_ref());
    lack.into_iter().for_each(|lack| note(format!("--holidays: {lack}")));
    if let outside @ 1.. = all.iter().map(|one| one.outside).sum() {
        let values = counted(outside, "value");
        note(format!("{values} lay outside --min and --max, where no prediction can follow"));
    }
    for (output, name) in made_distinct(outputs).iter().enumerate().take(MOST_OUTPUTS) {
        let found = Vec::from_iter(all.iter().filter_map(|one| one.findings.get(output)));
        let found = findings::lines(&found, &Vec::from_iter(inputs.iter().chain(outputs)));
        let alarms = written.alarms.then(|| alarms(all, output, level));
        errors(all, output)
            .into_iter()
            .chain(found)
            .chain(alarms)
            .for_each(|line| say(&format!("{}: {line}", brief(name))));
    }
    if written.estimates && outputs.len() > MOST_OUTPUTS {
        say(&format!("and {} more, which `slip evaluate` lists", outputs.len() - MOST_OUTPUTS));
    }
}

fn late_score(all: &[Outcome], output: usize) -> Score {
    all.iter().filter_map(|one| Some(one.scores.get(output)?.later_half())).sum()
}

fn errors(all: &[Outcome], output: usize) -> Option<String> {
    let score = late_score(all, output);
    (score.rows() > 0).then(|| {
        format!(
            "root mean squared error {} over the last {}; repeating the last value gives {}",
            rounded(score.mse().sqrt()),
            counted(score.rows(), "value"),
            rounded(score.naive_mse().sqrt())
        )
    })
}

fn alarms(all: &[Outcome], output: usize, level: f64) -> String {
    let mut kinds = BTreeMap::<String, u64>::new();
    for ((_, alarm), count) in
        all.iter().flat_map(|one| &one.alarms).filter(|one| one.0.0 == output)
    {
        *kinds.entry(alarm.to_string()).or_default() += count;
    }
    let worded: Vec<_> = kinds.iter().map(|(kind, count)| format!("{kind} {count}")).collect();
    let score = late_score(all, output);
    match kinds.values().sum() {
        // An incident gives one alarm, which an earlier run may have had.
        0 if score.rows() >= TELLING_ROWS && score.coverage() < 0.25 * level => format!(
            "no new alarms, but {:.0}% of the last {} lay outside their intervals",
            100.0 * (1.0 - score.coverage()),
            counted(score.rows(), "value")
        ),
        0 => "no alarms".into(),
        total => format!("{} ({})", counted(total, "alarm"), worded.join(", ")),
    }
}
