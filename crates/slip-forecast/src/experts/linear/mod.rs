//! Regressions on the pool's features.

mod recipes;

use recipes::Recipe;
use slip::Error;

use super::contract::{Brief, Expert, Experts, Family, Kind, Lesson};
use super::rule::Draft;
use crate::archive::Archive;
use crate::features::{Layout, Periods, Pool, Regression};
use crate::mixture::Ballot;
use crate::settings::Settings;

pub(super) const FAMILY: Family =
    Family { name: "linear", standing, commons, scout: None, shaped_like };

#[derive(Clone)]
struct Linear {
    name: String,
    kind: Kind,
    output: usize,
    votes: usize,
    /// `None` if all outputs share the regression of this name, which then learns even while this rests.
    own: Option<Regression>,
    novelty: f64,
    scratch: Vec<f64>,
}

impl Linear {
    fn boxed(
        brief: &Brief,
        name: String,
        votes: usize,
        own: Option<Regression>,
    ) -> Option<Box<dyn Expert>> {
        let (kind, output) = (recipes::kind(&name)?, brief.output);
        let scratch = vec![0.0; own.as_ref().map_or(0, |own| own.places.len())];
        Some(Box::new(Self { name, kind, output, votes, own, novelty: 1.0, scratch }))
    }

    /// The output's number among the regression's targets.
    fn target(&self) -> usize {
        if self.own.is_some() { 0 } else { self.output }
    }
}

fn standing(brief: &Brief) -> Result<Experts, Error> {
    let expert = |recipe: Recipe| {
        let (name, votes) = (recipe.name.clone(), recipe.rungs.len());
        let own = (!recipe.is_common).then(|| recipe.build(brief, 1)).transpose();
        own.map(|own| Linear::boxed(brief, name, votes, own)).transpose()
    };
    recipes::all(brief).into_iter().filter_map(expert).collect()
}

fn commons(settings: &Settings) -> Result<Vec<Regression>, Error> {
    let brief = Brief { settings, output: 0, periods: Periods::default() };
    let recipes = recipes::all(&brief).into_iter().filter(|recipe| recipe.is_common);
    recipes.map(|recipe| recipe.build(&brief, settings.outputs)).collect()
}

fn shaped_like(brief: &Brief, archive: &Archive) -> Option<Box<dyn Expert>> {
    let name = archive.peek("name")?;
    if let Some(votes) = archive.peek("votes") {
        let fits = (1..=brief.settings.feature_budget).contains(&votes);
        return Linear::boxed(brief, name, votes, None).filter(|_| fits);
    }
    let own = Regression::shaped_like(archive, brief.settings, brief.saved_places(archive)?, 1)?;
    Linear::boxed(brief, name, own.ladder.votes(), Some(own))
}

impl Expert for Linear {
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
        self.own.iter_mut().for_each(|own| own.solve(pool.values()));
        if let Some(Regression { places, ladder, .. }) =
            self.own.as_ref().or_else(|| pool.common(&self.name))
        {
            self.scratch.resize(places.len(), 0.0);
            ladder.cast(self.target(), pool.latest(self.output), &mut self.scratch, ballot);
            self.novelty = if self.kind == Kind::Lags { ladder.novelty() } else { 1.0 };
        }
    }

    fn learn(&mut self, lesson: &Lesson, ballot: &Ballot) {
        self.own.iter_mut().for_each(|own| own.ladder.learn(lesson, lesson.last_value, ballot));
    }

    fn advance(&mut self, _: &Pool, _: &[f64]) {
        self.own.iter_mut().for_each(|own| own.wait = own.wait.saturating_sub(1));
    }

    fn novelty(&self) -> f64 {
        self.novelty
    }

    fn promise(&self) -> f64 {
        self.own.as_ref().map_or(0.0, |own| own.ladder.promise())
    }

    fn is_short_sighted(&self) -> bool {
        self.kind == Kind::Drifting
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        if let Some(Regression { places, ladder, .. }) =
            self.own.as_ref().or_else(|| draft.pool.common(&self.name))
        {
            let moves = places.iter().copied().zip(ladder.blend(self.target(), shares)?);
            draft.add_linear(shares.iter().sum(), moves);
        }
        Ok(())
    }

    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        if let Some(own) = &mut self.own {
            return own.persist(Layout::new(brief.settings), &brief.periods, archive);
        }
        archive.field("name", &mut self.name);
        archive.field("votes", &mut self.votes);
    }
}
