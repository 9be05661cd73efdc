//! Regressions of every output on the same features. One factor serves them all, so an output costs
//! a row of it and not a whole one.

use super::layout::{Layout, Periods};
use crate::archive::{Archive, Persist};
use crate::ladder::Ladder;
use crate::settings::Settings;

#[derive(Clone)]
pub(crate) struct Common {
    pub name: String,
    pub places: Vec<usize>,
    /// The steps until its longest lag exists.
    pub wait: u64,
    pub ladder: Ladder,
}

impl Common {
    /// `None` if the record is not understood.
    pub(super) fn load(settings: &Settings, archive: &mut Archive) -> Option<Self> {
        let places = Layout::new(settings).places(
            &archive.peek::<String>("features")?,
            0,
            &Periods::default(),
        )?;
        let ladder =
            Ladder::shaped_like(archive, places.len(), settings.outputs, settings.feature_budget)?;
        let mut common = Self { name: String::new(), places, wait: 0, ladder };
        common.persist(settings, archive);
        Some(common)
    }

    pub(super) fn persist(&mut self, settings: &Settings, archive: &mut Archive) {
        archive.field("name", &mut self.name);
        archive
            .field("features", &mut Layout::new(settings).names(&self.places, &Periods::default()));
        archive.field("wait", &mut self.wait);
        self.ladder.persist(archive);
    }
}
