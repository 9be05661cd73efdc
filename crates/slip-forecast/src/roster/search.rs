//! One review: what it looks for, and what becomes of what it finds.

use slip::Error;

use super::replay::Recruit;
use super::seats::{Member, Roster};
use crate::experts::contract::{Brief, Family, Study};
use crate::features::{Periods, Pool};
use crate::history::{History, Row};
use crate::seasons;
use crate::settings::Settings;

/// The work of replaying one row, for each of a recruit's votes and for the recruit itself.
const REPLAY_WORK: usize = 100;

/// A search was of use if what it last found has earned this weight.
const USEFUL: f64 = 0.1;

pub(super) struct Agenda {
    pub families: &'static [Family],
    /// Those whose scouts are due.
    pub scouting: Vec<&'static Family>,
    /// The suggested seasons, if seasons are to be sought.
    pub suggested: Option<Vec<f64>>,
    /// For each output, its seasons.
    pub periods: Vec<Periods>,
}

pub(super) struct Findings {
    scouted: Vec<&'static Family>,
    /// For each output, its seasons if they have changed.
    periods: Vec<Option<Periods>>,
    /// The recruits, by output, and the pool that has run through the history with them.
    recruits: Vec<Recruit>,
    pool: Pool,
    replayed: usize,
}

impl Agenda {
    /// Finds seasons, asks the scouts, and trains all who are new.
    pub async fn pursue(self, study: Study, pool: Result<Pool, Error>) -> Result<Findings, Error> {
        let Study { settings, history, meter, .. } = &study;
        let mut findings = Findings {
            scouted: self.scouting,
            periods: vec![],
            recruits: vec![],
            pool: pool?,
            replayed: history.len(),
        };
        for (output, (present, seated)) in self.periods.into_iter().zip(&study.seated).enumerate() {
            let mut brief = Brief { settings, output, periods: present };
            if let Some(suggested) = &self.suggested {
                let given = settings.season.map(|season| season as f64);
                brief.periods =
                    seasons::find(history, output, given, present, suggested, meter).await;
            }
            findings.periods.push((brief.periods != present).then_some(brief.periods));
            if brief.periods != present {
                findings.pool.start_seasons(output, brief.periods);
                for family in self.families {
                    let absent = (family.standing)(&brief)?
                        .into_iter()
                        .filter(|expert| !seated.contains(&(family.name, expert.name().into())));
                    findings
                        .recruits
                        .extend(absent.map(|expert| Recruit::new(output, family, expert)));
                }
            }
        }
        for &family in &findings.scouted {
            let Some(scout) = family.scout else { continue };
            let proposals = (scout.propose)(&study).await.into_iter();
            findings
                .recruits
                .extend(proposals.map(|(output, expert)| Recruit::new(output, family, expert)));
        }
        findings.recruits.sort_by_key(|recruit| recruit.output);
        let work =
            findings.recruits.iter().map(|recruit| REPLAY_WORK * (1 + recruit.votes())).sum();
        for (index, row) in history.rows().enumerate().take_while(|_| work > 0) {
            meter.spend(work).await;
            // The last quarter is scored, like the mixture's own losses.
            findings.replay(row, 4 * index >= 3 * history.len())?;
        }
        Ok(findings)
    }
}

impl Findings {
    fn replay(&mut self, row: Row, is_scored: bool) -> Result<(), Error> {
        let inputs = self.pool.inputs_mut();
        inputs.copy_from_slice(&row.sample[row.sample.len() - inputs.len()..]);
        for recruit in &mut self.recruits {
            recruit.learn(&self.pool, row, is_scored);
        }
        self.pool.push(row.sample)
    }

    /// Takes in the rows, up to this one, that came while the review went on.
    pub fn catch_up(&mut self, history: &History, end: usize) -> Result<(), Error> {
        let first = std::mem::replace(&mut self.replayed, end);
        history.rows().take(end).skip(first).try_for_each(|row| self.replay(row, true))
    }

    pub fn has_new_seasons(&self) -> bool {
        self.periods.iter().any(Option::is_some)
    }

    /// Returns the names of the families whose scouts are proving useful.
    pub fn seat(
        &mut self,
        settings: &Settings,
        families: &'static [Family],
        pool: &mut Pool,
        rosters: &mut [&mut Roster],
    ) -> Result<Vec<&'static str>, Error> {
        let (mut recruits, mut useful) = (self.recruits.drain(..).peekable(), vec![]);
        for (output, roster) in rosters.iter_mut().enumerate() {
            let own = std::iter::from_fn(|| recruits.next_if(|recruit| recruit.output == output));
            let mut newcomers: Vec<Member> =
                own.map(|recruit| recruit.into_member(roster.mixture())).collect();
            let mut outdated = vec![];
            if let Some(periods) = self.periods[output] {
                let standing = |periods| {
                    let names = families.iter().map(|family| {
                        let experts = (family.standing)(&Brief { settings, output, periods })?;
                        Ok(Vec::from_iter(
                            experts.iter().map(|expert| (family.name, expert.name().to_owned())),
                        ))
                    });
                    names.collect::<Result<Vec<_>, Error>>().map(|names| names.concat())
                };
                let wanted = standing(periods)?;
                outdated = standing(pool.periods(output))?;
                outdated.retain(|name| !wanted.contains(name));
                pool.adopt_seasons(output, &self.pool);
            }
            let mut members = vec![];
            for member in roster.vacate() {
                let is_scouted =
                    self.scouted.iter().any(|family| family.name == member.family.name);
                if is_scouted && member.earned >= USEFUL {
                    useful.push(member.family.name);
                }
                if !is_scouted && !outdated.contains(&member.name()) {
                    members.push(member);
                } else if let Some(heir) = newcomers
                    .iter_mut()
                    .find(|new| new.name() == member.name() && keeps!("inherited weights"))
                {
                    heir.inherit(member);
                }
            }
            useful.extend(
                newcomers.iter().filter(|new| new.earned >= USEFUL).map(|new| new.family.name),
            );
            members.extend(newcomers);
            roster.seat(members);
        }
        Ok(useful)
    }
}
