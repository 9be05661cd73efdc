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

/// Scouts wait until this age on a seasonal stream with no inputs. Before it they would be most of
/// the cost, and next to none of the accuracy.
const YOUNG: u64 = 1024;

/// From so many channels a scout costs most and sees only some, so its wait doubles twice more.
const WIDE: usize = 12;

/// A review's work in one step, for each output and for each channel of each: about a hundred
/// ordinary steps.
const WORK_PER_STEP: usize = 45_000;

/// The rows that came during a review are then replayed so many at a step.
const CATCH_UP: usize = 48;

/// When one search is next due.
#[derive(Clone)]
struct Timer {
    name: &'static str,
    due: u64,
    /// The searches in a row that were of no use, and how many of them double the wait.
    misses: u64,
    doublings: u64,
}

impl Timer {
    /// Waits that grow with the stream make all searches cost a few times the last.
    fn restart(&mut self, steps: u64, was_useful: bool) {
        self.misses = if was_useful { 0 } else { self.misses + 1 };
        // A short series has few rows to spare, and is quick to search for seasons.
        let least = if self.name == SEASONS && steps < 256 { 0 } else { 1 };
        let eighths = 1 << (least + self.misses.min(self.doublings));
        let wait = steps.saturating_mul(if steps >= OLD { eighths.max(8) } else { eighths }) / 8;
        self.due = steps + wait.clamp(1, LONGEST_WAITS[usize::from(self.name != SEASONS)]);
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
        let timer = |name, due, doublings| Timer { name, due, misses: 0, doublings };
        let more = if settings.channels() >= WIDE { 2 } else { 0 };
        let of_family = |family: &Family| {
            let scout = family.scout?;
            Some(timer(family.name, (scout.first_step)(settings)?, scout.doublings + more))
        };
        let of_seasons = settings.find_seasons.then(|| timer(SEASONS, FIRST_SEASON_SEARCH, 1));
        let timers = families.iter().filter_map(of_family).chain(of_seasons).collect();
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
        let has_season = |output| pool.periods(output).iter().any(Option::is_some);
        if self.current.is_none()
            && pool.steps() < YOUNG
            && settings.inputs == 0
            && (0..settings.outputs).all(has_season)
        {
            self.timers
                .iter_mut()
                .filter(|timer| timer.name != SEASONS)
                .for_each(|timer| timer.due = YOUNG);
            if !self.is_busy(pool.steps()) {
                return Ok(());
            }
        }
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
                seated: rosters.iter().map(|roster| roster.names()).collect(),
                useful: self
                    .timers
                    .iter()
                    .filter(|timer| timer.misses == 0)
                    .map(|timer| timer.name)
                    .collect(),
                meter: Meter::new(WORK_PER_STEP * settings.outputs * (1 + settings.channels())),
            };
            let agenda = Agenda {
                families: self.families,
                scouting: self.families.iter().filter(|family| is_due(family.name)).collect(),
                suggested: is_due(SEASONS)
                    .then(|| self.suggested.iter().copied().take(*suggestions).collect()),
                periods: (0..settings.outputs).map(|output| pool.periods(output)).collect(),
            };
            Box::pin(agenda.pursue(study, Pool::new(settings, pool.bank(), first_step))) as _
        };
        let Some((findings, polls)) = job.poll(start) else { return Ok(()) };
        let findings = findings.as_mut().map_err(|error| error.clone())?;
        let reached = rows.saturating_add(CATCH_UP.saturating_mul(polls as usize + 1));
        findings.catch_up(history, reached)?;
        if reached < history.len() {
            return Ok(());
        }
        let has_new_seasons = findings.has_new_seasons();
        let useful = findings.seat(settings, self.families, pool, rosters)?;
        self.current = None;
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
