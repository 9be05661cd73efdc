//! Regressions on the pool's features.

mod recipes;
mod share;

use recipes::Recipe;
use share::Share;
use slip::Error;

use super::contract::{Brief, Expert, Experts, Family, Kind, Lesson};
use super::rule::Draft;
use crate::archive::{Archive, Persist};
use crate::features::{Common, Periods, Pool};
use crate::ladder::Ladder;
use crate::mixture::Ballot;
use crate::settings::Settings;

pub(super) const FAMILY: Family =
    Family { name: "linear", standing, commons, scout: None, shaped_like };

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
    let expert = |recipe: Recipe| -> Result<Box<dyn Expert>, Error> {
        let (kind, output) = (recipes::kind(&recipe.name).unwrap_or(Kind::Lags), brief.output);
        if recipe.is_common {
            return Ok(Box::new(Share::new(recipe.name, kind, output, recipe.rungs.len())));
        }
        let Common { name, places, wait, ladder } = recipe.build(brief, 1)?;
        Ok(Box::new(Linear { name, kind, output, places, wait, ladder }))
    };
    recipes::all(brief).into_iter().map(expert).collect()
}

fn commons(settings: &Settings) -> Result<Vec<Common>, Error> {
    let brief = Brief { settings, output: 0, periods: Periods::default() };
    let recipes = recipes::all(&brief).into_iter().filter(|recipe| recipe.is_common);
    recipes.map(|recipe| recipe.build(&brief, settings.outputs)).collect()
}

/// The record's own features are used, so a later change of recipe leaves a saved fit as it was.
fn shaped_like(brief: &Brief, archive: &Archive) -> Option<Box<dyn Expert>> {
    let name: String = archive.peek("name")?;
    let (kind, output, budget) =
        (recipes::kind(&name)?, brief.output, brief.settings.feature_budget);
    if let Some(votes) = archive.peek("votes") {
        return (1..=budget)
            .contains(&votes)
            .then(|| Box::new(Share::new(name, kind, output, votes)) as _);
    }
    let places = brief.saved_places(archive)?;
    let ladder = Ladder::shaped_like(archive, places.len(), 1, budget)?;
    Some(Box::new(Linear { name, kind, output, places, wait: 0, ladder }))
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

    fn vote(&mut self, pool: &Pool, ballot: &mut Ballot) {
        if self.wait > 0 {
            return;
        }
        let features = self.places.iter().map(|&place| pool.values()[place]);
        self.ladder.vote(features, pool.latest(self.output), ballot);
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

    fn is_short_sighted(&self) -> bool {
        self.kind == Kind::Drifting
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        let moves = self.places.iter().copied().zip(self.ladder.blend(0, shares)?);
        draft.add_linear(shares.iter().sum(), moves);
        Ok(())
    }

    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        archive.field("name", &mut self.name);
        brief.persist_features(&self.places, archive);
        archive.field("wait", &mut self.wait);
        self.ladder.persist(archive);
    }
}
