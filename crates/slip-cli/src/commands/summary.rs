//! What `predict` and `forecast` say of each output when they are done, pooled over the series.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::prediction::{Outcome, Written};
use crate::report::{note, say};
use crate::text::{brief, counted, in_steps, made_distinct, rounded};
use slip_series::Score;

const MOST_OUTPUTS: usize = 10;
const MOST_SEASONS: usize = 4;

pub fn tell(outputs: &[String], all: &[Outcome], written: Written) {
    if let outside @ 1.. = all.iter().map(|one| one.outside).sum() {
        let values = counted(outside, "value");
        note(format!("{values} lay outside --min and --max, where no prediction can follow"));
    }
    for (output, name) in made_distinct(outputs).iter().enumerate().take(MOST_OUTPUTS) {
        let lines = [
            errors(all, output),
            seasons(all, output),
            written.alarms.then(|| alarms(all, output)),
        ];
        lines.into_iter().flatten().for_each(|line| say(&format!("{}: {line}", brief(name))));
    }
    if written.estimates && outputs.len() > MOST_OUTPUTS {
        say(&format!("and {} more, which `slip evaluate` lists", outputs.len() - MOST_OUTPUTS));
    }
}

fn errors(all: &[Outcome], output: usize) -> Option<String> {
    let score: Score =
        all.iter().filter_map(|one| Some(one.scores.get(output)?.later_half())).sum();
    (score.rows() > 0).then(|| {
        format!(
            "root mean squared error {} over the last {}; repeating the last value gives {}",
            rounded(score.mse().sqrt()),
            counted(score.rows(), "value"),
            rounded(score.naive_mse().sqrt())
        )
    })
}

/// Of many series, the commonest. Those that round to the same number of steps count as one.
fn seasons(all: &[Outcome], output: usize) -> Option<String> {
    let mut found = BTreeMap::<u64, (f64, usize)>::new();
    for (_, season) in all.iter().flat_map(|one| &one.seasons).filter(|one| one.0 == output) {
        let (sum, series) = found.entry(season.round() as u64).or_default();
        (*sum, *series) = (*sum + season, *series + 1);
    }
    let mut found: Vec<_> = found.into_values().collect();
    found.sort_by_key(|&(_, series)| Reverse(series));
    let worded = found.iter().take(MOST_SEASONS).map(|&(sum, series)| {
        let share = (all.len() > 1).then(|| format!(" in {series} series"));
        in_steps(sum / series as f64) + &share.unwrap_or_default()
    });
    let list = worded.collect::<Vec<_>>().join(", ");
    match found.len() {
        0 => None,
        1 => Some(format!("found a season of {list}")),
        2..=MOST_SEASONS => Some(format!("found seasons of {list}")),
        count => Some(format!("found seasons of {list}, and {} others", count - MOST_SEASONS)),
    }
}

fn alarms(all: &[Outcome], output: usize) -> String {
    let mut kinds = BTreeMap::<String, u64>::new();
    for ((_, alarm), count) in
        all.iter().flat_map(|one| &one.alarms).filter(|one| one.0.0 == output)
    {
        *kinds.entry(alarm.to_string()).or_default() += count;
    }
    let worded: Vec<_> = kinds.iter().map(|(kind, count)| format!("{kind} {count}")).collect();
    match kinds.values().sum() {
        0 => "no alarms".into(),
        total => format!("{} ({})", counted(total, "alarm"), worded.join(", ")),
    }
}
