//! The experts' predictors frozen into one function of the past, which a forecast runs on its own
//! output.

use dyn_clone::DynClone;

use crate::features::Features;

/// A frozen expert that is not linear in the features.
pub(crate) trait Term: DynClone {
    /// Its predictors, each times its share.
    fn value(&mut self, features: &Features) -> f64;

    /// Moves one step on. `sample` has every channel.
    fn advance(&mut self, _sample: &[f64]) {}
}

dyn_clone::clone_trait_object!(Term);

/// A [`Rule`] that experts are still adding to.
pub(crate) struct Draft<'a> {
    pub features: &'a Features,
    coefficients: Vec<f64>,
    terms: Vec<Box<dyn Term>>,
    last_value: usize,
}

impl<'a> Draft<'a> {
    /// `last_value` is the place of the output's latest value.
    pub fn new(features: &'a Features, last_value: usize) -> Self {
        Self {
            features,
            coefficients: vec![0.0; features.values().len()],
            terms: vec![],
            last_value,
        }
    }

    /// Adds `share` of the last value, and these coefficients on the features at these places.
    pub fn add_linear(&mut self, share: f64, moves: impl IntoIterator<Item = (usize, f64)>) {
        for (place, coefficient) in moves.into_iter().chain([(self.last_value, share)]) {
            self.coefficients[place] += coefficient;
        }
    }

    pub fn add_term(&mut self, term: impl Term + 'static) {
        self.terms.push(Box::new(term));
    }

    pub fn finish(self) -> Rule {
        let linear = self.coefficients.into_iter().enumerate().filter(|&(_, c)| c != 0.0).collect();
        Rule { linear, terms: self.terms }
    }
}

/// One output's next value.
#[derive(Clone)]
pub(crate) struct Rule {
    /// The places of features and their coefficients, shared between copies.
    linear: std::rc::Rc<[(usize, f64)]>,
    terms: Vec<Box<dyn Term>>,
}

impl Rule {
    pub fn value(&mut self, features: &Features) -> f64 {
        let linear: f64 = self.linear.iter().map(|&(place, c)| c * features.values()[place]).sum();
        linear + self.terms.iter_mut().map(|term| term.value(features)).sum::<f64>()
    }

    pub fn advance(&mut self, sample: &[f64]) {
        self.terms.iter_mut().for_each(|term| term.advance(sample));
    }
}
