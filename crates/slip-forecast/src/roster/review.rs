//! Now and then the history is searched for better experts, a little at each step.

use slip::Error;

use super::replay::{Recruit, Replay};
use super::seats::{Member, Roster};
use crate::archive::{Archive, Persist};
use crate::experts::contract::{Brief, Family, Study};
use crate::features::{Periods, Pool};
use crate::history::History;
use crate::job::{Job, Meter};
use crate::settings::Settings;

const FIRST_REVIEW: u64 = 64;

/// The longest wait between reviews.
const LONGEST_WAIT: u64 = 1 << 18;

/// A review's work in one step, for each channel of each output: about a hundred ordinary steps.
const WORK_PER_STEP: usize = 150_000;

/// The work of replaying one row to one recruit.
const REPLAY_WORK: usize = 300;

/// A review under way.
#[derive(Clone)]
struct Review {
    /// It reads so many of the history's oldest rows, which stay until it ends.
    rows: usize,
    job: Job<Result<Replay, Error>>,
}

#[derive(Clone)]
pub(crate) struct Reviews {
    families: &'static [Family],
    due: u64,
    current: Option<Review>,
}

impl Reviews {
    pub fn new(families: &'static [Family]) -> Self {
        Self { families, due: FIRST_REVIEW, current: None }
    }

    pub fn families(&self) -> &'static [Family] {
        self.families
    }

    /// Whether this step has work to do. If not, the history may drop its oldest rows.
    #[inline]
    pub fn is_busy(&self, settings: &Settings, steps: u64) -> bool {
        self.current.is_some() || (steps >= self.due && settings.searches())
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
        let begun = || Review { rows: history.len().saturating_sub(1), job: Job::after(0) };
        let Review { rows, job } = self.current.get_or_insert_with(begun);
        let (rows, families) = (*rows, self.families);
        let first_step = pool.steps().saturating_sub(history.len() as u64);
        let steps = first_step + rows as u64 + 1;
        let Some(replay) = job.poll(|| {
            let memory = |roster: &&mut Roster| {
                roster.experts().flat_map(|(expert, _)| expert.memory().to_vec()).collect()
            };
            let study = Study {
                settings: *settings,
                history: history.first(rows),
                memories: rosters.iter().map(memory).collect(),
                meter: Meter::new(WORK_PER_STEP * settings.outputs * settings.channels()),
            };
            let periods = (0..settings.outputs).map(|output| pool.periods(output)).collect();
            Box::pin(search(
                study,
                families,
                periods,
                steps,
                Pool::new(settings, pool.bank(), first_step),
            ))
        }) else {
            return Ok(());
        };

        // Geometric spacing makes all reviews cost a few times the last.
        self.due = steps + if first_step == 0 { steps / 4 } else { steps.min(LONGEST_WAIT) };
        self.current = None;
        let mut replay = replay?;
        history.rows().skip(rows).try_for_each(|row| replay.learn(row, true))?;
        let mut recruits = replay.recruits.into_iter().peekable();
        for (output, roster) in rosters.iter_mut().enumerate() {
            let own = std::iter::from_fn(|| recruits.next_if(|recruit| recruit.output == output));
            let newcomers = own.map(|recruit| recruit.into_member(roster.mixture())).collect();
            let was_scouted = |family: &Family| {
                family.scout.as_ref().is_some_and(|scout| (scout.is_wanted)(settings, steps))
            };
            admit(roster, newcomers, was_scouted);
        }
        Ok(())
    }
}

/// Asks the scouts for recruits, and trains those.
async fn search(
    study: Study,
    families: &'static [Family],
    periods: Vec<Periods>,
    steps: u64,
    pool: Result<Pool, Error>,
) -> Result<Replay, Error> {
    let mut replay = Replay { pool: pool?, recruits: vec![] };
    for (output, periods) in periods.into_iter().enumerate() {
        let brief = Brief { settings: &study.settings, output, periods };
        for family in families {
            if let Some(scout) = &family.scout
                && (scout.is_wanted)(&study.settings, steps)
            {
                let experts = (scout.propose)(&study, brief).await;
                replay
                    .recruits
                    .extend(experts.into_iter().map(|expert| Recruit::new(output, family, expert)));
            }
        }
    }
    let rows = if replay.recruits.is_empty() { 0 } else { study.history.len() };
    for (index, row) in study.history.rows().take(rows).enumerate() {
        study.meter.spend(REPLAY_WORK * replay.recruits.len()).await;
        // The last quarter, like the mixture's own losses.
        replay.learn(row, 4 * index >= 3 * rows)?;
    }
    Ok(replay)
}

/// A newcomer takes over the standings of the expert whose name it has.
fn admit(roster: &mut Roster, mut newcomers: Vec<Member>, leaves: impl Fn(&Family) -> bool) {
    let (leaving, mut members): (Vec<_>, Vec<_>) =
        roster.vacate().into_iter().partition(|member| leaves(member.family));
    for newcomer in &mut newcomers {
        let forerunner = leaving.iter().find(|old| old.is(newcomer.family, newcomer.expert.name()));
        if let Some(old) = forerunner.filter(|old| old.standings.len() == newcomer.standings.len())
        {
            newcomer.standings.clone_from(&old.standings);
        }
    }
    members.extend(newcomers);
    roster.seat(members);
}

impl Persist for Reviews {
    fn persist(&mut self, archive: &mut Archive) {
        archive.field("due", &mut self.due);
        if archive.is_loading() && archive.has("rows") {
            self.current = Some(Review { rows: 0, job: Job::after(0) });
        }
        if let Some(review) = &mut self.current {
            let mut polls = review.job.polls();
            archive.field("rows", &mut review.rows);
            archive.field("polls", &mut polls);
            review.job = Job::after(polls);
        }
    }
}
