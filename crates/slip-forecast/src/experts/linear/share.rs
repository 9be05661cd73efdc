//! One output's share in a regression that all outputs have in common.

use slip::Error;

use crate::archive::Archive;
use crate::experts::contract::{Brief, Expert, Kind, Lesson};
use crate::experts::rule::Draft;
use crate::features::Pool;
use crate::mixture::Ballot;

#[derive(Clone)]
pub(super) struct Share {
    name: String,
    kind: Kind,
    output: usize,
    votes: usize,
    novelty: f64,
    scratch: Vec<f64>,
}

impl Share {
    pub fn new(name: String, kind: Kind, output: usize, votes: usize) -> Self {
        Self { name, kind, output, votes, novelty: 1.0, scratch: vec![] }
    }
}

impl Expert for Share {
    fn name(&self) -> &str {
        &self.name
    }

    fn kind(&self) -> Kind {
        self.kind
    }

    fn votes(&self) -> usize {
        self.votes
    }

    fn vote(&mut self, pool: &Pool, ballot: &mut Ballot) {
        if let Some(common) = pool.common(&self.name) {
            self.scratch.resize(common.places.len(), 0.0);
            common.ladder.cast(self.output, pool.latest(self.output), &mut self.scratch, ballot);
            self.novelty = if self.kind == Kind::Lags { common.ladder.novelty() } else { 1.0 };
        }
    }

    /// The pool teaches the regression, even while this rests.
    fn learn(&mut self, _: &Lesson, _: &Ballot) {}

    fn novelty(&self) -> f64 {
        self.novelty
    }

    fn is_short_sighted(&self) -> bool {
        self.kind == Kind::Drifting
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        if let Some(common) = draft.pool.common(&self.name) {
            let moves =
                common.places.iter().copied().zip(common.ladder.blend(self.output, shares)?);
            draft.add_linear(shares.iter().sum(), moves);
        }
        Ok(())
    }

    fn persist(&mut self, _: &Brief, archive: &mut Archive) {
        archive.field("name", &mut self.name);
        archive.field("votes", &mut self.votes);
    }
}
