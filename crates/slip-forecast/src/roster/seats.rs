//! One output's experts, their votes and the mixture of them.

use std::ops::Range;

use slip::Error;

use crate::archive::{Archive, Fault, Record};
use crate::experts::contract::{Brief, Expert, Family, Lesson};
use crate::experts::rule::{Draft, Rule};
use crate::features::{Layout, Pool};
use crate::mixture::{Blend, LAST_VALUE, Mixture, Noise, Standing, Votes};

/// A saturated expert with less weight than this learns only one row in eight.
const UNUSED: f64 = 0.01;

/// An expert with all that goes with it to a seat.
pub(super) struct Member {
    pub family: &'static Family,
    pub expert: Box<dyn Expert>,
    pub standings: Vec<Standing>,
}

#[derive(Clone)]
struct Seat {
    family: &'static Family,
    expert: Box<dyn Expert>,
    votes: Range<usize>,
}

#[derive(Clone)]
pub(crate) struct Roster {
    seats: Vec<Seat>,
    votes: Votes,
    mixture: Mixture,
}

impl Roster {
    pub fn empty() -> Self {
        Self { seats: vec![], votes: Votes::new(1), mixture: Mixture::new() }
    }

    /// Seats, untrained, every standing expert that is absent.
    pub fn complete(&mut self, brief: &Brief, families: &'static [Family]) -> Result<(), Error> {
        let mut members = self.vacate();
        for family in families {
            for expert in (family.standing)(brief)? {
                if !members.iter().any(|member| member.is(family, expert.name())) {
                    let standings = vec![self.mixture.untried(); expert.votes()];
                    members.push(Member { family, expert, standings });
                }
            }
        }
        self.seat(members);
        Ok(())
    }

    /// Takes every expert out, for [`seat`](Self::seat) to put back those that stay.
    pub(super) fn vacate(&mut self) -> Vec<Member> {
        let member = |Seat { family, expert, votes }| {
            let standings = votes.map(|vote| self.mixture.standing(vote)).collect();
            Member { family, expert, standings }
        };
        std::mem::take(&mut self.seats).into_iter().map(member).collect()
    }

    pub(super) fn seat(&mut self, members: Vec<Member>) {
        let mut all = vec![];
        for Member { family, expert, standings } in members {
            let first = LAST_VALUE + 1 + all.len();
            self.seats.push(Seat { family, expert, votes: first..first + standings.len() });
            all.extend(standings);
        }
        self.votes = Votes::new(1 + all.len());
        self.mixture.reseat(&all);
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

    /// `skill` is as for [`Mixture::combine`].
    #[inline]
    pub fn predict(&mut self, pool: &Pool, last_value: f64, skill: f64) -> Result<Blend, Error> {
        self.votes.open(last_value);
        for seat in &mut self.seats {
            seat.expert.vote(pool, &mut self.votes.ballot(seat.votes.clone()))?;
        }
        Ok(self.mixture.combine(&self.votes, skill))
    }

    /// The greatest [`Expert::novelty`].
    #[inline]
    pub fn novelty(&self) -> f64 {
        self.seats.iter().map(|seat| seat.expert.novelty()).fold(1.0, f64::max)
    }

    /// `error` is that of the prediction, and `step` counts the output's steps.
    #[inline]
    pub fn learn(&mut self, lesson: &Lesson, error: f64, noise: Noise, step: u64) {
        // Multiples of the golden ratio, so that the steps that are learned keep to no period.
        let may_rest = step.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 61 != 0;
        for Seat { family, expert, votes } in &mut self.seats {
            if !(may_rest && expert.is_saturated() && self.mixture.earned(votes.clone()) < UNUSED) {
                expert.learn(lesson, &self.votes.ballot(votes.clone()));
            }
            // A scout keeps renewing its expert, which should not pay for its forerunner's losses.
            if family.scout.is_some() {
                self.mixture.favour(votes.start);
            }
        }
        self.mixture.update(&self.votes, lesson.value, error, noise);
    }

    #[inline]
    pub fn advance(&mut self, sample: &[f64]) {
        self.seats.iter_mut().for_each(|seat| seat.expert.advance(sample));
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
        let mut members = self.vacate();
        let save = |member: &mut Member| Archive::save(|archive| member.persist(brief, archive));
        for record in archive.records("experts", || members.iter_mut().map(save).collect()) {
            match Member::load(record, brief, families) {
                Ok(Some(member)) => members.push(member),
                Ok(None) | Err(Fault::Foreign) => {}
                Err(fault) => archive.fail(fault),
            }
        }
        self.seat(members);
    }
}

impl Member {
    pub fn is(&self, family: &Family, name: &str) -> bool {
        self.family.name == family.name && self.expert.name() == name
    }

    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        archive.field("family", &mut self.family.name.to_owned());
        archive.field("standings", self.standings.as_flattened_mut());
        self.expert.persist(brief, archive);
    }

    fn load(
        record: Record,
        brief: &Brief,
        families: &'static [Family],
    ) -> Result<Option<Self>, Fault> {
        Archive::load(record, |archive| {
            let name: String = archive.peek("family")?;
            let family = families.iter().find(|family| family.name == name)?;
            let expert = (family.shaped_like)(brief, archive)?;
            let mut member =
                Self { family, standings: vec![Standing::default(); expert.votes()], expert };
            member.persist(brief, archive);
            Some(member)
        })
    }
}
