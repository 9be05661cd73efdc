//! One output's experts, their votes and the mixture of them.

use std::ops::Range;

use slip::Error;

use crate::experts::contract::{Brief, Expert, Family, Lesson, Name};
use crate::experts::rule::{Draft, Rule};
use crate::features::{Layout, Pool};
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

#[derive(Clone)]
pub(super) struct Member {
    pub family: &'static Family,
    pub expert: Box<dyn Expert>,
    /// The places of its votes while it is in the mixture, and their standings while it is out.
    places: Range<usize>,
    pub standings: Vec<Standing>,
    pub is_resting: bool,
}

#[derive(Clone)]
pub(crate) struct Roster {
    seats: Vec<Member>,
    votes: Votes,
    pub(super) mixture: Mixture,
    /// The steps since the latest change.
    pub(super) calm: u64,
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
        for member in &mut self.seats {
            member.standings = member.places.clone().map(|at| self.mixture.standing(at)).collect();
        }
        std::mem::take(&mut self.seats)
    }

    pub(super) fn seat(&mut self, members: Vec<Member>) {
        let mut all = vec![];
        self.seats = members;
        for Member { places, standings, .. } in &mut self.seats {
            let first = LAST_VALUE + 1 + all.len();
            *places = first..first + standings.len();
            all.extend(std::mem::take(standings));
        }
        self.votes = Votes::new(1 + all.len());
        self.mixture.reseat(&all);
        self.seats.iter().for_each(|seat| self.votes.excuse(seat.places.clone(), seat.is_resting));
    }

    pub fn votes(&self) -> &Votes {
        &self.votes
    }

    pub fn mixture(&self) -> &Mixture {
        &self.mixture
    }

    /// Each expert and the places of its votes.
    pub fn experts(&self) -> impl Iterator<Item = (&dyn Expert, Range<usize>)> {
        self.seats.iter().map(|seat| (&*seat.expert, seat.places.clone()))
    }

    pub(super) fn names(&self) -> Vec<Name> {
        self.seats.iter().map(Member::name).collect()
    }

    /// The weight of a family's experts.
    pub(super) fn earned_by(&self, family: &str) -> f64 {
        let seats = self.seats.iter().filter(|seat| seat.family.name == family);
        seats.map(|seat| self.mixture.earned(seat.places.clone())).sum()
    }

    /// The poles through which the experts see the past.
    pub fn memory(&self) -> Vec<Root> {
        self.seats.iter().flat_map(|seat| seat.expert.memory()).copied().collect()
    }

    /// Has the resting experts vote on the step that was predicted too.
    pub fn consult_all(&mut self, pool: &Pool) {
        let resting = self.seats.iter_mut().filter(|seat| seat.is_resting);
        resting
            .for_each(|seat| seat.expert.vote(pool, &mut self.votes.ballot(seat.places.clone())));
    }

    /// `skill` is as for [`Mixture::combine`].
    #[inline]
    pub fn predict(&mut self, pool: &Pool, last_value: f64, skill: f64) -> Blend {
        self.votes.open(last_value);
        for seat in self.seats.iter_mut().filter(|seat| !seat.is_resting) {
            seat.expert.vote(pool, &mut self.votes.ballot(seat.places.clone()));
        }
        self.mixture.combine(&self.votes, skill)
    }

    /// The greatest [`Expert::novelty`].
    #[inline]
    pub fn novelty(&self) -> f64 {
        self.seats
            .iter()
            .filter(|seat| self.votes.get(seat.places.start).is_some())
            .map(|seat| seat.expert.novelty())
            .fold(1.0, f64::max)
    }

    /// `error` is that of the prediction, and `step` counts the output's steps.
    #[inline]
    pub fn learn(&mut self, lesson: &Lesson, error: f64, noise: Noise, step: u64) {
        for seat in self.seats.iter_mut().filter(|seat| !seat.is_resting) {
            seat.expert.learn(lesson, &self.votes.ballot(seat.places.clone()));
            // A fit of few parameters is better by too little for the likelihood to show it soon.
            if seat.family.scout.is_some() && keeps!("mixture: favour for found experts") {
                self.mixture.favour(seat.places.start);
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
        let votes = seats.flat_map(|seat| seat.places.clone());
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
        for Member { expert, places, is_resting, .. } in &mut self.seats {
            let promise = expert.promise() * f64::from(keeps!("resting: sparing the promising"));
            let hope = least(&losses[places.clone()]) * (1.0 - promise);
            let is_idle =
                self.mixture.earned(places.clone()) < UNUSED && hope > OUT_OF_REACH * least(losses);
            *is_resting = keeps!("resting") && may_rest && (*is_resting || is_idle);
            self.votes.excuse(places.clone(), *is_resting);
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
}

fn least(losses: &[f64]) -> f64 {
    losses.iter().copied().fold(f64::MAX, f64::min)
}

impl Member {
    pub fn new(family: &'static Family, expert: Box<dyn Expert>, standings: Vec<Standing>) -> Self {
        Self { family, expert, places: 0..0, standings, is_resting: false }
    }

    pub fn name(&self) -> Name {
        (self.family.name, self.expert.name().into())
    }
}
