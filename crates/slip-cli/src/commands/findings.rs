//! What the forecaster found in each output, in days and hours where the rows are dated.

use std::collections::BTreeMap;

use slip_series::{Model, Occasion};

use crate::text::{brief, in_steps, rounded};

const MOST_SEASONS: usize = 4;
const MOST_OCCASIONS: usize = 6;

/// Of one output of one series.
#[derive(Default)]
pub struct Findings {
    /// Those that were not given, each in steps and in words.
    seasons: Vec<(f64, Option<String>)>,
    occasions: Vec<Occasion>,
    /// The number of a column, counting the inputs first, and its dead time in steps and in words.
    dead_times: Vec<(usize, f64, Option<String>)>,
}

/// So many steps as a length of time, if the rows are dated.
fn in_time(model: &Model, steps: f64) -> Option<String> {
    let mut cycles = model.cycles()?.into_iter().zip(["a day", "a week", "a year"]).rev();
    if let Some((_, name)) = cycles.find(|(cycle, _)| (steps / cycle - 1.0).abs() < 0.005) {
        return Some(name.into());
    }
    let seconds = steps * model.step_seconds().filter(|&seconds| seconds > 1.0)?;
    let units =
        [(31_557_600.0, "years"), (86_400.0, "days"), (3_600.0, "hours"), (60.0, "minutes")];
    let (unit, name) =
        units.into_iter().find(|it| seconds > 1.5 * it.0).unwrap_or((1.0, "seconds"));
    Some(format!("{} {name}", (10.0 * seconds / unit).round() / 10.0))
}

fn worded(steps: f64, time: Option<&String>) -> String {
    in_steps(steps) + &time.map_or(String::new(), |time| format!(" ({time})"))
}

impl Findings {
    /// One for each output, if it is a forecaster.
    pub fn of(model: &Model) -> Vec<Self> {
        let of_output = |output: usize| {
            let (forecaster, mut occasions) = (model.forecaster()?, model.occasions(output));
            let (insight, given) = (forecaster.insight(output)?, forecaster.season());
            let found =
                insight.seasons().iter().filter(|&&it| Some(it) != given.map(|it| it as f64));
            let timed = |&(channel, steps): &(usize, usize)| {
                // The forecaster has the past inputs after the outputs.
                let (known, past) = (model.known_inputs(), model.inputs() - model.known_inputs());
                let column = match channel.checked_sub(known) {
                    Some(output) => known + (output + past) % (model.outputs() + past),
                    None => channel,
                };
                (column, steps as f64, in_time(model, steps as f64))
            };
            occasions.truncate(2 * MOST_OCCASIONS);
            Some(Self {
                seasons: found.map(|&season| (season, in_time(model, season))).collect(),
                occasions,
                dead_times: insight.dead_times().iter().map(timed).collect(),
            })
        };
        (0..model.outputs()).filter_map(of_output).collect()
    }
}

/// What is to be said of one output of so many series. `columns` are the inputs, then the outputs.
pub fn lines(all: &[&Findings], columns: &[&String]) -> Vec<String> {
    let share =
        |series: usize| if all.len() > 1 { format!(" in {series} series") } else { String::new() };
    let seasons = commonest(
        all.iter()
            .flat_map(|it| &it.seasons)
            .map(|(steps, time)| (steps.round() as u64, *steps, time)),
    );
    let listed = seasons
        .iter()
        .take(MOST_SEASONS)
        .map(|it| worded(it.mean, it.first.as_ref()) + &share(it.series));
    let list = Vec::from_iter(listed).join(", ");
    let mut lines = Vec::from_iter(match seasons.len() {
        0 => None,
        1 => Some(format!("found a season of {list}")),
        2..=MOST_SEASONS => Some(format!("found seasons of {list}")),
        count => Some(format!("found seasons of {list}, and {} others", count - MOST_SEASONS)),
    });

    let occasions = all.iter().flat_map(|it| &it.occasions);
    let mut occasions = commonest(occasions.map(|it| ((&it.name, it.is_relative), it.change, it)));
    occasions.sort_by(|a, b| b.series.cmp(&a.series).then(b.mean.abs().total_cmp(&a.mean.abs())));
    let listed = occasions.iter().take(MOST_OCCASIONS).map(|it| {
        let size = match it.first.is_relative {
            true => format!("{:.*}%", usize::from(it.mean.abs() < 0.1), 100.0 * it.mean.abs()),
            false => rounded(it.mean.abs()),
        };
        let way = if it.mean > 0.0 { "more" } else { "less" };
        format!("{size} {way} on {}{}", brief(&it.first.name), share(it.series))
    });
    let more = if occasions.len() > MOST_OCCASIONS { ", and others" } else { "" };
    lines.extend(
        occasions.first().map(|_| format!("found {}{more}", Vec::from_iter(listed).join(", "))),
    );

    let dead_times =
        all.iter().flat_map(|it| &it.dead_times).map(|it| ((it.0, it.1 as u64), it.1, it));
    lines.extend(commonest(dead_times).iter().take(MOST_SEASONS).map(|it| {
        let (name, time) = (brief(columns[it.first.0]), worded(it.mean, it.first.2.as_ref()));
        format!("found that {name} acts after about {time}{}", share(it.series))
    }));
    lines
}

/// Findings that count as one: their number, their mean size, and the first of them.
struct Group<T> {
    series: usize,
    mean: f64,
    first: T,
}

/// Of findings with a key and a size.
fn commonest<K: Ord, T>(all: impl Iterator<Item = (K, f64, T)>) -> Vec<Group<T>> {
    let mut groups = BTreeMap::new();
    for (key, size, first) in all {
        let group = groups.entry(key).or_insert(Group { series: 0, mean: 0.0, first });
        group.series += 1;
        group.mean += (size - group.mean) / group.series as f64;
    }
    let mut groups = Vec::from_iter(groups.into_values());
    groups.sort_by_key(|group| std::cmp::Reverse(group.series));
    groups
}
