//! Now and then the history is searched for seasons and better experts, a little at each step.

use slip::Error;

use super::search::{Agenda, Findings};
use super::seats::Roster;
use crate::archive::{Archive, Fault, Persist};
use crate::experts::contract::{Family, Study};
use crate::features::Pool;
use crate::history::History;
use crate::job::{Job, Meter};
use crate::settings::Settings;

/// The most seasons that may be suggested.
pub const MAX_SUGGESTED_SEASONS: usize = 8;

/// The name of the search for seasons, beside those of the families.
const SEASONS: &str = "seasons";
const FIRST_SEASON_SEARCH: u64 = 11;

/// From this age a stream doubles between searches.
const OLD: u64 = 1 << 14;

/// The longest waits between searches: for seasons, which is cheap, and for anything else.
const LONGEST_WAITS: [u64; 2] = [1 << 14, 1 << 18];

/// A review's work in one step, for each channel of each output: about a hundred ordinary steps.
const WORK_PER_STEP: usize = 150_000;

/// When one search is next due.
#[derive(Clone)]
struct Timer {
    name: &'static str,
    due: u64,
    /// The searches in a row that were of no use, each of which doubles the wait.
    misses: u64,
}

impl Timer {
    /// Waits that grow with the stream make all searches cost a few times the last.
    fn restart(&mut self, steps: u64, was_useful: bool) {
        self.misses = if was_useful { 0 } else { self.misses + 1 };
        let is_of_seasons = self.name == SEASONS;
        // A short series has few rows to spare, and is quick to search.
        let eighths = if is_of_seasons && steps < 256 { 1 } else { 2 << self.misses.min(1) };
        let wait = steps.saturating_mul(if steps >= OLD { eighths.max(8) } else { eighths }) / 8;
        self.due = steps + wait.clamp(1, LONGEST_WAITS[usize::from(!is_of_seasons)]);
    }
}

/// A review under way.
#[derive(Clone)]
struct Review {
    /// It reads so many of the history's oldest rows, which stay until it ends, and of the suggestions.
    rows: usize,
    suggestions: usize,
    job: Job<Result<Findings, Error>>,
}

#[derive(Clone)]
pub(crate) struct Reviews {
    families: &'static [Family],
    timers: Vec<Timer>,
    suggested: Vec<f64>,
    current: Option<Review>,
}

impl Reviews {
    pub fn new(settings: &Settings, families: &'static [Family]) -> Self {
        let of_family =
            |family: &Family| Some((family.name, (family.scout?.first_step)(settings)?));
        let of_seasons = (settings.find_seasons).then_some((SEASONS, FIRST_SEASON_SEARCH));
        let timers = families.iter().filter_map(of_family).chain(of_seasons);
        let timers = timers.map(|(name, due)| Timer { name, due, misses: 0 }).collect();
        Self { families, timers, suggested: vec![], current: None }
    }

    pub fn families(&self) -> &'static [Family] {
        self.families
    }

    pub fn suggested(&self) -> &[f64] {
        &self.suggested
    }

    pub fn suggest(&mut self, period: f64) -> Result<(), Error> {
        if !(2.0..=f64::MAX).contains(&period) {
            return Err(Error::Setting {
                what: "a suggested season",
                value: period,
                allowed: "at least 2 steps",
            });
        }
        if !self.suggested.contains(&period) {
            let (found, limit) = (self.suggested.len() + 1, MAX_SUGGESTED_SEASONS);
            if found > limit {
                return Err(Error::TooLarge {
                    what: "the number of suggested seasons",
                    found,
                    limit,
                });
            }
            self.suggested.push(period);
        }
        Ok(())
    }

    /// Whether this step has work to do. If not, the history may drop its oldest rows.
    #[inline]
    pub fn is_busy(&self, steps: u64) -> bool {
        self.current.is_some() || self.timers.iter().any(|timer| steps >= timer.due)
    }

    /// Does one step's share of the review that is due, and seats what it finds.
    pub fn work(
        &mut self,
        settings: &Settings,
        pool: &mut Pool,
        history: &History,
        rosters: &mut [&mut Roster],
    ) -> Result<(), Error> {
        // The latest row may yet be amended.
        let (rows, suggestions) = (history.len().saturating_sub(1), self.suggested.len());
        let Review { rows, suggestions, job } =
            self.current.get_or_insert_with(|| Review { rows, suggestions, job: Job::after(0) });
        let (rows, first_step) = (*rows, pool.steps().saturating_sub(history.len() as u64));
        let steps = first_step + rows as u64 + 1;
        let is_due =
            |name| self.timers.iter().any(|timer| timer.name == name && steps >= timer.due);
        let start = || {
            let study = Study {
                settings: *settings,
                history: history.first(rows),
                memories: rosters.iter().map(|roster| roster.memory()).collect(),
                meter: Meter::new(WORK_PER_STEP * settings.outputs * settings.channels()),
            };
            let agenda = Agenda {
                families: self.families,
                scouting: self.families.iter().filter(|family| is_due(family.name)).collect(),
                suggested: is_due(SEASONS)
                    .then(|| self.suggested.iter().copied().take(*suggestions).collect()),
                periods: (0..settings.outputs).map(|output| pool.periods(output)).collect(),
                seated: rosters.iter().map(|roster| roster.names()).collect(),
            };
            Box::pin(agenda.pursue(study, Pool::new(settings, pool.bank(), first_step))) as _
        };
        let Some(findings) = job.poll(start) else { return Ok(()) };
        self.current = None;

        let mut findings = findings?;
        history.rows().skip(rows).try_for_each(|row| findings.catch_up(row))?;
        let has_new_seasons = findings.has_new_seasons();
        let useful = findings.seat(settings, self.families, pool, rosters)?;
        for timer in self.timers.iter_mut().filter(|timer| steps >= timer.due) {
            let was_useful =
                if timer.name == SEASONS { has_new_seasons } else { useful.contains(&timer.name) };
            timer.restart(steps, was_useful);
        }
        Ok(())
    }
}

/// A search that the state does not name is due as on a new stream, and so at once.
impl Persist for Reviews {
    fn persist(&mut self, archive: &mut Archive) {
        let fields = |timer: &mut Timer, archive: &mut Archive| {
            archive.field("name", &mut timer.name.to_owned());
            archive.field("due", &mut timer.due);
            archive.field("misses", &mut timer.misses);
        };
        let save = |timer| Archive::save(|archive| fields(timer, archive));
        for record in archive.records("timers", || self.timers.iter_mut().map(save).collect()) {
            let loaded = Archive::load(record, |archive| {
                let name: Option<String> = archive.peek("name");
                let timer =
                    self.timers.iter_mut().find(|timer| name.as_deref() == Some(timer.name));
                timer.map(|timer| fields(timer, archive))
            });
            archive.require(loaded != Err(Fault::Inconsistent));
        }
        archive.field("suggested", &mut self.suggested);
        archive.require(
            self.suggested.len() <= MAX_SUGGESTED_SEASONS
                && self.suggested.iter().all(|&period| period >= 2.0),
        );
        if archive.is_loading() && archive.has("rows") {
            self.current = Some(Review { rows: 0, suggestions: 0, job: Job::after(0) });
        }
        if let Some(review) = &mut self.current {
            let mut polls = review.job.polls();
            archive.field("rows", &mut review.rows);
            archive.field("suggestions", &mut review.suggestions);
            archive.field("polls", &mut polls);
            review.job = Job::after(polls);
        }
    }
}
