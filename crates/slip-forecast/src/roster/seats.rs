//! One output's experts, their votes and the mixture of them.

use std::ops::Range;

use slip::Error;

use super::replay::Training;
use crate::archive::Archive;
use crate::experts::contract::{Brief, Expert, Family, Lesson, Name};
use crate::experts::rule::{Draft, Rule};
use crate::features::{Layout, Pool};
use crate::history::History;
use crate::mixture::{Blend, LAST_VALUE, Mixture, Noise, Standing, Votes};
use crate::root::Root;

/// An expert rests while it has less weight than this,
const UNUSED: f64 = 0.005;
/// and could not, with all that it has left to learn, beat the best loss by this factor.
const OUT_OF_REACH: f64 = 0.98;

/// Resting experts are woken for one shift of so many steps in eight.
const SHIFT: u64 = 32;

/// None rests for so many steps after the start or a change, when any of them may prove the best. A
/// change is a squared error of so many variances.
const UNREST: u64 = 64;
const SHOCK: f64 = 16.0;

/// An expert with all that goes with it to a seat.
pub(super) struct Member {
    pub family: &'static Family,
    pub expert: Box<dyn Expert>,
    pub standings: Vec<Standing>,
    pub is_resting: bool,
}

#[derive(Clone)]
struct Seat {
    family: &'static Family,
    expert: Box<dyn Expert>,
    votes: Range<usize>,
    is_resting: bool,
}

#[derive(Clone)]
pub(crate) struct Roster {
    seats: Vec<Seat>,
    votes: Votes,
    mixture: Mixture,
    /// The steps since the latest change.
    calm: u64,
}

impl Default for Roster {
    fn default() -> Self {
        Self { seats: vec![], votes: Votes::new(1), mixture: Mixture::new(), calm: 0 }
    }
}

impl Roster {
    /// Seats, untrained, every standing expert that is absent.
    pub fn complete(&mut self, brief: &Brief, families: &'static [Family]) -> Result<(), Error> {
        let mut members = self.vacate();
        for family in families {
            for expert in (family.standing)(brief)? {
                if !members
                    .iter()
                    .any(|member| member.name() == (family.name, expert.name().into()))
                {
                    let standings = vec![self.mixture.untried(); expert.votes()];
                    members.push(Member::new(family, expert, standings));
                }
            }
        }
        self.seat(members);
        Ok(())
    }

    /// Takes every expert out, for [`seat`](Self::seat) to put back those that stay.
    pub(super) fn vacate(&mut self) -> Vec<Member> {
        let member = |Seat { family, expert, votes, is_resting }| {
            let standings = votes.map(|vote| self.mixture.standing(vote)).collect();
            Member { family, expert, standings, is_resting }
        };
        std::mem::take(&mut self.seats).into_iter().map(member).collect()
    }

    pub(super) fn seat(&mut self, members: Vec<Member>) {
        let mut all = vec![];
        for Member { family, expert, standings, is_resting } in members {
            let first = LAST_VALUE + 1 + all.len();
            self.seats.push(Seat {
                family,
                expert,
                votes: first..first + standings.len(),
                is_resting,
            });
            all.extend(standings);
        }
        self.votes = Votes::new(1 + all.len());
        self.mixture.reseat(&all);
        self.seats.iter().for_each(|seat| self.votes.excuse(seat.votes.clone(), seat.is_resting));
    }

    pub fn votes(&self) -> &Votes {
        &self.votes
    }

    pub fn mixture(&self) -> &Mixture {
        &self.mixture
    }

    /// Each expert and the places of its votes.
    pub fn experts(&self) -> impl Iterator<Item = (&dyn Expert, Range<usize>)> {
        self.seats.iter().map(|seat| (&*seat.expert, seat.votes.clone()))
    }

    pub(super) fn names(&self) -> Vec<Name> {
        self.seats.iter().map(|seat| (seat.family.name, seat.expert.name().into())).collect()
    }

    /// The weight of a family's experts.
    pub(super) fn earned_by(&self, family: &str) -> f64 {
        let seats = self.seats.iter().filter(|seat| seat.family.name == family);
        seats.map(|seat| self.mixture.earned(seat.votes.clone())).sum()
    }

    /// The poles through which the experts see the past.
    pub fn memory(&self) -> Vec<Root> {
        self.seats.iter().flat_map(|seat| seat.expert.memory()).copied().collect()
    }

    /// Has the resting experts vote on the step that was predicted too.
    pub fn consult_all(&mut self, pool: &Pool) {
        let resting = self.seats.iter_mut().filter(|seat| seat.is_resting);
        resting.for_each(|seat| seat.expert.vote(pool, &mut self.votes.ballot(seat.votes.clone())));
    }

    /// `skill` is as for [`Mixture::combine`].
    #[inline]
    pub fn predict(&mut self, pool: &Pool, last_value: f64, skill: f64) -> Blend {
        self.votes.open(last_value);
        for seat in self.seats.iter_mut().filter(|seat| !seat.is_resting) {
            seat.expert.vote(pool, &mut self.votes.ballot(seat.votes.clone()));
        }
        let blend = self.mixture.combine(&self.votes, skill);
        if !(self.mixture.is_at_a_loss() && keeps!("resting: waking when at a loss")) {
            return blend;
        }
        self.consult_all(pool);
        self.mixture.combine(&self.votes, skill)
    }

    /// The greatest [`Expert::novelty`].
    #[inline]
    pub fn novelty(&self) -> f64 {
        self.seats
            .iter()
            .filter(|seat| self.votes.get(seat.votes.start).is_some())
            .map(|seat| seat.expert.novelty())
            .fold(1.0, f64::max)
    }

    /// `error` is that of the prediction, and `step` counts the output's steps.
    #[inline]
    pub fn learn(&mut self, lesson: &Lesson, error: f64, noise: Noise, step: u64) {
        for seat in self.seats.iter_mut().filter(|seat| !seat.is_resting) {
            seat.expert.learn(lesson, &self.votes.ballot(seat.votes.clone()));
            // A fit of few parameters is better by too little for the likelihood to show it soon.
            if seat.family.scout.is_some() && keeps!("mixture: favour for found experts") {
                self.mixture.favour(seat.votes.start);
            }
        }
        self.mixture.update(&self.votes, lesson.value, error, noise);
        self.calm += 1;
        if error * error > SHOCK * noise.lasting && keeps!("resting: waking at a shock") {
            self.wake();
        } else if step.is_multiple_of(SHIFT) && self.calm >= UNREST {
            // Multiples of the golden ratio, so that the waking shifts keep to no period.
            self.rotate((step / SHIFT).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 61 != 0);
        }
    }

    /// Hands most of the weight to the votes that were just cast and had waited for a whole cycle.
    pub fn begin_second_cycle(&mut self) {
        let seats = self.seats.iter().filter(|seat| seat.expert.awaits_a_cycle());
        let votes = seats.flat_map(|seat| seat.votes.clone());
        self.mixture.trust(votes.filter(|&vote| self.votes.get(vote).is_some()));
    }

    /// After a change, when any expert may prove the best.
    pub(super) fn wake(&mut self) {
        if std::mem::take(&mut self.calm) >= UNREST {
            self.rotate(false);
        }
    }

    /// Rests the experts that earn nothing, or wakes them all.
    fn rotate(&mut self, may_rest: bool) {
        let losses = self.mixture.losses();
        for Seat { expert, votes, is_resting, .. } in &mut self.seats {
            let hope = least(&losses[votes.clone()])
                * (1.0
                    - if keeps!("resting: sparing the promising") {
                        expert.promise()
                    } else {
                        0.0
                    });
            let is_idle =
                self.mixture.earned(votes.clone()) < UNUSED && hope > OUT_OF_REACH * least(losses);
            *is_resting = keeps!("resting") && may_rest && (*is_resting || is_idle);
            self.votes.excuse(votes.clone(), *is_resting);
        }
    }

    /// `pool` has yet to take in the `sample`.
    #[inline]
    pub fn advance(&mut self, pool: &Pool, sample: &[f64]) {
        self.seats.iter_mut().for_each(|seat| seat.expert.advance(pool, sample));
    }

    /// Freezes the votes, each counted by its share.
    pub fn rule(&self, brief: &Brief, pool: &Pool, shares: &[f64]) -> Result<Rule, Error> {
        let mut draft = Draft::new(pool, Layout::new(brief.settings).lag(1, brief.output));
        draft.add_linear(shares[LAST_VALUE], []);
        for (expert, votes) in self.experts() {
            expert.roll(&shares[votes], &mut draft)?;
        }
        Ok(draft.finish())
    }

    /// An expert whose record is not understood is left out. If it is a standing one,
    /// [`complete`](Self::complete) then starts it afresh.
    pub fn persist(&mut self, brief: &Brief, families: &'static [Family], archive: &mut Archive) {
        archive.part("mixture", &mut self.mixture);
        if archive.has("calm") {
            archive.field("calm", &mut self.calm);
        }
        let mut members = self.vacate();
        let shaped_like = |archive: &Archive| {
            let family = named(families, archive)?;
            let expert = (family.shaped_like)(brief, archive)?;
            let standings = vec![Standing::default(); expert.votes()];
            Some(Member::new(family, expert, standings))
        };
        let fields = |member: &mut Member, archive: &mut _| member.persist(brief, archive);
        let loaded = archive.list("experts", &mut members, shaped_like, fields);
        members.extend(loaded);
        self.seat(members);
    }

    /// Loads the weights of the experts that an upgrade has retired, and hands each to its heir: a
    /// standing expert, which is trained on the history if it is new.
    pub fn succeed(
        &mut self,
        brief: &Brief,
        families: &'static [Family],
        pool: &Pool,
        history: &History,
        archive: &mut Archive,
    ) {
        let shaped_like =
            |archive: &Archive| Some((named(families, archive)?, String::new(), Vec::<f64>::new()));
        let bequests = archive.list("retired", &mut [], shaped_like, |bequest, archive| {
            archive.field("family", &mut String::new());
            archive.field("name", &mut bequest.1);
            archive.field("standings", &mut bequest.2);
        });
        let mut members = self.vacate();
        for (family, name, standings) in bequests {
            let is_heir = |member: &Member| member.name() == (family.name, name.clone());
            if !members.iter().any(is_heir) {
                let train = || {
                    let mut training = Training::new(brief.settings, pool, history)?;
                    training.pool.start_seasons(brief.output, brief.periods);
                    let standing = (family.standing)(brief)?.into_iter();
                    training.add(brief.output, family, standing.filter(|new| new.name() == name));
                    training.catch_up(history, history.len())?;
                    Ok::<_, Error>(training.graduate(brief.output, &self.mixture))
                };
                members.extend(train().unwrap_or_default());
            }
            if let Some(heir) = members.iter_mut().find(|member| is_heir(member)) {
                heir.add_weights(standings.as_chunks().0);
            }
        }
        self.seat(members);
    }
}

/// The family that a record names.
fn named(families: &'static [Family], archive: &Archive) -> Option<&'static Family> {
    let name: String = archive.peek("family")?;
    families.iter().find(|family| family.name == name)
}

fn least(losses: &[f64]) -> f64 {
    losses.iter().copied().fold(f64::MAX, f64::min)
}

impl Member {
    pub fn new(family: &'static Family, expert: Box<dyn Expert>, standings: Vec<Standing>) -> Self {
        Self { family, expert, standings, is_resting: false }
    }

    pub fn name(&self) -> Name {
        (self.family.name, self.expert.name().into())
    }

    /// All go to its best vote.
    fn add_weights(&mut self, standings: &[Standing]) {
        let best = self.standings.iter_mut().min_by(|[.., a], [.., b]| a.total_cmp(b));
        if let Some([weights @ .., _]) = best {
            for earlier in standings {
                weights.iter_mut().zip(earlier).for_each(|(weight, earlier)| *weight += earlier);
            }
        }
    }

    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        archive.field("family", &mut self.family.name.to_owned());
        archive.field("standings", self.standings.as_flattened_mut());
        if archive.has("resting") {
            archive.field("resting", &mut self.is_resting);
        }
        self.expert.persist(brief, archive);
    }
}
