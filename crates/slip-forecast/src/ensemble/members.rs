//! One output's experts, their predictors and the mixture of them.

use std::ops::Range;

use lds_identify::poles::Root;
use slip::Error;

use crate::experts::contract::{Brief, Expert, Family, Name, Observation};
use crate::features::Features;
use crate::mixture::{Blend, LAST_VALUE, Merit, Mixture, Noise, Predictions};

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
    /// The places of its predictors while it is in the mixture, and their merits while it is out.
    places: Range<usize>,
    pub merits: Vec<Merit>,
    pub is_resting: bool,
}

#[derive(Clone)]
pub(crate) struct Ensemble {
    members: Vec<Member>,
    predictions: Predictions,
    pub(super) mixture: Mixture,
    /// The steps since the latest change.
    pub(super) calm: u64,
    /// The share of the squared error that new seasons should leave, until it is taken.
    pub remaining_error: Option<f64>,
}

impl Default for Ensemble {
    fn default() -> Self {
        let (predictions, mixture) = (Predictions::new(1), Mixture::new());
        Self { members: vec![], predictions, mixture, calm: 0, remaining_error: None }
    }
}

impl Ensemble {
    /// Adds, untrained, every permanent expert that is absent.
    pub fn complete(&mut self, brief: &Brief, families: &'static [Family]) -> Result<(), Error> {
        let mut members = self.take_members();
        for family in families {
            for expert in (family.permanent)(brief)? {
                if !members
                    .iter()
                    .any(|member| member.name() == (family.name, expert.name().into()))
                {
                    let merits = vec![self.mixture.untried(); expert.predictors()];
                    members.push(Member::new(family, expert, merits));
                }
            }
        }
        self.set_members(members);
        Ok(())
    }

    /// Takes every expert out, for [`set_members`](Self::set_members) to put back those that stay.
    pub(super) fn take_members(&mut self) -> Vec<Member> {
        for member in &mut self.members {
            member.merits = member.places.clone().map(|at| self.mixture.merit(at)).collect();
        }
        std::mem::take(&mut self.members)
    }

    pub(super) fn set_members(&mut self, members: Vec<Member>) {
        let mut all = vec![];
        self.members = members;
        for Member { places, merits, .. } in &mut self.members {
            let first = LAST_VALUE + 1 + all.len();
            *places = first..first + merits.len();
            all.extend(std::mem::take(merits));
        }
        self.predictions = Predictions::new(1 + all.len());
        self.mixture.set_merits(&all);
        self.members.iter().for_each(|member| {
            self.predictions.set_resting(member.places.clone(), member.is_resting)
        });
    }

    pub fn predictions(&self) -> &Predictions {
        &self.predictions
    }

    pub fn mixture(&self) -> &Mixture {
        &self.mixture
    }

    /// Each expert and the places of its predictors.
    pub fn experts(&self) -> impl Iterator<Item = (&(dyn Expert + 'static), Range<usize>)> {
        self.members.iter().map(|member| (&*member.expert, member.places.clone()))
    }

    pub(super) fn names(&self) -> Vec<Name> {
        self.members.iter().map(Member::name).collect()
    }

    /// The weight of a family's experts.
    pub(super) fn earned_by(&self, family: &str) -> f64 {
        let members = self.members.iter().filter(|member| member.family.name == family);
        members.map(|member| self.mixture.earned(member.places.clone())).sum()
    }

    /// The poles through which the experts see the past.
    pub fn memory(&self) -> Vec<Root> {
        self.members.iter().flat_map(|member| member.expert.memory()).copied().collect()
    }

    /// `skill` is as for [`Mixture::combine`].
    #[inline]
    pub fn predict(&mut self, features: &Features, last_value: f64, skill: f64) -> Blend {
        self.predictions.open(last_value);
        for member in self.members.iter_mut().filter(|member| !member.is_resting) {
            member.expert.predict(features, &mut self.predictions.part(member.places.clone()));
        }
        self.mixture.combine(&self.predictions, skill)
    }

    /// The greatest [`Expert::novelty`], as a factor on the error's `variance`. An input that has
    /// seldom acted leaves the mixture unsure whom to follow, so dissent from `prediction` adds to it.
    #[inline]
    pub fn novelty(&self, prediction: f64, variance: f64) -> f64 {
        let novelty = |member: &Member| {
            let novelty = Some(member.expert.novelty()).filter(|&novelty| novelty > 1.0)?;
            let (own, _) = self.predictions.get(member.places.start)?;
            let dissent = (novelty - 1.0).min(1.0) * (own - prediction);
            let dissent = if keeps!("outliers: excuse of dissent") { dissent } else { 0.0 };
            Some(novelty + dissent * dissent / variance)
        };
        self.members.iter().filter_map(novelty).fold(1.0, f64::max)
    }

    /// `error` is that of the prediction, and `step` counts the output's steps.
    #[inline]
    pub fn learn(&mut self, weighted: &Observation, error: f64, noise: Noise, step: u64) {
        for member in self.members.iter_mut().filter(|member| !member.is_resting) {
            member.expert.learn(weighted, &self.predictions.part(member.places.clone()));
            // A fit of few parameters is better by too little for the likelihood to show it soon.
            if member.family.search.is_some() && keeps!("mixture: favour for found experts") {
                self.mixture.favour(member.places.start);
            }
        }
        self.mixture.update(&self.predictions, weighted.value, error, noise);
        self.calm += 1;
        if error * error > SHOCK * noise.lasting && keeps!("resting: waking at a shock") {
            self.wake();
        } else if step.is_multiple_of(SHIFT) && self.calm >= UNREST {
            // Multiples of the golden ratio, so that the waking shifts keep to no period.
            self.rotate((step / SHIFT).wrapping_mul(0x9E37_79B9_7F4A_7C15) >> 61 != 0);
        }
    }

    /// Hands most of the weight to the predictors that have just predicted and had waited for a
    /// whole cycle.
    pub fn begin_second_cycle(&mut self) {
        let members = self.members.iter().filter(|member| member.expert.awaits_a_cycle());
        let places = members.flat_map(|member| member.places.clone());
        self.mixture.trust(places.filter(|&predictor| self.predictions.get(predictor).is_some()));
    }

    /// After a change, when any expert may prove the best.
    fn wake(&mut self) {
        if std::mem::take(&mut self.calm) >= UNREST {
            self.rotate(false);
        }
    }

    /// Rests the experts that earn nothing, or wakes them all.
    fn rotate(&mut self, may_rest: bool) {
        let losses = self.mixture.losses();
        for Member { expert, places, is_resting, .. } in &mut self.members {
            let promise = expert.promise() * f64::from(keeps!("resting: sparing the promising"));
            let hope = least(&losses[places.clone()]) * (1.0 - promise);
            let is_idle =
                self.mixture.earned(places.clone()) < UNUSED && hope > OUT_OF_REACH * least(losses);
            *is_resting = keeps!("resting") && may_rest && (*is_resting || is_idle);
            self.predictions.set_resting(places.clone(), *is_resting);
        }
    }

    /// `features` have yet to take in the `sample`.
    #[inline]
    pub fn advance(&mut self, features: &Features, sample: &[f64]) {
        self.members.iter_mut().for_each(|member| member.expert.advance(features, sample));
    }
}

fn least(losses: &[f64]) -> f64 {
    losses.iter().copied().fold(f64::MAX, f64::min)
}

impl Member {
    pub fn new(family: &'static Family, expert: Box<dyn Expert>, merits: Vec<Merit>) -> Self {
        Self { family, expert, places: 0..0, merits, is_resting: false }
    }

    pub fn name(&self) -> Name {
        (self.family.name, self.expert.name().into())
    }

    /// All go to its best predictor.
    pub fn add_weights(&mut self, merits: &[Merit]) {
        let best = self.merits.iter_mut().min_by(|[.., a], [.., b]| a.total_cmp(b));
        if let Some([weights @ .., _]) = best {
            for earlier in merits {
                weights.iter_mut().zip(earlier).for_each(|(weight, earlier)| *weight += earlier);
            }
        }
    }
}
