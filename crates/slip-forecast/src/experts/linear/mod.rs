//! Regressions on the pool's features.

mod recipes;

use recipes::Recipe;
use slip::Error;

use super::contract::{Brief, Expert, Experts, Family, Kind, Lesson};
use super::ladder::Ladder;
use super::rule::Draft;
use crate::archive::{Archive, Persist};
use crate::features::{Feature, Layout, Pool};
use crate::mixture::Ballot;

pub(super) const FAMILY: Family = Family { name: "linear", standing, scout: None, shaped_like };

#[derive(Clone)]
struct Linear {
    name: String,
    kind: Kind,
    output: usize,
    places: Vec<usize>,
    /// The steps until its longest lag exists. Rows padded with zeros would bias a low-noise fit for good.
    wait: u64,
    ladder: Ladder,
}

fn standing(brief: &Brief) -> Result<Experts, Error> {
    let expert = |Recipe { name, kind, features, rungs, forgetting, reach }| {
        let places = features.into_iter().filter_map(|feature| brief.place(feature)).collect();
        let ladder = Ladder::new(rungs, forgetting)?;
        Ok(Box::new(Linear { name, kind, output: brief.output, places, wait: reach, ladder }) as _)
    };
    recipes::all(brief).into_iter().map(expert).collect()
}

/// The record's own features are used, so a later change of recipe leaves a saved fit as it was.
fn shaped_like(brief: &Brief, archive: &Archive) -> Option<Box<dyn Expert>> {
    let name: String = archive.peek("name")?;
    let kind = recipes::all(brief).into_iter().find(|recipe| recipe.name == name)?.kind;
    let place = |name| brief.place(Feature::named(name)?);
    let features: String = archive.peek("features")?;
    let places: Vec<usize> = features.split(',').map(place).collect::<Option<_>>()?;
    let ladder = Ladder::shaped_like(archive, places.len().min(brief.settings.feature_budget))?;
    let expert = Linear { name, kind, output: brief.output, places, wait: 0, ladder };
    (expert.places.len() <= brief.settings.feature_budget).then(|| Box::new(expert) as _)
}

impl Expert for Linear {
    fn name(&self) -> &str {
        &self.name
    }

    fn kind(&self) -> Kind {
        self.kind
    }

    fn votes(&self) -> usize {
        self.ladder.votes()
    }

    fn vote(&mut self, pool: &Pool, ballot: &mut Ballot) -> Result<(), Error> {
        if self.wait > 0 {
            return Ok(());
        }
        self.ladder.vote(pool.values(), &self.places, pool.latest(self.output), ballot)
    }

    fn learn(&mut self, lesson: &Lesson, ballot: &Ballot) {
        self.ladder.learn(lesson, lesson.last_value, ballot);
    }

    fn advance(&mut self, _: &Pool, _: &[f64]) {
        self.wait = self.wait.saturating_sub(1);
    }

    fn novelty(&self) -> f64 {
        if self.kind == Kind::Lags { self.ladder.novelty() } else { 1.0 }
    }

    fn promise(&self) -> f64 {
        self.ladder.promise()
    }

    fn forgets(&self) -> bool {
        self.kind == Kind::Drifting
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        let moves = self.places.iter().copied().zip(self.ladder.blend(shares)?);
        draft.add_linear(shares.iter().sum(), moves);
        Ok(())
    }

    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        let name = |&place| Layout::new(brief.settings).feature(place, &brief.periods).name();
        archive.field("name", &mut self.name);
        archive.field("features", &mut self.places.iter().map(name).collect::<Vec<_>>().join(","));
        archive.field("wait", &mut self.wait);
        self.ladder.persist(archive);
    }
}
