//! When the history is searched for seasons and better experts.
//!
//! Every row pays one budget of work toward each search, and a search runs again once the rows have
//! paid what it last cost. So a cheap one runs often, and a costly one seldom.

use lds_identify::poles::Meter;
use slip::Error;

use super::members::Ensemble;
use super::replay::Training;
use super::search::{Findings, Round, SEASONS};
use crate::archive::{Archive, Persist};
use crate::experts::contract::{Context, Family};
use crate::features::Features;
use crate::history::{History, WINDOW};
use crate::job::Job;
use crate::settings::Settings;

/// The most seasons that may be suggested.
pub const MAX_SUGGESTED_SEASONS: usize = 8;

const FIRST_SEASON_SEARCH: u64 = 11;

/// The work that each row pays toward each search, for each output. More finds a weak pole or term
/// sooner, and slows wide streams, whose searches cost the most.
const BUDGET: f64 = 32_000.0;

/// Poles and nonlinear terms see no seasons. So an output that follows its seasons pays toward them
/// only in proportion to the weight that they have earned, and at least this share.
const LEAST_SHARE: f64 = 0.125;

/// Once the window is full, more rows change little, and the budget falls as the square of the
/// stream's length. This part of it stays, to follow a system that changes.
const LEAST_BUDGET: f64 = 0.002;

/// The rows pay whenever the stream has grown by a quarter, or by so many.
const LONGEST_WAIT: u64 = 1 << 14;

/// A round's work in one step, for each output and for each channel of each: about fifty
/// ordinary steps.
const WORK_PER_STEP: usize = 45_000;

/// The rows that came during a round are then replayed so many at a step.
const CATCH_UP: usize = 48;

/// One search's account, in rows at the whole budget.
#[derive(Clone, Default)]
struct Account {
    name: String,
    /// What it last cost, and what has been paid since.
    cost: f64,
    credit: f64,
    is_due: bool,
    /// Whether it found no expert, and so gets nothing of the next payment, however large.
    forfeits: bool,
}

/// A round of searches under way.
#[derive(Clone)]
struct Running {
    /// It reads so many of the history's oldest rows, which stay until it ends, and of the
    /// suggestions.
    rows: usize,
    suggestions: usize,
    job: Job<Result<Findings, Error>>,
}

#[derive(Clone)]
pub(crate) struct Searches {
    families: &'static [Family],
    accounts: Vec<Account>,
    /// The step up to which rows have paid.
    paid: u64,
    suggested: Vec<f64>,
    current: Option<Running>,
}

impl Searches {
    pub fn new(settings: &Settings, families: &'static [Family]) -> Self {
        let account = |name: &str, rows: u64| Account {
            name: name.into(),
            cost: rows as f64,
            ..Account::default()
        };
        let of_family =
            |family: &Family| Some(account(family.name, (family.search?.first_step)(settings)?));
        let of_seasons = settings.find_seasons.then(|| account(SEASONS, FIRST_SEASON_SEARCH));
        let accounts = families.iter().filter_map(of_family).chain(of_seasons).collect();
        Self { families, accounts, paid: 0, suggested: vec![], current: None }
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

    /// Gives up the round under way, which stays due.
    pub fn abandon(&mut self) {
        self.current = None;
    }

    /// Whether this step has work to do. If not, the history may drop its oldest rows.
    #[inline]
    pub fn is_busy(&self, steps: u64) -> bool {
        let due = (self.paid + (self.paid / 4).min(LONGEST_WAIT)).max(FIRST_SEASON_SEARCH);
        self.current.is_some() || (steps >= due && !self.accounts.is_empty())
    }

    /// Has the new rows pay, and says whether any search is now paid for.
    fn pay(&mut self, features: &Features, ensembles: &[&mut Ensemble]) -> bool {
        let steps = features.steps();
        let fading = (WINDOW as f64 / steps as f64).powi(2).clamp(LEAST_BUDGET, 1.0);
        let payment =
            fading * steps.saturating_sub(std::mem::replace(&mut self.paid, steps)) as f64;
        for Account { name, cost, credit, is_due, forfeits } in &mut self.accounts {
            let share = |(output, ensemble): (usize, &&mut Ensemble)| {
                let is_rivalled = name != SEASONS && features.is_seasonal_and_undriven(output);
                if is_rivalled { ensemble.earned_by(name).max(LEAST_SHARE) } else { 1.0 }
            };
            let shares: f64 = ensembles.iter().enumerate().map(share).sum();
            *credit += if std::mem::take(forfeits) { 0.0 } else { payment };
            *is_due |= *credit * shares >= *cost * ensembles.len() as f64;
        }
        self.accounts.iter().any(|account| account.is_due)
    }

    /// Does one step's share of the round that is due, and applies what it finds. If it `is_resuming`, it
    /// only does again what a round under way had done before it was saved.
    pub fn work(
        &mut self,
        is_resuming: bool,
        settings: &Settings,
        features: &mut Features,
        history: &History,
        ensembles: &mut [&mut Ensemble],
    ) -> Result<(), Error> {
        if self.current.is_none() && (is_resuming || !self.pay(features, ensembles)) {
            return Ok(());
        }
        // The latest row may yet be amended.
        let (rows, suggestions) = (history.len().saturating_sub(1), self.suggested.len());
        let Running { rows, suggestions, job } =
            self.current.get_or_insert_with(|| Running { rows, suggestions, job: Job::after(0) });
        let rows = *rows;
        let start =
            || {
                let context = Context {
                    settings: *settings,
                    history: history.first(rows),
                    memories: ensembles.iter().map(|ensemble| ensemble.memory()).collect(),
                    members: ensembles.iter().map(|ensemble| ensemble.names()).collect(),
                    meter: Meter::new(WORK_PER_STEP * settings.outputs * (1 + settings.channels())),
                };
                let due = self.accounts.iter().filter(|account| account.is_due);
                let round = Round {
                    families: self.families,
                    due: due.map(|account| account.name.clone()).collect(),
                    suggested: self.suggested.iter().copied().take(*suggestions).collect(),
                    periods: (0..settings.outputs).map(|output| features.periods(output)).collect(),
                };
                Box::pin(round.run(
                    context,
                    Training::new(settings, features, history, rows.min(history.len())),
                )) as _
            };
        let Some((findings, polls)) = job.poll((!is_resuming).into(), start) else { return Ok(()) };
        let findings = findings.as_mut().map_err(|error| error.clone())?;
        let reached = rows.saturating_add(CATCH_UP.saturating_mul(polls as usize + 1));
        findings.training.catch_up(history, reached)?;
        if reached < history.len() || is_resuming {
            return Ok(());
        }
        findings.apply(features, ensembles);
        for Account { name, cost, credit, is_due, forfeits } in &mut self.accounts {
            if let Some(bill) = findings.bills.iter().find(|bill| bill.search == name) {
                *cost = (1 + bill.work) as f64 / (BUDGET * settings.outputs as f64);
                (*credit, *is_due, *forfeits) = (0.0, false, bill.was_in_vain);
            }
        }
        self.current = None;
        Ok(())
    }
}

/// A search that the state does not name costs what it does on a new stream.
impl Persist for Searches {
    fn persist(&mut self, archive: &mut Archive) {
        let shaped_like = |_: &Archive| Some(Account::default());
        let loaded = archive.list("accounts", &mut self.accounts, shaped_like, |it, archive| {
            archive.field("name", &mut it.name);
            archive.field("cost", &mut it.cost);
            archive.field("credit", &mut it.credit);
            archive.field("due", &mut it.is_due);
            archive.field("forfeits", &mut it.forfeits);
        });
        for account in &mut self.accounts {
            *account = loaded.iter().find(|it| it.name == account.name).unwrap_or(account).clone();
        }
        archive.field("paid", &mut self.paid);
        archive.field("suggested", &mut self.suggested);
        archive.require(
            self.suggested.len() <= MAX_SUGGESTED_SEASONS
                && self.suggested.iter().all(|&period| period >= 2.0),
        );
        if archive.is_loading() && archive.has("rows") {
            self.current = Some(Running { rows: 0, suggestions: 0, job: Job::after(0) });
        }
        if let Some(running) = &mut self.current {
            let mut polls = running.job.polls();
            archive.field("rows", &mut running.rows);
            archive.field("suggestions", &mut running.suggestions);
            archive.field("polls", &mut polls);
            running.job = Job::after(polls);
        }
    }
}
