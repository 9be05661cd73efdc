//! A predictor on a few learned poles.
//!
//! A Kalman predictor is a linear function of the past seen through the poles of its closed loop.
//! With the right poles a regression has about as many coefficients as the system has parameters,
//! and so learns as fast as anything can. The poles are refitted now and then on the history; in
//! between, only the regression runs.

mod sharing;

use lds_identify::poles::{MAX_ORDER, Objective, PoleFilter, Root, Trial};
use sharing::MAX_CHANNELS;
use slip::Error;

use super::contract::{Brief, Expert, Family, Kind, Observation, Search};
use super::rule::{Draft, Term};
use crate::archive::{Archive, Persist};
use crate::features::Features;
use crate::mixture::PredictionsMut;
use crate::numeric::dot;
use crate::order_recursive::OrderRecursive;

pub(super) const FAMILY: Family = Family {
    name: "poles",
    permanent: |_| Ok(vec![]),
    shared: |_| Ok(vec![]),
    search: Some(Search {
        first_step: |settings| (settings.learn_poles && keeps!("poles")).then_some(FIRST_FIT),
        propose: |context| {
            Box::pin(async move {
                let fits = sharing::fit(context).await.into_iter().enumerate();
                fits.filter_map(|(output, found)| Some((output, expert(found?)?))).collect()
            })
        },
    }),
    shaped_like,
};

const FIRST_FIT: u64 = 128;

/// The first predictor is on the features that the fit chose, and the second on all. The first goes
/// this part of the way to the second, since features on the border of paying for themselves are
/// best shrunk, not dropped.
const HEDGE: f64 = 0.35;

#[derive(Clone)]
struct Poles {
    roots: Vec<Root>,
    filter: PoleFilter,
    /// The filter's features in the order of the fit.
    ranking: Vec<usize>,
    fit: OrderRecursive,
    features: Vec<f64>,
    /// The output's level, and whether the hedge applied, at the latest prediction.
    base: f64,
    is_hedged: bool,
}

/// `None` if no pole is worth having, which covers every degenerate window.
fn expert((objective, best): (Objective, Trial)) -> Option<Box<dyn Expert>> {
    let filter = (!best.roots.is_empty()).then(|| objective.filter(&best.roots))?;
    let unchosen = (0..filter.features()).filter(|feature| !best.chosen.contains(feature));
    let ranking: Vec<usize> = best.chosen.iter().copied().chain(unchosen).collect();
    let mut fit = OrderRecursive::new(vec![best.chosen.len(), ranking.len()], 1, 1.0).ok()?;
    for pin in &best.pins {
        fit.assume(ranking.iter().map(|&place| pin[place]), pin[ranking.len()]);
    }
    Some(Poles::boxed(best.roots, filter, ranking, fit))
}

fn shaped_like(brief: &Brief, archive: &Archive) -> Option<Box<dyn Expert>> {
    let parts: Vec<f64> = archive.peek("roots")?;
    let roots: Vec<Root> = parts.as_chunks().0.iter().map(|&[re, im]| Root { re, im }).collect();
    let (channels, ranking): (Vec<usize>, Vec<usize>) =
        (archive.peek("channels")?, archive.peek("order")?);
    let is_sound = (1..=MAX_ORDER).contains(&roots.len())
        && roots.iter().all(|root| root.im >= 0.0 && root.radius() < 1.0)
        && channels.first() == Some(&brief.output)
        && channels.len() <= MAX_CHANNELS
        && channels.is_sorted_by_key(|&channel| channel >= brief.settings.outputs)
        && channels.iter().all(|&channel| channel < brief.settings.channels());
    let origins = is_sound.then(|| vec![0.0; channels.len()])?;
    let filter = PoleFilter::new(&roots, channels, brief.settings.outputs, origins);
    let fit =
        OrderRecursive::shaped_like(archive, filter.features(), 1, brief.settings.feature_budget)?;
    let is_whole =
        ranking.len() == filter.features() && (0..ranking.len()).all(|i| ranking.contains(&i));
    (is_whole && fit.predictors() == 2).then(|| Poles::boxed(roots, filter, ranking, fit))
}

impl Poles {
    fn boxed(
        roots: Vec<Root>,
        filter: PoleFilter,
        ranking: Vec<usize>,
        fit: OrderRecursive,
    ) -> Box<dyn Expert> {
        let features = vec![0.0; ranking.len()];
        Box::new(Self { roots, filter, ranking, fit, features, base: 0.0, is_hedged: false })
    }

    /// The coefficients on the filter's features of the orders, each counted by its share.
    fn blend(&self, shares: [f64; 2]) -> Result<Vec<f64>, Error> {
        let mut coefficients = vec![0.0; self.ranking.len()];
        for (&place, value) in self.ranking.iter().zip(self.fit.blend(0, &shares)?) {
            coefficients[place] = value;
        }
        Ok(coefficients)
    }
}

impl Expert for Poles {
    fn name(&self) -> &str {
        "poles"
    }

    fn kind(&self) -> Kind {
        Kind::Poles
    }

    fn predictors(&self) -> usize {
        self.fit.predictors()
    }

    fn predict(&mut self, features: &Features, predictions: &mut PredictionsMut) {
        self.base = self.filter.write(features.inputs(), &mut self.features);
        let row = self.ranking.iter().map(|&place| self.features[place]);
        self.fit.predict(row, self.base, predictions);
        self.is_hedged =
            predictions.prediction(1).is_some() && keeps!("poles: shrinking of dropped features");
        if self.is_hedged {
            predictions.hedge(0, 1, HEDGE);
        }
    }

    fn learn(&mut self, weighted: &Observation, predictions: &PredictionsMut) {
        self.fit.learn(weighted, self.base, predictions);
    }

    fn advance(&mut self, _: &Features, sample: &[f64]) {
        self.filter.push(sample);
    }

    fn promise(&self) -> f64 {
        self.fit.promise()
    }

    fn untrained(&self, brief: &Brief, first: &[f64]) -> Option<Box<dyn Expert>> {
        let channels = self.filter.channels().to_vec();
        let origins = channels.iter().map(|&channel| first[channel]).collect();
        let filter = PoleFilter::new(&self.roots, channels, brief.settings.outputs, origins);
        let mut new = Self { filter, ..self.clone() };
        new.fit.reset();
        Some(Box::new(new))
    }

    fn roll(&self, shares: &[f64], draft: &mut Draft) -> Result<(), Error> {
        let hedge = if self.is_hedged { HEDGE * shares[0] } else { 0.0 };
        let coefficients = self.blend([shares[0] - hedge, shares[1] + hedge])?;
        let (filter, features, share) =
            (self.filter.clone(), self.features.clone(), shares[0] + shares[1]);
        draft.add_term(Frozen { filter, features, coefficients, share });
        Ok(())
    }

    fn memory(&self) -> &[Root] {
        &self.roots
    }

    /// Those of the predictor when it is fed its own predictions.
    fn system_poles(&self) -> Vec<Root> {
        self.blend([1.0, 0.0]).map(|chosen| self.filter.system_poles(&chosen)).unwrap_or_default()
    }

    fn persist(&mut self, _: &Brief, archive: &mut Archive) {
        let mut parts: Vec<f64> = self.roots.iter().flat_map(|root| [root.re, root.im]).collect();
        archive.field("roots", &mut parts[..]);
        archive.field("order", &mut self.ranking);
        archive.field("channels", &mut self.filter.channels().to_vec());
        let [origins, states] = self.filter.memory_mut();
        archive.field("origins", origins);
        archive.field("states", states);
        self.fit.persist(archive);
    }
}

#[derive(Clone)]
struct Frozen {
    filter: PoleFilter,
    features: Vec<f64>,
    coefficients: Vec<f64>,
    share: f64,
}

impl Term for Frozen {
    fn value(&mut self, features: &Features) -> f64 {
        let level = self.filter.write(features.inputs(), &mut self.features);
        self.share * level + dot(&self.coefficients, &self.features)
    }

    fn advance(&mut self, sample: &[f64]) {
        self.filter.push(sample);
    }
}
