//! Regressions on the shared features.

mod recipes;

use std::ops::Range;

use recipes::Recipe;
use slip::Error;

use super::contract::{Brief, Expert, Experts, Family, Kind, Observation};
use super::rule::Draft;
use crate::archive::Archive;
use crate::features::{Features, Layout, Periods, Regression};
use crate::mixture::PredictionsMut;
use crate::settings::Settings;

/// A fit that remembers fewer rows follows the recent past.
const LONG_MEMORY: f64 = 1000.0;

pub(super) const FAMILY: Family =
    Family { name: "linear", permanent, shared, search: None, shaped_like };

#[derive(Clone)]
struct Linear {
    name: String,
    kind: Kind,
    output: usize,
    predictors: usize,
    /// `None` if outputs share the regression of this name, which then learns even while this
    /// rests.
    own: Option<Regression>,
    novelty: f64,
    scratch: Vec<f64>,
}

impl Linear {
    fn boxed(
        brief: &Brief,
        name: String,
        predictors: usize,
        own: Option<Regression>,
    ) -> Option<Box<dyn Expert>> {
        let (kind, output) = (recipes::kind(&name)?, brief.output);
        Some(Box::new(Self { name, kind, output, predictors, own, novelty: 1.0, scratch: vec![] }))
    }

    /// The output's number among the regression's targets.
    fn target(&self, targets: &Range<usize>) -> usize {
        if self.own.is_some() { 0 } else { self.output - targets.start }
    }
}

fn permanent(brief: &Brief) -> Result<Experts, Error> {
    let expert = |recipe: Recipe| {
        let (name, predictors) = (recipe.name.clone(), recipe.orders.len());
        let own = (!recipe.is_shared).then(|| recipe.build(brief, 0..1)).transpose();
        own.map(|own| Linear::boxed(brief, name, predictors, own)).transpose()
    };
    recipes::all(brief).into_iter().filter_map(expert).collect()
}

fn shared(settings: &Settings) -> Result<Vec<Regression>, Error> {
    let mut all = vec![];
    for block in recipes::blocks(settings) {
        let brief = Brief { settings, output: block.start, periods: Periods::default() };
        for recipe in recipes::all(&brief).into_iter().filter(|recipe| recipe.is_shared) {
            all.push(recipe.build(&brief, block.clone())?);
        }
    }
    Ok(all)
}

fn shaped_like(brief: &Brief, archive: &Archive) -> Option<Box<dyn Expert>> {
    let name = archive.peek("name")?;
    if let Some(predictors) = archive.peek("predictors") {
        let fits = (1..=brief.settings.feature_budget).contains(&predictors);
        return Linear::boxed(brief, name, predictors, None).filter(|_| fits);
    }
    let own = Regression::shaped_like(archive, brief.settings, brief.saved_places(archive)?, 0..1)?;
    Linear::boxed(brief, name, own.fit.predictors(), Some(own))
}

impl Expert for Linear {
    fn name(&self) -> &str {
        &self.name
    }

    fn kind(&self) -> Kind {
        self.kind
    }

    fn predictors(&self) -> usize {
        self.predictors
    }

    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut) {
        self.own.iter_mut().for_each(|own| own.solve(features.values()));
        if let Some(Regression { places, targets, fit, .. }) =
            self.own.as_ref().or_else(|| features.shared_regression(&self.name, self.output))
        {
            self.scratch.resize(places.len(), 0.0);
            fit.write(
                self.target(targets),
                features.latest(self.output),
                &mut self.scratch,
                predictions,
            );
            self.novelty = if self.kind == Kind::Lags { fit.novelty() } else { 1.0 };
        }
    }

    fn learn(&mut self, weighted: &Observation, predictions: &PredictionsMut) {
        self.own
            .iter_mut()
            .for_each(|own| own.fit.learn(weighted, weighted.last_value, predictions));
    }

    fn advance(&mut self, _: &Features, _: &[f64]) {
        self.own.iter_mut().for_each(|own| own.wait = own.wait.saturating_sub(1));
    }

    fn novelty(&self) -> f64 {
        self.novelty
    }

    fn promise(&self) -> f64 {
        self.own.as_ref().map_or(0.0, |own| own.fit.promise())
    }

    fn is_short_sighted(&self) -> bool {
        self.kind == Kind::Drifting || self.own.iter().any(|own| own.fit.memory() < LONG_MEMORY)
    }

    fn season(&self) -> Option<f64> {
        self.name.split(' ').nth(1)?.parse().ok()
    }

    fn untrained(&self, brief: &Brief, _: &[f64]) -> Option<Box<dyn Expert>> {
        let mut new = self.clone();
        new.own.iter_mut().for_each(|own| own.reset(Layout::new(brief.settings), &brief.periods));
        Some(Box::new(new))
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        if let Some(Regression { places, targets, fit, .. }) =
            self.own.as_ref().or_else(|| draft.features.shared_regression(&self.name, self.output))
        {
            let moves = places.iter().copied().zip(fit.blend(self.target(targets), shares)?);
            draft.add_linear(shares.iter().sum(), moves);
        }
        Ok(())
    }

    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        if let Some(own) = &mut self.own {
            return own.persist(Layout::new(brief.settings), &brief.periods, archive);
        }
        archive.field("name", &mut self.name);
        archive.field("predictors", &mut self.predictors);
    }
}
