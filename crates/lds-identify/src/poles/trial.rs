//! One set of poles that a search has tried.

use super::filter::Section;
use super::root::Root;

/// A set of poles with its best choice of features.
#[derive(Clone, Debug)]
pub struct Trial {
    pub roots: Vec<Root>,
    pub chosen: Vec<usize>,
    /// An estimate of minus twice the log-likelihood of predicting the window one step at a time.
    pub cost: f64,
    /// The Gauss–Newton step, by the states of each section, and the fall in cost it promises.
    pub step: Vec<f64>,
    pub promise: f64,
    pub residuals: Vec<f64>,
    /// The rows that hold poles of the system on the unit circle.
    pub pins: Vec<Vec<f64>>,
}

impl Trial {
    pub fn without_residuals(self) -> Self {
        Self { residuals: vec![], ..self }
    }

    /// The poles after this fraction of the Gauss–Newton step. One that would leave the circle goes
    /// three quarters of the way to it.
    pub fn stepped(&self, length: f64) -> Vec<Root> {
        let mut roots = vec![];
        let mut amounts = self.step.as_slice();
        for section in Section::all(&self.roots) {
            let (mut before, first) = (vec![], roots.len());
            section.moved(amounts, 0.0).push_roots(&mut before);
            section.moved(amounts, length).push_roots(&mut roots);
            let radius = before.iter().map(|root| root.radius()).fold(0.0, f64::max);
            roots[first..].iter_mut().for_each(|root| *root = root.within(0.75 + 0.25 * radius));
            amounts = &amounts[section.order()..];
        }
        roots
    }
}
