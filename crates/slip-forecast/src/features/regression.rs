//! A regression of one output's move, or of several outputs', on some of the features. With several
//! targets one factor serves them all, so an output costs a row of it and not a whole one.

use std::ops::Range;

use super::layout::{Layout, Periods};
use crate::archive::{Archive, Persist};
use crate::order_recursive::OrderRecursive;
use crate::settings::Settings;

#[derive(Clone)]
pub(crate) struct Regression {
    pub name: String,
    pub places: Vec<usize>,
    /// The outputs that share it. One that is an output's own has 0..1.
    pub targets: Range<usize>,
    /// The steps until its longest lag exists. Rows padded with zeros would bias a low-noise fit
    /// for good.
    pub wait: u64,
    pub fit: OrderRecursive,
}

impl Regression {
    /// The record's own features are used, so a later change of recipe leaves a saved fit as it was.
    pub fn shaped_like(
        archive: &Archive,
        settings: &Settings,
        places: Vec<usize>,
        targets: Range<usize>,
    ) -> Option<Self> {
        let fit = OrderRecursive::shaped_like(
            archive,
            places.len(),
            targets.len(),
            settings.feature_budget,
        )?;
        Some(Self { name: archive.peek("name")?, places, targets, wait: 0, fit })
    }

    pub fn reset(&mut self, layout: Layout, periods: &Periods) {
        self.wait = layout.reach(&self.places, periods);
        self.fit.reset();
    }

    /// Takes the features of the step being predicted.
    #[inline]
    pub fn solve(&mut self, features: &[f64]) {
        if self.wait == 0 {
            self.fit.solve(self.places.iter().map(|&place| features[place]));
        }
    }

    pub fn persist(&mut self, layout: Layout, periods: &Periods, archive: &mut Archive) {
        archive.field("name", &mut self.name);
        archive.field("features", &mut layout.names(&self.places, periods));
        archive.field("wait", &mut self.wait);
        self.fit.persist(archive);
    }
}
