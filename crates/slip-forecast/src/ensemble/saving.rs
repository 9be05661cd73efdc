//! Saves and loads an ensemble, whose experts may be another release's.

use slip::Error;

use super::members::{Ensemble, Member};
use super::replay::Training;
use crate::archive::Archive;
use crate::experts::contract::{Brief, Family};
use crate::features::Features;
use crate::history::History;
use crate::mixture::Merit;

impl Ensemble {
    /// An expert whose record is not understood is left out. If it is a permanent one,
    /// [`complete`](Self::complete) then starts it afresh.
    pub fn persist(&mut self, brief: &Brief, families: &'static [Family], archive: &mut Archive) {
        archive.part("mixture", &mut self.mixture);
        if archive.has("calm") {
            archive.field("calm", &mut self.calm);
        }
        let mut members = self.take_members();
        let shaped_like = |archive: &Archive| {
            let family = named(families, archive)?;
            let expert = (family.shaped_like)(brief, archive)?;
            let merits = vec![Merit::default(); expert.predictors()];
            Some(Member::new(family, expert, merits))
        };
        let fields = |member: &mut Member, archive: &mut _| member.persist(brief, archive);
        let loaded = archive.list("experts", &mut members, shaped_like, fields);
        members.extend(loaded);
        self.set_members(members);
    }

    /// Loads the weights of the experts that an upgrade has retired, and hands each to its heir: a
    /// permanent expert, which is trained on the history if it is new.
    pub fn succeed(
        &mut self,
        brief: &Brief,
        families: &'static [Family],
        features: &Features,
        history: &History,
        archive: &mut Archive,
    ) {
        let shaped_like =
            |archive: &Archive| Some((named(families, archive)?, String::new(), Vec::<f64>::new()));
        let bequests = archive.list("retired", &mut [], shaped_like, |bequest, archive| {
            archive.field("family", &mut String::new());
            archive.field("name", &mut bequest.1);
            archive.field("merits", &mut bequest.2);
        });
        let mut members = self.take_members();
        for (family, name, merits) in bequests {
            let is_heir = |member: &Member| member.name() == (family.name, name.clone());
            if !members.iter().any(is_heir) {
                let train = || {
                    let mut training =
                        Training::new(brief.settings, features, history, history.len())?;
                    training.features.start_seasons(brief.output, brief.periods);
                    let permanent = (family.permanent)(brief)?.into_iter();
                    training.add(brief.output, family, permanent.filter(|new| new.name() == name));
                    training.catch_up(history, history.len())?;
                    Ok::<_, Error>(training.take_members(brief.output, &self.mixture))
                };
                members.extend(train().unwrap_or_default());
            }
            if let Some(heir) = members.iter_mut().find(|member| is_heir(member)) {
                heir.add_weights(merits.as_chunks().0);
            }
        }
        self.set_members(members);
    }
}

/// The family that a record names.
fn named(families: &'static [Family], archive: &Archive) -> Option<&'static Family> {
    let name: String = archive.peek("family")?;
    families.iter().find(|family| family.name == name)
}

impl Member {
    fn persist(&mut self, brief: &Brief, archive: &mut Archive) {
        archive.field("family", &mut self.family.name.to_owned());
        archive.field("merits", self.merits.as_flattened_mut());
        if archive.has("resting") {
            archive.field("resting", &mut self.is_resting);
        }
        self.expert.persist(brief, archive);
    }
}
